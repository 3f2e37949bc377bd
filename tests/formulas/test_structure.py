"""A stated program must say what the formulas say, at every solution."""

from dataclasses import replace

import numpy as np
import pytest

import indm2
from indm2.solvers.convex import ConvexSolver
from indm2.solvers.linear import LinearSolver

LP, QP = "linear program", "quadratic program"
MILP = f"mixed-integer {LP}"
REALS = {
    "x": {"over": "i", "lower": -2, "upper": 3},
    "y": {"over": ["i", "j"], "lower": 0, "upper": 2},
    "s": [-1, 4],
}
WHOLE = {
    "on": {"over": "i", "binary": True},
    "size": {"over": "i", "choices": [10, 16, 25]},
    "kind": {"choices": "j"},
    "count": {"lower": 2, "upper": 6, "integer": True},
}


def problem_with(formula, constraint="s <= 9", whole=False):
    root = np.random.default_rng(0).normal(size=(12, 5))
    return indm2.problem_from_formulas(
        {
            "dimensions": {"i": 12, "j": ["a", "b", "c"], "knot": 4},
            "data": {
                "c": {"over": "i", "value": np.linspace(-1, 2, 12).tolist()},
                "d": {"over": "j", "value": [3, 1, 7]},
                "cov": {"over": ["i", "i"], "value": (root @ root.T).tolist()},
                "xs": {"over": "knot", "value": [-2, 0, 1, 3]},
                "convex": {"over": "knot", "value": [4, 1, 2, 9]},
                "wavy": {"over": "knot", "value": [0, 3, 1, 2]},
            },
            "parameters": {"price": 2},
            "variables": REALS | (WHOLE if whole else {}),
            "objectives": {"f": formula, "g": {"formula": "s", "direction": "maximize"}},
            "constraints": {"rule": constraint},
        }
    )


def stated(problem, **parameters):
    return problem.model.structure(problem.spec.resolve_parameters(parameters))


def least_objective(program, row):
    """With the variables fixed, and the program's other columns left to a solver."""
    region = program.region
    lower, upper, width = region.lower.copy(), region.upper.copy(), region.shape[1]
    lower[: len(row)] = upper[: len(row)] = row
    free = np.full(2, np.inf)
    region = replace(region, lower=lower, upper=upper).with_columns(-free, free, np.ones(2))
    region = region.with_entries((np.arange(2), width + np.arange(2), -1.0))
    curved = len(program.curvature)
    solver = ConvexSolver(region, program.curvature) if curved else LinearSolver(region)
    return solver.minimize(np.append(np.zeros(width), [1, 1])).x[width:]


@pytest.mark.parametrize(
    ("formula", "kind"),
    [
        ("sum(price * c * x) - s / 4 + 7", LP),
        ("sum(c * sum(d * y, over=j)) + mean(y) + y[3, 'b'] - x[-1]", LP),
        ("c @ y @ d", LP),
        ("sum(d * cumsum(c * y, over=i)) + sum(c * cumsum(y, over=j))", LP),
        ("sum(abs(x - previous(x, s)))", LP),
        ("sum(abs(y - previous(y, x, over=j))) + sum(d * previous(y, 1, over=i))", LP),
        ("max(x) - min(y) + sum(max(y, over=i))", LP),
        ("max(cumsum(max(x, 0) + c)) - min(s, 1, x[0])", LP),
        ("sum(abs(x - mean(x)))", LP),
        ("sum(interp(x, xs, convex))", LP),
        ("sum(if(c > 0, x, -3 * x))", LP),
        ("sum(c * max(y, 0, -x - 4))", LP),
        ("price * abs(s)", LP),
        ("-abs(s)", MILP),
        ("min(x)", MILP),
        ("sum(c * max(x, 0))", MILP),
        ("sum(clip(x, -1, 1))", MILP),
        ("sum(interp(2 * x, xs, wavy))", MILP),
        ("sum((x - c)^2) + s * s", QP),
        ("x @ cov @ x + x @ x", QP),
        ("s^2 - 2 * s * x[0] + 3 * x[0]^2", QP),
        ("mean(x^2) - mean(x)^2", QP),
        ("sum((x - mean(x))^2)", QP),
        ("sum(max(x - 1, 0)^2)", QP),
        ("max(cumsum(x^2) - c)", QP),
        ("sqrt(x @ cov @ x) + hypot(s - 1, 2)", QP),
    ],
)
def test_real_formulas_are_stated_exactly(formula, kind):
    check(problem_with(formula), kind)


@pytest.mark.parametrize(
    "formula",
    [
        "sum(on * x * c)",
        "sum(c * size^2 / 100) + sum(1 / size) + exp(count / 3)",
        "d[kind] * s + sum(x / size)",
        "sum(if(on == 1, x, c - x)) + count * s",
        "on @ cov @ on",
        "-sum(max(on - previous(on, 0), 0))",
    ],
)
def test_functions_of_choices_and_products_with_them_are_linear(formula):
    check(problem_with(formula, whole=True), MILP)


def check(problem, kind):
    program, rng = stated(problem), np.random.default_rng(1)
    assert (program.kind, program.n_objectives, program.complete) == (kind, 2, True)
    rows = problem.spec.round_integers(problem.spec.sample(4, rng), rng)
    expected = problem.evaluate(rows).objectives * [1, -1]
    found = np.array([least_objective(program, row) for row in rows])
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(
    "formula",
    [
        "s * x[0]",
        "-(s^2)",
        "s^3",
        "exp(s)",
        "s^2 * s^2",
        "sqrt(s^2 - 0.5)",
        "-hypot(s, 1)",
        "1 / s",
    ],
)
def test_an_objective_that_is_not_convex_quadratic_leaves_just_the_constraints(formula):
    program = stated(problem_with(formula, "sum(x) == 1"))
    assert (program.n_objectives, program.region.shape[0]) == (0, 1)


def test_convexity_is_judged_at_the_present_parameters():
    square, kink = problem_with("price * s^2"), problem_with("price * abs(s)")
    assert [stated(square, price=price).n_objectives for price in (1, 0, -1)] == [2, 2, 0]
    assert [stated(kink, price=price).kind for price in (1, -1)] == [LP, MILP]


@pytest.mark.parametrize("constraint", ["x @ x >= 1", "x @ x == 1", "sin(s) <= 0.5"])
def test_a_constraint_that_cannot_be_stated_is_left_out_and_admitted(constraint):
    program = stated(problem_with("sum(x)", constraint))
    assert (program.kind, program.n_objectives, program.complete) == (LP, 2, False)
    assert (program.sources < 0).all()


def test_nothing_is_stated_where_nothing_is_recognised():
    assert stated(problem_with("exp(s)", "sin(s) <= 0.5")) is None


def test_running_sums_stay_sparse():
    document = {
        "dimensions": {"step": 2000},
        "variables": {"x": {"over": "step", "lower": -1, "upper": 1}},
        "objectives": {"first": "x[0]", "last": "x[-1]"},
        "constraints": {"level": "0 <= cumsum(x) <= 4"},
    }
    assert len(stated(indm2.problem_from_formulas(document)).region.values) < 6 * 2000
