"""The best solutions found since the last change, and the measures that operators go by."""

import numpy as np

from indm2.algorithms.auto.regions import emphasis, region_weights
from indm2.arrays import FloatArray, IntArray
from indm2.front import in_regions
from indm2.kernels.distances import farthest_first, leads
from indm2.kernels.ranking import blend, front_numbers
from indm2.kernels.rows import other_rows, rescaled
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful

# The archive holds more than is published, so that an even front can be picked from it.
_SPARE_FACTOR, _MOST_SPARE = 4, 400
_BLEND = 1e-9
_HORIZON = 1e3
_REVIEW_PERIOD, _LEAST_PROGRESS, _LEAST_FALL = 3, 0.01, 0.97


class Archive(Stateful):
    """Non-dominated solutions, the first `size` of them well spread.

    Distances are measured in unit objectives, where the front spans about 0 to 1.

    Attributes:
        points: The reference points.
        front: The non-dominated solutions.
        reserve: The next best, while the front has fewer than `size`.
        origin, scale: What maps objectives to unit objectives.
        weights: For each point, how densely its region is covered.
        importance: The same for each row of the front.
        spacing: About the weighted distance between neighbours on a published front; the unit
            of progress.
    """

    remembered = (
        "points",
        "front",
        "reserve",
        "origin",
        "scale",
        "weights",
        "importance",
        "reviewed",
        "age",
        "stalls",
    )

    def __init__(self, spec: ProblemSpec, size: int) -> None:
        self.size = size
        self.spacing: float = size ** (-1 / (spec.n_objectives - 1))
        self._nothing = spec.no_solutions()
        self.capacity = size + min(_SPARE_FACTOR * size, _MOST_SPARE)
        self.points: FloatArray = np.empty((0, spec.n_objectives))
        self.front = self.reserve = self._nothing
        self.origin: FloatArray = np.zeros(spec.n_objectives)
        self.scale: FloatArray = np.ones(spec.n_objectives)
        self.weights: FloatArray = np.empty(0)
        self.importance: FloatArray = np.empty(0)
        self.reviewed = self._nothing
        self.age = self.stalls = 0

    @property
    def members(self) -> Population:
        """Exactly `size` solutions: the spread part of the front, then the reserve."""
        return self.front.head(self.size) + self.reserve

    def unit(self, objectives: FloatArray) -> FloatArray:
        return rescaled(objectives, self.origin, self.scale)

    def importance_at(self, unit: FloatArray) -> FloatArray:
        if not len(self.points):
            return np.ones(len(unit))
        return emphasis(unit, self.unit(self.points), self.weights)

    def leads(self, solutions: Population) -> FloatArray:
        """How far ahead of the front each would be if it were feasible, in spacings."""
        unit = self.unit(solutions.objectives)
        lead = leads(self.unit(self.front.objectives), unit) * self.importance_at(unit)
        return lead / self.spacing

    def progress(self, solutions: Population) -> FloatArray:
        """How far each of these would advance the front or fill it, in spacings."""
        least = self.front.violation[0]
        if least > 0:
            return np.where(solutions.violation < least, 1.0, 0.0)
        progress: FloatArray = np.fmax(self.leads(solutions), 0.0)
        progress[self._demerit(solutions) > 0] = 0
        return progress

    def restart(self, points: FloatArray, solutions: Population) -> None:
        self.points, self.front, self.reserve = points, self._nothing, self._nothing
        finite = solutions.objectives[solutions.violation < np.inf]
        if len(finite):  # a first scale that outliers cannot spoil
            self._rescale(finite.min(axis=0), np.median(finite, axis=0))
        self.offer(solutions)
        self.reviewed, self.age, self.stalls = self.front, 0, 0

    def review_progress(self, busy: bool) -> None:
        """Count a generation, and every few of them see whether the front still moves."""
        self.age += 1
        if self.age % _REVIEW_PERIOD:
            return
        old, new, self.reviewed = self.reviewed, self.front, self.front
        if busy:
            moving = True
        elif old.violation[0]:
            moving = new.violation[0] < _LEAST_FALL * old.violation[0]
        else:
            before, now = self.unit(old.objectives), self.unit(new.objectives)
            head = before[: self.size]
            advance = -leads(now, head) * self.importance_at(head) / self.spacing
            growth = leads(before, now[: self.size]) * self.importance[: self.size] / self.spacing
            progress = np.maximum(advance, 0).mean() + np.maximum(growth - 0.5, 0).mean()
            moving = progress > _LEAST_PROGRESS
        self.stalls = 0 if moving else self.stalls + 1

    def offer(self, candidates: Population) -> None:
        pool = self.front + (self.reserve + candidates)
        blended, demerit = self._blended(pool.objectives), self._demerit(pool)
        ranked = self._renewed_front(blended, demerit)
        best = len(ranked)
        if best < self.size:
            fronts = front_numbers(blended, demerit)
            ranked, best = fronts.argsort(kind="stable"), int(np.count_nonzero(fronts == 0))
        # A front of a point or two has no extent, so the next best lend it theirs.
        columns = pool.objectives[ranked[: max(best, 2 * len(self.scale))]].T.copy()
        self._rescale(columns.min(axis=1), columns.max(axis=1))
        rows, self.importance = self._spread(self.unit(pool.objectives[ranked[:best]]))
        self.front, self.reserve = pool.take(ranked[rows]), pool.take(ranked[best : self.size])

    def _demerit(self, solutions: Population) -> FloatArray:
        """The violation, with a trace of it for what lies far beyond every region.

        An objective such as 1 / x has no end, and chasing it would dwarf all that matters.
        """
        if not len(self.points):
            return solutions.violation
        reach = np.abs(self.points - self.origin).max(axis=0)
        horizon = self.origin + _HORIZON * np.where(reach > 0, reach, np.inf)
        if not (beyond := solutions.objectives > horizon).any():
            return solutions.violation
        remote = beyond.any(axis=1) & ~in_regions(solutions.objectives, self.points).any(axis=1)
        return np.maximum(solutions.violation, remote * 1e-300)

    def _blended(self, objectives: FloatArray) -> FloatArray:
        """What dominance is judged on: unit objectives with two faint traces added.

        That of the other objectives outweighs rounding residues such as cos(pi / 2), which would
        keep poor solutions alive. That of the row number puts repeats behind.
        """
        unit = self.unit(objectives)
        blend(unit, _BLEND, 1e-15)
        return unit

    def _renewed_front(self, blended: FloatArray, violation: FloatArray) -> IntArray:
        """The pool's first front, without comparing old rows again; none if sorting is due."""
        old = len(self.front)
        if len(self.scale) == 2 or old < self.size or violation[:old].any():
            return np.arange(0)
        ahead = (leads(blended[:old], blended[old:]) > 0) & (violation[old:] == 0)
        new = old + np.flatnonzero(ahead)
        new = new[front_numbers(blended[new], violation[new]) == 0]
        return np.concatenate((np.flatnonzero(leads(blended[new], blended[:old]) > 0), new))

    def _rescale(self, low: FloatArray, high: FloatArray) -> None:
        ranges = high - low
        usable = (ranges > 1e-12 * np.abs(low)) & (ranges < np.inf)
        self.origin, self.scale = low, np.where(usable, ranges, self.scale)

    def _spread(self, unit: FloatArray) -> tuple[IntArray, FloatArray]:
        """The rows of a front to keep, in order, and their importance."""
        self.weights, importance, landmarks = region_weights(unit, self.unit(self.points))
        clearance = np.full(len(unit), 1e30)
        clearance[landmarks] = 1e60
        # Cutting well below the limit makes the costly cut a rare one.
        overflow = len(unit) > self.capacity
        count = self.size + overflow * ((self.capacity - self.size) * 3 // 4)
        rows = farthest_first(unit, count, importance, clearance)
        if not overflow:
            rows = np.concatenate((rows, other_rows(len(unit), rows)))
        return rows, importance[rows]
