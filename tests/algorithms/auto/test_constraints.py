"""Fronts that constraints shape. Each score is the worse of two seeds."""

import numpy as np
import pytest

import indm2
from indm2.indicators import igd

PRICES = np.random.default_rng(5).uniform(0.5, 2, (10, 2))
ALONG = np.linspace(0, 1, 500)[:, None]


def distance(problem, reference, generations):
    ranges, found = np.ptp(reference, axis=0), []
    for seed in range(2):
        optimizer = indm2.Optimizer(problem, "auto", seed=seed)
        optimizer.step(generations)
        assert optimizer.front().feasible
        found.append(igd(optimizer.front().objectives / ranges, reference / ranges))
    return max(found)


def test_objectives_that_disagree_only_on_how_to_share_a_quota():
    problem = indm2.Problem(
        lambda x, _: x**2 @ PRICES,
        lower=[0] * 10,
        upper=[2] * 10,
        objectives=2,
        constraints=lambda x, _: 4 - x.sum(axis=1),
    )
    shares = 1 / (np.hstack((ALONG, 1 - ALONG)) @ PRICES.T)
    exact = problem.evaluate(4 * shares / shares.sum(axis=1, keepdims=True)).objectives
    assert distance(problem, exact, 20) < 0.005


@pytest.mark.parametrize("tolerance", [1e-3, 1e-2])
def test_a_linear_objective_is_followed_along_an_equality_to_its_corner(tolerance):
    yields = 1 + np.linspace(0, 0.1, 10)
    problem = indm2.Problem(
        lambda x, _: np.column_stack(((x**2).sum(axis=1), -x @ yields)),
        lower=[0] * 10,
        upper=[1] * 10,
        objectives=2,
        constraints=lambda x, _: np.abs(x.sum(axis=1) - 1) - tolerance,
    )
    optimizer = indm2.Optimizer(problem, "auto", seed=1)
    optimizer.step(15)
    assert optimizer.front().variables[:, -1].max() > 0.999


def test_a_narrow_winding_feasible_set_is_followed_from_end_to_end():
    def offsets(x):
        return x[:, 1:] - 0.6 * np.sin(np.arange(9) + x[:, :1])

    problem = indm2.Problem(
        lambda x, _: np.column_stack((x[:, 0], 1 - x[:, 0] + (offsets(x) ** 2).sum(axis=1))),
        lower=[0] + [-1] * 9,
        upper=[1] * 10,
        objectives=2,
        constraints=lambda x, _: ((offsets(x) - 0.1) ** 2).sum(axis=1) - 0.01,
    )
    assert distance(problem, np.hstack((ALONG, 1.04 - ALONG)), 40) < 0.01


def on_a_sphere(variables):
    def limits(x, parameters):
        return np.abs((x**2).sum(axis=1) - parameters["radius"] ** 2) - 1e-4

    return indm2.Problem(
        lambda x, _: x[:, :2],
        lower=[-2] * variables,
        upper=[2] * variables,
        objectives=2,
        constraints=limits,
        parameters={"radius": 1.0},
    )


ARC = -np.hstack((np.cos(ALONG * np.pi / 2), np.sin(ALONG * np.pi / 2)))


def test_a_curved_equality_is_followed_from_end_to_end():
    assert distance(on_a_sphere(8), ARC, 20) < 0.006


def test_a_curved_equality_is_found_again_soon_after_it_moves():
    optimizer = indm2.Optimizer(on_a_sphere(8), seed=1)
    optimizer.step(15)
    for radius in (1.2, 0.9):
        optimizer.set_parameters({"radius": radius})
        optimizer.step(10)
        assert optimizer.front().feasible
        assert igd(optimizer.front().objectives, radius * ARC) < 0.01


def test_two_curved_equalities_are_met_at_once():
    problem = indm2.problem_from_formulas(
        {
            "variables": {name: [-5, 5] for name in "xyzw"},
            "objectives": {"a": "x", "b": "y"},
            "constraints": {"ball": "x^2 + y^2 + z^2 == 4", "bowl": "z == w^2 + 1"},
        }
    )
    assert distance(problem, np.sqrt(3) * ARC, 25) < 0.01


def test_the_front_comes_back_after_a_spell_in_which_every_evaluation_failed():
    problem = indm2.Problem(
        lambda x, p: x[:, :2] + np.log(p["on"]),
        lower=[-2] * 3,
        upper=[2] * 3,
        objectives=2,
        equalities=lambda x, p: (x**2).sum(axis=1) - 1 + np.log(p["on"]),
        parameters={"on": 1.0},
    )
    optimizer = indm2.Optimizer(problem, seed=1)
    for on, generations in ((1.0, 5), (-1.0, 5), (1.0, 15)):
        optimizer.set_parameters({"on": on})
        with np.errstate(invalid="ignore"):
            optimizer.step(generations)
    assert igd(optimizer.front().objectives, ARC) < 0.01
