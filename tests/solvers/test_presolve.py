import numpy as np
import pytest

from indm2.solvers.polyhedron import Polyhedron
from indm2.solvers.presolve import with_tight_coefficients
from indm2.solvers.program import Curvature, StatedProgram


def program(matrix, limits, lower, upper, integer):
    count = len(limits)
    arrays = (np.array(one, float) for one in (matrix, [-np.inf] * count, limits, lower, upper))
    region = Polyhedron.of(*arrays, np.array(integer))
    no_objectives = np.empty(0, bool)
    return StatedProgram(
        region, Curvature(), 0, np.arange(count), np.zeros(count), True, no_objectives
    )


def holds(region, x):
    within = (region.lower <= x).all() and (x <= region.upper).all()
    return bool(within and (region.activity(x) <= region.row_upper + 1e-6).all())


def test_a_huge_coefficient_shrinks_to_what_another_row_allows():
    loose = program([[1, -1e9], [2, 0]], [0, 100], [0, 0], [1e9, 1], [False, True])
    tight = with_tight_coefficients(loose).region
    assert tight.values == pytest.approx([1, -50, 2], rel=0.03)
    assert tight.row_upper.tolist() == [0, 100]


def test_the_whole_solutions_stay_the_same():
    rng, changed, feasible = np.random.default_rng(1), 0, 0
    lower, upper, integer = [-1, 0, 0, -1], [3, 1e7, 1, 1], [False, False, True, True]
    for _ in range(60):
        matrix = rng.integers(-3, 4, (3, 4)) * [1, 1, 1e6, rng.choice([1, 1e6])]
        limits = rng.integers(0, 6, 3) + np.maximum(matrix[:, 2:], 0).sum(axis=1)
        limits -= np.minimum(matrix[:, 3], 0)
        loose = program([*matrix, [1, 1, 0, 0]], [*limits, 4], lower, upper, integer)
        tight = with_tight_coefficients(loose)
        changed += tight is not loose
        points = np.hstack(
            [rng.uniform([-1, 0], [3, 7], (40, 2)), rng.integers([0, -1], 2, (40, 2))]
        )
        expected = [holds(loose.region, x) for x in points]
        assert [holds(tight.region, x) for x in points] == expected
        feasible += sum(expected)
    assert changed > 30
    assert 500 < feasible < 2000
