import numpy as np
import pytest

import indm2
from indm2 import InputError
from indm2.export import front_rows, to_csv, to_json
from indm2.feeds import read_changes, read_solutions
from indm2.problems.blocks import Dimension, ParameterBlock

HOUR, ZONE = Dimension("hour", 3), Dimension("zone", 2, ("east", "west"))
BLOCKS = [
    ParameterBlock(name="price", over=(HOUR,), value=(50,) * 3),
    ParameterBlock(name="load", over=(ZONE, HOUR), value=(9,) * 6),
    ParameterBlock(name="tax", value=(0,)),
]


def test_a_horizon_takes_each_column_from_the_row_on():
    text = b"at,price,load[east],tax\n00:00,1,10,7\n01:00,2,20,\n02:00,,30,8\n03:00,4,40,9\n"
    feed = read_changes(text, BLOCKS, horizon="hour")
    assert [(row.label, row.values) for row in feed] == [
        ("00:00", {"tax": 7, "price": [1, 2, 2], "load": [[10, 20, 30], [9, 9, 9]]}),
        ("01:00", {"price": [2, 2, 4], "load": [[20, 30, 40], [9, 9, 9]]}),
    ]
    assert "last 2 rows serve only as forecasts" in feed.notes[0]


@pytest.mark.parametrize(
    ("text", "horizon", "words"),
    [
        (b"price\n1\n2\n", "hour", "has 2 rows, but the horizon needs 3"),
        (b"price\n1\n", "hours", "Did you mean 'hour'"),
        (b"tax\n1\n", "hour", "no column for price or load"),
    ],
)
def test_a_horizon_that_cannot_roll_is_refused(text, horizon, words):
    with pytest.raises(InputError, match=words):
        read_changes(text, BLOCKS, horizon=horizon)


def test_a_column_of_single_values_for_an_array_suggests_a_horizon():
    assert "--horizon hour" in read_changes(b"price\n1\n2\n", BLOCKS).notes[0]


def simulate(v, p):
    return np.column_stack([v["power"].sum(axis=1), -v["power"].sum(axis=1)])


PROBLEM = indm2.Problem(
    simulate,
    variables={
        "power": indm2.Real(0, 1, shape=2),
        "pipe": indm2.Choice(["pvc", "steel"]),
        "size": indm2.Choice([10, 16]),
        "route": indm2.Permutation(3),
    },
    objectives=["size", "gain"],
    parameters={"price": [1, 2], "wind": [0, 0]},
)


def test_a_python_functions_arrays_roll_together_under_the_name_of_one():
    feed = read_changes(b"price,wind\n1,4\n2,5\n3,6\n", PROBLEM.spec, horizon="price")
    assert feed.row(1).values == {"price": [2, 3], "wind": [5, 6]}


@pytest.mark.parametrize("write", [to_csv, to_json])
def test_an_exported_front_reads_back_as_the_same_solutions(write):
    optimizer = indm2.Optimizer(PROBLEM, "nsga-ii", population_size=8, seed=1)
    optimizer.step()
    content = write(front_rows(PROBLEM, optimizer.front())).encode()
    np.testing.assert_array_equal(
        read_solutions(content, PROBLEM.spec), optimizer.front().variables
    )


def test_a_solution_may_be_typed_by_name_and_is_checked():
    plan = '{"power": [0.5, 1], "pipe": "steel", "size": 16, "route": [2, 0, 1]}'
    assert read_solutions(plan.encode(), PROBLEM.spec).tolist() == [[0.5, 1, 1, 1, 2, 0, 1]]
    with pytest.raises(InputError, match="line 1: 'pipe' must be one of"):
        read_solutions(plan.replace("steel", "clay").encode(), PROBLEM.spec)
