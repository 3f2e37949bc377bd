"""The recommended solution against an independent solver's."""

import numpy as np
import pytest
from scipy.optimize import minimize

import indm2
from benchmarks.tracking import region_migd

N = 6


def bowls(m):
    rng = np.random.default_rng(m)
    roots, minima = np.eye(N) + rng.normal(0, 0.3, (m, N, N)), rng.uniform(-0.5, 0.5, (m, N))

    def objectives(x, parameters):
        offsets = x[:, None] - minima - parameters["shift"] * np.eye(m, N)
        return (np.einsum("mij,kmj->kmi", roots, offsets) ** 2).sum(axis=2) * 10.0 ** np.arange(m)

    problem = indm2.Problem(
        objectives, lower=[-1] * N, upper=[1] * N, objectives=m, parameters={"shift": 0.0}
    )
    return problem, lambda shift: objectives(minima + shift * np.eye(m, N), {"shift": shift})


def exact_choice(problem, shift, point, ranges):
    def gaps(z):
        x = z[None, :N].clip(-1, 1)
        return (problem.evaluate(x, {"shift": shift}).objectives[0] - point) / ranges

    best = minimize(
        lambda z: z[N] + 0.001 * gaps(z).sum(),
        np.zeros(N + 1),
        constraints={"type": "ineq", "fun": lambda z: z[N] - gaps(z)},
        method="SLSQP",
        tol=1e-14,
    ).x
    return best[:N], gaps(best) * ranges + point


@pytest.mark.parametrize("m", [2, 3])
@pytest.mark.parametrize("share", [0.05, 0.5])
def test_it_is_exact_and_moves_little_after_a_tiny_change(m, share):
    problem, ends = bowls(m)
    point = share * ends(0.0).max(axis=0)
    optimizer, ours, exact = indm2.Optimizer(problem, reference_points=[point], seed=1), [], []
    for shift in (0.0, 0.002):
        optimizer.set_parameters({"shift": shift})
        front, ranges = optimizer.settle(), ends(shift).max(axis=0)
        x, objectives = exact_choice(problem, shift, point, ranges)
        row = front.recommended[0]
        assert (np.abs(front.objectives[row] - objectives) < 1e-3 * ranges).all()
        ours.append(front.variables[row])
        exact.append(x)
    assert np.linalg.norm(ours[1] - ours[0]) < 2 * np.linalg.norm(exact[1] - exact[0])


@pytest.mark.parametrize("offset", [0, 1e-4, -1e-3])
def test_a_point_on_the_front_gets_a_spread_of_alternatives(offset):
    point = [0.25 + offset, 0.5 + offset]
    front = indm2.Optimizer(indm2.get_problem("ZDT1"), reference_points=[point], seed=1).settle()
    assert len(front) == 100
    assert np.ptp(front.objectives, axis=0) == pytest.approx([0.05, 0.05], abs=0.01)
    assert front.objectives[front.recommended[0]] == pytest.approx([0.25, 0.5], abs=1e-4)


@pytest.mark.parametrize("wish", [1e-10, 1e-5])
def test_a_wish_for_an_objectives_best_value_keeps_the_whole_ranges(wish):
    front = indm2.Optimizer(indm2.get_problem("ZDT2"), "auto", [[wish, 1.2]], seed=1).settle()
    assert np.ptp(front.whole_objectives, axis=0) == pytest.approx([1, 1], abs=1e-3)


def test_a_steep_part_of_a_surface_is_covered_where_a_region_asks_for_it():
    assert region_migd("DF14", 101, "auto", changes=15) < 0.022
