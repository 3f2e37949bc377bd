"""Improving a front with integers by branch and bound, and proving it where that is affordable."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.exact.boxes import local_upper_bounds
from indm2.algorithms.auto.exact.subproblems import (
    InfeasibleError,
    Scalarization,
    SolverSolution,
    Subproblems,
)
from indm2.algorithms.auto.exact.targets import SAME
from indm2.algorithms.auto.exact.tracing import GENERATION_WORK, FrontTracer
from indm2.algorithms.auto.exact.verification import AGREEMENT, Verification
from indm2.algorithms.auto.publication import publish
from indm2.arrays import FloatArray, IntArray
from indm2.decisions.achievement import achievement
from indm2.kernels.distances import leads, neighbours
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful
from indm2.solvers.polyhedron import SolverResult
from indm2.solvers.program import StatedProgram

# The work after each change, in about microseconds. More proves more fronts, and rests later.
_MOST_WORK = 1_600_000
_SEARCHES = 3  # generations of the search between two of branch and bound
_NODES, _FIRST_NODES = 100, 2000  # in one solve; the latter while nothing is feasible
# A neighbourhood grows after a solve that took less than this work, and shrinks after any other.
_EASY_WORK, _GROWTH, _FIRST_FREED, _LEAST_FREED = 20_000, 1.2, 16.0, 6.0
_LEAST_GAIN = 10 * AGREEMENT  # of the ranges; a box is searched for solutions this far inside it
_LEAST_DEPTH = 0.002  # of the ranges; the relaxed front is known no better than this
_BEYOND, _MOST_BOXES = 100.0, 400
_MOST_TRIES = 8  # of one box


class IntegerImprovement(Stateful):
    """Large neighbourhood search over the boxes that the known solutions leave open.

    The box below a corner u is searched by minimising the achievement value for u. Most integers
    stay as in a known solution, and the rest are freed: either those on which the relaxation
    disagrees or is nearly indifferent (Danna, Rothberg and Le Pape 2005), or a run of neighbours.
    Their number grows while solves are easy. Once it is all of them, each solve is a proof.

    Attributes:
        freed: How many integers a neighbourhood frees.
        gains, tries: For each of the two kinds of neighbourhood.
        visited: A corner for each try. `closed` are those with provably nothing below them.
        waited: Generations of the search since the last turn.
    """

    remembered = (
        *("freed", "gains", "tries", "visited", "closed"),
        *("spent", "waited", "is_finished"),
    )

    def __init__(
        self,
        spec: ProblemSpec,
        archive: Archive,
        tracer: FrontTracer,
        verification: Verification,
        rng: np.random.Generator,
    ) -> None:
        self._integers = np.setdiff1d(spec.integers, np.flatnonzero(spec.span == 0))
        self._archive, self._tracer, self._verification, self._rng = (
            archive,
            tracer,
            verification,
            rng,
        )
        self._nothing: FloatArray = np.empty((0, spec.n_objectives))
        self.freed = _FIRST_FREED
        self.restart()

    def restart(self) -> None:
        self.gains: FloatArray = np.ones(2)
        self.tries: FloatArray = np.ones(2)
        self.visited = self.closed = self._nothing
        self.spent, self.waited = 0.0, 0
        self.is_finished = False

    @property
    def is_due(self) -> bool:
        return not self.is_finished and (self.waited >= _SEARCHES or self._frees_all)

    def solve(self, program: StatedProgram, limits: FloatArray) -> list[SolverSolution]:
        """One generation's solutions."""
        front, tracer = self._archive.front, self._tracer
        problems = Subproblems(program, tracer.origin, self._ranges(front), limits)
        self._found: list[SolverSolution] = []
        if front.violation[0] > 0:
            self._find_first(problems)
        else:
            self._improve(problems, front)
        self.spent, self.waited = self.spent + problems.work, 0
        self.is_finished |= self.spent >= _MOST_WORK
        return self._found

    def is_proven(self, front: Population) -> bool:
        """Whether all is proven that may be published of this front."""
        if front.violation.any() or not (len(front) and len(self._verification.proven)):
            return False
        return bool(self._verification.are_proven(self._shown(front), self._tracer.scale).all())

    @np.errstate(all="ignore")
    def _shown(self, front: Population) -> FloatArray:
        values = front.objectives
        best = achievement(values, self._archive.points, np.ptp(values, axis=0)).argmin(axis=0)
        return np.unique(
            np.vstack((publish(self._archive, front).objectives, values[best])), axis=0
        )

    @property
    def _frees_all(self) -> bool:
        return self.freed >= len(self._integers)

    def _ranges(self, front: Population) -> FloatArray:
        ranges = np.ptp(front.objectives, axis=0)
        is_real = (ranges > _LEAST_GAIN * self._tracer.scale) & (front.violation[0] == 0)
        return np.where(is_real, ranges, self._tracer.scale)

    def _find_first(self, problems: Subproblems) -> None:
        """Neither rounding nor the search has found anything feasible."""
        aim = Scalarization(self._rng.dirichlet(np.ones(len(problems.scale))))
        result = problems.branched(aim, nodes=_FIRST_NODES, takes_any=True)
        if result.status == "infeasible":
            raise InfeasibleError
        if result.found:
            self._found.append(problems.solution(result))

    def _improve(self, problems: Subproblems, front: Population) -> None:
        shown, unit = self._shown(front), problems.unit(front.objectives)
        is_proven = self._verification.are_proven(shown, self._tracer.scale)
        unproven = problems.unit(shown[~is_proven])
        unproven = unproven[self._visits(problems, self.visited, unproven) == 0]
        corners, recommendations = self._open_corners(problems, unit)
        if self._frees_all and len(shown) >= self._archive.size:
            corners = corners[:recommendations]
        jobs = [(corner, False) for corner in corners]
        if self._frees_all:
            jobs += [(point, True) for point in unproven]
        self.is_finished = not jobs
        for corner, is_proof in jobs:
            if problems.work > GENERATION_WORK or (is_proof and not self._frees_all):
                break
            self.visited = np.vstack((self.visited, problems.origin + problems.scale * corner))
            if is_proof:
                self._branch(problems, problems.to_dominate(corner))
            else:
                self._search_box(problems, corner, front.variables, unit)

    def _open_corners(self, problems: Subproblems, unit: FloatArray) -> tuple[FloatArray, int]:
        """The most promising first, and how many of them are for a better recommendation.

        A box promises as much as it reaches beyond the relaxed front, and less after each try.
        """
        archive, points = self._archive, problems.unit(self._archive.points)
        shortfalls = achievement(unit, points, np.ones(unit.shape[1])).argmin(axis=0)
        beaten = points + (unit[shortfalls] - points).max(axis=1, keepdims=True)
        corners = np.concatenate((beaten, local_upper_bounds(unit, _BEYOND, _MOST_BOXES)))
        relaxed = problems.unit(self._tracer.values)
        depths = np.maximum(-leads(relaxed, corners), _LEAST_DEPTH)
        real = problems.origin + problems.scale * corners
        promise = depths * archive.importance_at(archive.unit(real)) ** 2
        promise[: len(points)] = 1.0
        tries = self._visits(problems, self.visited, corners)
        is_open = (tries < _MOST_TRIES) & (self._visits(problems, self.closed, corners) == 0)
        order = (-promise / (1 + tries) ** 2).argsort(kind="stable")
        order = order[is_open[order]]
        order = order[(order >= len(points)).argsort(kind="stable")]
        return corners[order], int(is_open[: len(points)].sum())

    @staticmethod
    def _visits(problems: Subproblems, record: FloatArray, corners: FloatArray) -> IntArray:
        if not (len(record) and len(corners)):
            return np.zeros(len(corners), np.int64)
        recorded, corners = (
            np.minimum(one, _BEYOND / 2) for one in (problems.unit(record), corners)
        )
        return np.asarray((neighbours(recorded, corners, _MOST_TRIES)[1] < SAME).sum(axis=1))

    def _search_box(
        self, problems: Subproblems, corner: FloatArray, variables: FloatArray, unit: FloatArray
    ) -> None:
        aim = problems.below(corner, _LEAST_GAIN)
        relaxed = problems.relaxed(Scalarization(aim.weights, aim.reference))
        is_empty = relaxed.found and problems.shortfall(relaxed, aim) > 0
        if relaxed.found and not is_empty:
            if self._frees_all:
                is_empty = self._branch(problems, aim).status == "infeasible"
            else:
                nearest = (unit - corner).max(axis=1) + 1e-3 * self._rng.random(len(unit))
                self._search_near(problems, aim, relaxed, variables[nearest.argsort()[:2]])
        if is_empty:
            self.closed = np.vstack((self.closed, self.visited[-1]))

    def _search_near(
        self, problems: Subproblems, aim: Scalarization, relaxed: SolverResult, known: FloatArray
    ) -> None:
        integers, rng = self._integers, self._rng
        count, base = len(integers), known[0, integers]
        rates = self.gains / self.tries
        kind = int(rng.random() < rates[1] / rates.sum())
        if kind:
            order = np.roll(np.arange(count), rng.integers(count)) / count
            order -= (known[-1, integers] != base) & (rng.random() < 0.5)
        else:
            order = np.abs(problems.reduced_costs(relaxed)[integers]) + 1e-9
            order *= np.exp(rng.normal(0, 0.3, count)) / order.max()
            order -= 9 * np.abs(relaxed.x[integers] - base)
        held = order.argsort(kind="stable")[round(self.freed) :]
        result = self._branch(problems, aim, (integers[held], base[held]))
        self.gains, self.tries = (
            self.gains + result.found * np.eye(2)[kind],
            self.tries + np.eye(2)[kind],
        )

    def _branch(
        self,
        problems: Subproblems,
        aim: Scalarization,
        held: tuple[IntArray, FloatArray] | None = None,
    ) -> SolverResult:
        result = problems.branched(aim, held, _NODES)
        if result.found:
            self._found.append(problems.solution(result))
        is_easy = result.work < _EASY_WORK and result.status in ("optimal", "infeasible")
        freed = self.freed * _GROWTH if is_easy else self.freed / _GROWTH
        self.freed = float(np.clip(freed, _LEAST_FREED, max(2 * len(self._integers), _LEAST_FREED)))
        return result
