"""Fronts that users build, rebuild and pickle, as programs for release 0.1.0 may."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import indm2
from indm2.export import front_rows

FIRST_FIELDS = [field.name for field in dataclasses.fields(indm2.Front)][:11]
PROBLEM = indm2.problem_from_formulas(
    {
        "variables": {"x": [0, 1]},
        "derived": {"twice": "2 * x"},
        "objectives": {"cost": "x", "risk": "1 - x"},
    }
)


@pytest.fixture(scope="module")
def front():
    return indm2.Optimizer(PROBLEM, "r-nsga-ii", [[0.2, 0.4]], 20, seed=1, cycle_length=2).settle()


def test_a_front_needs_only_the_first_release_s_fields(front):
    first = {name: getattr(front, name) for name in FIRST_FIELDS}
    unpickled = indm2.Front.__new__(indm2.Front)
    unpickled.__setstate__(first)
    for built in (indm2.Front(*first.values()), unpickled):
        assert built.variables[built.recommended[0]] == pytest.approx([0.4], abs=0.05)
        assert list(built.to_records()[0]) == ["f1", "f2", "x1", "recommended"]
        assert [row["twice"] for row in front_rows(PROBLEM, built)] == [*front.values["twice"]]


@pytest.mark.parametrize("rows", [slice(3), slice(None, None, -1)])
def test_a_front_with_other_rows_is_exported_with_their_values(front, rows):
    other = dataclasses.replace(
        front, **{name: getattr(front, name)[rows] for name in FIRST_FIELDS[:4]}
    )
    assert len(other.to_records()) == len(other)
    assert all(row["twice"] == 2 * row["x"] for row in front_rows(PROBLEM, other))


def test_a_front_in_other_units_recommends_the_same(front):
    units = {name: getattr(front, name) * [1000, 1] for name in ("objectives", "reference_points")}
    assert dataclasses.replace(front, **units).recommended == front.recommended


def test_solutions_and_plain_data_frames_serve_as_initial_ones(front):
    for initial in ([front.solution(0), front.solution(1)], pd.DataFrame(front.variables[:2])):
        batch = indm2.Optimizer(PROBLEM, "nsga-ii", initial=initial).ask()
        assert np.array_equal(batch.variables[:2], front.variables[:2])
