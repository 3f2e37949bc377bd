"""Reference fronts for small two-objective models, by a long search from a fixed seed."""

from functools import cache

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.problems.suites.benchmark import Benchmark

_KEPT = 4000
_ROUNDS = 60
_CHILDREN = 12_000


def searched_front(kind: type[Benchmark], points: int) -> FloatArray:
    """At most `points` attained points, evenly spaced with each objective scaled by its range."""
    front = _search(kind)
    return front[_evenly(front, points)]


@cache
def _search(kind: type[Benchmark]) -> FloatArray:
    model, rng = kind(), np.random.default_rng(0)
    lower, upper = model.bounds()
    unit, front = np.empty((0, len(lower))), np.empty((0, 2))
    trials = rng.uniform(-0.2, 1.2, (5 * _CHILDREN, len(lower)))  # optima often lie on a bound
    for _ in range(_ROUNDS):
        trials = np.clip(trials, 0, 1)
        unit = np.vstack((unit, trials))
        front = np.vstack((front, model.objectives(lower + trials * (upper - lower), {})))
        rows = _non_dominated(front)
        rows = rows[_evenly(front[rows], _KEPT)]
        unit, front = unit[rows], front[rows]
        trials = _children(unit, rng)
    return front


def _children(parents: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Steps of every size: along the difference of two members, and across it."""
    last, shape = len(parents) - 1, (_CHILDREN, parents.shape[1])
    # The ends fix the scale of every indicator, so they get a fifth of the effort.
    rows = np.clip(rng.integers(-last // 8, last + last // 8, _CHILDREN), 0, last)
    near = np.clip(rows + rng.integers(-50, 51, _CHILDREN), 0, last)
    along = rng.uniform(-1, 1, (_CHILDREN, 1)) * (parents[near] - parents[rows])
    across = rng.uniform(-1, 1, shape) * np.exp(rng.uniform(-11, 0, (_CHILDREN, 1)))
    along *= rng.random((_CHILDREN, 1)) < 0.5
    across *= rng.random(shape) < 0.6
    children: FloatArray = parents[rows] + along + across
    return children


def _non_dominated(objectives: FloatArray) -> IntArray:
    rows = np.flatnonzero(np.isfinite(objectives[:, 1]))
    rows = rows[np.lexsort(objectives[rows].T[::-1])]
    lowest = np.minimum.accumulate(objectives[rows, 1])
    return rows[np.diff(lowest, prepend=np.inf) < 0]


def _evenly(front: FloatArray, count: int) -> IntArray:
    """Rows of a sorted front at about equal steps; a gap between pieces counts as one step."""
    steps = np.hypot(*np.diff(front / np.ptp(front, axis=0), axis=0).T)
    for _ in range(3):
        steps = np.minimum(steps, steps.sum() / (count - 1))
    if len(front) <= count:
        return np.arange(len(front))
    along = np.concatenate(([0.0], np.cumsum(steps)))
    marks = np.interp(np.linspace(0, along[-1], count), along, np.arange(len(front)))
    return np.unique(np.rint(marks).astype(np.int64))
