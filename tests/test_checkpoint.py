import io
import json
from pathlib import Path

import numpy as np
import pytest

import indm2
from indm2.algorithms.catalogue import ALGORITHMS
from indm2.checkpoints import contents as checkpoint
from indm2.front import assess
from tests.algorithms.cases import assert_same, assert_sound, bowls, problem

SAMPLES = sorted((Path(__file__).parent / "data" / "checkpoints").glob("*.npz"))


def saved(problem):
    optimizer = indm2.Optimizer(problem, "smpso", population_size=10, seed=1)
    optimizer.step(3)
    file = io.BytesIO()
    optimizer.save(file)
    return optimizer, file.getvalue()


def test_a_built_in_problem_need_not_be_given_again(tmp_path):
    optimizer, _ = saved(indm2.get_problem("DF3", n_variables=5))
    optimizer.save(tmp_path / "run")
    assert [path.name for path in tmp_path.iterdir()] == ["run"]
    assert_same(indm2.Optimizer.load(tmp_path / "run").front(), optimizer.front())


def test_a_python_problem_must_be_given_and_must_match():
    _, content = saved(problem())
    with pytest.raises(ValueError, match="pass it again"):
        indm2.Optimizer.load(io.BytesIO(content))
    with pytest.raises(ValueError, match="bounds"):
        indm2.Optimizer.load(io.BytesIO(content), problem(n=5))
    with pytest.raises(ValueError, match="constraints"):
        indm2.Optimizer.load(io.BytesIO(content), problem(constraints=lambda x, p: x))


def test_another_built_in_problem_or_a_wrong_kind_of_argument_is_refused():
    optimizer, content = saved(indm2.get_problem("DF1"))
    with pytest.raises(indm2.InputError, match="is DF2, but DF1 was saved"):
        indm2.Optimizer.load(io.BytesIO(content), indm2.get_problem("DF2"))
    with pytest.raises(indm2.InputError, match="get_problem"):
        indm2.Optimizer.load(io.BytesIO(content), "DF1")
    with pytest.raises(indm2.InputError, match="a path or a binary file"):
        indm2.Optimizer.load(content)
    with pytest.raises(indm2.InputError, match="a path or a binary file"):
        optimizer.save(io.StringIO())


def test_a_batch_asked_before_saving_is_told_after_loading(tmp_path):
    optimizer, _ = saved(problem())
    batch = optimizer.ask()
    results = bowls(batch.variables, batch.parameters)
    optimizer.save(tmp_path / "run")
    loaded, moved = (indm2.Optimizer.load(tmp_path / "run", problem()) for _ in range(2))
    assert [each.tell(batch, results) for each in (optimizer, loaded, loaded)] == [
        True,
        True,
        False,
    ]
    assert_same(loaded.front(), optimizer.front())
    moved.set_parameters({"shift": 0.9})
    assert not moved.tell(batch, results)


@pytest.mark.parametrize("algorithm", ["auto", "smpso-rpd", "r-nsga-ii"])
@pytest.mark.parametrize("save_after", ["ask", "tell"])
def test_each_batch_may_be_told_to_a_newly_loaded_optimizer(algorithm, save_after):
    posed = problem(constraints=lambda x, p: x[:, :1] - 0.9, maximize=[1])

    def reloaded(optimizer):
        file = io.BytesIO()
        optimizer.save(file)
        return indm2.Optimizer.load(io.BytesIO(file.getvalue()), posed)

    kept, passing = (
        indm2.Optimizer(posed, algorithm, population_size=12, seed=3, detect_changes=True)
        for _ in range(2)
    )
    for turn in range(24):
        batches = [kept.ask(), passing.ask()]
        if turn % 5 == 3:  # waits for the generation's end
            for each in (kept, passing):
                each.set_reference_points([[0.1 * turn, 0.5]])
        result = posed.evaluate(batches[0].variables, batches[0].parameters)
        result.objectives[0] = np.nan
        if save_after == "ask":
            passing = reloaded(passing)
        for each, batch in zip((kept, passing), batches, strict=True):
            assert each.tell(batch, result.objectives, result.constraints)
            if turn == 10:
                each.set_parameters({"shift": 0.7})
        if save_after == "tell":
            stays, passing = passing, reloaded(passing)
            assert np.array_equal(stays.ask().variables, kept.ask().variables)
        assert_same(passing.front(), kept.front())
        assert passing.evaluations == kept.evaluations
    assert 2 < kept.generation < 24


def test_a_damaged_file_is_refused():
    _, content = saved(problem())
    flipped = content[:300] + bytes([content[300] ^ 1]) + content[301:]
    for damaged in (b"", b"text", content[:-100], flipped):
        with pytest.raises(ValueError, match="damaged"):
            indm2.Optimizer.load(io.BytesIO(damaged), problem())


def test_a_file_from_a_newer_release_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "VERSION", checkpoint.VERSION + 1)
        _, content = saved(problem())
    with pytest.raises(ValueError, match="this release reads up to"):
        indm2.Optimizer.load(io.BytesIO(content), problem())


def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    optimizer, content = saved(problem())
    (tmp_path / "run").write_bytes(content)

    def full(*arguments, **entries):
        raise OSError("no space left")

    monkeypatch.setattr(np, "savez", full)
    with pytest.raises(OSError, match="no space"):
        optimizer.save(tmp_path / "run")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]


def test_files_of_every_format_open_and_go_on():
    assert {path.name.split("-")[0] for path in SAMPLES} == {
        f"v{version + 1}" for version in range(checkpoint.VERSION)
    }
    for path in SAMPLES:
        optimizer = indm2.Optimizer.load(path)
        stored = optimizer.front()
        assert (stored.generation, stored.parameters) == (6, {"t": 0.1})
        fresh = optimizer.problem.evaluate(stored.variables, stored.parameters)
        assert stored.objectives == pytest.approx(fresh.objectives)
        optimizer.step(3)
        assert optimizer.front().parameters == {"t": 0.2}
        assert_sound(optimizer.front(), optimizer.problem, 8)


@pytest.mark.parametrize("name", ["auto-curve", "auto-surface"])
def test_the_first_release_s_work_opens_whole_and_the_search_goes_on_from_it(name):
    folder = Path(__file__).parent / "data" / "upgrades"
    optimizer = indm2.Optimizer.load(folder / f"v1-{name}.npz")
    assert not optimizer.resumed_exactly
    optimizer.save(file := io.BytesIO())
    for each in (optimizer, indm2.Optimizer.load(io.BytesIO(file.getvalue()))):
        front = each.front()
        assert (
            front.objectives.tolist() == json.loads((folder / "v1-fronts.json").read_text())[name]
        )
        assert (front.generation, front.parameters) == (24, {"t": 0.1})
        remembered, _ = each._engine.loop.on_problem_change.remembered_fronts()
        assert remembered.tolist() == [[0.0]]
        batch = each.ask()
        assert batch.parameters == {"t": 0.2}
        assert set(map(tuple, front.variables)) <= set(map(tuple, batch.variables))
        each.step(2)
        assert_sound(each.front(), each.problem, 20)


@pytest.mark.parametrize("algorithm", ["auto", "smpso-rpd", "r-nsga-ii", "ccsmpso"])
def test_a_working_state_of_another_version_gives_way_to_the_saved_solutions(
    algorithm, monkeypatch
):
    posed = problem(equalities=lambda x, p: x[:, 1] - x[:, 2], tolerance=0.1)
    before = indm2.Optimizer(posed, algorithm, [[0.2, 0.2]], 20, seed=1, limits={"f1": 0.9})
    before.step(30)
    before.decide()
    before.save(file := io.BytesIO())
    monkeypatch.setattr(ALGORITHMS[algorithm].implementation, "state_version", 99)
    after = indm2.Optimizer.load(io.BytesIO(file.getvalue()), posed)
    assert (after.resumed_exactly, after.settings) == (False, before.settings)
    assert_same(after.front(), before.front())
    after.step()
    assert after.front().limits == {"f1": 0.9}
    assert after.decision.now.gain < 0.01
    assert assess(after.front(), after.front().solution()).gain == 0
    best, old = (each.front().solution().objectives.max() for each in (after, before))
    assert best <= old + 0.01
    assert after.evaluations - before.evaluations < 20 * 4


def test_told_batches_are_kept_where_other_solutions_would_be_asked_about():
    posed = problem(n=3, upper=[4] * 3, integers=range(3))
    before = indm2.Optimizer(posed, "nsga-ii", [], 20, seed=1, on_problem_change="predict")
    before._engine.loop.caches = False  # as in release 0.1.0
    before.step(20)
    before.set_parameters({"shift": 2})
    batch = before.ask()
    before.tell(batch, posed.evaluate(batch.variables, batch.parameters))
    before.save(file := io.BytesIO())
    after = indm2.Optimizer.load(io.BytesIO(file.getvalue()), posed)
    assert (after.resumed_exactly, after.evaluations) == (False, before.evaluations)
    assert_same(after.front(), before.front())
    assert set(map(tuple, after.ask().variables)) >= set(map(tuple, batch.variables))
