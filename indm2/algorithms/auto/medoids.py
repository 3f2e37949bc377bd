"""Choosing the solutions from which a surface is, on average, least far away."""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import in_place
from indm2.kernels.distances import farthest_first, nearest_rows, neighbours, transpose

_NEIGHBOURS = 10
# In median lengths of an edge: the most that counts for its area, and that of a gap in the front.
_LONGEST_COUNTED, _GAP = 2.0, 4.0
_PASSES = 2  # over all solutions; a third would gain a few tenths of a per cent


def surface_medoids(unit: FloatArray, weights: FloatArray, fixed: IntArray, size: int) -> IntArray:
    """`size` distinct rows, the `fixed` ones first, spaced in inverse proportion to `weights`."""
    rows = farthest_first(unit, size, weights, first=fixed)
    samples, masses = _surface_samples(unit, weights)
    nearest, distances = neighbours(unit.take(rows, 0), samples, 2)
    losses = np.zeros(size)
    np.add.at(losses, nearest[:, 0], masses * (distances[:, -1] - distances[:, 0]))
    work = np.empty((unit.shape[1] + 1, size)), np.empty((unit.shape[1] + 1, len(samples)))
    for _ in range(_PASSES if size > len(fixed) and size > 1 else 0):
        _swap(unit, samples, masses, len(fixed), rows, nearest, distances, losses, *work)
    return rows


def _surface_samples(unit: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The rows and the midpoints of their edges, each with a mass that goes by the area around it.

    An edge joins two rows if no other lies in the ball that it spans (Gabriel and Sokal 1969).
    """
    near, lengths = neighbours(unit, unit, _NEIGHBOURS)
    offsets = unit.take(near, 0) - unit[:, None]
    products = offsets @ offsets.transpose(0, 2, 1).copy()
    joined = (products <= 1.001 * lengths[:, :, None] ** 2).all(axis=1) & (lengths > 0)
    # An edge that both of its ends have found is taken once.
    once = joined & ((near > np.arange(len(unit))[:, None]) | (lengths > lengths[near, -1]))
    weight = np.minimum(weights[:, None], weights[near])
    lengths *= weight
    usual = np.median(lengths[once]) if once.any() else 0.0
    masses = np.minimum(lengths, _LONGEST_COUNTED * usual) ** 2 * weight * joined
    once &= lengths < _GAP * usual
    own = masses.sum(axis=1) / np.maximum(joined.sum(axis=1), 1)
    midpoints = (unit[:, None] + offsets / 2)[once]
    return np.concatenate((unit, midpoints)), np.concatenate((own, masses[once]))


@in_place
def _swap(
    unit: FloatArray,
    samples: FloatArray,
    masses: FloatArray,
    fixed: int,
    rows: IntArray,
    nearest: IntArray,
    distances: FloatArray,
    losses: FloatArray,
    medoids: FloatArray,
    columns: FloatArray,
) -> None:
    """Each row in turn replaces one of `rows`, if that lowers the samples' weighted distance.

    This is a pass of FasterPAM (Schubert and Rousseeuw 2021). `nearest` and `distances` are those
    of each sample's two nearest medoids, and `losses` what removing each medoid would cost. The
    last two arrays are room to work in.
    """
    m = unit.shape[1]
    transpose(samples, columns)
    squares, changes = columns[m], medoids[m]
    for k in range(m):
        for place in range(len(rows)):
            medoids[k, place] = unit[rows[place], k]
    for row in range(len(unit)):
        if not distances[row, 0]:  # the rows are the first samples, so this is a medoid already
            continue
        for k in range(m):
            here, column = unit[row, k], columns[k]
            for i in range(len(squares)):
                squares[i] = (squares[i] if k else 0.0) + (column[i] - here) ** 2
        for place in range(len(rows)):
            changes[place] = losses[place]
        gain = 0.0
        for i in range(len(squares)):
            if squares[i] < distances[i, 1] ** 2:
                first, second, distance = distances[i, 0], distances[i, 1], np.sqrt(squares[i])
                gain += masses[i] * max(first - distance, 0.0)
                changes[nearest[i, 0]] -= masses[i] * (second - max(first, distance))
        best = fixed
        for place in range(fixed, len(rows)):
            best = place if changes[place] < changes[best] else best
        if changes[best] < gain:
            rows[best] = row
            for k in range(m):
                medoids[k, best] = unit[row, k]
            for i in range(len(squares)):
                if squares[i] < distances[i, 1] ** 2 or best in (nearest[i, 0], nearest[i, 1]):
                    losses[nearest[i, 0]] -= masses[i] * (distances[i, 1] - distances[i, 0])
                    nearest_rows(medoids, samples, i, nearest[i], distances[i])
                    losses[nearest[i, 0]] += masses[i] * (distances[i, 1] - distances[i, 0])
