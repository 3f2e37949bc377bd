"""Which of its archive `auto` published in release 0.1.0.

Version 1 stored the archive and not the front, so that release's rule is kept here, with its
constants. It must not change when `auto` does, and so it shares no code with it.
"""

from typing import Any

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.decisions.achievement import in_regions
from indm2.search.population import Population


@np.errstate(all="ignore")
def published_by_auto(state: dict[str, Any], size: int) -> Population:
    def scaled(objectives: FloatArray) -> FloatArray:
        return np.asarray((objectives - state["archive.origin"]) / state["archive.scale"])

    front, samples, points = (
        state[k] for k in ("archive.front", "consensus.samples", "archive.points")
    )
    if len(samples):  # the problem is noisy, so typical evaluations were shown
        unit = scaled(samples.objectives)
        lags = -(scaled(front.objectives)[:, None] - unit).max(axis=2).min(axis=0)
        rows = np.flatnonzero(lags < 4.0 * state["sketch.noise"])
        if len(rows) >= 31:
            typical = samples.take(rows[_are_typical(unit[rows])]).non_dominated()
            front = typical if len(typical) > 0.6 * min(len(front), size) else front
    unit, weights, nearest = scaled(front.objectives), np.ones(len(front)), np.arange(0)
    if len(front) and len(points):
        least = 0.15 ** (1 / (unit.shape[1] - 1))
        weights = (in_regions(unit, scaled(points)) * state["archive.weights"]).max(
            1, initial=least
        )
        inside, gaps = (
            in_regions(front.objectives, points),
            unit.T[:, :, None] - scaled(points).T[:, None],
        )
        shortfalls = gaps.max(axis=0) + 0.001 * gaps.sum(axis=0)
        nearest = np.where(inside | ~inside.any(axis=0), shortfalls, np.inf).argmin(axis=0)
        wanted = np.count_nonzero(inside, axis=1) > 0
        wanted[nearest] = True
        front, weights, unit = front.where(wanted), weights[wanted], unit[wanted]
        nearest = np.unique(wanted.cumsum()[nearest] - 1)
    if len(front) > size:
        rows = (_along_curve if unit.shape[1] == 2 else _over_surface)(unit, weights, size)
        rows = np.delete(rows, _neighbours(unit[rows], unit[nearest], 1)[0][:, 0])
        chosen = np.concatenate((nearest, np.setdiff1d(rows, nearest)))[:size]
        others = np.setdiff1d(np.arange(len(unit)), chosen)
        clearance = _neighbours(unit[chosen], unit[others], 1)[1][:, 0]
        extra = _farthest_first(unit[others], size - len(chosen), weights[others], clearance)
        front = front.take(np.concatenate((chosen, others[extra])))
    assert isinstance(front, Population)
    return front


def _along_curve(unit: FloatArray, weights: FloatArray, size: int) -> IntArray:
    """Rows at equal steps of weighted arc length; a jump between pieces counts as one step."""
    order = unit[:, 0].argsort(kind="stable")
    gaps = np.hypot(*np.diff(unit[order], axis=0).T)
    gaps *= np.minimum(weights[order[1:]], weights[order[:-1]])
    step = gaps.sum() / size
    for _ in range(8):
        step = np.minimum(gaps, step).sum() / (size - 1)
    arc = np.concatenate(([0.0], np.minimum(gaps, step).cumsum()))
    places = np.interp(np.linspace(0, arc[-1], size), arc, np.arange(len(arc)))
    return np.asarray(order[np.rint(np.fmax(places, 0)).astype(np.int64)])


def _over_surface(unit: FloatArray, weights: FloatArray, size: int) -> IntArray:
    """Rows nearest to the centres after five over-relaxed rounds of Lloyd's algorithm."""
    near, distances = _neighbours(unit, unit, 5)
    surface = ((unit[:, None] + unit[near]) / 2).reshape(-1, unit.shape[1])
    reach = np.minimum(distances[:, 1:].mean(axis=1), 3 * np.median(distances))
    mass = np.repeat(reach**2, near.shape[1])
    centres = unit[_farthest_first(unit, size, weights, np.full(len(unit), 1e30))]
    for _ in range(5):
        cells = _neighbours(centres, surface, 1)[0][:, 0]
        totals = np.bincount(cells, mass, size)[:, None]
        sums = np.column_stack([np.bincount(cells, mass * column, size) for column in surface.T])
        centres += np.where(totals > 0, 1.6 * (sums / totals - centres), 0.0)
    return _neighbours(unit, centres, 1)[0][:, 0]


def _are_typical(unit: FloatArray) -> BoolArray:
    """Whether each row is nearer than most of its neighbours to the plane through them."""
    heights = unit.mean(axis=1)
    places = unit - heights[:, None]
    near, _ = _neighbours(places, places, 31)
    offsets = places[near] - places[near].mean(axis=1, keepdims=True)
    rises = heights[near] - heights[near].mean(axis=1, keepdims=True)
    variances = np.einsum("qkm,qkm->q", offsets, offsets) / (unit.shape[1] - 1)
    slopes = np.einsum("qkm,qk->qm", offsets, rises) / variances[:, None]
    errors = np.abs(rises[:, 0] - np.einsum("qm,qm->q", offsets[:, 0], slopes))
    return np.asarray((errors[near] < errors[:, None]).mean(axis=1) < 0.6)


def _squares(points: FloatArray, queries: FloatArray) -> FloatArray:
    squares = np.zeros((len(queries), len(points)))
    for column, asked in zip(points.T, queries.T, strict=True):
        squares += (column - asked[:, None]) ** 2
    return squares


def _neighbours(points: FloatArray, queries: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
    squares = _squares(points, queries)
    rows = squares.argmin(1)[:, None] if count == 1 else squares.argsort(1, "stable")[:, :count]
    return rows, np.sqrt(np.take_along_axis(squares, rows, 1))


def _farthest_first(
    points: FloatArray, count: int, weights: FloatArray, clearance: FloatArray
) -> IntArray:
    room, rows = (clearance * weights) ** 2, np.zeros(count, np.int64)
    for turn in range(count):
        rows[turn] = taken = room.argmax()
        room = np.fmin(room, _squares(points, points[[taken]])[0] * weights**2)
        room[taken] = -1.0
    return rows
