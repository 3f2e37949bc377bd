"""The local slope of a front, and its knee. Every objective is minimised."""

import numpy as np

from indm2.arrays import FloatArray
from indm2.decisions.achievement import achievement

# Distances, in shares of the front's ranges. A short one gives a local rate, and a long one
# averages out a search's imprecision. The first that gives a consistent rate is used.
_LEAST_STEP = 0.01
_RADII = (0.05, 0.1, 0.2)
_CORNER = 1.3  # the ratio of the slopes on the two sides, beyond which each is given by itself
_GAP = 0.025  # a longer step to the next solution is a gap
_JUMP = 2  # how much cheaper a unit must be farther on, for a gap to count as a fixed cost
_NEIGHBOURS_PER_OBJECTIVE = (4, 10, 25)  # as _RADII, for a surface
_FLATNESS = 5  # a plane fits if its solutions spread this much farther along it than across it
_LEAST_SLOPE = 1e-3  # of the steepest, below which an objective takes no part in a trade-off
_LEAST_BULGE = 0.01  # in shares of the ranges; a front that bulges less has no knee of its own


def trade_off_rates(front: FloatArray, solution: FloatArray) -> FloatArray:
    """(m, m): how much objective j worsens for each unit that i improves; NaN if it cannot.

    Where the front has one slope, the rates (i, j) and (j, i) are reciprocal. On a surface they
    are n_i / n_j, for the normal n of the least-squares plane through the nearest solutions. On a
    curve they come from the secants to either side. At a corner or a gap those differ, and each
    holds for its own direction.
    """
    ranges = np.ptp(front, axis=0)
    ranges = np.where(ranges > 0, ranges, 1.0)
    steps = (front - solution) / ranges
    steps = steps[np.linalg.norm(steps, axis=1).argsort(kind="stable")]
    normal = _normal(steps) if len(solution) > 2 else None
    rates = _curve_rates(steps) if normal is None else normal[:, None] / normal
    rates[~(steps <= -_LEAST_STEP / 2).any(axis=0)] = np.nan  # at its best already
    np.fill_diagonal(rates, np.nan)
    return np.asarray(rates * ranges / ranges[:, None])


def _curve_rates(steps: FloatArray) -> FloatArray:
    """The geometric mean of the two sides' secants where they agree; else the shortest secants."""
    secants = [_secants(steps, radius) for radius in _RADII]
    rates = secants[0]
    for sides in reversed(secants):
        agree = np.abs(np.log(sides * sides.T)) <= np.log(_CORNER)
        rates = np.where(agree, np.sqrt(sides / sides.T), rates)
    return rates


def _secants(steps: FloatArray, radius: float) -> FloatArray:
    """Row i leads to the mean of the solutions within `radius` that are better in objective i.

    Without any, it leads to the nearest such solution. Where a fixed cost opens a gap, that one
    gains next to nothing, so the secant leads to the one just beyond that costs least per unit.
    `steps` are sorted by their length.
    """
    m, lengths = steps.shape[1], np.linalg.norm(steps, axis=1)
    rates = np.full((m, m), np.nan)
    for i in range(m):
        is_better = (steps[:, i] < 0) & (lengths >= _LEAST_STEP)
        better, distances = steps[is_better], lengths[is_better]
        if not len(better):
            continue
        step = better[distances <= max(radius, distances[0])].mean(axis=0)
        if distances[0] > _GAP:
            beyond = better[distances <= distances[0] + _RADII[-1]]
            cheapest = beyond[_unit_cost(beyond, i).argmin()]
            step = cheapest if _JUMP * _unit_cost(cheapest, i) < _unit_cost(step, i) else step
        rates[i] = np.where(step > 0, step / -step[i], np.nan)
    return rates


def _unit_cost(steps: FloatArray, improved: int) -> FloatArray:
    return np.asarray(np.maximum(steps, 0).sum(axis=-1) / -steps[..., improved])


def _normal(steps: FloatArray) -> FloatArray | None:
    """None unless the solutions span a surface on which every objective trades with the rest."""
    m, best = steps.shape[1], None
    for count in _NEIGHBOURS_PER_OBJECTIVE if len(steps) > m else ():
        near = steps[: count * m]
        _, extents, axes = np.linalg.svd(near - near.mean(axis=0), full_matrices=False)
        normal: FloatArray = axes[-1] * np.sign(axes[-1].sum())
        is_surface = extents[-2] > max(2 * extents[-1], _LEAST_BULGE * extents[0])
        if is_surface and normal.min() > _LEAST_SLOPE * normal.max():
            best = normal
            if extents[-2] > _FLATNESS * extents[-1]:
                break
    return best


def knee(front: FloatArray) -> int:
    """The row that bulges farthest towards the ideal point (Das 1999), with ranges scaled to 1.

    On a straight or concave front that would be an end, so the balanced compromise stands in.
    """
    ideal, ranges = front.min(axis=0), np.ptp(front, axis=0)
    sums = ((front - ideal) / np.where(ranges > 0, ranges, 1.0)).sum(axis=1)
    if sums.min() < sums[front.argmax(axis=0)].min() - _LEAST_BULGE:
        return int(sums.argmin())
    return int(achievement(front, ideal[None], ranges).argmin())
