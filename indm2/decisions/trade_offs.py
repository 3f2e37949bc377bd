"""The local slope of a front, and its knee. Every objective is minimised."""

import numpy as np

from indm2.arrays import FloatArray
from indm2.decisions.achievement import achievement

# Rates are taken over at least this share of the ranges. Shorter steps are more local, and show
# more of the search's imprecision.
_LEAST_STEP = 0.01
_NEIGHBOURS_PER_OBJECTIVE = 4
_LEAST_SLOPE = 1e-3  # of the steepest, below which an objective takes no part in a trade-off
_LEAST_BULGE = 0.01  # in shares of the ranges; a front that bulges less has no knee of its own


def trade_off_rates(front: FloatArray, solution: FloatArray) -> FloatArray:
    """(m, m): how much objective j worsens for each unit that i improves; NaN if it cannot.

    With two objectives this is the secant to the next solution that is better in i, which stays
    true at a kink or a gap. With more it is n_i / n_j, for the normal n of the least-squares
    plane through the nearest solutions.
    """
    m, ranges = len(solution), np.ptp(front, axis=0)
    steps = (front - solution) / np.where(ranges > 0, ranges, 1.0)
    lengths = np.linalg.norm(steps, axis=1)
    rates = np.full((m, m), np.nan)
    normal = _normal(steps[lengths.argsort()[: _NEIGHBOURS_PER_OBJECTIVE * m]]) if m > 2 else None
    for i in range(m):
        better = np.flatnonzero((steps[:, i] < 0) & (lengths >= _LEAST_STEP))
        if not len(better):
            continue
        slopes = steps[better[lengths[better].argmin()]]
        slopes = slopes / -slopes[i]
        if normal is not None:
            slopes = normal[i] / normal
        rates[i] = np.where(slopes > 0, slopes * ranges / ranges[i], np.nan)
        rates[i, i] = np.nan
    return rates


def _normal(steps: FloatArray) -> FloatArray | None:
    """None unless the solutions span a surface on which every objective trades with the rest."""
    if len(steps) <= steps.shape[1]:
        return None
    _, extents, axes = np.linalg.svd(steps - steps.mean(axis=0))
    normal: FloatArray = axes[-1] * np.sign(axes[-1].sum())
    is_surface = extents[-2] > max(2 * extents[-1], _LEAST_BULGE * extents[0])
    return normal if is_surface and normal.min() > _LEAST_SLOPE * normal.max() else None


def knee(front: FloatArray) -> int:
    """The row that bulges farthest towards the ideal point (Das 1999), with ranges scaled to 1.

    On a straight or concave front that would be an end, so the balanced compromise stands in.
    """
    ideal, ranges = front.min(axis=0), np.ptp(front, axis=0)
    sums = ((front - ideal) / np.where(ranges > 0, ranges, 1.0)).sum(axis=1)
    if sums.min() < sums[front.argmax(axis=0)].min() - _LEAST_BULGE:
        return int(sums.argmin())
    return int(achievement(front, ideal[None], ranges).argmin())
