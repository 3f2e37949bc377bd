import io

import numpy as np
import pytest

import indm2
from indm2.responses.predict_forecasts import Forecasts
from indm2.responses.predict_memory import MOST_FRONTS, Memory
from tests.algorithms.cases import problem

PLACES = np.random.default_rng(0).permutation(np.linspace(0, 1, 40))


def pareto_set(a, b=0.0):
    return np.column_stack(
        [PLACES, 0.3 + 0.2 * a * PLACES + b / 1e4, 0.5 + 0.1 * a**2 + 0 * PLACES]
    )


def least_error(history, new):
    """How far the best forecast is from the set at the parameters `new`."""
    memory = Memory()
    for parameters in history:
        memory.store(np.array(parameters), pareto_set(*parameters))
    last, objectives = memory.fronts[-1], np.column_stack([PLACES, 1 - PLACES])
    forecasts = Forecasts(memory, np.array(new), last, objectives, np.random.default_rng(0))
    guesses = last + forecasts.moves(np.arange(forecasts.count), np.arange(len(last)))
    return np.abs(guesses - pareto_set(*new)).max(axis=(1, 2)).min()


def test_uneven_steps_of_a_parameter_are_extrapolated():
    assert least_error([[0.0], [0.1], [0.5], [0.55]], [1.0]) < 1e-4


def test_parameters_of_unlike_scale_are_regressed_on_together():
    history = np.random.default_rng(1).random((12, 2)) * [1, 1000]
    assert least_error(history.tolist(), [0.4, 700.0]) < 1e-3


def test_memory_is_bounded_and_keeps_a_rare_state():
    memory = Memory()
    for value in (100.0, *np.arange(500) % 7):
        memory.store(np.array([value]), np.zeros((1000, 3)))
    assert len(memory.fronts) == len(memory.parameters) == MOST_FRONTS
    assert set(memory.parameters[:, 0]) == {100.0, *range(7)}
    assert max(map(len, memory.fronts)) == 100


def test_a_checkpoint_stops_growing():
    optimizer, sizes = indm2.Optimizer(problem(), "auto", population_size=20, seed=1), []
    for change in range(3 * MOST_FRONTS):
        optimizer.set_parameters({"shift": 0.5 + 0.4 * np.sin(change)})
        optimizer.step(2)
        if change % 4:
            continue
        file = io.BytesIO()
        optimizer.save(file)
        sizes.append(file.tell())
    assert max(sizes[MOST_FRONTS // 2 :]) < 1.2 * max(sizes[: MOST_FRONTS // 2])


@pytest.mark.parametrize("algorithm", ["smpso", "nsga-ii"])
def test_any_algorithm_is_back_at_once_when_a_state_recurs(algorithm):
    def error(response):
        optimizer = indm2.Optimizer(problem(n=12), algorithm, seed=1, on_problem_change=response)
        for shift, generations in ((0.2, 80), (0.9, 80), (0.5, 80), (0.2, 1)):
            optimizer.set_parameters({"shift": shift})
            optimizer.step(generations)
        return np.median(np.sqrt(optimizer.front().objectives).sum(axis=1)) - 1

    assert error("predict") < min(0.02, error("carry") / 5)


@pytest.mark.parametrize("count", [30, 20_000])
def test_an_array_parameter_is_regressed_on_in_bounded_memory(count):
    patterns, memory = np.random.default_rng(0).random((2, count)), Memory()
    for a, b in np.random.default_rng(1).random((50, 2)):
        memory.store([a, b] @ patterns, pareto_set(a, 1000 * b))
    last, objectives = memory.fronts[-1], np.column_stack([PLACES, 1 - PLACES])
    forecasts = Forecasts(memory, [0.4, 0.7] @ patterns, last, objectives, np.random.default_rng(0))
    guesses = last + forecasts.moves(np.arange(forecasts.count), np.arange(len(last)))
    assert np.abs(guesses - pareto_set(0.4, 700)).max(axis=(1, 2)).min() < 1e-3
    assert memory.parameters.size <= MOST_FRONTS * 512
