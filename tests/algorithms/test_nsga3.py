import numpy as np
import pytest

import indm2
from indm2.algorithms.genetic.directions import layered_lattice
from indm2.algorithms.genetic.nsga3 import associate, intercepts, niching_order
from indm2.indicators import igd


@pytest.mark.parametrize(
    ("m", "size", "count"), [(3, 92, 91), (5, 212, 210), (8, 156, 156), (10, 276, 275)]
)
def test_the_directions_are_as_many_as_in_the_paper(m, size, count):
    directions = layered_lattice(size, m)
    assert len(np.unique(directions, axis=0)) == len(directions) == count
    assert directions.sum(axis=1) == pytest.approx(1)


def test_intercepts_are_those_of_the_plane_through_the_extreme_points():
    assert intercepts(np.array([[1.0, 2.0], [1.5, 1.0]])) == pytest.approx([2, 4])
    assert intercepts(np.array([[1.0, 2.0], [1.0, 2.0]])) is None
    assert intercepts(np.array([[1.0, 2.0], [2.0, 3.0]])) is None


def test_a_solution_belongs_to_the_nearest_line():
    directions = np.array([[1, 0], [0.5, 0.5], [0, 1]])
    niches, distances = associate(np.array([[3.0, 1.0], [1.0, 2.0]]), directions)
    assert niches.tolist() == [0, 1]
    assert distances == pytest.approx([1, 0.5])


def test_the_emptiest_niche_is_served_first_and_takes_its_nearest():
    niches, distances = np.array([0, 0, 0, 0, 1, 1, 1]), np.array([0, 0, 0, 0, 0.3, 0.1, 0.2])
    orders = {
        tuple(niching_order(niches, distances, 3, np.random.default_rng(seed)))
        for seed in range(20)
    }
    assert orders == {(2, 1, 3, 0), (2, 3, 1, 0)}


def test_it_puts_a_solution_on_each_direction_whatever_the_scales():
    sphere, scale = indm2.get_problem("DTLZ2", n_objectives=3), np.array([1e-4, 1, 1e4])
    scaled = indm2.Problem(
        lambda x, p: sphere.evaluate(x).objectives * scale,
        lower=sphere.lower,
        upper=sphere.upper,
        objectives=3,
    )
    optimizer = indm2.Optimizer(scaled, "nsga-iii", population_size=92, seed=1)
    optimizer.step(250)
    directions = layered_lattice(92, 3)
    targets = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    assert igd(optimizer.front().objectives / scale, targets) < 0.003  # NSGA-II has 0.07
