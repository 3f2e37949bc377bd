import os
import subprocess
import sys
import textwrap
from collections import namedtuple

import numpy as np
import pandas as pd
import psutil
import pytest

import indm2
from tests.algorithms.cases import assert_same, bowls, problem

X = np.random.default_rng(1).random((7, 4))


def test_values_keep_the_users_signs_and_violation_sums_the_excesses():
    mine = indm2.Problem(
        lambda x, p: x * [p["price"], 1],
        lower=[0, 0],
        upper=[1, 5],
        objectives=["cost", "yield"],
        maximize=["yield"],
        parameters={"price": 2.0},
        constraints=lambda x, p: x - [0.5, 3],
    )
    result = mine.evaluate([[1, 5], [0, 1]])
    assert result.objectives.tolist() == [[2, 5], [0, 1]]
    assert result.violation.tolist() == [2.5, 0]
    assert mine.evaluate([[1, 5]], {"price": 3}).objectives.tolist() == [[3, 5]]


def test_a_function_may_take_one_solution_at_a_time():
    single = problem(
        lambda x, p: tuple(bowls(x[None], p)[0]), constraints=lambda x, p: x[0], vectorized=False
    )
    assert np.array_equal(single.evaluate(X).objectives, problem().evaluate(X).objectives)
    assert np.array_equal(single.evaluate(X).violation, X[:, 0])


def test_a_function_may_reuse_its_output_array():
    out = np.empty((7, 2))
    reusing = problem(lambda x, p: np.multiply(x[:, :2], p["shift"], out=out))
    first = reusing.evaluate(X, {"shift": 1})
    reusing.evaluate(X, {"shift": 2})
    assert np.array_equal(first.objectives, X[:, :2])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, p: None, "got None"),
        (lambda x, p: x[:, :2].T, r"shape \(2, 7\); expected \(7, 2\)"),
        (lambda x, p: [["a", "b"]] * 7, "must give numbers"),
        (lambda x, p: np.negative(x, out=x)[:, :2], "wrote into its input"),
        (lambda x, p: p.clear() or x[:, :2], "wrote into its input"),
    ],
)
def test_a_function_that_breaks_its_contract_is_told_how(function, message):
    given = X.copy()
    with pytest.raises(indm2.EvaluationError, match=message):
        problem(function).evaluate(given)
    assert np.array_equal(given, X)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"upper": [1, 1]}, "upper: must have 4 entries"),
        ({"lower": [0, 2, 0, 0]}, "lower: 2.0 exceeds upper"),
        ({"upper": [1, 1, 1, np.inf]}, "upper: .*finite"),
        ({"objectives": ["cost"]}, "objectives: must be two or more"),
        ({"objectives": ["cost", "cost"]}, "more than once"),
        ({"maximize": ["f3"]}, "maximize: unknown objective 'f3'"),
        ({"parameters": {"shift": "1"}}, "parameters: 'shift' must be a finite number"),
        ({"integers": [0], "lower": [0.2] * 4, "upper": [0.8] * 4}, "integers: no whole number"),
    ],
)
def test_a_wrong_definition_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        problem(**options)


def test_a_pool_gives_the_same_front_from_other_processes():
    caller = os.getpid()

    def elsewhere(x, parameters):
        assert os.getpid() != caller
        return np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 1]])

    here = problem(lambda x, p: np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 1]]))
    fronts = []
    for each in (problem(elsewhere, processes=2), here):
        optimizer = indm2.Optimizer(each, "smpso", population_size=12, seed=1)
        optimizer.step(4)
        fronts.append(optimizer.front())
    assert_same(*fronts)


@pytest.mark.slow
def test_a_pool_reports_errors_and_outlasts_a_dying_process():
    def fragile(x, parameters):
        if parameters["shift"] == 1:
            os._exit(1)
        return x[:, :2] * (1 / parameters["shift"])

    pooled = problem(fragile, processes=2)
    with pytest.raises(ZeroDivisionError):
        pooled.evaluate(X, {"shift": 0})
    with pytest.raises(indm2.EvaluationError, match="died"):
        pooled.evaluate(X, {"shift": 1})
    assert np.array_equal(pooled.evaluate(X, {"shift": 2}).objectives, X[:, :2] / 2)


@pytest.mark.slow
def test_a_pool_needs_no_main_guard_and_ends_with_a_killed_script(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        textwrap.dedent("""
            import os, indm2
            problem = indm2.Problem(
                lambda x, p: [os.getpid()] * 2,
                lower=[0], upper=[1], objectives=2, vectorized=False, processes=2,
            )
            print(int(problem.evaluate([[0], [1]]).objectives[0, 0]), flush=True)
            input()
        """)
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, script], **pipes) as process:
        worker = psutil.Process(int(process.stdout.readline()))
        process.kill()
        assert process.stdout.read() == b"", "the pipe closes when its last holder ends"
    assert worker.pid != process.pid


@pytest.mark.parametrize(
    ("function", "vectorized"),
    [
        (lambda x, p: pd.DataFrame({"b": x[:, 1], "a": x[:, 0]}), True),
        (lambda x, p: pd.Series({"b": x[1], "a": x[0]}), False),
        (lambda x, p: namedtuple("Result", "b a")(x[1], x[0]), False),
    ],
)
def test_labelled_results_go_by_name(function, vectorized):
    labelled = problem(function, objectives=["a", "b"], vectorized=vectorized)
    assert np.array_equal(labelled.evaluate(X).objectives, X[:, :2])


def test_labelled_bounds_solutions_and_parameters_go_by_name():
    mine = indm2.Problem(
        lambda x, p: x * p["k"],
        variables=["u", "v"],
        lower=[0, 0],
        upper=pd.Series({"v": 1, "u": 5}),
        objectives=2,
        parameters=pd.Series({"k": 1}),
    )
    assert mine.upper.tolist() == [5, 1]
    result = mine.evaluate(pd.DataFrame({"v": [1], "u": [4]}), pd.Series({"k": 2}))
    assert result.objectives.tolist() == [[8, 2]]


@pytest.mark.parametrize("buffer", [[0.0, 0.0], np.zeros(2)])
def test_a_function_of_one_solution_may_reuse_its_output(buffer):
    def fill(x, parameters):
        buffer[:] = x[:2]
        return buffer

    assert np.array_equal(problem(fill, vectorized=False).evaluate(X).objectives, X[:, :2])


def test_parts_of_a_batch_join_though_one_had_only_single_nans():
    mine = plain(constraints=lambda x, _: x if x[0] else np.float32("nan"), vectorized=False)
    joined = indm2.Evaluation.join([mine.evaluate([[0, 0]]), mine.evaluate([[1, 2]])])
    np.testing.assert_array_equal(joined.constraints, [[np.nan, np.nan], [1, 2]])


def test_a_true_front_is_an_array_with_a_column_per_objective():
    assert plain(true_front=lambda p, points: [[0, 1]]).true_front().tolist() == [[0, 1]]
    assert plain(true_front=lambda p, points: []).true_front().shape == (0, 2)
    with pytest.raises(indm2.EvaluationError, match=r"\(points, 2\), got \(2, 5\)"):
        plain(true_front=lambda p, points: np.zeros((2, points))).true_front(points=5)


def plain(function=lambda x, parameters: x, **options):
    return indm2.Problem(function, lower=[0, 0], upper=[1, 1], objectives=2, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"function": lambda x: x},
        {"constraints": lambda x: x},
        {"true_front": np.zeros((3, 2))},
        {"units": ["kg", "m"]},
        {"units": {"f1": 1}},
        {"name": None},
        {"integers": [0, 0]},
    ],
)
def test_a_slip_in_the_description_is_refused_before_any_evaluation(options):
    with pytest.raises(indm2.InputError) as raised:
        plain(**options)
    assert [raised.value.argument] == list(options)


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"function": lambda x, _: (x[:, 0], x[:, 1])}, "column_stack"),
        ({"function": lambda x, _: (x[0], x[1])}, "vectorized=False"),
        ({"constraints": lambda x, _: x[:, 0] <= 1}, "a - b in place of a <= b"),
        ({"constraints": lambda x, _: None, "vectorized": False}, "got None"),
    ],
)
def test_a_result_of_the_wrong_form_is_told_how_to_mend(options, advice):
    with pytest.raises(indm2.EvaluationError, match=advice):
        plain(**options).evaluate(np.zeros((3, 2)))


@pytest.mark.parametrize(
    "options",
    [
        {"function": lambda x, _: np.ma.masked_equal(x, 0)},
        {"function": lambda x, _: x if x[0] else float("nan"), "vectorized": False},
    ],
)
def test_a_masked_row_or_a_single_nan_is_an_undefined_solution(options):
    objectives = plain(**options).evaluate([[0, 0], [1, 1]]).objectives
    np.testing.assert_array_equal(objectives, [[np.nan, np.nan], [1, 1]])


@pytest.mark.parametrize("join", [list, np.array])
@pytest.mark.parametrize("role", ["function", "constraints"])
def test_columns_in_place_of_rows_are_refused_in_a_square_batch_too(role, join):
    with pytest.raises(indm2.EvaluationError, match="column_stack"):
        plain(**{role: lambda x, _: join([x[:, 0], 1 - x[:, 1]])}).evaluate([[0, 1], [0.5, 0.2]])


def test_a_list_of_rows_is_read_in_a_square_batch():
    rows = [[0, 1], [0.5, 0.2]]
    assert plain(lambda x, _: list(x)).evaluate(rows).objectives.tolist() == rows


def test_a_shuffled_data_frame_is_read_by_its_index():
    shuffled = problem(lambda x, p: pd.DataFrame(x[:, :2]).sample(frac=1, random_state=1))
    assert np.array_equal(shuffled.evaluate(X).objectives, X[:, :2])


def test_an_array_of_one_number_serves_as_an_entry_of_a_row():
    single = plain(lambda x, _: [x[:1], x[1]], vectorized=False)
    assert single.evaluate([[0.5, 1]]).objectives.tolist() == [[0.5, 1]]


def test_none_for_a_failed_simulation_is_told_to_be_nan():
    with pytest.raises(indm2.EvaluationError, match="Give NaN"):
        plain(lambda x, _: None, vectorized=False).evaluate([[0, 0]])
    optimizer = indm2.Optimizer(plain(), population_size=4)
    batch = optimizer.ask()
    for results in (batch.variables[:2], [None, *batch.variables[1:]]):
        with pytest.raises(indm2.EvaluationError, match="Give NaN"):
            optimizer.tell(batch, results)
