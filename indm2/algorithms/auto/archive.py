"""The best solutions found since the last change, and the measures that operators go by."""

from collections.abc import Callable

import numpy as np

from indm2.algorithms.auto.landmarks import landmarks, outliers
from indm2.algorithms.auto.regions import emphasis, region_weights, widened
from indm2.algorithms.auto.scaling import compressed, unpenalized_highs
from indm2.arrays import FloatArray, IntArray
from indm2.decisions.achievement import in_regions
from indm2.kernels.distances import column_extremes, farthest_first, leads, neighbours
from indm2.kernels.ranking import blend, front_numbers, keep_non_dominated
from indm2.kernels.rows import other_rows, rescaled
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful

# From this many objectives on, nearly all solutions are non-dominated, however poor. Spacing then
# goes by the distance of IGD+, in which a poor solution is near to a good one.
MANY_OBJECTIVES = 4
# The archive holds more than is published. More spares give a more even front, and cost time.
_SPARE_FACTOR, _MOST_SPARE = 4, 400
# The share of the other objectives that is added to each before dominance is judged.
_BLEND = 1e-9
# With reference points, what lies this many times as far out as they do is given up.
_HORIZON = 1e3
# The share of the spread part that must survive for it to be used on. Less saves more time.
_LEAST_SURVIVORS = 0.8
# A range that grows by this factor at once is checked for a penalty.
_SUSPECT_GROWTH = 100.0
# Every few generations the front is compared with the last one. It has stalled if it moved by
# less than this many spacings, or if the violation is still above this share of what it was.
_REVIEW_PERIOD, _LEAST_MOVEMENT, _LEAST_FALL = 3, 0.01, 0.97
# A new solution that is no farther ahead than this many spacings only fills the front in.
_FILLING_LEAD = 0.5


class Archive(Stateful):
    """Non-dominated solutions, the first `size` of them well spread.

    Distances are measured in unit objectives, where the front spans about 0 to 1.

    Attributes:
        points: The reference points.
        front, unit_front: The non-dominated solutions, and their unit objectives.
        reserve: The next best, while the front has fewer than `size`.
        origin, scale: What maps objectives to unit objectives.
        first_scale: The scale of the very first solutions, which no search has stretched.
        penalized: The objectives in which some of the front lies hugely beyond that scale.
        pinned: The objectives of solutions that were costly to find, and are never thinned out.
        regions: The points in unit objectives, each moved if its region would be too small.
        weights: For each region, how densely it is covered.
        importance: The same for each row of the front.
        spacing: About the weighted distance between neighbours on a published front; the unit
            of progress.
        age, reviewed, stalls: Generations since the restart, the front at the last review, and
            how many reviews in a row found that it had stalled.
    """

    remembered = (
        *("points", "front", "unit_front", "reserve", "origin", "scale", "penalized"),
        *("first_scale", "pinned", "regions", "weights", "importance", "age", "reviewed", "stalls"),
    )

    def __init__(self, spec: ProblemSpec, size: int) -> None:
        self.size = size
        self.spacing: float = size ** (-1 / (spec.n_objectives - 1))
        self._nothing = spec.no_solutions()
        self.capacity = size + min(_SPARE_FACTOR * size, _MOST_SPARE)
        self.points: FloatArray = np.empty((0, spec.n_objectives))
        self.pinned = self.regions = self.unit_front = self.points
        self.front = self.reserve = self.reviewed = self._nothing
        self.origin: FloatArray = np.zeros(spec.n_objectives)
        self.scale: FloatArray = np.ones(spec.n_objectives)
        self.first_scale = self.scale
        self.penalized: IntArray = np.arange(0)
        self.weights: FloatArray = np.empty(0)
        self.importance: FloatArray = np.empty(0)
        self.age = self.stalls = 0

    @property
    def members(self) -> Population:
        """Exactly `size` solutions: the spread part of the front, then the reserve."""
        return self.front.head(self.size) + self.reserve

    def unit(self, objectives: FloatArray) -> FloatArray:
        unit = rescaled(objectives, self.origin, self.scale)
        if len(self.penalized):
            unit[:, self.penalized] = compressed(unit[:, self.penalized])
        return unit

    def importance_at(self, unit: FloatArray) -> FloatArray:
        if not len(self.points):
            return np.ones(len(unit))
        return emphasis(unit, self.regions, self.weights)

    def leads(self, solutions: Population) -> FloatArray:
        """How far ahead of the front each would be if it were feasible, in spacings."""
        unit = self.unit(solutions.objectives)
        lead = leads(self.unit_front, unit)
        lead /= self.spacing
        return lead * self.importance_at(unit) if len(self.points) else lead

    def progress(self, solutions: Population) -> FloatArray:
        """How far each of these would advance the front or fill it, in spacings."""
        least = self.front.violation[0]
        if least > 0:
            return np.where(solutions.violation < least, 1.0, 0.0)
        progress: FloatArray = np.fmax(self.leads(solutions), 0.0)
        demerit = self._demerit(solutions.objectives, solutions.violation)
        if np.count_nonzero(demerit):
            progress[demerit > 0] = 0
        return progress

    def restart(self, points: FloatArray, solutions: Population) -> None:
        first = not self.front.defined.any()
        self.points, self.front, self.reserve = points, self._nothing, self._nothing
        self.penalized, self.pinned = np.arange(0), points[:0]
        if len(ordered := np.sort(solutions.objectives[solutions.defined], axis=0)):
            # A first scale that outliers cannot spoil. It takes a closer look if most are such.
            low, third, middle = ordered[[0, min(2, len(ordered) - 1), len(ordered) // 2]]
            self._set_scale(low, middle)
            if (middle - low > _SUSPECT_GROWTH**2 * (third - low)).any():
                self._rescale(solutions.non_dominated().objectives, suspect=True)
        if first:
            self.first_scale = self.scale
        self.offer(solutions)
        self.reviewed, self.age, self.stalls = self.front, 0, 0

    def move_points(self, points: FloatArray) -> None:
        """Follow reference points that drift. The regions follow with the next offer."""
        changed, self.points = len(points) != len(self.points), points
        if changed:
            self.offer(self._nothing)

    def offer(self, candidates: Population, progress: FloatArray | None = None) -> None:
        """Take in what is not dominated. Their `progress`, if known, saves comparisons."""
        if progress is not None and len(self.front) >= self.size and not self.front.violation[0]:
            candidates = candidates.where(progress > 0)
            if not len(candidates):
                return
        old = self.front + self.reserve
        objectives = np.concatenate((old.objectives, candidates.objectives))
        blended = self._blended(objectives)
        demerit = self._demerit(objectives, np.concatenate((old.violation, candidates.violation)))
        ranked = self._renewed_front(blended, demerit)
        best = len(ranked)
        if best < self.size:
            fronts = front_numbers(blended, demerit)
            ranked, best = fronts.argsort(kind="stable"), int(np.count_nonzero(fronts == 0))
        elif len(self.points) and len(self.scale) > 2:
            # A steep part of the true front looks the same, so those in a region stay.
            far = outliers(blended[ranked])
            asked_for = in_regions(objectives[ranked[far]], self.points).any(axis=1)
            kept = np.delete(ranked, far[~asked_for])
            ranked = kept if len(kept) >= self.size else ranked
            best = len(ranked)
        # A front of a point or two has no extent, so the next best lend it theirs.
        leading = objectives.take(ranked[: max(best, 2 * len(self.scale))], 0)
        self._rescale(leading, suspect=best < self.size and not self.age % _REVIEW_PERIOD)
        unit = self.unit(leading[:best])
        if self._needs_spreading(ranked[:best]):
            rows = self._spread(unit)
        else:
            rows, self.importance = ranked[:best].argsort(), np.ones(best)
        self.unit_front = unit.take(rows, 0)
        self.front, self.reserve = old.merged(candidates, ranked.take(rows)), self._nothing
        if best < self.size:
            self.reserve = old.merged(candidates, ranked[best : self.size])

    def review_progress(self, is_busy: Callable[[], bool]) -> None:
        """Count a generation, and now and then see whether the front has stalled.

        It has not while an operator `is_busy` with work that takes several generations.
        """
        self.age += 1
        if not self.age % _REVIEW_PERIOD:
            self.stalls = 0 if is_busy() or self.has_moved(self.reviewed) else self.stalls + 1
            self.reviewed = self.front

    def has_moved(self, old: Population, times: float = 1.0) -> bool:
        """By how far old solutions are now behind, and new ones reach beyond the old front.

        It must be so many `times` the least movement.
        """
        if old.violation[0]:
            return bool(self.front.violation[0] < _LEAST_FALL * old.violation[0])
        before, size = self.unit(old.objectives), self.size
        least = times * _LEAST_MOVEMENT
        advance = -leads(self.unit_front, before[:size])
        if len(self.points):
            advance *= self.importance_at(before[:size])
        many = len(self.scale) >= MANY_OBJECTIVES
        if not many and _mean_gain(advance) > least * self.spacing:
            return True
        growth = leads(before, self.unit_front[:size]) * self.importance[:size]
        if many:  # little is dominated, but what is dropped counts
            return bool(advance.mean() + growth.mean() > least / size**0.5)
        growth -= _FILLING_LEAD * self.spacing
        return _mean_gain(advance) + _mean_gain(growth) > least * self.spacing

    def _demerit(self, objectives: FloatArray, violation: FloatArray) -> FloatArray:
        """The violation, with a trace of it for what lies far beyond every region.

        An objective such as 1 / x has no end, and chasing it would dwarf all that matters.
        """
        if not len(self.points):
            return violation
        reach = np.maximum.reduce(np.abs(self.points - self.origin))
        horizon = self.origin + _HORIZON * np.maximum(reach, self.first_scale)
        if not np.count_nonzero(beyond := objectives > horizon):
            return violation
        remote = beyond.any(axis=1) & ~in_regions(objectives, self.points).any(axis=1)
        return np.asarray(np.maximum(violation, remote * 1e-300))

    def _blended(self, objectives: FloatArray) -> FloatArray:
        """What dominance is judged on: unit objectives with two faint traces added.

        That of the other objectives (alpha-dominance; Ikeda et al. 2001) outweighs rounding
        residues such as cos(pi / 2), which would keep poor solutions alive. That of the row number
        puts repeats behind.
        """
        unit = self.unit(objectives)
        blend(unit, _BLEND, 1e-15)
        return unit

    def _renewed_front(self, blended: FloatArray, violation: FloatArray) -> IntArray:
        """The pool's first front, found the quick way; none if all fronts are needed."""
        old = len(self.front)
        if old < self.size or np.count_nonzero(violation[:old]):
            return np.arange(0)
        if len(self.scale) == 2:
            order = blended[:, 0].argsort()
            return order[: keep_non_dominated(blended, violation, order)]
        ahead = (leads(blended[:old], blended[old:]) > 0) & (violation[old:] == 0)
        new = old + ahead.nonzero()[0]
        new = new.take(blended[:, 0].take(new).argsort())
        new = new[: keep_non_dominated(blended, np.zeros(len(blended)), new)]
        survivors = (leads(blended.take(new, 0), blended[:old]) > 0).nonzero()[0]
        return np.concatenate((survivors, new))

    def _rescale(self, front: FloatArray, suspect: bool) -> None:
        low, high = column_extremes(front)
        growth = max(((high - low) / self.scale).tolist())
        if suspect or len(self.penalized) or growth > _SUSPECT_GROWTH:
            usual = unpenalized_highs(front)
            self.penalized, high = (usual < high).nonzero()[0], usual
        self._set_scale(low, high)

    def _set_scale(self, low: FloatArray, high: FloatArray) -> None:
        """A range that is mere rounding, or not finite, leaves the scale as it was."""
        bounds = zip(low.tolist(), high.tolist(), self.scale.tolist(), strict=True)
        scale = [b - a if 1e-12 * abs(a) < b - a < np.inf else old for a, b, old in bounds]
        self.origin, self.scale = low, np.array(scale)

    def _needs_spreading(self, rows: IntArray) -> bool:
        """Not if there is no choice, nor always if most of the first `size` are among `rows`."""
        if len(self.points) or len(rows) > self.capacity:
            return True
        if len(rows) <= self.size:
            return False
        if len(self.front) < self.size or (self.age + 1) % _REVIEW_PERIOD == 0:
            return True
        return bool(np.count_nonzero(rows < self.size) < _LEAST_SURVIVORS * self.size)

    def _spread(self, unit: FloatArray) -> IntArray:
        """The rows of a front to keep, in order. Sets the regions and their weights."""
        self.regions = widened(unit, self.unit(self.points)) if len(self.points) else self.points
        self.weights, importance = region_weights(unit, self.regions)
        # Cutting well below the limit makes the costly cut a rare one.
        overflow = len(unit) > self.capacity
        count = self.size + overflow * ((self.capacity - self.size) * 3 // 4)
        first = None
        if overflow or len(self.points):
            first = landmarks(unit, self.unit(self.points))
            if overflow and len(self.pinned):
                first = np.append(first, neighbours(unit, self.unit(self.pinned), 1)[0])
        many = unit.shape[1] >= MANY_OBJECTIVES
        rows = farthest_first(unit, count, importance, gains_only=many, first=first)
        if not overflow and len(unit) > count:
            rows = np.concatenate((rows, other_rows(len(unit), rows)))
        self.importance = importance.take(rows)
        return rows


def _mean_gain(changes: FloatArray) -> float:
    return float(np.add.reduce(np.maximum(changes, 0))) / len(changes)
