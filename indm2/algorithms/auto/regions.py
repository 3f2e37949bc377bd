"""How much each part of the front matters, given the reference points. All in unit objectives."""

import numpy as np

from indm2.algorithms.auto.landmarks import achievements
from indm2.arrays import FloatArray, IntArray
from indm2.decisions.achievement import AUGMENTATION, in_regions
from indm2.kernels import in_place
from indm2.kernels.archive import in_region

# Roughly the share of effort spent outside all regions. It keeps the whole front in view, for
# the scale of the objectives and for the moment when a region moves.
_CONTEXT = 0.15
# A point this near to the front, whose region reaches no farther than this, offers no choice.
_ON_THE_FRONT, _LEAST_REACH = 0.002, 0.02
# It gets the region of a point this far behind it.
_WIDENING = 0.025
_LEAST_EXTENT = 1e-6  # of a region, which bounds its weight


def widened(unit: FloatArray, points: FloatArray) -> FloatArray:
    """The points whose regions are searched and published, so that each offers some choice."""
    shortfalls = achievements(unit, points, np.zeros(len(points))).T
    least = np.minimum.reduce(shortfalls)
    if not np.count_nonzero(narrow := np.abs(least) < _ON_THE_FRONT):
        return points
    offered = in_regions(unit, points) | (shortfalls == least)
    reaches = np.abs(unit.T[:, :, None] - points.T[:, None]).max(axis=0)
    narrow &= (reaches * offered).max(axis=0) < _LEAST_REACH
    return np.asarray(points + _WIDENING * narrow[:, None])


def region_weights(unit: FloatArray, points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The weight of each region, and of each row of a front.

    A region of extent e weighs 1 / sqrt(e e_max). So a small one is covered more densely than a
    large one, though with fewer solutions.
    """
    if not len(points):
        return np.empty(0), np.ones(len(unit))
    # The nearest count as inside, so that a region not yet reached is closed in on.
    values = achievements(unit, points, np.full(len(points), AUGMENTATION))
    m = min(unit.shape[1], len(unit))
    nearest = values.argpartition(m - 1)[:, :m].copy()
    extents = np.empty(len(points))
    _measure_extents(unit, points, nearest, extents)
    weights = 1 / np.sqrt(extents * max(extents.tolist()))
    importance = emphasis(unit, points, weights)
    for rows, weight in zip(nearest.tolist(), weights.tolist(), strict=True):
        for row in rows:
            importance[row] = max(importance[row], weight)
    return weights, importance


def emphasis(unit: FloatArray, points: FloatArray, weights: FloatArray) -> FloatArray:
    """The weight at each of these places: that of its heaviest region."""
    heaviest = np.empty(len(unit))
    _find_heaviest(unit, points, weights, _CONTEXT ** (1 / (unit.shape[1] - 1)), heaviest)
    return heaviest


@in_place
def _find_heaviest(
    unit: FloatArray, points: FloatArray, weights: FloatArray, least: float, heaviest: FloatArray
) -> None:
    for row in range(len(unit)):
        weight = least
        for point in range(len(points)):
            weight = max(weight, weights[point] * in_region(unit, row, points, point))
        heaviest[row] = weight


@in_place
def _measure_extents(
    unit: FloatArray, points: FloatArray, nearest: IntArray, extents: FloatArray
) -> None:
    """For each point, the mean range of the objectives over its region and its `nearest` rows."""
    for point in range(len(points)):
        total = 0.0
        for k in range(unit.shape[1]):
            low, high = np.inf, -np.inf
            for place in range(nearest.shape[1]):
                value = unit[nearest[point, place], k]
                low, high = min(low, value), max(high, value)
            for row in range(len(unit)):
                if not low <= unit[row, k] <= high and in_region(unit, row, points, point):
                    low, high = min(low, unit[row, k]), max(high, unit[row, k])
            total += high - low
        extents[point] = max(total / unit.shape[1], _LEAST_EXTENT)
