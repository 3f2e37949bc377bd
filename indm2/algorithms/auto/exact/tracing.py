"""Tracing the front of a convex program, or of the relaxation of one with integers."""

from itertools import combinations

import numpy as np

from indm2.algorithms.auto.exact.ranges import scaled_subproblems
from indm2.algorithms.auto.exact.slices import filling_work
from indm2.algorithms.auto.exact.subproblems import (
    TIE_BREAK,
    NotSolvedError,
    Scalarization,
    SolverSolution,
    Subproblems,
)
from indm2.algorithms.auto.exact.targets import (
    LEEWAY,
    SAME,
    across_diagonal,
    along_curve,
    distinct,
    over_surface,
)
from indm2.algorithms.auto.regions import widened
from indm2.arrays import FloatArray
from indm2.decisions.achievement import AUGMENTATION, in_regions
from indm2.kernels.distances import farthest_first
from indm2.problems.spec import ProblemSpec
from indm2.search.state import Stateful
from indm2.solvers.program import StatedProgram

# The work of one generation, in about microseconds. More would settle a little sooner, since each
# generation starts its solver cold, and would answer a moved point later.
GENERATION_WORK = 40_000
# However large the program, a generation does this many times the work of its cold start.
_COLD_STARTS = 2
# Rounding stops after this much work. The rest of the time is better spent on improving.
_MOST_ROUNDING_WORK = 800_000
_OVERVIEW = 3  # solutions between each two ends in the first generation
_MOST_ROUNDS = 12  # of targets on a surface; one that still adds solutions after these is tiny
# A surface gets this many times the solutions that are published. The choice among them is then
# more even than targets can be.
_SURPLUS = 1.5


class FrontTracer(Stateful):
    """Finds the ends first, then each recommended solution, and then fills the front evenly.

    Attributes:
        values: (k, m), the objectives of all that was solved, beginning with an overview.
        origin, scale: The front's ideal point and ranges.
        planned_for: The reference points and the ranges that `targets` were chosen for.
        first_planned: Where in `values` the results for `targets` begin.
        targets, tried: The reference points still to be projected, and those that were.
        rounds: How many more times new targets may be chosen.
        spent: The work since the targets were first chosen.
    """

    remembered = (
        *("values", "overview", "origin", "scale", "planned_for", "first_planned"),
        *("targets", "tried", "rounds", "spent"),
    )

    def __init__(self, spec: ProblemSpec, size: int, rng: np.random.Generator) -> None:
        self._m, self._size, self._rng = spec.n_objectives, size, rng
        self._rounding_work = _MOST_ROUNDING_WORK - filling_work(spec)
        self.restart()

    def restart(self) -> None:
        nothing: FloatArray = np.empty((0, self._m))
        self.values = self.planned_for = self.targets = self.tried = nothing
        self.origin: FloatArray = np.zeros(self._m)
        self.scale: FloatArray = np.ones(self._m)
        self.overview = self.first_planned = self.rounds = 0
        self.spent = 0.0

    def forget_regions(self) -> None:
        """Keep only the overview, and the solutions that give the front its ranges."""
        if len(values := self.values):
            rows = np.r_[: self.overview, values.argmin(axis=0), values.argmax(axis=0)]
            self.values, self.planned_for = values[np.unique(rows)], values[:0]
            self.tried, self.spent = values[:0], 0.0

    def is_done(self, points: FloatArray) -> bool:
        return self._has_planned(points) and not (len(self.targets) or self.rounds)

    def trace(
        self, program: StatedProgram, limits: FloatArray, points: FloatArray
    ) -> list[SolverSolution]:
        """One generation's solutions."""
        self._found: list[SolverSolution] = []
        try:
            self._trace(program, limits, points)
        finally:
            vars(self).pop("_problems", None)  # no solver outlives its generation
        return self._found

    def _trace(self, program: StatedProgram, limits: FloatArray, points: FloatArray) -> None:
        allowed = float(GENERATION_WORK)
        if len(self.values):
            self._problems = Subproblems(program, self.origin, self.scale, limits)
        else:
            allowed /= 2  # someone is waiting for the first front
            self._solve_overview(program, limits, bool(len(points)))
        if not self._has_planned(points):
            self._plan(points)
        while self._problems.work < allowed and self._has_targets(points):
            target, self.targets = self.targets[0], self.targets[1:]
            aim = Scalarization(np.full(self._m, TIE_BREAK), self._problems.unit(target))
            distances = np.abs((self.targets - target) / self.scale).max(axis=1)
            step = distances.min(initial=1 / self._size)
            self._solve(aim, LEEWAY * step * bool(len(self.targets)))
            if len(self._found) == 1 and not self._problems.program.has_integers:
                allowed = max(allowed, _COLD_STARTS * self._problems.work)
        self.spent += self._problems.work
        if self._problems.program.has_integers and self.spent > self._rounding_work:
            self.targets, self.rounds = self.targets[:0], 0
        self._update_ranges()

    def planned(self, points: FloatArray) -> FloatArray:
        """The objectives of an evenly spread selection, once a curve has been traced."""
        values = self.values
        return np.concatenate(
            (values[: 0 if len(points) else self._m], values[self.first_planned :])
        )

    def _solve_overview(
        self, program: StatedProgram, limits: FloatArray, needs_ranges: bool
    ) -> None:
        """The ends of the front, and a few solutions between each two of them."""
        self._problems = problems = scaled_subproblems(program, limits)
        self.scale, units = problems.scale, np.eye(self._m)
        for weights in units:
            self._solve_end(weights)
        if len(self.values) < self._m:
            raise NotSolvedError
        shares = np.linspace(0, 1, 2 + (_OVERVIEW if self._m <= 3 else 1))[1:-1]
        for one, other in combinations(units, 2):
            for share in shares:
                if self._m > 2 or not program.has_integers or problems.work < GENERATION_WORK / 3:
                    self._solve(Scalarization(share * one + (1 - share) * other + TIE_BREAK))
        self.overview = len(self.values)
        self._update_ranges()
        if needs_ranges and np.abs(self.scale / problems.scale - 1).max() > SAME:
            self._problems = problems.rescaled(self.origin, self.scale, limits)

    def _solve_end(self, weights: FloatArray) -> None:
        """The least of one objective, and among its ties the best in the others."""
        problems = self._problems
        if problems.program.kind == "linear program":
            first = problems.relaxed(Scalarization(weights))
            if first.found:
                least = problems.unit(problems.solution(first).objectives)
                caps = np.where(weights > 0, least, np.inf)
                if self._solve(Scalarization(1 - weights + TIE_BREAK, caps=caps)):
                    return
        self._solve(Scalarization(weights + TIE_BREAK))

    def _has_planned(self, points: FloatArray) -> bool:
        wanted = np.vstack((points, self.scale))
        if wanted.shape != self.planned_for.shape:
            return False
        return not len(points) or bool(
            (np.abs(wanted - self.planned_for) <= SAME * self.scale).all()
        )

    def _plan(self, points: FloatArray) -> None:
        """Solve for each point's recommendation and its region's corners, and choose targets."""
        problems, m = self._problems, self._m
        self.planned_for, start = np.vstack((points, problems.scale)), len(self.values)
        unit = problems.unit(points)
        for point in unit:
            self._solve(Scalarization(np.full(m, AUGMENTATION), point))
        recommended = self.values[start:]
        self.values = self.values[:start]
        known = problems.unit(np.concatenate((self.values, recommended)))
        corners = [self._corners(point) for point in widened(known, unit)]
        self.first_planned, self.values = len(self.values), np.vstack((self.values, recommended))
        self.targets, self.rounds = self.targets[:0], _MOST_ROUNDS * (m > 2)
        if m == 2:
            ends = np.reshape(corners or known[:2], (-1, 2))
            stretches = across_diagonal(ends)[:, 0].reshape(-1, 2)
            # The ends or the recommendations take the places of the targets nearest to them.
            targets = along_curve(stretches, self._size)
            for solved in across_diagonal(problems.unit(recommended) if len(points) else known[:2]):
                gaps = np.abs(targets[:, 0] - solved[0])
                targets = np.delete(targets, gaps.argsort(kind="stable")[:1], axis=0)
            if self._problems.program.has_integers:  # rounding may not get to the last
                targets = targets[farthest_first(targets, len(targets))]
            self.targets = problems.origin + problems.scale * targets

    def _corners(self, point: FloatArray) -> FloatArray:
        """(m, m): each is best in one objective, and equals the point in the others if it can."""
        corners = self._problems.unit(self.values[: self._m])
        ends, least = corners.copy(), corners.diagonal().copy()
        for i, weights in enumerate(np.eye(self._m)):
            caps = np.where(weights > 0, np.inf, point)
            if (caps <= least + SAME).any():
                corners[i] = ends[(caps - least).argmin()]
            elif (caps < ends[i]).any() and self._solve(
                Scalarization(weights + TIE_BREAK, caps=caps)
            ):
                corners[i] = self._problems.unit(self.values[-1])
        return corners

    def _has_targets(self, points: FloatArray) -> bool:
        """On a surface, each round of targets builds on the solutions of the last."""
        if len(self.targets) or not self.rounds:
            return bool(len(self.targets))
        problems = self._problems
        known = problems.unit(self.values)
        known = known[distinct(known)]
        points = widened(known, problems.unit(points))
        have = int(in_regions(known, points).any(axis=1).sum()) if len(points) else len(known)
        count = min(_SURPLUS * self._size - have, max(have, self._size // 4))
        targets = over_surface(known, problems.unit(self.tried), points, int(count), self._rng)
        self.targets = problems.origin + problems.scale * targets
        self.tried = np.concatenate((self.tried, self.targets))
        self.rounds = self.rounds - 1 if len(targets) else 0
        return bool(len(targets))

    def _solve(self, aim: Scalarization, leeway: float = 0.0) -> bool:
        problems = self._problems
        result = problems.relaxed(aim, leeway)
        if not result.found:
            return False
        solution = problems.solution(result)
        self.values = np.vstack((self.values, solution.objectives))
        if not self._problems.program.has_integers:
            self._found.append(solution)
        elif not (self._found and problems.work > GENERATION_WORK and aim.reference is None):
            result = problems.rounded(aim, result)
            self._found += [problems.solution(result)] if result.found else []
        return True

    def _update_ranges(self) -> None:
        ranges = np.ptp(self.values, axis=0)
        self.origin = self.values.min(axis=0)
        self.scale = np.where(ranges > SAME * self.scale, ranges, self.scale)
