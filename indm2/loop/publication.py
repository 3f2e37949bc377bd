"""What is published under reference points: nothing that a known solution beats.

An algorithm that searches regions may find a better solution outside them, and drop it. Keeping
those in view changes what is published, and leaves the search alone.
"""

import numpy as np

from indm2.algorithms.components.archives import thin
from indm2.arrays import FloatArray, IntArray
from indm2.decisions.achievement import achievement, in_regions
from indm2.search.population import Population
from indm2.search.state import Stateful

# A larger archive misses fewer solutions that dominate a published one, and is slower to merge.
_MOST_SOLUTIONS, _LEAST_SOLUTIONS, _MOST_NUMBERS = 400, 50, 100_000
# Batches wait until they have this many rows or variables' values, as merging costs per call.
_WAITING_ROWS, _WAITING_NUMBERS = 1000, 40_000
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
        self.parts = (*self.parts, solutions)
        self.waiting += len(solutions)
        n = solutions.variables.shape[1]
        if self.waiting >= min(_WAITING_ROWS, _WAITING_NUMBERS // n):
            front = _plausible(Population.join(self.parts)).non_dominated()
            capacity = max(min(_MOST_SOLUTIONS, _MOST_NUMBERS // n), _LEAST_SOLUTIONS)
            if len(front) > capacity:
                values = achievement(front.objectives, points, np.ptp(front.objectives, axis=0))
                best = values.argsort(axis=0, kind="stable")[:_RUNNERS_UP]
                front = front.take(np.union1d(thin(front.objectives, capacity), best))
            self.parts, self.waiting = (front,), 0


def _plausible(pool: Population) -> Population:
    """Without most dominated rows, where one pass finds them: with two objectives, all feasible."""
    if pool.objectives.shape[1] > 2 or pool.violation.any():
        return pool
    order = pool.objectives[:, 0].argsort()
    second = pool.objectives[order, 1]
    return pool.take(np.sort(order[second <= np.minimum.accumulate(second)]))


def published(
    result: Population, whole: Population, rows: IntArray, points: FloatArray, size: int
) -> Population:
    """The algorithm's `result`, mended by what else is known, and with each recommendation.

    Args:
        whole: The front of all that is known, `result` included.
        rows: Where in `whole` each row of `result` is, or -1 if it is dominated.
    """
    ranges = np.ptp(whole.objectives, axis=0)
    scale = np.where(ranges > 0, ranges, 1.0)
    unit, chosen = whole.objectives / scale, np.zeros(len(whole), np.bool_)
    chosen[rows[rows >= 0]] = True
    # The nearest unused solution takes the place of a dominated one: in a region, if that was.
    beaten = result.objectives[rows < 0]
    distances = _square_distances(beaten / scale, unit)
    outside = ~in_regions(whole.objectives, points).any(axis=1)
    distances[np.ix_(in_regions(beaten, points).any(axis=1), outside)] = np.inf
    distances[:, chosen] = np.inf
    for row in distances:
        if row[nearest := row.argmin()] < np.inf:
            chosen[nearest], distances[:, nearest] = True, np.inf
    recommended = achievement(whole.objectives, points, ranges).argmin(axis=0)
    chosen[recommended] = True
    while np.count_nonzero(chosen) > size:
        others = np.setdiff1d(np.flatnonzero(chosen), recommended)
        crowding = _square_distances(unit[others], unit[recommended]).min(axis=1)
        chosen[others[crowding.argmin()]] = False
    return whole.where(chosen)


def merged_front(result: Population, known: tuple[Population, ...]) -> tuple[Population, IntArray]:
    """The front of all these, and where in it each row of `result` is, or -1."""
    width = result.constraints.shape[1]
    pool = Population.join((result, *(p for p in known if p.constraints.shape[1] == width)))
    front = pool.non_dominated_rows()
    rows = np.full(len(pool), -1)
    rows[front] = np.arange(len(front))
    return pool.take(front), rows[: len(result)]


@np.errstate(all="ignore")
def _square_distances(one: FloatArray, other: FloatArray) -> FloatArray:
    squares = np.zeros((len(one), len(other)))
    for ours, theirs in zip(one.T, other.T, strict=True):
        squares += (ours[:, None] - theirs) ** 2
    return squares
