"""The compiled archives, against the rules written out plainly."""

import moocore
import numpy as np
import pytest

from indm2.algorithms.components.archives import Archives, crowding_distances, thin
from indm2.search.population import Population
from tests.algorithms.cases import problem


def archives(m, capacity, density="crowding"):
    return Archives(problem(n=1, objectives=m).spec, capacity, density)


def population(objectives, violation=0.0):
    objectives = np.array(objectives, dtype=float)
    count = len(objectives)
    return Population(
        objectives[:, :1].copy(), objectives, np.empty((count, 0)), np.zeros(count) + violation
    )


def crowding(f):
    distance = np.zeros(len(f))
    for column in f.T:
        order = column.argsort()
        distance[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / np.ptp(column)
        distance[order[[0, -1]]] = np.inf
    return distance


def volumes(f):
    return moocore.hv_contributions(f, ref=f.max(axis=0) + 100)


def spatial_spread(f):
    unit = (f - f.min(axis=0)) / np.ptp(f, axis=0)
    distances = np.sort(np.linalg.norm(unit[:, None] - unit, axis=2), axis=1)[:, 1:]
    span = np.ptp(distances)
    scores = -np.sqrt(((distances - span) ** 2).mean(axis=1))
    scores -= (span / distances[:, : f.shape[1]]).sum(axis=1)
    scores[[*f.argmin(axis=0), *f.argmax(axis=0)]] = np.inf
    return scores


SCORES = {"crowding": crowding, "hypervolume": volumes, "spatial-spread": spatial_spread}


def near_a_sphere(rng, count, m):
    directions = rng.random((count, m))
    radii = 1 + 0.1 * rng.random((count, 1)) ** 3
    return radii * directions / np.linalg.norm(directions, axis=1, keepdims=True)


@pytest.mark.parametrize("density", SCORES)
@pytest.mark.parametrize("m", [2, 3])
def test_it_keeps_what_insertion_one_by_one_keeps(density, m):
    rng = np.random.default_rng(m)
    archive, expected = archives(m, 15, density), np.empty((0, m))
    for _ in range(8):
        batch = near_a_sphere(rng, 30, m)[rng.integers(30, size=40)]
        archive.offer(population(batch), rng)
        for candidate in batch:
            if not (expected <= candidate).all(axis=1).any():
                expected = np.vstack([expected[~(candidate <= expected).all(axis=1)], candidate])
                if len(expected) > 15:
                    expected = np.delete(expected, SCORES[density](expected).argmin(), axis=0)
        found = archive.members.objectives
        assert sorted(found.tolist()) == sorted(expected.tolist())
        assert archive.scores == pytest.approx(SCORES[density](found))
        assert np.array_equal(archive.members.variables, found[:, :1])


@pytest.mark.parametrize("m", [2, 3])
def test_equal_coordinates_are_judged_by_the_others(m):
    rng = np.random.default_rng(1)
    for _ in range(50):
        batch, archive = rng.integers(5, size=(12, m)), archives(m, 12)
        archive.offer(population(batch), rng)
        expected = moocore.filter_dominated(batch)
        assert sorted(archive.members.objectives.tolist()) == sorted(expected.tolist())


@pytest.mark.parametrize("m", [2, 3])
def test_a_smaller_violation_wins_before_dominance(m):
    archive, rng = archives(m, 5), np.random.default_rng(1)
    archive.offer(population([[0] * m, [2] * m, [1] * m], [3, 1, 2]), rng)
    assert archive.members.objectives.tolist() == [[2] * m]


@pytest.mark.parametrize("m", [2, 3])
def test_an_outsider_stays_only_until_the_region_is_reached(m):
    archive, rng = archives(m, 6), np.random.default_rng(1)
    archive.clear(np.array([[0.6] * m, [-1] + [0.5] * (m - 1)]))
    outsider = [0.9] + [0.1] * (m - 1)
    archive.offer(population([outsider]), rng)
    assert archive.result().objectives.tolist() == [outsider] * 2
    archive.offer(population(near_a_sphere(rng, 5000, m) * 0.8), rng)
    published = archive.result().objectives
    first, second = (published <= 0.6).all(axis=1), (published[:, 1:] >= 0.5).all(axis=1)
    assert (first | second).all()
    assert first[0]
    assert second[-1]


def test_thinning_recomputes_the_crowding_after_each_removal():
    f1 = np.array([0, 0.1, 0.5, 0.51, 0.53, 1])
    front = np.column_stack([f1, 1 - f1])
    assert f1[thin(front, 3)].tolist() == [0, 0.53, 1]
    assert crowding_distances(front, np.array([0, 6])) == pytest.approx(crowding(front))


@pytest.mark.parametrize("m", [2, 3])
@pytest.mark.parametrize("scale", [1e6, 1e12])
def test_hypervolume_keeps_the_ends_of_a_front_at_any_scale(m, scale):
    f1 = np.random.default_rng(1).permutation(np.linspace(0, 1, 200))
    front = np.column_stack([f1, 1 - f1, 0 * f1][:m]) * scale
    archive = archives(m, 10, "hypervolume")
    archive.offer(population(front), np.random.default_rng(1))
    for kept in (archive.members.objectives, front[thin(front, 10, "hypervolume")]):
        assert np.ptp(kept[:, 0]) == scale
