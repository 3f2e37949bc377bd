"""Where each interactive algorithm puts its front after 250 generations on DF1."""

import numpy as np
import pytest

import indm2
from indm2.decisions.achievement import in_regions

PROBLEM = indm2.get_problem("DF1")
ATTAINABLE, UNATTAINABLE = [(0.7, 0.7), (0.4, 0.95)], [(0.3, 0.4), (0.6, 0.1)]


def fronts(algorithm, points):
    """A fresh start at t = 0, then the paper's restart into a front of another shape."""
    optimizer = indm2.Optimizer(PROBLEM, algorithm, points, seed=1, on_problem_change="paper")
    for t in (0.0, 0.7):
        optimizer.set_parameters({"t": t})
        optimizer.step(250)
        yield optimizer.front().objectives, PROBLEM.true_front({"t": t}, 4000)


def distances(rows, others):
    return np.linalg.norm(rows[:, None] - others, axis=2).min(axis=1)


def assert_covers(found, truth, points, strays=0):
    regions = in_regions(truth, np.array(points, dtype=float))
    outside = ~in_regions(found, np.array(points, dtype=float)).any(axis=1)
    assert outside.sum() <= strays
    assert (distances(found[outside], truth[regions.any(axis=1)]) < 0.01).all()
    assert distances(found, truth).max() < 0.01
    for region in regions.T:
        length = np.linalg.norm(np.ptp(truth[region], axis=0))
        assert distances(truth[region], found).max() < 0.05 * length


@pytest.mark.parametrize("algorithm", ["smpso-rpd", "wasf-ga"])
@pytest.mark.parametrize("point", ATTAINABLE + UNATTAINABLE)
def test_the_front_lies_in_the_region_and_covers_it(algorithm, point):
    for found, truth in fronts(algorithm, [point]):
        assert (truth <= point).all(axis=1).any() == (point in ATTAINABLE)
        assert len(found) >= 90
        # WASF-GA's two outermost rays run along the region's very edge.
        assert_covers(found, truth, [point], strays=2 if algorithm == "wasf-ga" else 0)


@pytest.mark.parametrize("algorithm", ["smpso-rpd", "ccsmpso"])
def test_swarms_cover_an_attainable_and_an_unattainable_region_at_once(algorithm):
    points = [(0.4, 0.95), (0.6, 0.1)]
    for found, truth in fronts(algorithm, points):
        assert_covers(found, truth, points)


def test_the_multi_guide_swarm_keeps_to_its_regions_too():
    points = np.array([(0.4, 0.95), (0.6, 0.1)])
    for found, truth in fronts("mgpso", points):
        inside = in_regions(found, points)
        assert inside.any(axis=1).all()
        assert (inside.sum(axis=0) >= 20).all()
        assert distances(found, truth).max() < 0.02


@pytest.mark.parametrize("point", ATTAINABLE + UNATTAINABLE)
def test_r_nsga_ii_gathers_at_the_projection_of_the_point(point):
    for found, truth in fronts("r-nsga-ii", [point]):
        # Distances are measured in the cluster's own ranges, so the projection does not depend on
        # units: it is the place on the front that spans the largest box with the point.
        projection = truth[(truth - point).prod(axis=1).argmax()]
        assert np.linalg.norm(found.mean(axis=0) - projection) < 0.05
        assert np.quantile(np.linalg.norm(found - projection, axis=1), 0.9) < 0.08
        assert np.median(distances(found, truth)) < 0.01


@pytest.mark.parametrize("point", [(0.3, 0.4), (0.7, 0.7)])
def test_mid_front_that_projection_is_close_to_the_nearest_point(point):
    for found, truth in fronts("r-nsga-ii", [point]):
        nearest = truth[np.linalg.norm(truth - point, axis=1).argmin()]
        assert np.linalg.norm(found.mean(axis=0) - nearest) < 0.06


@pytest.mark.parametrize("algorithm", ["smpso-rpd", "wasf-ga", "r-nsga-ii"])
@pytest.mark.parametrize("point", [(-1, -1), (10, 10)])
def test_a_point_beyond_everything_still_gives_a_front(algorithm, point):
    for found, truth in fronts(algorithm, [point]):
        assert np.median(distances(found, truth)) < 0.01
        if algorithm == "smpso-rpd":  # either way, the region is the whole front
            assert_covers(found, truth, [point])
