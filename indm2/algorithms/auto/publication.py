"""The evenly spread part of the archive that is published."""

import numpy as np

from indm2.algorithms.auto.archive import MANY_OBJECTIVES, Archive
from indm2.algorithms.auto.landmarks import corners
from indm2.algorithms.auto.medoids import surface_medoids
from indm2.algorithms.auto.regions import widened
from indm2.arrays import FloatArray, IntArray
from indm2.decisions.achievement import achievement, in_regions
from indm2.kernels import inner, kernel
from indm2.kernels.distances import farthest_first, nearest_distances, neighbours
from indm2.kernels.rows import other_rows
from indm2.search.population import Population

_LEAST_CHOICE = 5  # solutions for each point, on a front that has but few


def publish(archive: Archive, front: Population) -> Population:
    """At most `size` of a front, inside the regions; for a region not reached, the nearest."""
    if not len(front):
        return front
    unit, size, m = archive.unit(front.objectives), archive.size, len(archive.scale)
    weights = archive.importance_at(unit)
    if len(archive.points):
        points = archive.unit(archive.points)
        inside = in_regions(front.objectives, archive.points)
        shortfalls = achievement(unit, points, np.ones(m))
        landmarks = np.where(inside | ~inside.any(axis=0), shortfalls, np.inf).argmin(axis=0)
        wanted = np.logical_or.reduce(inside, 1)
        if (moved := widened(unit, points)) is not points:
            wanted |= in_regions(unit, moved[(moved != points).any(axis=1)]).any(axis=1)
        wanted[landmarks] = True
        if len(front) < size and archive.stalls:  # no finer choice exists, so offer the nearest
            wanted[shortfalls.argsort(axis=0, kind="stable")[:_LEAST_CHOICE]] = True
        rows = wanted.nonzero()[0]
        front, weights, unit = front.take(rows), weights.take(rows), unit.take(rows, 0)
        landmarks = rows.searchsorted(landmarks)
    else:
        landmarks = corners(unit)[:size] if m > 2 else np.arange(0)
    if len(front) <= size:
        return front
    landmarks = np.array(sorted(set(landmarks.tolist()))[:size], np.int64)
    if m > 2:
        choose = _by_igd_plus if m >= MANY_OBJECTIVES else surface_medoids
        return front.take(choose(unit, weights, landmarks, size))
    return front.take(_completed(_along_curve(unit, weights, size), landmarks, unit, weights, size))


def _along_curve(unit: FloatArray, weights: FloatArray, size: int) -> IntArray:
    """Rows at equal steps of weighted arc length, from end to end."""
    order = unit[:, 0].argsort(kind="stable")
    (first, second), weights = unit.take(order, 0).T, weights.take(order)
    gaps = np.hypot(first[1:] - first[:-1], second[1:] - second[:-1])
    gaps *= np.minimum(weights[1:], weights[:-1])
    step = np.add.reduce(gaps) / size
    for _ in range(8):  # a jump between pieces counts as one step
        before, step = step, np.add.reduce(np.minimum(gaps, step)) / (size - 1)
        if step == before:
            break
    arc = np.concatenate(([0.0], np.minimum(gaps, step).cumsum()))
    places = np.interp(np.arange(size) / (size - 1) * arc[-1], arc, np.arange(len(arc)))
    rows: IntArray = order[np.rint(np.fmax(places, 0)).astype(np.int64)]
    return rows


@kernel
def _by_igd_plus(unit: FloatArray, weights: FloatArray, first: IntArray, size: int) -> IntArray:
    """`first`, then each time the row that most lowers the IGD+ to all rows (Chen et al. 2022).

    A row's gain only ever falls, so its last one is a bound, and few need computing again.
    """
    count, m = unit.shape
    columns, distances = unit.T.copy(), np.zeros((count, count))
    for row in range(count):
        for k in range(m):
            for other in range(count):
                distances[row, other] += max(columns[k, row] - columns[k, other], 0.0) ** 2
        for other in range(count):
            distances[row, other] = weights[other] * np.sqrt(distances[row, other])
    nearest, gains = np.full(count, 1e3), np.full(count, np.inf)
    rows = np.empty(size, np.int64)
    for turn in range(size):
        best, renewed = int(first[turn]) if turn < len(first) else _greatest(gains), -1
        while turn >= len(first) and best != renewed:
            gain = 0.0
            for other in range(count):
                if distances[best, other] < nearest[other]:
                    gain += nearest[other] - distances[best, other]
            gains[best], renewed = gain, best
            best = _greatest(gains)
        rows[turn], gains[best] = best, -1.0
        for other in range(count):
            nearest[other] = min(nearest[other], distances[best, other])
    return rows


@inner
def _greatest(values: FloatArray) -> int:
    """As `argmax`, for which Numba would import SciPy's linear algebra at every start."""
    best, greatest = 0, values[0]
    for row in range(1, len(values)):
        if values[row] > greatest:
            best, greatest = row, values[row]
    return best


def _completed(
    rows: IntArray, landmarks: IntArray, unit: FloatArray, weights: FloatArray, size: int
) -> IntArray:
    """Exactly `size` distinct rows: the landmarks, then `rows`, then the loneliest others."""
    # Each landmark takes the place of the row nearest to it.
    stays, is_chosen = np.ones(len(rows), np.bool_), np.zeros(len(unit), np.bool_)
    stays[neighbours(unit[rows], unit[landmarks], 1)[0][:, 0]] = False
    is_chosen[rows[stays]], is_chosen[landmarks] = True, False
    chosen = np.concatenate((landmarks, is_chosen.nonzero()[0]))[:size]
    if len(chosen) == size:
        return chosen
    others = other_rows(len(unit), chosen)
    clearance = nearest_distances(unit[chosen], unit[others])
    extra = farthest_first(unit[others], size - len(chosen), weights[others], clearance)
    return np.concatenate((chosen, others[extra]))
