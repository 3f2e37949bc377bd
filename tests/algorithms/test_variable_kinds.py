"""What every algorithm must do with each kind of variable that it takes."""

import io

import numpy as np
import pytest

import indm2
from indm2.algorithms.catalogue import ALGORITHMS
from tests.algorithms.cases import assert_same, assert_sound, points_for

VARIABLES = {
    "real": indm2.Real(0, 4, shape=3),
    "integer": indm2.Integer(-2, 2, shape=3),
    "binary": indm2.Binary(shape=(2, 3)),
    "choice": indm2.Choice([10, 16, 25], shape=4),
    "permutation": indm2.Permutation(5),
}
# Published swarms differ only in their settings, so one stands for all.
NAMES = [
    *{kind.implementation: name for name, kind in [*ALGORITHMS.items()][::-1]}.values(),
    "cc-nsga-ii",
]
ALONE = [
    (name, [kind])
    for name in NAMES
    for kind in ("binary", "choice", "permutation")
    if kind in ALGORITHMS[name].variable_kinds
]
MIXED = [(name, ALGORITHMS[name].variable_kinds) for name in NAMES]


def cases(pairs):
    names = [f"{name}-{kinds[0] if len(kinds) == 1 else 'mixed'}" for name, kinds in pairs]
    return pytest.mark.parametrize(("algorithm", "kinds"), pairs, ids=names)


def gaps(v, p):
    """Each objective wants every element at its place's own target, and checks what it is given."""
    if p["fails"]:
        raise ZeroDivisionError
    if "permutation" in v:
        assert (np.sort(v["permutation"], axis=1) == np.arange(5)).all()
    x = np.hstack([values.reshape(len(values), -1) for values in v.values()]).astype(float)
    places = np.arange(x.shape[1])
    targets = (places * 7 + p["shift"]) % 5 * 5 - 10, 15 - places * 11 % 7 * 4
    return np.column_stack([sum(((x - target) ** 2).T) for target in targets])


def task(kinds, function=gaps):
    variables = {kind: VARIABLES[kind] for kind in kinds}
    parameters = {"shift": 0, "fails": 0}
    return indm2.Problem(function, variables=variables, objectives=2, parameters=parameters)


@cases(ALONE + MIXED)
def test_saving_a_crash_and_a_replay_all_end_in_the_same_bits(algorithm, kinds):
    problem = task(kinds)
    filling = {} if algorithm == "auto" else {"on_problem_change": {"filling": "crossover"}}
    troubled, calm = (indm2.Optimizer(problem, algorithm, [], 16, 1, **filling) for _ in range(2))
    for shift in (0, 1, 3):
        for optimizer in (troubled, calm):
            optimizer.set_parameters({"shift": shift, "fails": 1})
        with pytest.raises(ZeroDivisionError):
            troubled.step()
        for optimizer in (troubled, calm):
            optimizer.set_parameters({"fails": 0})
            optimizer.set_reference_points(points_for(algorithm, [[500, 500]][: shift % 2]))
            optimizer.step(4)
        troubled.save(file := io.BytesIO())
        troubled = indm2.Optimizer.load(io.BytesIO(file.getvalue()), problem)
        for optimizer in (troubled, calm):
            optimizer.step(4)
        assert_same(troubled.front(), calm.front())
        assert_sound(calm.front(), problem, 16)


@cases(ALONE)
def test_it_finds_the_ends_that_enumeration_does(algorithm, kinds):
    problem = task(kinds)
    sizes = problem.upper.astype(int) + 1
    every = np.indices(sizes).reshape(len(sizes), -1).T
    if kinds == ["permutation"]:
        every = every[(np.sort(every, axis=1) == np.arange(5)).all(axis=1)]
    optimizer = indm2.Optimizer(problem, algorithm, population_size=30, seed=1)
    optimizer.step(30)
    best = problem.evaluate(every).objectives.min(axis=0)
    assert optimizer.front().objectives.min(axis=0).tolist() == best.tolist()


@cases(MIXED)
def test_a_known_solution_is_kept_and_limits_hold(algorithm, kinds):
    known = np.array([indm2.Optimizer(task(kinds), seed=5).ask().variables[0]])

    def needle(v, p):
        x = task(kinds).values(known)
        found = np.all([(v[k] == x[k]).reshape(len(v[k]), -1).all(axis=1) for k in kinds], axis=0)
        return gaps(v, p) * ~found[:, None]

    optimizer = indm2.Optimizer(task(kinds, needle), algorithm, [], 16, 1, initial=known)
    optimizer.step(3)
    assert optimizer.front().objectives.tolist() == [[0, 0]]

    optimizer = indm2.Optimizer(task(kinds), algorithm, [], 16, seed=1)
    optimizer.step(10)
    limit = np.median(optimizer.front().objectives[:, 0])
    optimizer.set_limits({"f1": limit})
    optimizer.step(10)
    assert optimizer.front().feasible
    assert optimizer.front().objectives[:, 0].max() <= limit


@pytest.mark.parametrize("algorithm", NAMES)
def test_the_violation_leads_the_way_where_objectives_are_undefined(algorithm):
    def simulate(v, p):
        excess = 14 - v["x"][:, :-2].sum(axis=1, keepdims=True)
        objectives = np.column_stack((v["x"].sum(axis=1) + 1, 3 - v["x"][:, -2:].sum(axis=1)))
        return indm2.Evaluation(np.where(excess > 0, np.nan, objectives), excess)

    problem = indm2.Problem(simulate, variables={"x": indm2.Real(0, 1, shape=19)}, objectives=2)
    optimizer = indm2.Optimizer(problem, algorithm, population_size=30, seed=1)
    optimizer.step(40)
    assert optimizer.front().feasible
    assert_sound(optimizer.front(), problem, 30)


@pytest.mark.parametrize(
    "algorithm", ["smpso-rpd", "mgpso", {"name": "cc-spea2", "base": "omopso"}]
)
@pytest.mark.parametrize("kind", ["choice", "permutation"])
def test_a_swarm_refuses_choices_and_orders_and_names_what_takes_them(algorithm, kind):
    message = f"algorithm: .* cannot take the {kind} variable '{kind}'.*Choose from: auto, wasf-ga"
    with pytest.raises(ValueError, match=message):
        indm2.Optimizer(task(["real", kind]), algorithm)
