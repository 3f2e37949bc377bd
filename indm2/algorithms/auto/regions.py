"""How much each part of the front matters, given the reference points. All in unit objectives."""

import numpy as np

from indm2.arrays import BoolArray, FloatArray
from indm2.decisions.achievement import achievement, in_regions

# Roughly the share of effort spent outside all regions. It keeps the whole front in view, for
# the scale of the objectives and for the moment when a region moves.
_CONTEXT = 0.15
# A point this near to the front, whose region reaches no farther than this, offers no choice.
_ON_THE_FRONT, _LEAST_REACH = 0.002, 0.02
# It gets the region of a point this far behind it.
_WIDENING = 0.025


def widened(unit: FloatArray, points: FloatArray) -> FloatArray:
    """The points whose regions are searched and published, so that each offers some choice."""
    gaps = unit.T[:, :, None] - points.T[:, None]
    shortfalls = gaps.max(axis=0)
    least = shortfalls.min(axis=0)
    narrow = np.abs(least) < _ON_THE_FRONT
    if narrow.any():
        offered = in_regions(unit, points) | (shortfalls == least)
        narrow &= (np.abs(gaps).max(axis=0) * offered).max(axis=0) < _LEAST_REACH
    return np.asarray(points + _WIDENING * narrow[:, None])


def region_weights(unit: FloatArray, points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The weight of each region, and of each row of a front.

    A region of extent e weighs 1 / sqrt(e e_max). So a small one is covered more densely than a
    large one, though with fewer solutions.
    """
    m = unit.shape[1]
    if not len(points):
        return np.empty(0), np.ones(len(unit))
    nearest = achievement(unit, points, np.ones(m)).argsort(axis=0, kind="stable")[:m]
    # The nearest count as inside, so that a region not yet reached is closed in on.
    inside = in_regions(unit, points)
    inside[nearest, np.arange(len(points))] = True
    extents = np.maximum([np.ptp(unit[rows], axis=0).mean() for rows in inside.T], 1e-6)
    weights = 1 / np.sqrt(extents * extents.max())
    return weights, _heaviest(inside, weights, m)


def emphasis(unit: FloatArray, points: FloatArray, weights: FloatArray) -> FloatArray:
    """The weight at each of these places."""
    return _heaviest(in_regions(unit, points), weights, unit.shape[1])


def _heaviest(inside: BoolArray, weights: FloatArray, m: int) -> FloatArray:
    heaviest: FloatArray = (inside * weights).max(axis=1, initial=_CONTEXT ** (1 / (m - 1)))
    return heaviest
