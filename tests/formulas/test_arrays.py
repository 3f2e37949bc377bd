"""What formulas over arrays mean, and how their mistakes are reported."""

import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from indm2 import FormulaError, InputError, problem_from_formulas

TABLES = {
    "dimensions": {"hour": 3, "unit": ["gas", "coal"], "city": ["A", "B", "C"], "point": 3},
    "data": {
        "fuel": {"over": "unit", "value": {"coal": 1, "gas": 10}},
        "distance": {"over": ["city", "city"], "value": [[0, 1, 2], [10, 0, 20], [100, 200, 0]]},
        "visit": {"over": "city", "value": [5, 6, 7]},
        "xs": [0, 2, 6],
        "curve": {"over": ["point", "unit"], "value": [[0, 0], [4, 1], [6, 9]]},
        "knots": {"over": "point", "value": [0, 2, 6]},
    },
    "parameters": {"price": {"over": "hour", "value": [1, 2, 4]}, "start": 2},
    "variables": {
        "power": {"over": ["hour", "unit"], "lower": 0, "upper": "10 * fuel"},
        "on": {"over": "hour", "binary": True},
        "pipe": {"choices": [10, 16, 25]},
        "burn": {"over": "hour", "choices": "unit"},
        "mode": {"choices": ["off", "slow", "fast"]},
        "route": {"permutation": "city"},
        "n": {"lower": 0, "upper": 2, "integer": True},
        "x": [0, 9],
    },
    "objectives": {"f": "x", "g": "-x"},
}
SOLUTION = {
    "power": [[1, 2], [3, 4], [5, 6]],
    "on": [1, 0, 1],
    "pipe": 16,
    "burn": ["coal", "gas", "coal"],
    "mode": "slow",
    "route": ["C", "A", "B"],
    "n": 2,
    "x": 4,
}


def problem_with(**tables):
    return problem_from_formulas(TABLES | {k: TABLES.get(k, {}) | v for k, v in tables.items()})


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("fuel * power", [[10, 2], [30, 4], [50, 6]]),
        ("price * fuel", [[10, 1], [20, 2], [40, 4]]),
        ("sum(power) + mean(power) + min(power) + max(power)", 31.5),
        ("sum(power, over=unit)", [3, 7, 11]),
        ("MEAN(power, over = 'hour')", [3, 4]),
        ("max(power, price)", [[1, 2], [3, 4], [5, 6]]),
        ("min(price, 3, x)", [1, 2, 3]),
        ("mean(x, 1, 1)", 2),
        ("start + cumsum(price)", [3, 5, 9]),
        ("previous(power, fuel, over=hour)", [[10, 1], [1, 2], [3, 4]]),
        ("if(burn == previous(burn, 'coal'), 0, 1)", [0, 1, 1]),
        ("interp(price * 2 - 3, xs, 2 * xs)", [0, 2, 10]),
        ("interp(x, [0, 1], [5, 7])", 7),
        ("interp(power, knots, curve)", [[2, 1], [4.5, 5], [5.5, 9]]),
        ("interp(3, knots * x, [0, 8, 0])", 3),
        ('power[0, "coal"] + power[-1, 0]', 7),
        ('power[:, "gas"]', [1, 3, 5]),
        ("power[1]", [3, 4]),
        ("power[:, burn]", [2, 3, 6]),
        ("fuel[burn]", [1, 10, 1]),
        ("price[n] + price[n - 1] + xs[mode]", 8),
        ("price[floor(x / 3)]", 2),
        ("price[n + 1]", np.nan),
        ("price[x / 3]", np.nan),
        ("pipe * 2 + if(mode == 'slow', 1, 0)", 33),
        ("distance[previous(route, route[-1]), route]", [20, 100, 1]),
        ("cumsum(visit[route], over=city)", [7, 12, 18]),
        ("distance[:, route]", [2, 10, 200]),
        ("distance['B']", [10, 0, 20]),
        ("visit @ distance @ visit", 30 + 70 + 300 + 840 + 3500 + 8400),
        ("(distance @ distance)[0]", [210, 400, 20]),
        ("price @ power", [27, 34]),
        ("xs @ price", 28),
        ("sum(if(1 <= hour < 3, price, 0))", 6),
        ("sum(if(unit == 'coal', power, 0))", 12),
    ],
)
def test_formulas_over_arrays_mean_what_they_do_on_paper(formula, expected):
    values = problem_with(derived={"it": formula}).values(SOLUTION)["it"]
    assert values.shape == (1, *np.shape(expected))
    np.testing.assert_allclose(values[0], expected)


def test_a_dimension_that_is_kept_twice_is_not_its_diagonal():
    cube = np.arange(27.0).reshape(3, 3, 3)
    problem = problem_with(
        data={"cube": {"over": ["city", "hour", "city"], "value": cube}},
        derived={"it": "cube[:, 1, :]", "same": "distance[:, :]"},
    )
    values = problem.values(SOLUTION)
    np.testing.assert_array_equal(values["it"][0], cube[:, 1])
    assert values["same"].shape == (1, 3, 3)


def test_a_label_may_hold_any_text_however_its_accents_are_encoded():
    problem = problem_with(
        dimensions={"site": ["Gene\N{COMBINING GRAVE ACCENT}ve", "5% + [x]"]},
        data={"size": {"over": "site", "value": [3, 4]}},
        derived={"it": "size['Genève'] * size[\"5% + [x]\"]"},
    )
    assert problem.values(SOLUTION)["it"] == [12]


def test_a_solution_is_one_flat_row_with_named_elements():
    problem = problem_with(derived={"stay": {"formula": "visit[route]", "unit": "h"}})
    row = [1, 2, 3, 4, 5, 6, 1, 0, 1, 1, 1, 0, 1, 1, 2, 0, 1, 2, 4]
    values = {name: rows[0].tolist() for name, rows in problem.values([row]).items()}
    assert values == SOLUTION | {"stay": [7, 5, 6]}
    assert problem.variable_names[1:3] == ("power[0,coal]", "power[1,gas]")
    assert problem.variable_names[14:17] == ("route[0]", "route[1]", "route[2]")
    assert problem.upper[:3].tolist() == [100, 10, 100]
    kinds = "real binary choice choice choice permutation integer real"
    assert [block.kind for block in problem.spec.variables] == kinds.split()
    assert problem.spec.outputs[0].element_names == ("stay[0]", "stay[1]", "stay[2]")
    assert problem.units == {"stay": "h"}
    assert problem.spec.from_json(json.loads(json.dumps(problem.spec.to_json()))) == problem.spec


@pytest.mark.parametrize(
    ("constraint", "lower", "upper", "signed", "excess"),
    [
        ("1.5 <= price * x <= 9", [1.5] * 3, [9] * 3, [4, 8, 16], [-2.5, -1, 7]),
        ("fuel >= power[1] >= 2", [2, 2], [10, 1], [3, 4], [-1, 3]),
        ("sum(power, over=hour) == fuel", [10, 1], [10, 1], [9, 12], [0.9999, 10.9999]),
        ("power[:, 0] >= price", [-np.inf] * 3, [0] * 3, [0, -1, -1], [0, -1, -1]),
        ("x <= fuel", [-np.inf] * 2, [10, 1], [4, 4], [-6, 3]),
        ("2 * on <= power[:, 0] <= 4 * on", [-np.inf] * 3, [0] * 3, [1, 3, 1], [1, 3, 1]),
    ],
)
def test_a_constraint_holds_for_each_element(constraint, lower, upper, signed, excess):
    problem = problem_with(constraints={"c": constraint})
    result, limits = problem.evaluate(SOLUTION), problem.spec.limits
    assert (limits.lower.tolist(), limits.upper.tolist()) == (lower, upper)
    assert len(problem.constraint_names) == len(excess)
    np.testing.assert_allclose(result.constraints, [excess])
    np.testing.assert_allclose(limits.signed(result.constraints, result.two_sided), [signed])


@pytest.mark.parametrize("limit", ["0.3", "0.15 * start"])
def test_an_inequality_over_an_array_forgives_rounding_and_no_more(limit):
    def violation(constraint):
        return problem_with(constraints={"c": constraint}).evaluate(SOLUTION).violation[0]

    assert violation(f"0.1 * on + 0.2 <= {limit}") == 0
    assert violation(f"{limit} >= 0.1 * on + 0.2 >= -{limit}") == 0
    assert violation(f"0.1 * on + 0.2 + 1e-12 <= {limit}") > 0
    assert violation({"formula": f"0.1 * on + 0.2 <= {limit}", "tolerance": 0}) > 0


def test_parameters_take_their_next_values_from_a_decision():
    problem = problem_with(
        parameters={
            "start": {"value": 2, "next": "level[0]"},
            "last": {"over": ["unit", "hour"], "value": 0, "next": "power"},
            "stock": {"over": "unit", "value": 0, "next": "stock + x"},
        },
        derived={"level": "start + cumsum(on)"},
    )
    row = [[1.0, 2, 3, 4, 5, 6, 1, 0, 1, 1, 1, 0, 1, 1, 2, 0, 1, 2, 4]]
    carried = problem.model.next_parameters(np.array(row), problem.parameters, {})
    assert {name: np.asarray(value).tolist() for name, value in carried.items()} == {
        "start": 3,
        "last": [[1, 3, 5], [2, 4, 6]],
        "stock": [4, 4],
    }


def test_the_formula_that_is_undefined_is_named_and_not_those_that_use_it():
    problem = problem_from_formulas(
        {
            "variables": {"x": [-1, 1]},
            "derived": {"root": "sqrt(x)", "twice": "2 * root", "unused": "log(-5 * x^2)"},
            "objectives": {"f": "twice + 1", "g": "if(x > 0, root, 0)"},
            "constraints": {"c": "f + g <= 1", "d": "1 / x <= 5"},
        }
    )
    named = [problem.model.undefined(np.array([x]), {}) for x in (-1.0, 0.0, 1.0)]
    assert named == [["derived.root"], ["constraints.d"], []]


def test_values_may_come_from_numpy_and_pandas_and_are_stored_as_json():
    problem = problem_with(
        dimensions={"year": range(2030, 2032)},
        data={
            "fuel": {"over": "unit", "value": pd.Series({"coal": 1, "gas": 10})},
            "tax": {"over": "year", "value": np.array([3, 4])},
        },
        derived={"it": "tax['2031'] * fuel"},
    )
    stored = json.loads(json.dumps(problem.recipe["formulas"]))
    for copy in (problem_from_formulas(stored), pickle.loads(pickle.dumps(problem))):
        assert copy.recipe == problem.recipe
        assert copy.values(SOLUTION)["it"].tolist() == [[40, 4]]


@pytest.mark.parametrize(
    ("formula", "column", "words"),
    [
        ("price * x", 1, "one number, but this is over hour (3); reduce it with sum"),
        ("sum(power, over=city)", 1, "over hour (3) and unit (2), and not over city"),
        ("sum(power, over=units)", 17, "Did you mean 'unit'?"),
        ("sum(power, axis=1)", 12, "as in over=hour"),
        ("sum(power, unit)", 12, "write over=unit"),
        ("max(power, 0, over=unit)", 15, "with one array only"),
        ("abs(power, over=unit)", 12, "element by element"),
        ("cumsum(power)", 1, "say along which, as in over=hour"),
        ("cumsum(x)", 1, "needs an array"),
        ("previous(price)", 1, "write previous(a, first)"),
        ("previous(price, price)", 1, "cannot be over hour"),
        ("price * xs", 7, "over hour (3) and another is a list of 3"),
        ("2 * distance", 3, "over city twice can only be indexed or used with @"),
        ("sum(distance)", 1, "over city twice"),
        ("power @ price", 7, "the left is over hour (3) and unit (2) and the right is over hour"),
        ("x @ price", 3, "write * to multiply"),
        ("price[3]", 7, "from 0 to 2"),
        ("price[0.5]", 7, "whole numbers"),
        ("price[0, 0]", 6, "2 indices are too many"),
        ("price[0][0]", 9, "single number"),
        ("price[1:2]", 8, "For a range"),
        ("price[0)", 8, "expected ']'"),
        ("price(0)", 1, "index it as price[0]"),
        ("price[x]", 7, "integer = true"),
        ("price[pipe]", 7, "'pipe' may be 10"),
        ("fuel[n]", 6, "'n' may be 2"),
        ("fuel[route]", 6, "picks from city, but the array is over unit"),
        ("fuel['gaz']", 6, "Did you mean 'gas'?"),
        ("fuel[gas]", 6, "a label has quotes"),
        ("fuel['gas]", 6, "a quote at each end"),
        ("power['gas']", 7, 'write [:, "gas"]'),
        ("if(mode == 'on', 1, 0)", 12, "'mode' has no label 'on'"),
        ("interp(x, [0, 0], [1, 2])", 1, "must rise"),
        ("interp(x, knots, fuel)", 1, "over the same points"),
        ("interp(x, [0, x], [1, 2])", 15, "fixed by the data"),
        ("[x + 1] * 2", 1, "group with round brackets"),
        ("diff(price)", 1, "previous(a, first)"),
    ],
)
def test_a_mistake_in_shape_is_pointed_at(formula, column, words):
    with pytest.raises(FormulaError) as caught:
        problem_with(objectives={"f": formula})
    assert words in caught.value.reason
    assert (caught.value.argument, caught.value.column) == ("objectives.f", column)


def variable(**entry):
    return {"variables": {"y": entry}}


def data(**entry):
    return {"data": {"y": entry}}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"dimensions": {"day": 0}}, "dimensions.day: must be a whole number of at least 1"),
        ({"dimensions": {"day": "7"}}, "a length without quotes, a list of labels"),
        ({"dimensions": {"day": ["Mon", "Mon"]}}, "'Mon' is not"),
        ({"dimensions": {"year": [2030]}, "derived": {"y": "year - 1"}}, "list them under data"),
        ({"dimensions": {"week day": 7}}, "only letters"),
        ({"data": {"x": 1}}, "already used in data"),
        (data(over="hours", value=1), "data.y.over: unknown dimension 'hours'. Did you mean"),
        (data(over="hour", value=[1, 2]), "needs 3 entries, one for each hour, got 2"),
        (data(over=["hour", "unit"], value=[[1] * 3] * 2), "order of over: hour first"),
        (data(over=["hour", "unit"], value=[[1, 2], [1], [1, 2]]), r"at \[1\] needs 2"),
        (data(over="unit", value=[1, "2"]), r"at \[coal\] must be a finite number"),
        (data(over="unit", value={"gas": 1, "cole": 2}), "nothing for 'coal'"),
        (data(over="unit", value={"gas": 1, "coal": 2, "oil": 3}), "'oil', which is not in unit"),
        (data(over="unit"), "needs 'value', or else 'file'"),
        (data(value=1, column="a"), "'column' needs a 'file'"),
        ({"derived": {"y": {"over": "hour", "formula": "price"}}}, "takes no 'over'"),
        (variable(lower=[0, 0], upper=1), "add over"),
        (variable(over="unit", lower=2, upper="fuel"), r"exceeds upper, 1.0, for y\[coal\]"),
        (variable(over="hour", lower=0, upper="fuel"), "over unit .2., but must be over hour"),
        (variable(lower=0, upper="2 * start"), "y.upper, column 5: .*'start' can change"),
        (variable(lower=0, upper="1 / xs[0]"), "variables.y: upper must be a finite number"),
        (variable(binary=True, upper=1), "leave out 'upper'"),
        (variable(choices=[1, 1]), "each only once"),
        (variable(choices=[1, "a"]), "unless all are text"),
        (variable(permutation=5), "unknown dimension 5"),
        ({"parameters": {"y": {"value": 0, "next": "price"}}}, "y.next.*must be a single number"),
        ({"constraints": {"c": "distance <= 1"}}, "constraints.c, column 1: .* twice"),
    ],
)
def test_a_wrong_array_is_named(tables, message):
    with pytest.raises(InputError, match=message):
        problem_with(**tables)


LONG = {"i": 1000, "j": 1000, "k": 1000}
SQUARE = {"over": ["i", "j"], "value": 1}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"dimensions": {"i": 10**12}}, "at most 100,000 long"),
        (data(over=["i", "j", "k"], value=0), "data: may have 1,000,000 elements"),
        (data(over=["hour"] * 7, value=0), "at most 6 dimensions"),
        (data(value=[[[0] * 1000] * 1000] * 1000), "data: may have"),
        ({"parameters": {"y": SQUARE}}, "parameters: may have 250,000"),
        (variable(over="i", permutation="j"), "variables: may have 50,000"),
        ({"derived": {"y": "sum(x * i * j * k)"}}, "column 15: .*at most 1,000,000 elements"),
        ({"derived": {"y": "x * i * j"}}, "derived: may have 250,000"),
        ({"constraints": {"c": "x * i <= j"}}, "constraints: may have 100,000"),
        ({"derived": {"y": "sum(x * i * j" + " + 1" * 900 + ")"}}, "10,000,000 operations"),
        ({"derived": {"y": "sum((x * i * j) @ (x * j * k))"}}, "10,000,000 operations"),
    ],
    ids=range(11),
)
def test_arrays_past_a_limit_are_refused_before_they_are_made(tables, message):
    tracemalloc.start()
    with pytest.raises(InputError, match=message):
        problem_with(**tables | {"dimensions": LONG | tables.get("dimensions", {})})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 4e6


def test_large_arrays_take_the_same_memory_whatever_the_batch():
    problem = problem_from_formulas(
        {
            "dimensions": LONG,
            "variables": {"x": [0, 1]},
            "objectives": {"f": "sum(x * i * j + 1)", "g": "x"},
        }
    )
    tracemalloc.start()
    objectives = problem.evaluate(np.ones((12, 1))).objectives
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert objectives.tolist() == [[499_500**2 + 1e6, 1]] * 12
    assert peak < 30e6
