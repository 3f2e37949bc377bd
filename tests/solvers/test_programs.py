import highspy
import numpy as np
import pytest
from scipy import sparse

from indm2.solvers.linear import LinearSolver
from indm2.solvers.polyhedron import Polyhedron
from indm2.solvers.quadratic import minimize_quadratic


def triangle(size=1.0, upper=None, integer=None):
    """x + 2y <= 4 and 3x + y <= 6, which meet at (1.6, 1.2)."""
    return Polyhedron.of(
        np.array([[1.0, 2.0], [3.0, 1.0]]),
        np.full(2, -np.inf),
        np.array([4.0, 6.0]) * size,
        np.zeros(2),
        np.full(2, upper or 10 * size),
        integer,
    )


@pytest.mark.parametrize(("size", "upper"), [(1, None), (1e-9, None), (1e12, None), (1, 1e15)])
def test_programs_solve_alike_at_every_scale(size, upper, capfd):
    region = triangle(size, upper)
    vertex = LinearSolver(region).minimize(np.array([-1.0, -1.0]))
    assert vertex.status == "optimal"
    assert vertex.x / size == pytest.approx([1.6, 1.2], rel=1e-12)
    assert vertex.multipliers == pytest.approx([0.4, 0.2])
    nearest = minimize_quadratic(region, np.array([-1.0, -4.0]) * size, np.ones(2))
    assert nearest.x / size == pytest.approx([0, 2], abs=1e-3)
    assert nearest.multipliers / size == pytest.approx([1, 0], abs=1e-3)
    assert capfd.readouterr() == ("", "")


def test_a_linear_solver_follows_new_limits():
    solver, cost = LinearSolver(triangle()), np.array([-1.0, -1.0])
    solver.set_bounds(np.zeros(2), np.array([1.0, 9.0]))
    assert solver.minimize(cost).x == pytest.approx([1, 1.5])
    solver.set_row_limits(np.array([0]), np.array([20.0]), np.array([np.inf]))
    assert solver.minimize(cost).status == "infeasible"


def test_integers_are_whole():
    result = LinearSolver(triangle(integer=np.ones(2, bool))).minimize(np.array([-2.0, -3.0]))
    assert (result.status, result.x.tolist()) == ("optimal", [0, 2])


@pytest.mark.parametrize("n", [5, 400])
def test_a_quadratic_program_with_an_equality_and_a_fixed_variable(n):
    weights, one = np.arange(1.0, n + 1), np.ones(1)
    lower, upper = np.zeros(n), np.ones(n)
    lower[0] = upper[0] = 0.5
    region = Polyhedron.of(sparse.csr_array(np.ones((1, n))), one, one, lower, upper)
    result = minimize_quadratic(region, np.zeros(n), sparse.diags_array(weights))
    assert result.x[1:] == pytest.approx(0.5 / weights[1:] / (1 / weights[1:]).sum(), abs=1e-5)


def test_highs_may_be_in_use_elsewhere_with_more_threads():
    highspy.Highs.resetGlobalScheduler(True)
    theirs = highspy.Highs()
    theirs.silent()
    theirs.setOptionValue("threads", 2)
    theirs.run()
    try:
        assert LinearSolver(triangle()).minimize(np.array([-1.0, -1.0])).status == "optimal"
    finally:
        highspy.Highs.resetGlobalScheduler(True)
