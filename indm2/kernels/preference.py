"""Ranking by reference points, for WASF-GA and R-NSGA-II."""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import any_int, inner, kernel
from indm2.kernels.sorting import sort_rows

_MAGNITUDE = 2**63 - 1  # all bits of a float but its sign


@kernel
def claim_by_weights(
    gaps: FloatArray, weights: FloatArray, rho: float
) -> tuple[IntArray, FloatArray]:
    """One pass of WASF-GA: each weight vector in turn takes the best solution still free.

    Best is by the augmented achievement function (Wierzbicki 1980) of `gaps`, (m, solutions).
    Also returns each solution's least value over all weights.
    """
    last, count = len(gaps) - 1, gaps.shape[1]
    claimed, keys = np.empty(min(count, len(weights)), np.int64), np.empty(count, np.int64)
    least, barred = np.empty(count), np.empty(count, np.int64)
    largest, total = np.empty(count), np.empty(count)
    for i in range(count):
        least[i], barred[i] = np.inf, -_MAGNITUDE
    for w in range(len(weights)):
        if last > 1:
            _leading_terms(gaps, weights, w, largest, total)
        first_weight, last_weight, lowest = weights[w, 0], weights[w, last], _MAGNITUDE
        for i in range(count):
            first, term = first_weight * gaps[0, i], last_weight * gaps[last, i]
            before = total[i] if last > 1 else first
            value = max(largest[i] if last > 1 else first, term) + rho * (before + term) + 0.0
            value = value if value < np.inf else np.inf
            least[i] = min(least[i], value)
            keys[i] = max(_in_order(value), barred[i])
            lowest = min(lowest, keys[i])
        if w < count:
            best = 0
            while keys[best] != lowest:
                best += 1
            claimed[w], barred[best] = best, _MAGNITUDE
    return claimed, least


@inner
def _leading_terms(
    gaps: FloatArray, weights: FloatArray, w: int, largest: FloatArray, total: FloatArray
) -> None:
    """The maximum and the sum of the weighted gaps, over all objectives but the last."""
    for i in range(len(total)):
        largest[i] = total[i] = weights[w, 0] * gaps[0, i]
    for k in range(1, len(gaps) - 1):
        weight = weights[w, k]
        for i in range(len(total)):
            term = weight * gaps[k, i]
            largest[i] = max(largest[i], term)
            total[i] += term


@inner
def _in_order(value: float) -> int:
    """An integer that sorts as the float does, since a minimum of integers vectorises."""
    bits = np.float64(value).view(np.int64)
    return int(bits ^ ((bits >> 63) & _MAGNITUDE))


@inner
def squared_distance(a: FloatArray, i: int, b: FloatArray, j: int) -> float:
    total = 0.0
    for k in range(a.shape[1]):
        total += (a[i, k] - b[j, k]) ** 2
    return total


@kernel
def closeness_ranks(scaled: FloatArray, fronts: IntArray, points: FloatArray) -> FloatArray:
    """Each row's best rank within its front, by distance to any point (Deb et al. 2006)."""
    count = len(scaled)
    ranks, keys = np.empty(count), np.empty((count, 2))
    for row in range(count):
        ranks[row], keys[row, 0] = np.inf, fronts[row]
    for point in range(len(points)):
        for row in range(count):
            keys[row, 1] = squared_distance(scaled, row, points, point)
        front = start = -1
        for i, row in enumerate(sort_rows(keys, any_int(0), any_int(2))):
            if fronts[row] != front:
                front, start = fronts[row], i
            ranks[row] = min(ranks[row], i - start)
    return ranks


@kernel
def clear(scaled: FloatArray, order: IntArray, epsilon: float, ranks: FloatArray) -> None:
    """Visit the rows in `order`; demote those within `epsilon` of one that kept its rank."""
    kept = np.empty(len(order), np.int64)
    count = 0
    for row in order:
        crowded = False
        for i in range(count):
            crowded |= squared_distance(scaled, row, scaled, kept[i]) < epsilon * epsilon
        if crowded:
            ranks[row] += np.rint(len(order) / 2)
        else:
            kept[count] = row
            count += 1
