"""`auto` on problems with bits, choices and permutations, against exact fronts."""

import itertools

import numpy as np
import pytest

import indm2
from benchmarks.engineering.cases import CASES
from benchmarks.engineering.instance import hypervolume_share
from benchmarks.engineering.programs import pareto_points


def settled(optimizer):
    optimizer.settle()
    front = optimizer.front()
    assert front.feasible
    return front.objectives * front.signs


@pytest.mark.parametrize(
    ("name", "size", "least"),
    [("knapsack-100", 30, 0.99), ("pumps", 10, 0.97), ("route", 15, 0.99)],
)
def test_it_follows_the_exact_front_and_rests_early(name, size, least):
    instance = CASES[name].family(size, 10)
    optimizer = indm2.Optimizer(instance.function(), seed=1)
    for parameters in instance.parameter_sets[:2]:
        optimizer.set_parameters(parameters)
        before = optimizer.generation
        assert hypervolume_share(settled(optimizer), instance.solve(parameters)) > least
        assert optimizer.generation - before < 120


@pytest.mark.parametrize("stated", ["equalities", "constraints"])
def test_it_picks_exactly_k_of_n_integers_from_0_to_1(stated):
    rng = np.random.default_rng(3)
    wage = rng.integers(40, 130, 20)
    values = np.column_stack((wage, -np.round(wage * rng.uniform(0.6, 1.6, 20))))
    exact = pareto_points(values[np.array(list(itertools.combinations(range(20), 5)))].sum(axis=1))
    count = {"equalities": lambda x, p: x.sum(1) - 5, "constraints": lambda x, p: abs(x.sum(1) - 5)}
    problem = indm2.Problem(
        lambda x, p: x @ values,
        lower=[0] * 20,
        upper=[1] * 20,
        objectives=2,
        integers=range(20),
        **{stated: count[stated]},
    )
    assert hypervolume_share(settled(indm2.Optimizer(problem, seed=1)), exact) > 0.995


def test_local_search_solves_a_schedule_that_no_sum_of_effects_describes():
    rng = np.random.default_rng(1)
    hours, weights = rng.integers(1, 20, (2, 8))
    due = rng.uniform(0.2, 0.8, 8) * hours.sum()

    def delays(v, p):
        ends = hours[v["order"]].cumsum(axis=1)
        lateness = (ends - due[v["order"]]).max(axis=1)
        return np.column_stack(((weights[v["order"]] * ends).sum(axis=1), lateness))

    exact = pareto_points(delays({"order": np.array(list(itertools.permutations(range(8))))}, {}))
    problem = indm2.Problem(delays, variables={"order": indm2.Permutation(8)}, objectives=2)
    assert hypervolume_share(settled(indm2.Optimizer(problem, seed=1)), exact) > 0.99


def test_a_cost_that_no_probe_met_does_not_fool_it():
    values = np.random.default_rng(1).uniform(1, 2, (2, 24))

    def fined(v, p):
        """Taking more than 21 is fined, which no random probe does."""
        fine = 10 * np.maximum(v["x"].sum(axis=1, keepdims=True) - 21, 0)
        return fine - v["x"] @ values.T

    problem = indm2.Problem(fined, variables={"x": indm2.Binary(24)}, objectives=2)
    best = -np.sort(values)[:, 3:].sum(axis=1)
    assert settled(indm2.Optimizer(problem, seed=1)).min(axis=0) == pytest.approx(best)


def test_a_route_and_its_speed_are_found_together():
    angles = np.random.default_rng(1).permutation(12) * np.pi / 6
    distance = np.abs(np.exp(1j * angles)[:, None] - np.exp(1j * angles))

    def trip(v, p):
        length = distance[np.roll(v["route"], 1, axis=1), v["route"]].sum(axis=1)
        return np.column_stack((length / v["speed"], length * v["speed"]))

    variables = {"route": indm2.Permutation(12), "speed": indm2.Real(1, 2)}
    front = settled(indm2.Optimizer(indm2.Problem(trip, variables=variables, objectives=2), seed=1))
    assert len(front) == 100
    assert np.sqrt(front.prod(axis=1)) == pytest.approx(24 * np.sin(np.pi / 12))


def test_a_region_gets_the_exact_solutions_that_lie_in_it():
    instance = CASES["knapsack-100"].family(50, 10)
    exact = instance.solve(instance.parameter_sets[0])
    inside = exact[len(exact) // 4 : len(exact) // 2]
    optimizer = indm2.Optimizer(instance.function(), reference_points=[-inside.max(axis=0)], seed=1)
    assert sorted(settled(optimizer).tolist()) == inside.tolist()


def test_routes_outlive_a_small_change():
    instance = CASES["route"].family(15, 10)
    optimizer = indm2.Optimizer(instance.function(), seed=1)
    shortest = settled(optimizer)[:, 0].min()
    for parameters in instance.parameter_sets[1:]:
        optimizer.set_parameters(parameters)
        optimizer.step()
        assert optimizer.front().objectives[:, 0].min() <= shortest + 1e-9
