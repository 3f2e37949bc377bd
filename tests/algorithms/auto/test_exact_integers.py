"""Models with integers as formulas, against enumeration."""

import itertools

import numpy as np
import pytest

import indm2
from indm2.algorithms.auto.exact.boxes import local_upper_bounds
from indm2.algorithms.auto.exact.slices import solve_slices
from indm2.algorithms.auto.exact.subproblems import Subproblems


def non_dominated(values):
    values = np.unique(values.round(9), axis=0)
    front = values[:0]
    for row in values:
        if not (front <= row).all(axis=1).any():
            front = np.vstack((front, row))
    return front


def enumerated(problem):
    spec = problem.spec
    ranges = [np.arange(low, high + 1) for low, high in zip(spec.lower, spec.upper, strict=True)]
    result = problem.evaluate(np.array(list(itertools.product(*ranges))))
    return non_dominated((result.objectives * spec.signs)[result.violation == 0])


def over_items(objectives, constraints, count=13, seed=0, **variables):
    columns = np.random.default_rng(seed).integers(5, 60, (4, count)).tolist()
    return indm2.problem_from_formulas(
        {
            "dimensions": {"item": count},
            "data": {k: {"over": "item", "value": v} for k, v in zip("abcw", columns, strict=True)},
            "variables": {name: {"over": "item"} | entry for name, entry in variables.items()}
            or {"on": {"over": "item", "binary": True}},
            "objectives": dict(zip("fgh", objectives, strict=False)),
            "constraints": constraints,
        }
    )


MODELS = {
    "knapsack": lambda: over_items(["-a @ on", "-b @ on / 7"], ["w @ on <= 190"]),
    "three objectives": lambda: over_items(["-a @ on", "-b @ on", "c @ on"], ["sum(on) == 3"]),
    "starts": lambda: over_items(
        ["a @ on", "sum(max(on - previous(on, 0), 0))"], ["-1 <= cumsum(2.5 * on - 1) <= 4"]
    ),
    "choices": lambda: over_items(
        ["sum(a * d^1.5)", "sum(b / d^2)"], ["d <= previous(d, 4)"], 6, d={"choices": [1, 2, 4]}
    ),
    "squares": lambda: over_items(["(a @ on - 170)^2", "b @ on"], ["sum(on) <= 4"], 7),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_small_front_is_complete_and_proven(name):
    problem = MODELS[name]()
    front = indm2.Optimizer(problem, seed=1).settle()
    assert non_dominated(front.objectives) == pytest.approx(enumerated(problem))
    assert front.optimal
    assert front.method.startswith("mixed-integer")


def test_optimal_is_never_claimed_for_a_dominated_solution():
    problem = over_items(["-a @ on", "-b @ on"], ["w @ on <= 230"], 15, seed=3)
    exact, optimizer, claims = enumerated(problem), indm2.Optimizer(problem, seed=2), []
    while not optimizer.settled:
        optimizer.step()
        front = optimizer.front()
        claims.append(front.optimal)
        is_exact = (front.objectives[:, None] == exact).all(axis=2).any(axis=1)
        assert is_exact.all() or not front.optimal
    assert (claims[1], claims[-1]) == (False, True)


def test_the_recommendation_and_a_limit_are_exact():
    problem = MODELS["knapsack"]()
    exact = enumerated(problem)
    limit = np.sort(exact[:, 0])[-2]
    exact = exact[exact[:, 0] <= limit]
    point = exact.min(axis=0) + [0.3, 0.1] * np.ptp(exact, axis=0)
    front = indm2.Optimizer(problem, reference_points=[point], limits={"f": limit}, seed=1).settle()
    gaps = (exact - point) / np.ptp(exact, axis=0)
    best = exact[(gaps.max(axis=1) + 0.001 * gaps.sum(axis=1)).argmin()]
    assert front.objectives[front.recommended[0]] == pytest.approx(best)


def test_a_conflict_that_only_whole_numbers_have_is_named():
    rules = {"odd": "sum(2 * on) == 7", "light": "w @ on <= 300"}
    front = indm2.Optimizer(over_items(["a @ on", "-b @ on"], rules), seed=1).settle()
    assert (front.feasible, front.conflicts) == (False, ("odd",))


def test_units_that_are_off_give_exactly_nothing():
    problem = over_items(
        ["sum(a * p + 40 * on + p^2 / 9)", "b @ p"],
        ["3.3 * on <= p <= w * on", "sum(p) == 61.7"],
        5,
        on={"binary": True},
        p={"lower": 0, "upper": 60},
    )
    optimizer = indm2.Optimizer(problem, population_size=20, seed=1)
    optimizer.step(6)
    front = optimizer.front()
    assert front.feasible
    assert len(front) >= 10
    assert (front.values["p"][front.values["on"] == 0] == 0).all()


@pytest.mark.parametrize("m", [2, 3, 4])
def test_the_boxes_are_just_what_a_front_does_not_cover(m):
    rng = np.random.default_rng(m)
    front, samples = rng.dirichlet(np.ones(m), 12), rng.random((3000, m))
    corners = local_upper_bounds(front, 2.0, 1000)
    is_covered = (front <= samples[:, None]).all(axis=2).any(axis=1)
    assert ((samples[:, None] < corners).all(axis=2).any(axis=1) == ~is_covered).all()


def test_a_front_of_binaries_and_reals_is_proven():
    problem = over_items(
        ["sum(a * p + 200 * on)", "b @ p"],
        ["0.3 * w * on <= p <= w * on", "sum(p) == 83.3"],
        6,
        on={"binary": True},
        p={"lower": 0, "upper": 60},
    )
    front = indm2.Optimizer(problem, population_size=12, seed=1).settle()
    assert (front.optimal, len(front)) == (True, 12)


def test_a_huge_coefficient_on_a_switch_costs_nothing():
    def ends(switch):
        problem = over_items(
            ["sum(a * p + 200 * on)", "sum(p / a)"],
            [switch, "p <= w", "sum(p) == 83.3"],
            5,
            on={"binary": True},
            p={"lower": 0, "upper": 1e9},
        )
        front = indm2.Optimizer(problem, population_size=8, seed=1).settle()
        return front.objectives.min(axis=0)

    assert ends("p <= 1e9 * on") == pytest.approx(ends("p <= w * on"), rel=1e-4)


def test_the_search_takes_over_where_the_relaxation_is_a_million_times_too_wide():
    problem = over_items(
        ["sum(if(on > 0.5, n, -1e6 * on))", "-sum(a * n * on) + b @ on"],
        ["sum(on) == 2"],
        4,
        on={"binary": True},
        n={"lower": 0, "upper": 3, "integer": True},
    )
    front = indm2.Optimizer(problem, seed=1).settle()
    assert non_dominated(front.objectives) == pytest.approx(enumerated(problem))


def test_a_gap_is_filled_from_the_slices_beside_it():
    problem = indm2.problem_from_formulas(
        {
            "variables": {"x": [0, 1], "on": {"binary": True}},
            "objectives": {"f": "x + 0.2 * on", "g": "1 - x - 0.4 * on"},
        }
    )
    program = problem.model.structure(problem.parameters)
    problems = Subproblems(program, np.zeros(2), np.ones(2), np.full(2, np.inf))
    x, unit = np.array([[0.0, 0.0], [1.0, 1.0]]), np.array([[0, 1], [1.2, -0.4]])
    results = solve_slices(problems, np.array([1.2, 1]), unit, x, np.array([1]))
    found = np.array([problems.solution(result).objectives for result in results])
    assert found == pytest.approx(np.array([[0.6, 0.4], [0.5, 0.3]]))
