"""The dispatch problem, and how closely the default algorithm solves it."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

import indm2
from indm2.problems.suites.dispatch import synthetic_demand

PROBLEM = indm2.get_problem("dispatch")
# (cost, emission) of the cheapest and of the cleanest schedule, by SLSQP.
ENDS = {
    2.0: [[422.4199, 0.226593], [459.9237, 0.201172]],
    2.834: [[600.1114, 0.222145], [638.2734, 0.194203]],
    3.5: [[752.5950, 0.228161], [792.1171, 0.197597]],
}
REAL_HOURS = Path(__file__).parents[3] / "shared" / "reference" / "pjm_demand.csv"


def exact_ends(demand):
    return PROBLEM.true_front({"demand": demand}, 50)[[0, -1]]


def assert_solved(front, ends):
    sixth = front.parameters["demand"] - front.variables.sum(axis=1)
    assert front.feasible
    assert ((sixth > 0.05 - 1e-12) & (sixth < 0.6 + 1e-12)).all()
    np.testing.assert_allclose(front.objectives[[0, -1]], ends, rtol=1e-3)


def test_the_sixth_generator_is_an_output():
    values = PROBLEM.values([[0.1, 0.2, 0.3, 0.4, 0.5]], {"demand": 2})
    assert values["P6"] == pytest.approx([0.5])
    assert [block.name for block in PROBLEM.spec.outputs] == ["P6"]


@pytest.mark.parametrize("demand", ENDS)
def test_the_true_front_has_the_known_ends(demand):
    np.testing.assert_allclose(exact_ends(demand), ENDS[demand], rtol=5e-6)


@pytest.mark.parametrize("demand", [0.6, 2.834, 4.6])
def test_the_true_front_agrees_with_slsqp(demand):
    def result(x):
        return PROBLEM.evaluate([x], {"demand": demand})

    for cost, emission in PROBLEM.true_front({"demand": demand}, 6)[1:-1]:

        def slack(x, cap=emission):
            return [*-result(x).constraints[0], 100 * (cap - result(x).objectives[0, 1])]

        best = minimize(
            lambda x: result(x).objectives[0, 0] / 100,
            PROBLEM.upper * demand / 4.9,
            method="SLSQP",
            bounds=np.column_stack((PROBLEM.lower, PROBLEM.upper)),
            constraints={"type": "ineq", "fun": slack},
            tol=1e-11,
        )
        assert 100 * best.fun == pytest.approx(cost, rel=1e-6)


@pytest.mark.parametrize(("demand", "points"), [(0.29, 0), (0.3, 1), (4.9, 1), (4.91, 0)])
def test_the_front_ends_where_the_generators_do(demand, points):
    assert PROBLEM.true_front({"demand": demand}).shape == (points, 2)


@pytest.mark.parametrize("demand", ENDS)
def test_the_default_algorithm_finds_both_ends(demand):
    optimizer = indm2.Optimizer(PROBLEM, parameters={"demand": demand}, seed=1)
    assert_solved(optimizer.settle(), ENDS[demand])


def follow(demands):
    optimizer = indm2.Optimizer(PROBLEM, seed=1)
    for demand in demands:
        optimizer.set_parameters({"demand": demand})
        assert_solved(optimizer.settle(), exact_ends(demand))


def test_it_follows_the_synthetic_day():
    follow(map(synthetic_demand, (3, 9, 18)))


@pytest.mark.slow
def test_it_follows_two_days_of_real_demand():
    if not REAL_HOURS.exists():
        pytest.skip("the PJM load is third-party data, kept outside the repository")
    demands = [float(row["demand"]) for row in csv.DictReader(REAL_HOURS.read_text().splitlines())]
    assert len(demands) == 48
    follow(demands)


@pytest.mark.parametrize(("impossible", "shortfall"), [(5.5, 0.6), (0.1, 0.2)])
def test_an_impossible_demand_is_reported_and_the_next_is_met(impossible, shortfall):
    optimizer = indm2.Optimizer(PROBLEM, seed=1)
    optimizer.step(20)
    optimizer.set_parameters({"demand": impossible})
    optimizer.step(100)
    assert not optimizer.front().feasible
    assert optimizer.front().violation == pytest.approx(shortfall, abs=0.01)
    optimizer.set_parameters({"demand": 2.0})
    assert_solved(optimizer.settle(), ENDS[2.0])


def test_the_synthetic_demand_is_a_feasible_daily_curve():
    day = np.array([synthetic_demand(hour) for hour in np.arange(0, 24, 0.25)])
    assert 2.0 <= day.min() < 2.2 < 3.3 < day.max() <= 3.5
    assert synthetic_demand(31.5) == synthetic_demand(7.5)
