import io

import numpy as np
import pytest

import indm2
from indm2.loop import budget, cache
from indm2.search.population import Population
from indm2.search.state import State
from tests.algorithms.cases import assert_same, assert_sound, bowls, problem


def watched(seen, function=bowls, **options):
    return problem(lambda x, p: seen.extend(map(tuple, x)) or function(x, p), **options)


def whole(seen, **options):
    return watched(seen, n=3, upper=[4] * 3, integers=range(3), **options)


@pytest.mark.parametrize("algorithm", ["auto", "nsga-ii", "smpso"])
def test_a_solution_is_repeated_only_to_check_for_noise(algorithm):
    seen = []
    optimizer = indm2.Optimizer(whole(seen), algorithm, population_size=20, seed=1)
    optimizer.step(25)
    assert len(seen) - len(set(seen)) == 2
    assert optimizer.evaluations == len(seen)
    seen.clear()
    optimizer.set_parameters({"shift": 2})
    optimizer.step(25)
    assert len(seen) - len(set(seen)) == 1
    assert_sound(optimizer.front(), whole([]), 20)


@pytest.mark.parametrize("most_numbers", [cache._MOST_NUMBERS, 100])
def test_answers_from_memory_change_no_front(most_numbers, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_NUMBERS", most_numbers)
    monkeypatch.setattr(cache, "_LEAST_ROWS", 10)
    posed = whole([], equalities=lambda x, p: x[:, 1] - x[:, 2])
    caching, plain = (indm2.Optimizer(posed, population_size=20, seed=1) for _ in range(2))
    plain._engine.loop.caches = False
    for each in (caching, plain):
        each.step(20)
    assert np.array_equal(caching.front().variables, plain.front().variables)
    assert np.array_equal(caching.front().constraints, plain.front().constraints)
    assert caching.evaluations < plain.evaluations


def test_a_noisy_function_is_asked_again():
    seen, rng = [], np.random.default_rng(1)
    noisy = whole(seen, function=lambda x, p: bowls(x, p) + rng.normal(0, 0.1, (len(x), 2)))
    indm2.Optimizer(noisy, "nsga-ii", population_size=20, seed=1).step(25)
    assert len(seen) > 480


def test_asking_goes_on_when_every_design_is_known():
    optimizer = indm2.Optimizer(problem(n=1, integers=[0]), "nsga-ii", population_size=4, seed=1)
    for _ in range(3):
        batch = optimizer.ask()
        assert len(batch.variables)
        assert optimizer.tell(batch, batch.variables * [1, -1])


@pytest.mark.parametrize("algorithm", ["auto", "nsga-ii", "smpso-rpd", "ccsmpso"])
@pytest.mark.parametrize("most", [5, 70, 301])
def test_a_budget_of_evaluations_is_never_passed_and_returns_at_each_change(algorithm, most):
    seen = []
    optimizer = indm2.Optimizer(watched(seen), algorithm, seed=1, max_evaluations=most)
    assert optimizer.settings["population_size"] == (20 if most == 301 else 8)
    for shift in (0.3, 0.6):
        seen.clear()
        optimizer.set_parameters({"shift": shift})
        assert not optimizer.settled
        assert_sound(optimizer.settle(), problem(), 20)
        optimizer.step(1000)
        assert len(seen) == most
    with pytest.raises(indm2.InputError, match="budget"):
        optimizer.ask()


def test_a_budget_outlasts_saving():
    kept = indm2.Optimizer(whole([]), seed=1, max_evaluations=60)
    kept.step(3)
    kept.save(file := io.BytesIO())
    loaded = indm2.Optimizer.load(io.BytesIO(file.getvalue()), whole([]))
    assert_same(loaded.settle(), kept.settle())


@pytest.mark.parametrize(("seconds", "size"), [(300, 20), (30, 8), (3000, 100)])
def test_a_budget_of_seconds_sizes_the_batches_and_is_kept(seconds, size, monkeypatch):
    seen = []
    monkeypatch.setattr(budget, "time", type("Clock", (), {"monotonic": lambda: float(len(seen))}))
    monkeypatch.setattr(budget, "_loading_seconds", float)
    optimizer = indm2.Optimizer(watched(seen), "nsga-ii", seed=1, max_seconds=seconds)
    assert_sound(optimizer.settle(), problem(), size)
    assert optimizer.settings["population_size"] == size
    assert seconds - size <= len(seen) <= seconds
    optimizer.save(file := io.BytesIO())
    assert indm2.Optimizer.load(io.BytesIO(file.getvalue()), problem()).settled


def test_sizing_the_batches_repeats_no_solution():
    seen = []
    indm2.Optimizer(watched(seen), "nsga-ii", seed=1, max_seconds=1e6).step(2)
    assert len(seen) == len(set(seen)) == 100


def test_time_that_is_spent_only_once_is_not_expected_again(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(budget, "_now", lambda: clock[0])
    stopwatch = budget.Stopwatch(10)
    for overhead, exhausted in ((6, False), (0, False), (0.6, False), (0, True)):
        stopwatch.start()
        clock[0] += overhead
        stopwatch.start_evaluation()
        clock[0] += 0.7
        stopwatch.stop_evaluation()
        stopwatch.stop(changed_at=0)
        assert stopwatch.exhausted == exhausted


def test_compiling_leaves_the_search_half_of_its_seconds(monkeypatch):
    seen = []

    def compiling():
        return 1000.0 if seen else 0.0

    clock = type("Clock", (), {"monotonic": lambda: len(seen) + compiling()})
    monkeypatch.setattr(budget, "time", clock)
    monkeypatch.setattr(budget, "_loading_seconds", compiling)
    indm2.Optimizer(watched(seen), "nsga-ii", [], 10, seed=1, max_seconds=200).settle()
    assert len(seen) == 100


def test_two_budgets_keep_the_front_of_a_single_generation():
    optimizer = indm2.Optimizer(problem(), "nsga-ii", seed=1, max_seconds=1e6, max_evaluations=8)
    before = optimizer.settle()
    optimizer.set_parameters({})
    assert np.array_equal(optimizer.settle().objectives, before.objectives)


def test_asking_until_settled_under_a_budget_needs_no_known_solution():
    posed = problem(n=3, integers=range(3))
    optimizer = indm2.Optimizer(posed, "nsga-ii", seed=1, max_evaluations=60)
    while not optimizer.settled:
        batch = optimizer.ask()
        assert optimizer.tell(batch, posed.evaluate(batch.variables))
    assert optimizer.evaluations <= 2**3 + 2


def test_asking_after_a_change_that_renews_no_budget_gives_an_empty_batch():
    optimizer = indm2.Optimizer(problem(), "nsga-ii", seed=1, max_evaluations=20)
    optimizer.settle()
    optimizer.set_parameters({"shift": 0.3})
    batch = optimizer.ask()
    assert batch.variables.shape == (0, 4)
    assert optimizer.tell(batch, [])
    assert optimizer.settled


def answered(memory, values, function=lambda x: x):
    lookup = memory.look_up(np.array(values, float)[:, None])
    x = lookup.unknown
    fresh = Population(x, function(x), np.empty((len(x), 0)), np.zeros(len(x)))
    return memory.completed(lookup, fresh).objectives[:, 0].tolist()


def test_a_generation_that_was_rolled_back_leaves_nothing_in_memory():
    memory = cache.EvaluationCache()
    answered(memory, [1, 1, 1, 2, 3, 4, 5, 6])
    before = State(memory).snapshot()
    answered(memory, [7])
    State(memory).restore(before)
    assert answered(memory, [8]) + answered(memory, [7]) == [8, 7]


def test_solutions_that_were_looked_up_but_never_evaluated_stay_unknown():
    memory = cache.EvaluationCache()
    answered(memory, [1, 1, 1, 2, 3, 4, 5, 6])
    memory.look_up(np.array([[7.0], [8.0]]))
    assert answered(memory, [8, 2, 9, 7]) == [8, 2, 9, 7]


def test_a_huge_penalty_hides_no_noise():
    memory, rng = cache.EvaluationCache(), np.random.default_rng(1)
    answered(memory, [1, 2, 1e30, 1], lambda x: x + rng.normal(0, 0.01, x.shape))
    assert memory.noisy


def fragile(x, parameters):
    if x[0] > 1 or parameters["shift"] > 1:
        return np.nan
    return indm2.Evaluation([x[1], -x[1]], [x[0] - 1], equalities=[x[2] - 1], outputs={"y": x * 2})


@pytest.mark.parametrize("shifts", [(0, 2, 0), (2, 0)])
def test_a_batch_in_which_every_simulation_fails_is_no_error(shifts):
    seen = []
    posed = problem(
        lambda x, p: seen.append((*x, p["shift"])) or fragile(x, p),
        n=3,
        upper=[3] * 3,
        integers=range(3),
        vectorized=False,
    )
    optimizer = indm2.Optimizer(posed, "nsga-ii", population_size=6, seed=1)
    for shift in shifts:
        seen.clear()
        optimizer.set_parameters({"shift": shift})
        optimizer.step(30)
        assert len(seen) - len(set(seen)) <= 2
    front = optimizer.front()
    assert front.feasible
    assert np.array_equal(front.values["y"], front.variables * 2)


def test_parts_of_a_batch_join_though_one_failed_throughout():
    posed = problem(fragile, n=3, upper=[3] * 3, vectorized=False)
    joined = indm2.Evaluation.join([posed.evaluate([row]) for row in ([2, 0, 1], [0, 0, 1])])
    np.testing.assert_allclose(joined.constraints, [[np.nan, np.nan], [-1, -1e-4]])


def test_without_a_budget_a_front_settles_when_it_converges_or_after_a_cycle():
    assert indm2.Optimizer(problem(), "smpso", cycle_length=30).settle().generation == 30
    assert indm2.Optimizer(problem(), seed=1).settle().generation < 100


@pytest.mark.parametrize("algorithm", ["auto", "nsga-ii", "smpso"])
def test_the_violation_shows_the_way_where_objectives_are_skipped(algorithm):
    def skipping(x, parameters):
        excess = x.sum(axis=1) - 1
        return indm2.Evaluation(np.where(excess[:, None] > 0, np.nan, bowls(x, parameters)), excess)

    optimizer = indm2.Optimizer(problem(skipping, n=10), algorithm, population_size=40, seed=1)
    optimizer.step()
    assert not len(optimizer.front())
    optimizer.step(60)
    assert optimizer.front().feasible
    assert_sound(optimizer.front(), optimizer.problem, 40)
