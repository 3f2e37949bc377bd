"""Sampling a known front evenly in objective space.

An even grid of position variables leaves wide gaps wherever a small power stretches the front,
and IGD then weighs some parts far more than others. So positions are placed by measured length.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels.spacing import farthest_points

Trace: TypeAlias = Callable[[FloatArray], FloatArray]
"""Maps positions (k, d) to points of the front (k, m)."""
Pieces: TypeAlias = Sequence[tuple[float, float]]
"""The intervals over which a position variable is optimal; a lone value has equal ends."""

WHOLE: Pieces = ((0.0, 1.0),)

# Halving towards both ends resolves powers down to 0.05, as far as doubles can.
_HALVES = 0.5 ** np.arange(8.0, 220.0)
_PROBES = np.unique(np.concatenate((np.linspace(0, 1, 201), _HALVES, 1 - _HALVES)))
_OVERSAMPLING = 14


def even_front(trace: Trace, points: int, axes: Sequence[Pieces]) -> FloatArray:
    """The front traced as each position variable runs over its own entry of `axes`."""
    if len(axes) == 1:
        return even_curve(trace, points, axes[0])
    if len(axes) == 2:
        return thinned(trace(surface_grid(trace, points, axes)), points)
    return _grown(trace, points, axes)


def even_curve(
    trace: Trace, points: int, pieces: Pieces = WHOLE, *, relative: bool = False
) -> FloatArray:
    """Points at equal steps along a curve; `relative` measures each objective by its range."""
    span = np.ptp(trace(np.reshape(pieces, (-1, 1))), axis=0) if relative else np.ones(1)
    span[span == 0] = 1.0
    ruler = _Ruler(lambda at: trace(at[:, None]) / span, pieces)
    front = trace(ruler.marks(points)[:, None])
    # Where bounds hold a solution still over a range of positions, two marks can meet.
    moved = (abs(np.diff(front, axis=0, prepend=np.inf)) > 1e-9 * span).any(axis=1)
    return front[np.flatnonzero(moved)]


def surface_grid(trace: Trace, points: int, axes: Sequence[Pieces]) -> FloatArray:
    """Positions (k, 2) whose images leave no gap as wide as those of `points` even points."""

    def ruler(axis: int) -> _Ruler:
        across = np.linspace(np.min(axes[1 - axis]), np.max(axes[1 - axis]), 3)

        def lines(at: FloatArray) -> FloatArray:
            grid = _grid(across, at)
            return trace(grid if axis else grid[:, ::-1]).reshape(len(across), len(at), -1)

        return _Ruler(lines, axes[axis])

    first, second, size = ruler(0), ruler(1), _OVERSAMPLING * points
    rows = max(2, round(math.sqrt(size * first.length / second.length)))
    return _grid(first.marks(rows), second.marks(size // rows))


def thinned(cloud: FloatArray, points: int) -> FloatArray:
    """At most `points` rows of a dense cloud, evenly spaced, in order of the first objective."""
    kept = cloud[_far_apart(cloud, points)]
    return kept[np.argsort(kept[:, 0], kind="stable")]


def record_lows(height: Callable[[FloatArray], FloatArray]) -> Pieces:
    """The parts of [0, 1] on which `height` is lower than anywhere to their left."""
    at = np.linspace(0, 1, 4001)
    values = height(at)
    record = np.concatenate(([False, True], values[1:] < np.minimum.accumulate(values)[:-1]))
    edges = np.flatnonzero(np.diff(record, append=False)).reshape(-1, 2)
    pieces: list[tuple[float, float]] = []
    level = math.inf
    for start, stop in edges:
        ends = np.linspace(at[max(stop - 2, 0)], at[min(stop, len(at) - 1)], 4001)
        starts = np.linspace(at[max(start - 2, 0)], at[min(start + 1, stop - 1)], 4001)
        lowest, below = height(ends), height(starts) < level - 1e-12
        if below.any():
            pieces.append((starts[below.argmax()], ends[lowest.argmin()]))
            level = lowest.min()
    return pieces


class _Ruler:
    """Length along a curve, or along whichever of several parallel curves moves fastest."""

    def __init__(self, curves: Trace, pieces: Pieces) -> None:
        self._curves = curves
        ends = np.array(pieces, dtype=np.float64)
        self._low, self._high = ends[:, 0], ends[:, 1]
        low, high = self._low[:, None], self._high[:, None]
        # Inner ends of many short pieces are regular, and need no close look.
        probes = _PROBES if len(pieces) < 3 else np.linspace(0, 1, 65) ** 2
        self._measure(np.unique(np.minimum(low + (high - low) * probes, high)))

    @property
    def length(self) -> float:
        return float(self._along[-1])

    def marks(self, count: int) -> FloatArray:
        """About `count` positions at equal steps, with both ends of every piece among them."""
        self._measure(np.union1d(self._at, self._interpolate(count)))
        return self._interpolate(count)

    def _measure(self, at: FloatArray) -> None:
        moves = np.diff(self._curves(at), axis=-2)
        steps = np.atleast_2d(np.sqrt(np.einsum("...i,...i", moves, moves))).max(axis=0)
        steps[np.isin(at[:-1], self._high)] = 0.0  # the jump to the next piece
        self._at, self._along = at, np.concatenate(([0.0], np.cumsum(steps)))

    def _interpolate(self, count: int) -> FloatArray:
        if self.length < 1e-12:
            return self._low
        first, last = np.searchsorted(self._at, (self._low, self._high))
        steps = max(count - len(first), 1) / self.length
        marks = []
        for start, end in zip(first, last, strict=True):
            along, at = self._along[start : end + 1], self._at[start : end + 1]
            gaps = round(along[-1] * steps) - round(along[0] * steps)
            inside = np.interp(np.linspace(along[0], along[-1], gaps + 1)[1:-1], along, at)
            marks += [at[:1], inside, at[1:][-1:]]
        return np.concatenate(marks)


def _grid(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.array((np.repeat(first, len(second)), np.tile(second, len(first)))).T


def _far_apart(cloud: FloatArray, points: int) -> IntArray:
    leading = np.ascontiguousarray(cloud[:, :3].T)
    low, span = leading.min(axis=1, keepdims=True), np.ptp(leading, axis=1).max() + 1e-12
    cells = ((leading - low) * (11.99 / span)).astype(np.int16)
    order = np.argsort((cells[0] * 12 + cells[1]) * 12 + cells[-1], kind="stable")
    ordered = np.ascontiguousarray(cloud[order])
    return order[farthest_points(ordered, int(ordered[:, 0].argmax()), points)]


def _grown(trace: Trace, points: int, axes: Sequence[Pieces]) -> FloatArray:
    """For more position variables than a grid can hold: scatter, thin, and scatter from there."""

    def placed(unit: FloatArray) -> FloatArray:
        return trace(np.column_stack(list(map(_within, axes, unit.T))))

    rng, dimensions = np.random.default_rng(0), len(axes)
    stairs = np.tri(dimensions + 1, dimensions, -1)  # these hold the front's corners
    unit = np.vstack((stairs, 1 - stairs, rng.random((points, dimensions))))
    for spread in (0.5, 0.4, 0.3, 0.2, 0.1):
        parents = np.repeat(unit, 3, axis=0)
        unit = np.vstack((unit, np.clip(rng.normal(parents, spread), 0, 1)))
        unit = unit[_far_apart(placed(unit), points)]
    return thinned(placed(unit), points)


def _within(pieces: Pieces, share: FloatArray) -> FloatArray:
    """The positions that lie `share` of the way through the pieces, laid end to end."""
    low, high = np.array(pieces).T
    ends = np.cumsum(high - low)
    piece = np.searchsorted(ends, share * ends[-1])
    positions: FloatArray = np.maximum(high[piece] - (ends[piece] - share * ends[-1]), low[piece])
    return positions
