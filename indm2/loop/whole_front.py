"""The archive of what an algorithm that searches only regions has found anywhere."""

import numpy as np

from indm2.algorithms.components.archives import thin
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.decisions.achievement import AUGMENTATION
from indm2.kernels import in_place
from indm2.search.population import Population
from indm2.search.state import Stateful

# A larger archive misses fewer solutions that dominate a published one, and is slower to merge.
_MOST_SOLUTIONS, _LEAST_SOLUTIONS, _MOST_NUMBERS = 400, 50, 100_000
# Batches wait until they have this many rows or variables' values, as merging costs per call.
# More would lengthen the checkpoints, and the making of each front.
_WAITING_ROWS, _WAITING_NUMBERS = 2500, 75_000
_RUNNERS_UP = 5  # kept for each point, since the best changes with the front's ranges


class WholeFront(Stateful):
    """A bounded archive of the non-dominated solutions found anywhere, under one problem."""

    remembered = ("parts", "waiting")

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.parts: tuple[Population, ...] = ()
        self.waiting = 0

    def add(self, solutions: Population, points: FloatArray) -> None:
        if self.parts and solutions.constraints.shape[1] != self.parts[-1].constraints.shape[1]:
            self.clear()  # those had failed, and did not show how many constraints there are
        self.parts += (solutions,)
        count, n = solutions.variables.shape
        self.waiting += count
        if self.waiting >= _WAITING_ROWS or self.waiting * n >= _WAITING_NUMBERS:
            pool = Population.join(self.parts)
            rows = pool.non_dominated_rows()
            capacity = max(min(_MOST_SOLUTIONS, _MOST_NUMBERS // n), _LEAST_SOLUTIONS)
            if len(rows) > capacity:
                rows = rows[_worth_keeping(pool.objectives.take(rows, 0), points, capacity)]
            self.parts, self.waiting = (pool.take(rows),), 0


def _worth_keeping(front: FloatArray, points: FloatArray, capacity: int) -> BoolArray:
    """About `capacity` well spread rows of a front in order of f1, and the best for each point."""
    kept = np.zeros(len(front), np.bool_)
    if front.shape[1] == 2:
        ranges = np.abs(front[-1] - front[0])
        _keep_evenly(front, capacity, kept)
    else:
        ranges = np.ptp(front.T.copy(), axis=1)  # NumPy is slow along short rows
        kept[thin(front, capacity)] = True
    best = np.zeros((len(points), _RUNNERS_UP), np.int64)
    _find_best(front, points, ranges, best, np.full(best.shape, np.inf))
    kept[best] = True
    return kept


@in_place
def _keep_evenly(curve: FloatArray, capacity: int, kept: BoolArray) -> None:
    """Mark the first row in each of `capacity` equal stretches of a curve, and its end.

    Length is the sum of the steps in the two objectives, each as a share of its range.
    """
    last, stretch = len(curve) - 1, -1.0
    across, up = curve[last, 0] - curve[0, 0], curve[0, 1] - curve[last, 1]
    for row in range(len(curve)):
        length = (curve[row, 0] - curve[0, 0]) / across + (curve[0, 1] - curve[row, 1]) / up
        before, stretch = stretch, np.floor(length * capacity / 2)
        kept[row] = stretch != before
    kept[last] = True


@in_place
def _find_best(
    front: FloatArray, points: FloatArray, ranges: FloatArray, best: IntArray, values: FloatArray
) -> None:
    """Fill `best` with each point's rows of least `achievement`, and `values` with those values."""
    for point in range(len(points)):
        for row in range(len(front)):
            largest, total = -np.inf, 0.0
            for k in range(len(ranges)):
                if ranges[k] > 0:
                    gap = (front[row, k] - points[point, k]) / ranges[k]
                    largest, total = max(largest, gap), total + gap
            value, entrant = largest + AUGMENTATION * total, row
            for place in range(best.shape[1] if value < values[point, -1] else 0):
                if value < values[point, place]:
                    values[point, place], value = value, values[point, place]
                    best[point, place], entrant = entrant, best[point, place]
