"""Filling the front's gaps and extending its edges."""

import numpy as np

from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray, IntArray
from indm2.kernels import in_place
from indm2.kernels.distances import farthest_first, nearest_distances, neighbours

# More candidates for each proposal find emptier places, and cost time.
_CANDIDATES = 3
# How far to go along a line to a neighbour; below 0 is away from it, and extends the front.
_LEAST_SHARE, _MOST_SHARE = -0.5, 0.7
# This share of the lines lead to any member at all: a wide gap has no near neighbour across it.
_LONG_SHARE = 1 / 8
# A line may follow a power law if one end is this many times as far from a bound as the other.
# A lower power or a longer stretch would put its solutions all but on the bound.
_SQUEEZED, _LEAST_POWER, _LONGEST_STRETCH = 3.0, 1 / 6, 0.7
_ALONG_CURVE = np.array([0, -1, 1, -2, 2])  # a member and its neighbours, by their order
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

    def prepare(self) -> None:
        self._rates = self.model.continuous / np.maximum(self.spec.span, 1e-300)

    def restart(self) -> None:
        self.aims: FloatArray = np.empty((0, self.spec.n_objectives))
        self.misses = self.aims

    def propose(self, count: int) -> FloatArray:
        archive, unit, x = self.archive, self.archive.unit_front, self.archive.front.variables
        if len(unit) < 2 or not count:
            self.aims = unit[:0]
            return self._nothing()
        near, bounds = self._neighbours(), (*self.spec.writable_bounds, self._rates)
        lines = self.rng.random((_CANDIDATES * count + 10, 3))
        aims, weights = np.empty((len(lines), unit.shape[1])), np.empty(len(lines))
        steered = len(archive.points) > 0
        _draw_lines(x, unit, archive.importance, near, *bounds, steered, lines, aims, weights)
        if steered:
            weights = np.maximum(archive.importance_at(aims), weights * (lines[:, 2] > 0))
        filled = np.concatenate((unit, archive.unit(self.misses))) if len(self.misses) else unit
        rows = farthest_first(aims, count, weights, nearest_distances(filled, aims))
        self.aims = archive.origin + aims.take(rows, 0) * archive.scale
        points = np.empty((len(rows), x.shape[1]))
        _follow_lines(x, unit, lines.take(rows, 0), self.model.position_variables, *bounds, points)
        return points

    def note_misses(self, progress: FloatArray) -> None:
        missed = self.aims.compress(progress[: len(self.aims)] < _LEAST_PROGRESS, 0)
        self.misses = np.concatenate((self.misses, missed))[-_REMEMBERED_MISSES:]

    def _neighbours(self) -> IntArray:
        """Each member, then its neighbours. On a curve they lie on both sides, even across a gap.

        Not so with regions: their edges grow only by lines from within.
        """
        unit = self.archive.unit_front[: self.archive.size]
        if unit.shape[1] > 2 or len(self.archive.points):
            return neighbours(unit, unit, 2 * unit.shape[1] + 1)[0]
        order = unit[:, 0].argsort()
        near: IntArray = order.take(order.argsort()[:, None] + _ALONG_CURVE, mode="clip")
        return near


@in_place
def _draw_lines(
    x: FloatArray,
    unit: FloatArray,
    importance: FloatArray,
    near: IntArray,
    lower: FloatArray,
    upper: FloatArray,
    rates: FloatArray,
    steered: bool,
    lines: FloatArray,
    aims: FloatArray,
    weights: FloatArray,
) -> None:
    """Turns uniform draws in `lines` into two rows and a share, and says where each should lead.

    `rates` is the reciprocal of each variable's range, or 0 for one that must not move. If the
    search is `steered`, long lines lead outwards too, or a small region's edges would only creep.
    """
    members, others = near.shape
    for row in range(len(lines)):
        first = int((row + lines[row, 0]) * members / len(lines))  # so that none is left out
        second = near[first, 1 + int(lines[row, 1] * (others - 1))]
        share = _LEAST_SHARE + (_MOST_SHARE - _LEAST_SHARE) * lines[row, 2]
        if lines[row, 0] < _LONG_SHARE:
            second, share = int(lines[row, 1] * members), share if steered else abs(share)
        lines[row, 0], lines[row, 1], lines[row, 2] = first, second, share
        weights[row] = min(importance[first], importance[second])
        if share < 0:  # what a bound cuts off the move, it cuts off the result too
            wanted, moved = 1e-300, 0.0
            for j in range(len(rates)):
                stride = share * (x[second, j] - x[first, j])
                room = upper[j] - x[first, j] if stride > 0 else x[first, j] - lower[j]
                wanted += abs(stride) * rates[j]
                moved += (abs(stride) if abs(stride) < room else room) * rates[j]
            share *= moved / wanted
        for k in range(unit.shape[1]):
            aims[row, k] = unit[first, k] + share * (unit[second, k] - unit[first, k])


@in_place
def _follow_lines(
    x: FloatArray,
    unit: FloatArray,
    lines: FloatArray,
    positions: IntArray,
    lower: FloatArray,
    upper: FloatArray,
    rates: FloatArray,
    points: FloatArray,
) -> None:
    """The decision vectors on these lines.

    If a stretch L of the front lies within a far smaller distance e of a position variable's bound,
    the objectives are taken to go with that distance to the power of log(L) / log(e).
    """
    for row in range(len(lines)):
        first, second, share = int(lines[row, 0]), int(lines[row, 1]), lines[row, 2]
        for j in range(len(rates)):
            points[row, j] = x[first, j] + (share * (x[second, j] - x[first, j]) if rates[j] else 0)
        square = 0.0
        for k in range(unit.shape[1]):
            square += (unit[second, k] - unit[first, k]) ** 2
        length = min(np.sqrt(square), _LONGEST_STRETCH)
        for j in positions:
            below = x[first, j] - lower[j] < upper[j] - x[first, j]
            bound, inward = (lower[j], rates[j]) if below else (upper[j], -rates[j])
            a, b = (x[first, j] - bound) * inward, (x[second, j] - bound) * inward
            if _SQUEEZED * min(a, b) < max(a, b) < length / 2:
                power = max(np.log(length) / np.log(max(a, b)), _LEAST_POWER)
                place = (1 - share) * a**power + share * b**power
                points[row, j] = bound + max(place, 0.0) ** (1 / power) / inward
        for j in range(len(rates)):
            points[row, j] = min(max(points[row, j], lower[j]), upper[j])
