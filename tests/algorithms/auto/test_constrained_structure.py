"""Schedules and allocations as Python functions, against fronts that SciPy computes."""

import io
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import indm2
from benchmarks.engineering.allocations import LongPortfolio, SparsePortfolio, TransportPlan
from benchmarks.engineering.instance import hypervolume_share
from benchmarks.engineering.programs import MatrixProgram, linear_front, pareto_points
from benchmarks.engineering.schedules import BatterySchedule, DayDispatch

HELD_OUT = 11


def share(optimizer, exact):
    front = optimizer.front()
    assert front.feasible
    return hypervolume_share(front.objectives * optimizer.problem.spec.signs, exact)


def restated(instance, restate):
    """The instance's function, with its objectives, inequalities and equalities passed through."""
    original = instance.function()

    def function(x, parameters):
        result = original.evaluate(x, parameters)
        inequalities = result.constraints[:, : -result.equalities.shape[1]]
        return restate(result.objectives * original.spec.signs, inequalities, result.equalities)

    return indm2.Problem(
        function,
        lower=original.lower,
        upper=original.upper,
        objectives=2,
        parameters=instance.parameter_sets[0],
    )


def signed(f, g, h):
    return indm2.Evaluation(f, g, h)


def folded(f, g, h):
    return indm2.Evaluation(f, np.hstack((g, np.abs(h) - 1e-4)))


def undefined_outside(f, g, h):
    feasible = (g <= 0).all(axis=1) & (np.abs(h) <= 1e-4).all(axis=1)
    return indm2.Evaluation(np.where(feasible[:, None], f, np.nan), g, h)


def at_most_supply_at_least_demand(f, g, h):
    return indm2.Evaluation(f, h * np.repeat([1, -1], h.shape[1] // 2))


@pytest.mark.parametrize(
    ("family", "size", "restate"),
    [
        (BatterySchedule, 12, signed),
        (BatterySchedule, 12, folded),
        (BatterySchedule, 12, undefined_outside),
        (DayDispatch, 3, folded),
        (TransportPlan, 5, at_most_supply_at_least_demand),
        (LongPortfolio, 20, signed),
    ],
)
def test_the_exact_front_is_found_and_found_again_after_a_change(family, size, restate):
    instance = family(size, HELD_OUT)
    optimizer = indm2.Optimizer(restated(instance, restate), seed=1)
    for parameters, generations in zip(instance.parameter_sets, (30, 20), strict=False):
        optimizer.set_parameters(parameters)
        optimizer.step(generations)
        assert share(optimizer, instance.solve(parameters)) > 0.985


def test_a_peak_is_lowered_though_no_single_variable_lowers_it():
    rng, n = np.random.default_rng(0), 10
    price, load = rng.uniform(1, 3, n), rng.uniform(0, 1, n)
    problem = indm2.Problem(
        lambda x, _: np.column_stack((x @ price, (load + x).max(axis=1))),
        lower=[0] * n,
        upper=[4] * n,
        objectives=2,
        equalities=lambda x, _: x.sum(axis=1) - 9,
    )
    rows = np.block([[np.ones(n), 0], [-np.eye(n), np.ones((n, 1))]])
    limits = np.append(9, load), np.append(9, np.full(n, np.inf))
    costs = np.array([np.append(price, 0), np.eye(n + 1)[-1]])
    exact = linear_front(MatrixProgram(costs, rows, *limits, 0, np.append([4] * n, 9)))
    optimizer = indm2.Optimizer(problem, seed=1)
    optimizer.step(35)
    assert share(optimizer, exact) > 0.985


@pytest.mark.parametrize("with_binaries", [False, True])
def test_at_most_four_assets_are_held(with_binaries):
    instance = SparsePortfolio(12, HELD_OUT)
    counted = indm2.Problem(
        instance.objectives,
        lower=[0] * 12,
        upper=[1] * 12,
        objectives=["risk", "gain"],
        maximize=["gain"],
        parameters=instance.parameter_sets[0],
        constraints=lambda x, _: (x > 0).sum(axis=1) - 4.0,
        equalities=lambda x, _: x.sum(axis=1) - 1,
    )
    optimizer = indm2.Optimizer(instance.function() if with_binaries else counted, seed=1)
    optimizer.step(50)
    assert share(optimizer, instance.solve(instance.parameter_sets[0])) > 0.97


@pytest.mark.parametrize("stock", [1.0, 2e9])
@pytest.mark.parametrize("restate", [signed, folded])
def test_balances_in_billions_are_met_as_those_in_units_are(stock, restate):
    def mill(x, _):
        sell, crush, meal, oil, sold, fuel = x.T
        loss = 60 * crush - 500 * sell - 430 * meal - 900 * sold - 1300 * fuel
        balances = sell + crush - stock, 0.78 * crush - meal, 0.2 * crush - oil, oil - sold - fuel
        objectives = np.column_stack((loss, 0.1 * sell + 0.5 * crush + 2.5 * fuel))
        return restate(objectives, x[:, :0], np.column_stack(balances))

    problem = indm2.Problem(mill, lower=[0] * 6, upper=[stock] * 6, objectives=2)
    optimizer = indm2.Optimizer(problem, seed=1)
    optimizer.step(20)
    along = np.linspace(0, 1, 2000)[:, None]
    assert share(optimizer, stock * ((1 - along) * [-500, 0.1] + along * [-535.4, 1.0])) > 0.98


def blend(objectives, **options):
    costs = np.random.default_rng(2).uniform(1, 5, (objectives, 15))
    problem = indm2.Problem(
        lambda x, _: x @ costs.T,
        lower=[0] * 15,
        upper=[1] * 15,
        objectives=objectives,
        equalities=lambda x, _: x.sum(axis=1) - 4.5,
        **options,
    )

    def least(weights, rows=None, limits=None):
        return linprog(weights @ costs, rows, limits, np.ones((1, 15)), [4.5], bounds=(0, 1)).fun

    return problem, costs, least


def test_three_objectives_are_solved_to_their_front_and_its_corners():
    problem, costs, least = blend(3)
    optimizer = indm2.Optimizer(problem, seed=1)
    optimizer.step(25)
    front = optimizer.front().objectives
    ranges = np.ptp(front, axis=0)
    assert (front.min(axis=0) - [least(row) for row in np.eye(3)] < 0.002 * ranges).all()
    gaps = [point @ (1 / ranges) - least(1 / ranges, costs, point + 1e-3) for point in front[::5]]
    assert np.median(gaps) < 0.01


def test_the_front_ends_on_a_limit_and_grows_back_when_that_is_lifted():
    problem, costs, least = blend(2)
    optimizer = indm2.Optimizer(problem, seed=1)
    optimizer.step(5)
    limit = least(np.eye(2)[0]) + 0.7
    optimizer.set_limits({problem.spec.objective_names[0]: limit})
    optimizer.step(8)
    best = least(np.eye(2)[1], costs[:1], [limit])
    assert optimizer.front().objectives[:, 1].min() == pytest.approx(best, abs=2e-3)
    optimizer.set_limits({})
    optimizer.step(8)
    assert optimizer.front().objectives[:, 1].min() == pytest.approx(least(np.eye(2)[1]), abs=2e-3)


def test_a_region_is_filled_with_optimal_solutions():
    instance = TransportPlan(5, HELD_OUT)
    exact = instance.solve(instance.parameter_sets[0])
    point = exact[len(exact) // 4] + 0.1 * np.ptp(exact, axis=0)
    optimizer = indm2.Optimizer(instance.function(), reference_points=[point], seed=1)
    optimizer.step(20)
    assert (optimizer.front().objectives <= point).all()
    assert share(optimizer, exact[(exact <= point).all(axis=1)]) > 0.985


def test_real_variables_make_up_for_rounded_integers():
    def costs(x):
        return np.column_stack((((x - 9) ** 2) @ [1, 2, 3], ((x - 2) ** 2) @ [3, 1, 2]))

    problem = indm2.Problem(
        lambda x, _: costs(x),
        lower=[0] * 3,
        upper=[20] * 3,
        integers=[0, 1],
        objectives=2,
        equalities=lambda x, _: x @ [1.3, 0.7, 1] - 17.1,
    )
    whole = np.array(list(product(range(21), repeat=2)))
    x = np.column_stack((whole, 17.1 - whole @ [1.3, 0.7]))
    optimizer = indm2.Optimizer(problem, seed=1)
    optimizer.step(100)
    assert share(optimizer, pareto_points(costs(x[x[:, 2] >= 0]))) > 0.99


def test_a_run_does_not_rest_while_probes_are_under_way_and_rests_once_it_is_exact():
    instance = LongPortfolio(50, HELD_OUT)
    optimizer = indm2.Optimizer(instance.function(), seed=1)
    optimizer.settle()
    assert optimizer.generation < 200
    assert share(optimizer, instance.solve(instance.parameter_sets[0])) > 0.99


@pytest.mark.parametrize(("family", "size"), [(BatterySchedule, 12), (LongPortfolio, 20)])
def test_a_run_saved_at_any_stage_goes_on_bit_for_bit(family, size):
    instance = family(size, HELD_OUT)
    problem = restated(instance, folded)
    straight, resumed = (indm2.Optimizer(problem, seed=3) for _ in range(2))
    for generation in range(16):
        file = io.BytesIO()
        resumed.save(file)
        resumed = indm2.Optimizer.load(io.BytesIO(file.getvalue()), problem)
        for optimizer in (straight, resumed):
            if generation == 13:
                optimizer.set_parameters(instance.parameter_sets[1])
            optimizer.step()
    assert straight.front().feasible
    assert np.array_equal(straight.front().variables, resumed.front().variables)
