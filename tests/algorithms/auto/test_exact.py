"""Convex models as formulas, against answers in closed form or from SciPy."""

import numpy as np
import pytest
from scipy.optimize import brentq, linprog

import indm2

RNG = np.random.default_rng(5)
COSTS, SUPPLY = RNG.uniform(1, 9, (3, 4, 5)), np.array([30.0, 25, 40, 25])
DEMAND = np.array([20.0, 35, 15, 30, 20])


def transport(m=2, size=1.0, upper=None, received=">=", demand=0.8 * DEMAND):
    lanes = {"over": ["plant", "town"]}
    return indm2.problem_from_formulas(
        {
            "dimensions": {"plant": 4, "town": 5},
            "data": {f"c{i}": lanes | {"value": COSTS[i].tolist()} for i in range(m)}
            | {"supply": {"over": "plant", "value": (size * SUPPLY).tolist()}},
            "parameters": {"demand": {"over": "town", "value": (size * demand).tolist()}},
            "variables": {"flow": lanes | {"lower": 0, "upper": upper or 50 * size}},
            "objectives": {f"f{i}": f"sum(c{i} * flow)" for i in range(m)},
            "constraints": {
                "sent": "sum(flow, over=town) <= supply",
                "received": f"sum(flow, over=plant) {received} demand",
            },
        }
    )


def least_transport(weights, caps, demand=0.8 * DEMAND):
    costs = COSTS[: len(caps)].reshape(len(caps), -1)
    rows = np.vstack((np.kron(np.eye(4), np.ones(5)), -np.kron(np.ones(4), np.eye(5)), costs))
    return linprog(weights @ costs, rows, np.r_[SUPPLY, -demand, caps]).fun


def scalars(objectives, constraints=(), parameters=None, **variables):
    return indm2.problem_from_formulas(
        {
            "variables": variables or {"x": [-2, 2], "y": [-2, 2]},
            "parameters": parameters or {},
            "objectives": dict(zip("fgh", objectives, strict=False)),
            "constraints": constraints if isinstance(constraints, dict) else list(constraints),
        }
    )


def settled(problem, size=20, **options):
    optimizer = indm2.Optimizer(problem, population_size=size, seed=1, **options)
    front = optimizer.settle()
    if front.optimal:
        assert not problem.evaluate(front.variables).violation.any()
    return front


BOWLS = ("x^2 + y^2", "(x - 1)^2 + y^2")  # the front is sqrt(f) + sqrt(g) = 1


@pytest.mark.parametrize(
    ("size", "upper", "received"),
    [(1, None, ">="), (1e9, None, "=="), (1e-6, None, ">="), (1, 1e12, ">=")],
)
def test_a_linear_front_is_exact_and_even_at_every_scale(size, upper, received):
    front = settled(transport(2, size, upper, received))
    assert (front.method, front.optimal, len(front)) == ("linear program", True, 20)
    assert front.generation <= 3
    values = front.objectives / size
    for point in values[::3]:  # nothing dominates it, not even by a tie
        assert least_transport(np.ones(2), point + 1e-9) == pytest.approx(point.sum(), rel=1e-7)
    ideal = [least_transport(weights, np.full(2, 1e9)) for weights in np.eye(2)]
    assert values.min(axis=0) == pytest.approx(ideal, rel=1e-8)
    steps = np.abs(np.diff(values, axis=0) / np.ptp(values, axis=0)).sum(axis=1)
    assert steps.max() < 1.1 * steps.min()


def test_inequalities_that_leave_no_slack_are_met_exactly():
    front = settled(transport(demand=DEMAND))
    assert (front.optimal, len(front)) == (True, 20)
    terms = {"a": [0, 9], "b": [0, 9], "c": [0, 9], "d": [0, 9]}
    rules = ["a + b <= 7", "c + d <= 5", "a + c >= 4", "b + d >= 8"]
    front = settled(scalars(["3*a + b + c + 2*d", "a + 4*b + 2*c + d"], rules, **terms))
    assert (front.optimal, len(front)) == (True, 20)


def test_three_objectives_cover_the_surface():
    front = settled(transport(3), 40)
    assert (front.optimal, len(front)) == (True, 40)
    for point in front.objectives[::5]:
        assert least_transport(np.ones(3), point + 1e-9) == pytest.approx(point.sum(), rel=1e-7)
    ranges = np.ptp(front.objectives, axis=0)
    for weights in [*np.eye(3), *RNG.dirichlet(np.ones(3), 10)] / ranges:
        best = least_transport(weights, np.full(3, 1e9))
        assert (front.objectives @ weights).min() < best + 0.03


@pytest.mark.parametrize("point", [[0.5, 0.3], [0.1, 0.2], [-50, 0.5], [0.25, 0.25]])
def test_the_recommendation_is_solved_exactly_and_its_region_is_filled(point):
    front = settled(scalars(BOWLS), reference_points=[point])
    x = np.linspace(0, 1, 200_001)
    gaps = np.column_stack((x**2, (1 - x) ** 2)) - point
    best = x[(gaps.max(axis=1) + 0.001 * gaps.sum(axis=1)).argmin()]
    assert front.variables[front.recommended[0]] == pytest.approx([best, 0], abs=2e-4)
    assert (front.method, front.optimal, len(front)) == ("quadratic program", True, 20)
    assert np.sqrt(front.objectives).sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert np.ptp(front.objectives[:, 0]) > 0.02


def test_relative_points_follow_the_true_ranges():
    problem = scalars(["x^2 + y^2", "(x - a)^2 + y^2"], parameters={"a": 1})
    optimizer = indm2.Optimizer(problem, reference_points=[[0.1, 0.1]], relative=True, seed=1)
    for a in (1, 2, 0.5):
        optimizer.set_parameters({"a": a})
        front = optimizer.settle()
        assert front.reference_points[0] == pytest.approx([0.1 * a**2] * 2, rel=1e-3)
        assert front.variables[front.recommended[0], 0] == pytest.approx(a / 2, abs=1e-4)


def test_a_moved_point_is_answered_in_the_next_generation():
    optimizer = indm2.Optimizer(scalars(BOWLS), reference_points=[[0.1, 0.7]], seed=1)
    optimizer.settle()
    optimizer.set_reference_points([[0.4, 0.0]])
    optimizer.step()
    front = optimizer.front()
    best = brentq(lambda x: x**2 - 0.4 - (1 - x) ** 2, 0, 1)
    assert front.variables[front.recommended[0], 0] == pytest.approx(best, abs=1e-5)


def test_a_limit_on_a_quadratic_objective_cuts_the_front():
    front = settled(scalars(BOWLS), limits={"f": 0.16})
    assert (front.optimal, len(front)) == (True, 20)
    assert 0.16 - 1e-6 < front.objectives[:, 0].max() <= 0.16
    assert front.objectives[:, 1].min() == pytest.approx(0.36, abs=1e-5)


@pytest.mark.parametrize("disc", ["x^2 + y^2 <= 1", "hypot(x, y) <= 1"])
def test_a_convex_quadratic_constraint_gives_a_circle(disc):
    front = settled(scalars(["x", {"formula": "y", "direction": "maximize"}], [disc]))
    assert (front.optimal, len(front)) == (True, 20)
    assert np.hypot(*front.variables.T) == pytest.approx(1, abs=1e-5)
    assert np.ptp(front.objectives, axis=0) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "objectives", [("x + y", "2*x + y"), ("x^2 + y^2", "x^2"), ("x + y", "0*x")]
)
def test_objectives_that_do_not_conflict_give_one_solution(objectives):
    front = settled(scalars(objectives))
    assert front.optimal
    assert np.ptp(front.objectives, axis=0).max() < 1e-6


def test_a_stated_tolerance_is_room_to_use():
    rule = {"sum": {"formula": "x + y == 1", "tolerance": 0.5}}
    assert settled(scalars(["x", "y"], rule)).objectives.sum(axis=1) == pytest.approx(0.5, abs=1e-5)


def test_equalities_that_agree_only_within_their_tolerance_are_feasible():
    front = settled(scalars(["x", "y"], ["x + y == 1", "x + y == 1.00015"]))
    assert (front.feasible, front.conflicts, len(front)) == (True, (), 20)


def test_an_infeasible_model_names_the_smallest_conflict_and_recovers():
    rules = {
        "a": "x <= y - 1",
        "b": "y <= z - 1",
        "c": "z <= x + gap",
        "idle": "x + y + z <= 100",
        "low": "u + z >= 3 - gap",
        "high": "u + z <= 2",
    }
    box = dict.fromkeys("xyzu", (-9, 9))
    problem = scalars(["x", "u"], rules, {"gap": 0}, **{name: list(box[name]) for name in box})
    optimizer = indm2.Optimizer(problem, seed=1)
    for gap, conflicts in [(0, ("low", "high")), (1.5, ("a", "b", "c")), (2, ())]:
        optimizer.set_parameters({"gap": gap})
        front = optimizer.settle()
        assert (front.conflicts, front.feasible, front.optimal) == (conflicts, gap == 2, gap == 2)
        assert front.violation.min() == pytest.approx(max(2 - gap, 0) + max(1 - gap, 0))


def test_limits_that_cannot_be_met_are_named():
    front = settled(scalars(BOWLS), limits={"f": 0.2, "g": 0.2})
    assert front.conflicts == ("the limit on f", "the limit on g")
    assert front.objectives[0] == pytest.approx([0.25, 0.25], abs=1e-3)
    assert settled(scalars(BOWLS), limits={"f": 0.5, "g": -1}).conflicts == ("the limit on g",)


def test_a_price_that_breaks_convexity_hands_over_to_the_search_and_back():
    problem = scalars(["price * x^2 + y^2", "x"], parameters={"price": 1})
    optimizer = indm2.Optimizer(problem, population_size=20, seed=1)
    for price, method, least in [(1, "quadratic program", 0), (-1, "search", -4)] * 2:
        optimizer.set_parameters({"price": price})
        front = optimizer.settle()
        assert (front.method, front.optimal) == (method, price > 0)
        assert front.objectives[:, 0].min() == pytest.approx(least, abs=1e-2)


def test_a_constraint_that_cannot_be_stated_costs_the_proof_only_where_it_binds():
    idle = settled(scalars(BOWLS, ["sin(x) <= 2"]))
    assert (idle.method, idle.optimal) == ("quadratic program", True)
    front = settled(scalars(BOWLS, ["y >= 0.2 * sin(3 * x)"]))
    assert (front.method, front.optimal) == ("quadratic program and search", False)
    assert front.feasible
    assert len(front) == 20


def test_linear_constraints_under_other_objectives_hold_from_the_first_front():
    problem = indm2.problem_from_formulas(
        {
            "dimensions": {"i": 30},
            "parameters": {"total": 7},
            "variables": {"x": {"over": "i", "lower": 0, "upper": 1}},
            "objectives": {"f": "sum(exp(x))", "g": "-x[0]^3"},
            "constraints": ["sum(x) == total", "abs(x - previous(x, x[0])) <= 0.3"],
        }
    )
    optimizer = indm2.Optimizer(problem, seed=1)
    optimizer.step(2)
    assert optimizer.front().feasible
    optimizer.set_parameters({"total": 19})
    optimizer.step()
    assert optimizer.front().feasible
    assert optimizer.front().method == "search within the stated constraints"
    optimizer.set_parameters({"total": 31})
    assert len(optimizer.settle().conflicts) == 1


@pytest.mark.parametrize("name", ["battery", "portfolio", "pumps"])
def test_a_run_resumes_bit_for_bit_in_mid_trace(name, tmp_path):
    problem = indm2.get_problem(name)
    optimizer = indm2.Optimizer(problem, population_size=30, seed=1)
    for generations in (2, 1, 8 if name == "pumps" else 1):
        optimizer.step(generations)
        optimizer.save(tmp_path / "run")
        twin = indm2.Optimizer.load(tmp_path / "run", problem)
        assert twin.front().variables.tobytes() == optimizer.front().variables.tobytes()
        for one in (optimizer, twin):
            one.step()
            one.set_reference_points([[0.3, 0.2 * generations]], relative=True)
            one.step(2)
        assert twin.resumed_exactly
        assert twin.front().variables.tobytes() == optimizer.front().variables.tobytes()
