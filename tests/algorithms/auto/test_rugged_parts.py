"""The parts that work where the models fail, each on a case whose answer is known."""

import numpy as np
import pytest

import indm2
from benchmarks.outside_suites import OUTSIDE
from benchmarks.tracking import outside_score
from indm2.algorithms.auto.basin_hopping import trend_minimum
from indm2.algorithms.auto.extrapolation import Extrapolation
from indm2.algorithms.auto.line_samples import LineSamples
from tests.algorithms.auto.test_parts import operator, solutions, started


def test_the_trend_s_minimum_is_found_beneath_ripples_and_on_a_bound():
    unit = np.random.default_rng(0).random((2000, 3))
    offsets = unit - [0.3, 0.8, 1.5]
    heights = (offsets**2).sum(axis=1) + 0.02 * np.cos(90 * offsets).sum(axis=1)
    assert trend_minimum(unit, heights) == pytest.approx([0.3, 0.8, 1.0], abs=0.02)


def test_a_pattern_move_that_advanced_the_front_is_repeated_in_its_direction():
    auto = started(solutions([[0.5, 0.5]], [[1.0, 1.0]]), size=1)
    extrapolation = operator(auto, Extrapolation)
    extrapolation.propose(1)
    extrapolation.learn(solutions([[0.48, 0.49]], [[0.5, 0.5]]))
    moves = extrapolation.propose(12)[:6] - [0.48, 0.49]
    assert (moves < 0).all()
    assert moves[:, 0] == pytest.approx(2 * moves[:, 1])


def test_the_steps_of_an_integer_are_not_taken_for_hills():
    def bowls(x, parameters):
        distance = (x[:, 1] / 4 - x[:, 2]) ** 2
        return np.column_stack((x[:, 0] + distance, 1 - x[:, 0] + distance))

    problem = indm2.Problem(bowls, lower=[0, 1, 0], upper=[1, 4, 1], objectives=2, integers=[1])
    # Restarts would keep every run going for more than 70 generations.
    assert min(indm2.Optimizer(problem, seed=seed).settle().generation for seed in range(3)) < 60


@pytest.mark.parametrize(
    ("height", "is_plateau"),
    [
        (lambda u: 1 - np.exp(-200 * (u - 0.9) ** 2), True),
        (lambda u: (u - 0.9) ** 2, False),
        (lambda u: (u - 0.5) ** 8, False),
        (lambda u: 0 * u, False),
    ],
)
def test_a_plateau_is_told_from_a_bowl_and_from_a_variable_without_effect(height, is_plateau):
    def results(places):
        return solutions(np.zeros((places.size, 1)), height(places.reshape(-1, 1)) * [1, 1])

    home, rng = np.array([0.15]), np.random.default_rng(0)
    lines = LineSamples.plan(results(home), np.ones(2), np.array([0]), home, 1.0, rng)
    assert lines.told(results(lines.places[1:])).has_plateau(0.0).tolist() == [is_plateau]


def test_a_moving_problem_is_freed_from_an_early_wrong_basin():
    """Without basin hopping every seed scores over 1.4, and with it most score under 0.2."""
    case = OUTSIDE["rugged"]["moving rotated Rastrigin, 10 variables"]()
    assert any(outside_score(case, seed) < 0.7 for seed in range(3))
