import json

import numpy as np
import pandas as pd
import pytest

import indm2
from indm2.problems.spec import ProblemSpec

VARIABLES = {
    "power": indm2.Real(0, [5, 6, 7], shape=(2, 3)),
    "crew": indm2.Integer(1, 9),
    "on": indm2.Binary(shape=2),
    "pipe": indm2.Choice([10, 16, 25]),
    "wall": indm2.Choice(["steel", "wood"]),
    "route": indm2.Permutation(3),
}
ROW = [0, 1, 2, 3, 4, 5, 7, 1, 0, 2, 1, 2, 0, 1]
NAMED = {
    "power": [[0, 1, 2], [3, 4, 5]],
    "crew": 7,
    "on": [1, 0],
    "pipe": 25,
    "wall": "wood",
    "route": [2, 0, 1],
}


def simulate(v, p):
    level = v["power"].sum(axis=-1)
    cost = level @ p["price"] + v["pipe"] + 100 * (v["wall"] == "steel")
    return indm2.Evaluation(
        np.stack([cost, v["route"][..., 0] - v["crew"]], axis=-1),
        v["power"] - 4.5,
        equalities=level[..., 0] - 3.5,
        outputs={"level": level},
    )


def plant(function=simulate, **options):
    defaults = {"objectives": ["cost", "time"], "parameters": {"price": [2, 3], "fee": 1}}
    return indm2.Problem(function, variables=VARIABLES, **defaults | options)


def as_lists(values):
    return {name: array[0].tolist() for name, array in values.items()}


def test_variables_lie_in_one_flat_row_in_the_order_declared():
    problem = plant()
    assert problem.variable_names[4:8] == ("power[1,1]", "power[1,2]", "crew", "on[0]")
    assert problem.upper.tolist() == [5, 6, 7, 5, 6, 7, 9, 1, 1, 2, 1, 2, 2, 2]
    assert as_lists(problem.values([ROW])) == NAMED | {"level": [3, 12]}


@pytest.mark.parametrize("options", [{}, {"vectorized": False}, {"processes": 2}])
def test_one_simulation_gives_objectives_constraints_equalities_and_outputs(options):
    result = plant(tolerance=0.25, **options).evaluate([ROW] * 3)
    assert result.objectives.tolist() == [[67, -5]] * 3
    assert result.constraints[0].tolist() == [-4.5, -3.5, -2.5, -1.5, -0.5, 0.5, 0.25]
    assert result.equalities.tolist() == [[-0.5]] * 3
    assert result.violation.tolist() == [0.75] * 3
    assert result.outputs["level"].tolist() == [[3, 12]] * 3


def test_outputs_reach_the_front_without_a_second_simulation():
    rows = []
    problem = plant(lambda v, p: rows.append(len(v["crew"])) or simulate(v, p))
    optimizer = indm2.Optimizer(problem, "nsga-ii", population_size=20, seed=1)
    optimizer.step(5)
    front = optimizer.front()
    assert np.array_equal(front.values["level"], front.values["power"].sum(axis=2))
    assert front.spec.constraint_names[-2:] == ("g6", "h1")
    assert sum(rows) == optimizer.evaluations


def test_signed_equalities_reach_the_algorithm_however_they_are_told():
    problem = indm2.Problem(
        lambda x, p: x,
        lower=[0, 0],
        upper=[1, 1],
        objectives=2,
        constraints=lambda x, p: x[:, 0] - 0.9,
        equalities=lambda x, p: x.sum(axis=1) - 1,
    )
    for form in (
        lambda r: (r,),
        lambda r: (r.objectives, r.constraints[:, :1], r.equalities),
        lambda r: (r.objectives, r.constraints, r.equalities),
    ):
        optimizer = indm2.Optimizer(problem, "nsga-ii", population_size=10, seed=1)
        batch = optimizer.ask()
        optimizer.tell(batch, *form(problem.evaluate(batch.variables)))
        members = optimizer._engine.loop.algorithm.members
        signed, limits = problem.spec.signed_constraints(members)
        assert np.array_equal(signed[:, 1], members.variables.sum(axis=1) - 1)
        assert signed[:, 1].min() < 0
        assert limits.is_equality.tolist() == [False, True]


def test_a_spec_survives_json():
    optimizer = indm2.Optimizer(plant(next={"fee": "level[0]"}), "nsga-ii", population_size=4)
    optimizer.step()
    for spec in (optimizer.problem.spec, optimizer.front().spec):
        assert (
            ProblemSpec.from_json(json.loads(json.dumps(spec.to_json(), allow_nan=False))) == spec
        )


def test_every_sample_is_valid_and_choices_are_equally_likely():
    spec, rng = plant().spec, np.random.default_rng(1)
    x = spec.round_integers(spec.sample(3000, rng), rng)
    assert (np.sort(x[:, -3:]) == [0, 1, 2]).all()
    assert np.bincount(x[:, 9].astype(int)) / 3000 == pytest.approx([1 / 3] * 3, abs=0.03)
    assert np.array_equal(spec.round_integers(x, rng), x)


@pytest.mark.parametrize(
    ("change", "price"),
    [
        ({"price": [4, 5]}, [4, 5]),
        ({"price": pd.Series([4, 5], index=[7, 3])}, [4, 5]),
        ({"price": 9}, [9, 9]),
        ({"price[1]": 8}, [2, 8]),
        ({"price": [4, 5], "price[ 0 ]": 1}, [1, 5]),
        ({"price[0]": 1, "price": [4, 5]}, [4, 5]),
    ],
)
def test_an_array_parameter_is_set_whole_or_by_element(change, price):
    problem = plant()
    resolved = problem.resolve_parameters(change)
    assert (resolved["price"].tolist(), type(resolved["fee"])) == (price, float)
    assert problem.parameters["price"].tolist() == [2, 3]


def test_a_labelled_parameter_goes_by_label():
    problem = plant(parameters={"price": pd.Series({"day": 2, "night": 3})})
    for change in ({"price": pd.Series({"night": 1, "day": 2})}, {"price[night]": 1}):
        assert problem.resolve_parameters(change)["price"].tolist() == [2, 1]
    with pytest.raises(indm2.InputError, match="has the labels"):
        problem.resolve_parameters({"price": pd.Series({"night": 1, "noon": 2})})


def test_writing_into_an_array_after_setting_it_changes_nothing():
    optimizer, price = indm2.Optimizer(plant(), "nsga-ii", population_size=4), np.array([4.0, 5.0])
    optimizer.set_parameters({"price": price})
    price[:] = 0
    optimizer.step()
    assert optimizer.front().parameters["price"].tolist() == [4, 5]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"price": [1, 2, 3]}, "needs 2 values, got 3"),
        ({"price": [1, np.nan]}, "'price' must be a finite number"),
        ({"price": [1, "2"]}, "'price' must be a finite number"),
        ({"price": [1, True]}, "'price' must be a finite number"),
        ({"price": [1, [2]]}, "rows of different lengths"),
        ({"price[2]": 1}, r"runs from price\[0\] to price\[1\]"),
        ({"fee": [1]}, "'fee' must be a finite number"),
        ({"prise[0]": 1}, "Did you mean 'price'"),
    ],
)
def test_a_wrong_parameter_value_is_named(change, message):
    with pytest.raises(indm2.InputError, match=message):
        plant().resolve_parameters(change)


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ((0, 1), "must be indm2.Real"),
        (indm2.Real(1, 0), "exceeds upper"),
        (indm2.Real(0, np.inf), "upper must be a finite number"),
        (indm2.Real([0, 0], 1, shape=3), "do not fit"),
        (indm2.Integer(0.2, 0.8), "no whole number"),
        (indm2.Binary(shape=0), "at least 1"),
        (indm2.Binary(shape=(10**5, 10**5)), "more than 1,000,000"),
        (indm2.Choice([]), "at least one choice"),
        (indm2.Choice([1, "a"]), "unless all are text"),
    ],
)
def test_a_wrong_variable_is_named(variable, message):
    with pytest.raises(indm2.InputError, match=rf"variables\['x'\].*{message}"):
        indm2.Problem(simulate, variables={"x": variable}, objectives=2)


@pytest.mark.parametrize(
    "initial",
    [
        ROW,
        [ROW],
        NAMED,
        [NAMED],
        plant().values([ROW]),
        pd.DataFrame(
            [dict(zip(plant().variable_names, ROW, strict=True)) | {"pipe": 25, "wall": "wood"}]
        ),
    ],
)
def test_known_solutions_are_evaluated_first(initial):
    optimizer = indm2.Optimizer(plant(), "nsga-ii", population_size=6, seed=1, initial=initial)
    batch = optimizer.ask().variables
    assert (batch[0].tolist(), len(batch)) == (ROW, 6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"crew": 10}, "crew must be a whole number from 1 to 9, got 10"),
        ({"crew": 1.5}, "crew must be a whole number"),
        ({"pipe": 11}, r"must be one of \[10, 16, 25\]"),
        ({"route": [0, 0, 1]}, "each of its items once"),
        ({"on": [1, 0, 1]}, r"must have shape \(2,\)"),
        ({"wall": None}, "no value for 'wall'"),
    ],
)
def test_an_invalid_known_solution_is_named(change, message):
    given = {name: value for name, value in (NAMED | change).items() if value is not None}
    with pytest.raises(indm2.InputError, match=f"initial: .*{message}"):
        indm2.Optimizer(plant(), "nsga-ii", initial=given)
