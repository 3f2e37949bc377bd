"""Filling the front's gaps and extending its edges."""

import numpy as np

from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray, IntArray
from indm2.kernels import kernel
from indm2.kernels.distances import farthest_first, nearest_distances, neighbours

# More candidates for each proposal find emptier places, and cost time.
_CANDIDATES = 3
# How far to go along a line to a neighbour; below 0 is away from it, and extends the front.
_LEAST_SHARE, _MOST_SHARE = -0.5, 0.7
# One line in so many leads to any member at all, since a wide gap has no near neighbour across it.
_LONG_LINES = 8
# More remembered misses waste fewer evaluations on true gaps, and delay second tries.
_REMEMBERED_MISSES = 120
_LEAST_PROGRESS = 0.05  # in spacings


class Interpolation(ContinuousOperator):
    """Proposes x + s (y - x) for neighbours x and y on the front.

    It expects the objectives to change linearly, and takes the candidates whose expected
    objectives are farthest from the front's and from each other.

    Attributes:
        aims: The expected objectives of the last proposals.
        misses: Those of recent proposals that gained nothing. They count as filled, so that a true
            gap in the front is not tried over and over.
    """

    remembered = ("aims", "misses")

    def restart(self) -> None:
        self.aims: FloatArray = np.empty((0, self.spec.n_objectives))
        self.misses = self.aims

    def propose(self, count: int) -> FloatArray:
        archive, spec, unit = self.archive, self.spec, self.archive.unit_front
        if len(unit) < 2 or not count:
            self.aims = unit[:0]
            return self._nothing()
        head = unit[: archive.size]
        near, _ = neighbours(head, head, 2 * unit.shape[1] + 1)
        draws = self.rng.random((_CANDIDATES * count + 10, 3))
        rates = self.model.continuous / np.maximum(spec.span, 1e-300)
        x, aims, weights = _points_on_lines(
            archive.front.variables, unit, archive.importance, near, draws,
            spec.lower.copy(), spec.upper.copy(), rates,
        )  # fmt: skip
        weights = np.maximum(archive.importance_at(aims), weights)
        filled = np.concatenate((unit, archive.unit(self.misses)))
        rows = farthest_first(aims, count, weights, nearest_distances(filled, aims))
        self.aims = archive.origin + aims.take(rows, 0) * archive.scale
        return x.take(rows, 0)

    def note_misses(self, progress: FloatArray) -> None:
        missed = progress[: len(self.aims)] < _LEAST_PROGRESS
        self.misses = np.concatenate((self.misses, self.aims[missed]))[-_REMEMBERED_MISSES:]


@kernel
def _points_on_lines(
    x: FloatArray,
    unit: FloatArray,
    importance: FloatArray,
    near: IntArray,
    draws: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    rates: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A candidate for each row of `draws`: its variables, expected objectives and importance.

    `rates` is the reciprocal of each variable's range, or 0 for one that must not move.
    """
    count, (members, others) = len(draws), near.shape
    points, aims = np.empty((count, x.shape[1])), np.empty((count, unit.shape[1]))
    weights = np.empty(count)
    for row in range(count):
        first = int(draws[row, 0] * members)
        second = near[first, 1 + int(draws[row, 1] * (others - 1))]
        share = _LEAST_SHARE + (_MOST_SHARE - _LEAST_SHARE) * draws[row, 2]
        if not row % _LONG_LINES:
            second, share = int(draws[row, 1] * members), abs(share)
        wanted, moved = 1e-300, 0.0
        for j in range(x.shape[1]):
            stride = share * (x[second, j] - x[first, j]) if rates[j] else 0.0
            points[row, j] = min(max(x[first, j] + stride, lower[j]), upper[j])
            wanted += abs(stride) * rates[j]
            moved += abs(points[row, j] - x[first, j]) * rates[j]
        share *= moved / wanted  # what a bound cuts off the move, it cuts off the result too
        for k in range(unit.shape[1]):
            aims[row, k] = unit[first, k] + share * (unit[second, k] - unit[first, k])
        weights[row] = min(importance[first], importance[second]) if share > 0 else 0.0
    return points, aims, weights
