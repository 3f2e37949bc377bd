"""The model, the operators and the publication, each on a front whose answer is known."""

import numpy as np
import pytest

import indm2
from indm2.algorithms.auto.algorithm import Auto
from indm2.algorithms.auto.bound_scaling import BoundScaling
from indm2.algorithms.auto.evolution_strategy import EvolutionStrategies
from indm2.algorithms.auto.interpolation import Interpolation
from indm2.algorithms.auto.landmarks import corners, outliers
from indm2.algorithms.auto.line_descent import LineDescent, principal_axis
from indm2.algorithms.auto.line_samples import LineSamples
from indm2.algorithms.auto.medoids import surface_medoids
from indm2.algorithms.auto.near_misses import NearMisses
from indm2.algorithms.auto.position_metric import improved_metric
from indm2.algorithms.auto.restarts import hill_heights
from indm2.algorithms.auto.scaling import unpenalized_highs
from indm2.indicators import igd, igd_plus
from indm2.inputs.settings import Settings
from indm2.kernels.distances import farthest_first
from indm2.search.population import Population


def solutions(x, objectives):
    return Population(np.array(x), np.array(objectives), np.zeros((len(x), 0)), np.zeros(len(x)))


def on_the_line(places):
    """The front f2 = 1 - f1, from a Pareto set that winds."""
    places = np.array(places, dtype=float)
    x = np.column_stack((places, 0.5 + 0.3 * np.sin(4 * places)))
    return solutions(x, np.column_stack((places, 1 - places)))


def started(front, size=100):
    n, m = front.variables.shape[1], front.objectives.shape[1]
    spec = indm2.Problem(lambda x, _: x, lower=[0] * n, upper=[1] * n, objectives=m).spec
    auto = Auto(spec, Settings(), size, 250, np.random.default_rng(0))
    auto.start(front)
    return auto


def operator(auto, kind):
    return next(one for one in auto.search.operators if type(one) is kind)


def sphere(count, m, seed=0):
    points = np.abs(np.random.default_rng(seed).normal(size=(count, m)))
    return np.vstack((np.eye(m), points / np.linalg.norm(points, axis=1, keepdims=True)))


def test_the_model_finds_the_position_variable_and_the_set_between_a_few_solutions():
    auto = started(on_the_line([0, 1]))
    model = auto.search.model
    model.note_conflicts(np.arange(2), np.array([[[1.0, -1.0], [5.0, 7.0]]]))
    model.add(on_the_line(np.linspace(0, 1, 8)), 0.0)
    exact = on_the_line(np.linspace(0, 1, 30)).variables
    assert model.position_variables.tolist() == [0]
    assert model.project(exact * [1, 0]) == pytest.approx(exact, abs=3e-3)


def test_the_model_drops_training_solutions_that_are_behind_or_refined_again():
    model = started(on_the_line(np.linspace(0, 1, 100))).search.model
    model.position_variables = np.array([0])
    model.add(on_the_line([0.2, 0.4]) + solutions([[0.7, 0.1]], [[0.8, 0.4]]), 0.0)
    model.add(solutions([[0.2, 0.9]], [[0.2, 0.8]]), 0.0)
    assert model.training.variables[:, 0].tolist() == [0.4, 0.2]


def test_interpolation_goes_to_the_widest_gap():
    auto = started(on_the_line([*np.linspace(0, 0.4, 50), *np.linspace(0.7, 1, 50)]))
    places = operator(auto, Interpolation).propose(40)[:3, 0]
    assert ((places > 0.42) & (places < 0.68)).all()


def test_interpolation_follows_a_power_law_towards_a_bound():
    places = np.array([0, *np.linspace(0.5, 1, 99)])
    auto = started(
        solutions(np.column_stack((places**4, places * 0)), on_the_line(places).objectives)
    )
    auto.search.model.position_variables = np.array([0])
    reached = operator(auto, Interpolation).propose(1000)[:, 0] ** 0.25
    # On a straight line in the variables, next to none would get this near to the end.
    assert np.count_nonzero((reached > 0.02) & (reached < 0.2)) >= 3


def test_the_metric_shrinks_the_direction_in_which_nothing_changes():
    positions, metric = np.random.default_rng(0).random((100, 2)), np.eye(2)
    for _ in range(3):
        metric = improved_metric(metric, positions, np.sin(6 * positions @ [[1.0], [2.0]]))
    assert np.linalg.norm([2, -1] @ metric) < 0.1 * np.linalg.norm([1, 2] @ metric)


def test_the_principal_axis_and_the_share_of_variance_off_it():
    mean, axis, residual = principal_axis(np.array([[4.0, 1], [-2, 1], [1, 2], [1, 0]]))
    assert (*mean, *np.abs(axis), residual) == pytest.approx((1, 1, 1, 0, 0.1))


def test_line_descent_finds_a_set_that_winds_between_the_training_solutions():
    def evaluated(x):
        distance = ((x[:, 1:] - optimum(x[:, :1])) ** 2).sum(axis=1)
        return solutions(x, np.column_stack((x[:, 0] + distance, 1 - x[:, 0] + distance)))

    def optimum(places):
        return 0.5 + np.sin(20 * places) * [0.05, -0.02, 0.03]

    places = np.linspace(0, 1, 5)[:, None]
    exact = evaluated(np.hstack((places, optimum(places))))
    auto = started(exact, size=5)
    auto.search.model.note_conflicts(np.arange(1), np.array([[[1.0, -1.0]]]))
    auto.search.model.add(exact, 0.0)
    descent = operator(auto, LineDescent)
    probes = descent.propose(12)
    descent.learn(evaluated(probes))
    steps = descent.propose(descent.pending)
    assert np.abs(probes[::3, 1:] - optimum(probes[::3, :1])).max() > 0.01
    assert steps[:, 1:] == pytest.approx(optimum(probes[::3, :1]), abs=1e-9)


def test_bound_scaling_reaches_many_decades_nearer_to_a_bound():
    auto = started(on_the_line(np.linspace(0.01, 0.99, 100)))
    auto.search.model.position_variables = np.array([0])
    places = operator(auto, BoundScaling).propose(200)[:, 0]
    assert ((places > 0) & (places < 1e-3)).any()
    assert ((places < 1) & (places > 1 - 1e-3)).any()


def test_only_a_solution_just_behind_a_gap_is_a_near_miss():
    front = on_the_line(np.linspace(0, 0.5, 99)) + solutions([[1.0, 0.0]], [[0.501, 0.0]])
    auto = started(front)
    near_misses = NearMisses(auto.spec, auto.archive)
    objectives = [[0.502, 0.25], [0.4, 0.9], [0.3, 0.701], [0.0, 3.0]]
    near_misses.note(solutions([[0.1, 0], [0.2, 0], [0.3, 0], [0.4, 0]], objectives))
    assert near_misses.take(4)[:, 0].tolist() == [0.1]


def test_a_line_search_refines_the_lowest_of_several_minima():
    def height(places):
        return (places - 0.8) ** 2 + 0.2 * (1 - np.cos(6 * np.pi * (places - 0.8)))

    def results(places):
        return solutions(np.zeros((places.size, 1)), height(places.reshape(-1, 1)) * [1, 1])

    home, rng = np.array([0.15]), np.random.default_rng(0)
    lines = LineSamples.plan(results(home), np.ones(2), np.array([0]), home, 1.0, rng)
    for count in (3, 2, 0):
        lines = lines.told(results(lines.places.ravel()[len(lines.heights) :]))
        minima, lines = lines.count_minima(0.0), lines.refined(count) if count else lines
    assert minima[0] >= 3
    assert lines.leaves_basin
    assert lines.lowest[0] == pytest.approx(0.8, abs=2e-3)


def test_a_hill_is_measured_from_the_higher_of_its_valleys():
    assert hill_heights(np.array([[0.0, 3, 1, 5], [4, 2, 2, 3]])).max(axis=1).tolist() == [2, 0]


def test_the_evolution_strategy_descends_an_ellipsoid_in_its_free_variables():
    strategy = EvolutionStrategies(3, 10, 5, 0.1, 1.0, np.random.default_rng(0))
    strategy.start(np.ones(3, dtype=bool), np.full((3, 5), 0.3), np.arange(5) > 0)
    for _ in range(60):
        strategy.update((((strategy.sample() - 0.6) * [1, 1, 3, 10, 30]) ** 2).sum(2).argsort(1))
    assert strategy.means == pytest.approx(np.tile([0.3, 0.6, 0.6, 0.6, 0.6], (3, 1)), abs=0.01)
    assert (strategy.shrinkage < 0.05).all()


def test_a_penalty_is_left_out_of_the_ranges_but_an_edge_is_not():
    line = on_the_line(np.linspace(0, 1, 20)).objectives
    penalized = line + np.where(line[:, :1] < 0.2, [0, 1e9], 0)
    assert unpenalized_highs(penalized) == pytest.approx([1, 15 / 19])
    edged = np.vstack((sphere(30, 3), np.column_stack((sphere(20, 2), np.arange(22) * 1e-9))))
    assert unpenalized_highs(edged).tolist() == [1, 1, 1]


def test_the_corners_of_a_triangle_are_found_either_way_up():
    triangle = sphere(200, 3) ** 2
    assert sorted(corners(triangle)) == sorted(corners(1 - triangle)) == [0, 1, 2]


def test_a_solution_that_resists_dominance_is_an_outlier():
    front = np.vstack((1 - sphere(200, 3), [[0.29, 0.29, 3.0]]))
    assert outliers(front).tolist() == [203]


def test_a_surface_is_published_more_evenly_than_by_distance_alone_and_with_its_corners():
    cloud, reference = sphere(3000, 3), sphere(3000, 3, seed=1)
    cloud = cloud[farthest_first(cloud, 450)]
    published = started(solutions(cloud, cloud)).result().objectives
    assert published.max(axis=0).tolist() == [1, 1, 1]
    assert igd(published, reference) < igd(cloud[:100], reference)


def test_medoids_keep_the_fixed_row_and_are_as_near_to_a_grid_as_its_blocks_middles():
    grid = np.array([[a, b, -a - b] for a in range(9) for b in range(9)], dtype=float)
    rows = surface_medoids(grid, np.ones(81), np.array([40]), 9)
    middles = grid[(grid[:, :2] % 3 == 1).all(axis=1)]
    assert rows[0] == 40
    assert len(set(rows)) == 9
    assert igd(grid[rows], grid) < 1.04 * igd(middles, grid)


def test_of_many_objectives_the_solutions_on_a_local_front_are_not_published():
    cloud = np.vstack((sphere(380, 8), 2 * sphere(100, 8, seed=1)[8:] ** 2 * 1.5))
    published = started(solutions(cloud / 9, cloud)).result().objectives
    assert np.mean(np.linalg.norm(published, axis=1) > 1.2) < 0.05
    assert published.max(axis=0).min() >= 1
    assert igd_plus(published, cloud[:388]) < 0.9 * igd_plus(cloud[:100], cloud[:388])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_front_that_is_squeezed_against_a_bound_is_covered(seed):
    """Without bound scaling, these seeds score 0.005 to 0.03."""

    def squeezed(x, parameters):
        place, distance = x[:, 0] ** 0.1, ((x[:, 1:] - 0.3) ** 2).sum(axis=1)
        return np.column_stack((place + distance, 1 - place + distance))

    problem = indm2.Problem(squeezed, lower=[0] * 5, upper=[1] * 5, objectives=2)
    optimizer = indm2.Optimizer(problem, seed=seed)
    optimizer.step(20)
    assert igd(optimizer.front().objectives, on_the_line(np.linspace(0, 1, 200)).objectives) < 0.005
