"""Improving a front with integers by branch and bound, and proving it where that is affordable."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.exact.boxes import local_upper_bounds
from indm2.algorithms.auto.exact.neighbourhoods import Neighbourhoods
from indm2.algorithms.auto.exact.slices import filling_work, gap_widths, solve_slices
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
from indm2.decisions.achievement import AUGMENTATION, achievement
from indm2.kernels.distances import leads, neighbours
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful
from indm2.solvers.polyhedron import SolverResult
from indm2.solvers.program import StatedProgram

# The work after each change, in about microseconds. More proves more fronts, and rests later.
_MOST_WORK = 1_300_000
_LEAST_GAP = 0.25  # in spacings of the archive; a narrower gap is not worth filling
_SEARCHES = 1  # generations of the search between two of branch and bound
_FIRST_NODES = 500  # of branch and bound, while nothing is feasible
_LEAST_GAIN = 10 * AGREEMENT  # of the ranges; a box counts as empty if nothing lies deeper
_LEAST_DEPTH = 0.002  # of the ranges; the relaxed front is known no better than this
_BEYOND = 100.0  # in ranges; the boxes at the ends reach this far
_MOST_BOXES = 400  # many objectives leave far more, and listing them would take the time
_END_WEIGHT = 4  # a better end also widens the front, and moves every relative point
_MOST_TRIES = 8  # of one box
# Boxes whose corners are within this share of their depth mostly overlap, so a try of one makes the
# other less promising. With less, the search would keep halving one narrow box.
_OVERLAP = 0.5


class IntegerImprovement(Stateful):
    """Searches the boxes that the known solutions leave open, the most promising first.

    The box below a corner is searched by minimising the achievement value for that corner. While
    whole programs solve quickly, that closes every box, and proves every solution. Otherwise, with
    real variables too, the last of the work fills the gaps between the solutions from their slices.

    Attributes:
        visited: A corner for each try. `closed` are those with provably nothing below them.
        filled: The corners whose slices were solved.
        waited: Generations of the search since the last turn.
    """

    remembered = ("neighbourhoods", "visited", "closed", "filled", "spent", "waited", "is_finished")

    def __init__(
        self,
        spec: ProblemSpec,
        archive: Archive,
        tracer: FrontTracer,
        verification: Verification,
        rng: np.random.Generator,
    ) -> None:
        self._archive, self._tracer, self._verification = archive, tracer, verification
        self._rng, self._integers = rng, spec.integers
        self._most_work = _MOST_WORK + filling_work(spec)
        self._nothing: FloatArray = np.empty((0, spec.n_objectives))
        self.neighbourhoods = Neighbourhoods(spec, rng)
        self.restart()

    def restart(self) -> None:
        self.neighbourhoods.restart()
        self.visited = self.closed = self.filled = self._nothing
        self.spent, self.waited = 0.0, 0
        self.is_finished = False

    @property
    def is_due(self) -> bool:
        has_waited = self.waited >= _SEARCHES or self.neighbourhoods.proves or self._is_filling
        return has_waited and not self.is_finished

    @property
    def is_trusted(self) -> bool:
        """Whether it ended in a proof, or spent its work on a feasible front.

        To run out of boxes without a proof is a sign of a badly scaled model.
        """
        front = self._archive.front
        return (self.spent >= _MOST_WORK and not front.violation[0]) or self.is_proven(front)

    @property
    def _is_filling(self) -> bool:
        return self.spent >= _MOST_WORK and not self.neighbourhoods.proves

    def solve(self, program: StatedProgram, limits: FloatArray) -> list[SolverSolution]:
        """One generation's solutions."""
        front, tracer = self._archive.front, self._tracer
        problems = Subproblems(program, tracer.origin, self._ranges(front), limits)
        self._found: list[SolverSolution] = []
        if front.violation[0] > 0:
            self._find_first(problems)
        elif self._is_filling and len(gaps := self._gaps(problems, front)):
            self._fill(problems, front, gaps)
        else:
            self._improve(problems, front)
        self.spent, self.waited = self.spent + problems.work, 0
        self.is_finished |= self.spent >= self._most_work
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
        shown = publish(self._archive, front).objectives
        return np.unique(np.vstack((shown, values[best])), axis=0)

    def _ranges(self, front: Population) -> FloatArray:
        ranges = np.ptp(front.objectives, axis=0)
        is_real = (ranges > _LEAST_GAIN * self._tracer.scale) & (front.violation[0] == 0)
        return np.where(is_real, ranges, self._tracer.scale)

    def _find_first(self, problems: Subproblems) -> None:
        """Neither rounding nor the search has found anything feasible."""
        aim = Scalarization(self._rng.dirichlet(np.ones(len(problems.scale))))
        result = problems.relaxed(aim)
        if result.found:
            result = problems.approximated(aim, _FIRST_NODES, result.x, gap=np.inf)
        if result.status == "infeasible":
            raise InfeasibleError
        self._keep(problems, result)

    def _improve(self, problems: Subproblems, front: Population) -> None:
        shown, unit = self._shown(front), problems.unit(front.objectives)
        is_proven = self._verification.are_proven(shown, self._tracer.scale)
        unproven = problems.unit(shown[~is_proven])
        unproven = unproven[self._visits(problems, self.visited, unproven) == 0]
        corners, recommendations = self._open_corners(problems, unit)
        if self.neighbourhoods.proves and len(shown) >= self._archive.size:
            corners = corners[:recommendations]
        jobs = [(corner, False) for corner in corners]
        if self.neighbourhoods.proves:
            jobs += [(point, True) for point in unproven]
        self.is_finished = not jobs
        for corner, is_proof in jobs:
            if problems.work > GENERATION_WORK or (is_proof and not self.neighbourhoods.proves):
                break
            self.visited = np.vstack((self.visited, problems.origin + problems.scale * corner))
            if is_proof:
                aim = Scalarization(np.full(len(corner), AUGMENTATION), corner)
                self._keep(problems, self.neighbourhoods.prove(problems, aim))
            else:
                self._search_box(problems, corner, front.variables, unit)

    def _gaps(self, problems: Subproblems, front: Population) -> FloatArray:
        """The corners whose boxes are worth filling, the widest and most important first."""
        archive, unit = self._archive, problems.unit(front.objectives)
        corners = local_upper_bounds(unit, _BEYOND, _MOST_BOXES)
        corners = corners[corners.max(axis=1) < _BEYOND]
        corners = corners[self._visits(problems, self.filled, corners) == 0]
        real = problems.origin + problems.scale * corners
        widths = gap_widths(unit, corners) * archive.importance_at(archive.unit(real))
        count = np.count_nonzero(widths > _LEAST_GAP * archive.spacing)
        return np.asarray(corners[(-widths).argsort(kind="stable")[:count]])

    def _fill(self, problems: Subproblems, front: Population, corners: FloatArray) -> None:
        unit = problems.unit(front.objectives)
        for corner in corners:
            if problems.work > GENERATION_WORK:
                break
            self.filled = np.vstack((self.filled, problems.origin + problems.scale * corner))
            for one in solve_slices(problems, corner, unit, front.variables, self._integers):
                self._keep(problems, one)

    def _open_corners(self, problems: Subproblems, unit: FloatArray) -> tuple[FloatArray, int]:
        """The most promising first, and how many of them are for a better recommendation.

        A box promises as much as it reaches beyond the relaxed front, and less after each try
        of it or of one that it overlaps.
        """
        archive, points = self._archive, problems.unit(self._archive.points)
        shortfalls = achievement(unit, points, np.ones(unit.shape[1])).argmin(axis=0)
        beaten = points + (unit[shortfalls] - points).max(axis=1, keepdims=True)
        corners = np.concatenate((beaten, local_upper_bounds(unit, _BEYOND, _MOST_BOXES)))
        relaxed = problems.unit(self._tracer.values)
        depths = np.maximum(-leads(relaxed, corners), _LEAST_DEPTH)
        real = problems.origin + problems.scale * corners
        promise = depths * archive.importance_at(archive.unit(real)) ** 2
        promise[corners.max(axis=1) >= _BEYOND] *= _END_WEIGHT
        tries = self._visits(problems, self.visited, corners)
        is_open = (tries < _MOST_TRIES) & (self._visits(problems, self.closed, corners) == 0)
        nearby = self._visits(problems, self.visited, corners, _OVERLAP * depths[:, None])
        order = (-promise / (1 + nearby) ** 2).argsort(kind="stable")
        order = order[is_open[order]]
        order = order[(order >= len(points)).argsort(kind="stable")]
        return corners[order], int(is_open[: len(points)].sum())

    @staticmethod
    def _visits(
        problems: Subproblems,
        record: FloatArray,
        corners: FloatArray,
        radius: FloatArray | float = SAME,
    ) -> IntArray:
        """How many rows of the record lie at each corner, up to `_MOST_TRIES`."""
        if not (len(record) and len(corners)):
            return np.zeros(len(corners), np.int64)
        recorded, corners = (
            np.minimum(one, _BEYOND / 2) for one in (problems.unit(record), corners)
        )
        return np.asarray((neighbours(recorded, corners, _MOST_TRIES)[1] < radius).sum(axis=1))

    def _search_box(
        self, problems: Subproblems, corner: FloatArray, variables: FloatArray, unit: FloatArray
    ) -> None:
        aim = problems.below(corner)
        relaxed = result = problems.relaxed(aim)
        if relaxed.found and problems.depth(relaxed, aim) > _LEAST_GAIN:
            nearest = (unit - corner).max(axis=1).argsort(kind="stable")[:2]
            known = variables[self._rng.permutation(nearest)]
            result = self.neighbourhoods.search(problems, aim, relaxed, known)
            self._keep(problems, result)
        is_shallow = result.status == "optimal" and problems.depth(result, aim) <= _LEAST_GAIN
        if is_shallow or result.status == "infeasible":
            self.closed = np.vstack((self.closed, self.visited[-1]))

    def _keep(self, problems: Subproblems, result: SolverResult) -> None:
        if result.found:
            self._found.append(problems.solution(result))
