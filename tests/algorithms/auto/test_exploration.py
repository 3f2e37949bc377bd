"""Ways to fail outright, and knowing when to stop. `benchmarks.tracking` has all the seeds."""

import numpy as np
import pytest

import indm2
from benchmarks.outside_suites import OUTSIDE
from benchmarks.tracking import outside_score


def test_it_crosses_infeasible_bands():
    assert outside_score(OUTSIDE["DAS-CMOP"]["DAS-CMOP1"](), seed=1) < 0.05


def test_it_leaves_the_wrong_basin_more_surely_than_a_genetic_algorithm():
    case = OUTSIDE["rugged"]["rotated Rastrigin, 10 variables"]()
    ours, theirs = (
        max(outside_score(case, seed, name) for seed in range(3)) for name in ("auto", "nsga-ii")
    )
    assert ours < theirs


@pytest.mark.parametrize("seed", range(3))
def test_a_smooth_problem_soon_converges_and_a_rugged_one_does_not(seed):
    problem = indm2.get_problem("DF1", 10)
    smooth = indm2.Optimizer(problem, seed=seed)
    for t in (0.0, 0.3):
        smooth.set_parameters({"t": t})
        before, front = smooth.generation, smooth.settle()
        assert smooth.generation - before < 50
        assert indm2.indicators.igd(front.objectives, problem.true_front({"t": t})) < 0.004
    rugged = indm2.Optimizer(OUTSIDE["rugged"]["Gallagher, 10 variables"]().problem, seed=seed)
    assert rugged.settle().generation > 200


@pytest.mark.parametrize("penalty", [1e6, 1e11, 1e200])
@pytest.mark.parametrize(("limit", "sloped"), [(2, False), (7, False), (2, True)])
def test_a_huge_penalty_leaves_the_rest_of_the_front(penalty, limit, sloped):
    def objectives(x, parameters):
        size, trim = x.T
        excess = np.maximum(limit - size, 0) if sloped else size < limit
        return np.column_stack(
            (size + trim, 10 / (1 + size) + (trim - 0.2) ** 2 + penalty * excess)
        )

    problem = indm2.Problem(objectives, lower=[0, 0], upper=[10, 1], objectives=2)
    cost, loss = indm2.Optimizer(problem, seed=1).settle().objectives.T
    assert np.diff([limit, *np.sort(cost[loss < 50]), 10.2]).max() < 0.5


@pytest.mark.parametrize("seed", range(3))
def test_a_few_hundred_evaluations_find_most_of_a_front(seed):
    problem = indm2.get_problem("ZDT1", 8)
    front = indm2.Optimizer(problem, seed=seed, max_evaluations=300).settle()
    found, exact = (
        indm2.indicators.hypervolume(points, [1.1, 1.1])
        for points in (front.objectives, problem.true_front())
    )
    assert found > 0.87 * exact
