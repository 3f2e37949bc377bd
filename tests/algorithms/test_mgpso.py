import numpy as np
import pytest

import indm2
from indm2.algorithms.swarms.mgpso import MGPSO, MGPSOSettings, is_stable
from indm2.indicators import normalized_hypervolume
from indm2.kernels.multi_guide import species_centres
from tests.algorithms.cases import problem

EVERY_BALANCE = np.linspace(0, 1, 201)


def test_the_defaults_are_stable_for_every_particle():
    assert is_stable(np.array([0.475, 1.8, 1.1, 1.8]), EVERY_BALANCE).all()


@pytest.mark.parametrize("weight", [-0.5, 0.0, 0.4, 0.9])
def test_without_the_archive_the_limit_is_the_classical_one(weight):
    half = 12 * (1 - weight**2) / (7 - 5 * weight)
    for factor, expected in ((0.999, True), (1.001, False)):
        coefficients = np.array([weight, factor * half, factor * half, 5.0])
        assert is_stable(coefficients, np.ones(1)).item() is expected


@pytest.mark.parametrize("coefficients", [[1.0, 0.1, 0.1, 0.1], [-1.2, 1, 1, 1], [0.5, 0, 0, 0]])
def test_full_inertia_or_no_pull_is_never_stable(coefficients):
    assert not is_stable(np.array(coefficients), EVERY_BALANCE).any()


def test_unstable_values_get_a_warning_and_still_run():
    with pytest.warns(RuntimeWarning, match="weight 9.0.*unstable for 100%") as caught:
        optimizer = indm2.Optimizer(problem(), {"name": "mgpso", "weight": 9.0}, [], 10, seed=1)
    assert caught[0].filename == __file__
    optimizer.step(400)  # long enough for velocities to overflow
    assert len(optimizer.front()) > 0
    assert optimizer.front().dropped == 0


@pytest.mark.parametrize("seed", range(10))
def test_drawn_coefficients_are_stable_for_every_particle(seed):
    spec = problem(n=2).spec
    settings = MGPSOSettings(coefficients="random")
    swarm = MGPSO(spec, settings, 50, 250, np.random.default_rng(seed))
    assert is_stable(swarm.coefficients, swarm.balance).all()


@pytest.mark.parametrize(("design", "batch"), [({}, 100), ({"sub_swarm_size": 25}, 75)])
def test_there_is_a_sub_swarm_per_objective(design, batch):
    optimizer = indm2.Optimizer(indm2.get_problem("DF10"), {"name": "mgpso", **design}, seed=1)
    optimizer.step(2)
    assert optimizer.evaluations == 2 * batch


@pytest.mark.parametrize(
    ("radius", "expected"), [(0.25, [0, 5, 0, 3, 4, 5, 0, 3]), (np.inf, [0, 3, 0, 3, 0, 3, 0, 3])]
)
def test_a_particle_joins_the_first_centre_in_reach_within_its_sub_swarm(radius, expected):
    best = np.array([[0.0], [0.5], [2.0], [9.0], [3.0], [0.0], [2.4], [8.0]])
    order = np.array([0, 3, 4, 5, 2, 1, 6, 7])
    assert species_centres(best, order, 2, np.array([0.1]), radius).tolist() == expected


@pytest.mark.parametrize("algorithm", ["mgpso", "mgpso-speciation"])
def test_it_solves_zdt1(algorithm):
    zdt1 = indm2.get_problem("ZDT1")
    optimizer = indm2.Optimizer(zdt1, {"name": algorithm, "sub_swarm_size": 25}, seed=1)
    optimizer.step(1000)
    assert normalized_hypervolume(optimizer.front().objectives, zdt1.true_front()) > 0.66
