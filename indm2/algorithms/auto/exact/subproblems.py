"""Problems of one objective, whose solutions lie on the front of a stated program."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.decisions.achievement import AUGMENTATION
from indm2.solvers.convex import (
    ACCURACY,
    ConvexSolver,
    continuous_solver,
    outer_approximation,
    with_gradients,
)
from indm2.solvers.linear import LinearSolver
from indm2.solvers.margins import snapped
from indm2.solvers.polyhedron import Polyhedron, SolverResult, sums
from indm2.solvers.program import StatedProgram
from indm2.solvers.rounding import GAP, ROUNDING_GAP, branch_and_bound, dive

# A weight that only breaks ties. A smaller one would drown in the solvers' tolerance; a larger one
# would cut off the parts of a front that are steeper than its inverse.
TIE_BREAK = 1e-5
_ROUGH = 1e-4  # the gap at which branch and bound stops, where it is to prove nothing
_FEW_VALUES = 50  # up to this range, a cap on a count gains more by rounding than it costs
# A limit is solved this far inside itself: as a share of the range, and of the objective's size.
_LIMIT_MARGIN, _ROUNDING = 1e-11, 1e-13
_FAR = 1e3  # in ranges; a coordinate of a reference point beyond this binds no more than infinity

Held: TypeAlias = tuple[IntArray, FloatArray]  # columns, and the values that they keep


class InfeasibleError(Exception):
    """A solver has proven that no solution meets the constraints and the limits."""


class UnreachableLimitsError(Exception):
    """The constraints can be met, but not together with the limits on these objectives."""

    def __init__(self, objectives: IntArray, nearest: FloatArray) -> None:
        self.objectives, self.nearest = objectives, nearest


class NotSolvedError(Exception):
    """A solver could neither find a solution nor prove that there is none."""


@dataclass(frozen=True, eq=False)
class Scalarization:
    """Minimise wᵀy + maxᵢ(yᵢ - rᵢ) subject to y <= caps, for the objectives y in unit terms.

    Without a reference point r it is a weighted sum, and with caps the epsilon-constraint method.
    With one it is the achievement function of Wierzbicki (1980).
    """

    weights: FloatArray
    reference: FloatArray | None = None
    caps: FloatArray | float = np.inf

    @property
    def cutoff(self) -> float:
        """Just above the solver's cost of the reference point itself."""
        if self.reference is None:
            return np.inf
        return float(self.weights @ self.reference + self.reference.min()) + 10 * GAP


@dataclass(frozen=True, eq=False)
class SolverSolution:
    """All of a program's columns, their objectives, and whether nothing can dominate them."""

    x: FloatArray
    objectives: FloatArray
    proven: bool


class Subproblems:
    """Solves scalarizations of one program, for the length of one generation.

    The program gains the columns y and t, with the rows f(x) <= origin + scale · y and y - t <= r.

    Attributes:
        work: That of all solves so far.
    """

    def __init__(
        self, program: StatedProgram, origin: FloatArray, scale: FloatArray, limits: FloatArray
    ) -> None:
        self.program, self.origin, self.scale = program, origin, scale
        (count, n), m = program.region.shape, program.n_objectives
        each, free = np.arange(m), np.full(m + 1, np.inf)
        self._n, self._reference_rows = n, count + each
        margin = 3 * ACCURACY if len(program.curvature) else _LIMIT_MARGIN
        self.limits = self.unit(limits - _ROUNDING * np.abs(origin)) - margin
        region = program.region.with_columns(-free, free, np.ones(m + 1))
        region = region.with_rows(-free[:m], free[:m]).with_entries(
            (each, n + each, -scale), (count + each, n + each, 1.0), (count + each, n + m, -1.0)
        )
        region.row_upper[:m] += origin
        self._region = region
        self._solver = continuous_solver(region, program.curvature)
        self._had_reference = False
        self.work = 500.0 + len(region.values) / 2

    @classmethod
    def unscaled(cls, program: StatedProgram) -> "Subproblems":
        """Before the front's ranges are known, each objective's largest term stands in."""
        m = program.n_objectives
        terms = with_gradients(program.region, program.curvature)[0].largest_terms[:m]
        offsets = -program.region.row_upper[:m]
        return cls(program, offsets, np.where(terms > 0, terms, 1.0), np.full(m, np.inf))

    def rescaled(self, origin: FloatArray, scale: FloatArray, limits: FloatArray) -> "Subproblems":
        problems = Subproblems(self.program, origin, scale, limits)
        problems.work += self.work
        return problems

    def unit(self, objectives: FloatArray) -> FloatArray:
        return (objectives - self.origin) / self.scale

    def relaxed(self, aim: Scalarization, leeway: float = 0.0) -> SolverResult:
        """With fractions allowed. The solution may lie `leeway` further along the front."""
        region, cost = self._posed(aim)
        self._prepare(region, aim, leeway)
        return self._counted(self._solver.minimize(cost))

    def _prepare(self, region: Polyhedron, aim: Scalarization, leeway: float) -> None:
        solver, m = self._solver, len(self.scale)
        solver.set_bounds(region.lower, region.upper)
        rows = self._reference_rows
        solver.set_row_limits(rows, region.row_lower[rows], region.row_upper[rows])
        has_reference = aim.reference is not None
        if isinstance(solver, ConvexSolver):
            is_clear = np.isinf(self.limits) | (m == 2)  # a curve's targets keep off its limits
            solver.allowances[:m] = self.scale * (ACCURACY + leeway * is_clear)
            if not (has_reference and self._had_reference):
                guess = aim.weights + has_reference / m + np.isfinite(aim.caps)
                solver.multipliers[:m] = guess / self.scale
        self._had_reference = has_reference

    def rounded(self, aim: Scalarization, relaxed: SolverResult) -> SolverResult:
        """A whole solution near the one that `relaxed` has just given."""
        region, cost = self._posed(aim)
        result = self._counted(dive(self._solver, region, self.program.curvature, cost, relaxed.x))
        is_tight = result.found and cost @ (result.x - relaxed.x) <= ACCURACY * aim.weights.min()
        return replace(result, status=relaxed.status) if is_tight else result

    def branched(self, aim: Scalarization, nodes: int, held: Held | None = None) -> SolverResult:
        """By branch and bound. With columns held, the result is no proof."""
        region, cost = self._posed(aim, held)
        if len(self.program.curvature):
            self._prepare(region, aim, 0.0)
            result = branch_and_bound(self._solver, region, cost, nodes, aim.cutoff)
        else:
            result = LinearSolver(region).minimize(cost, nodes=nodes, gap=_ROUGH if held else GAP)
            if result.found:  # the reals were solved for integers that were only nearly whole
                whole = np.flatnonzero(region.integer)
                self._prepare(self._posed(aim, (whole, result.x[whole]))[0], aim, 0.0)
                exact = self._counted(self._solver.minimize(cost))
                if not exact.found or cost @ (exact.x - result.x) > ROUNDING_GAP:
                    result = _unproven(result)
                result = replace(result, x=exact.x) if exact.found else result
        return self._counted(_unproven(result) if held else result)

    def sliced(self, aim: Scalarization, held: Held, leeway: float) -> SolverResult:
        """With the problem's integers held. Those that stand for parts of formulas are rounded."""
        region, cost = self._posed(aim, held)
        self._prepare(region, aim, leeway)
        result = self._counted(self._solver.minimize(cost))
        if result.found and (region.integer & (region.lower < region.upper)).any():
            curvature = self.program.curvature
            result = self._counted(dive(self._solver, region, curvature, cost, result.x))
        return _unproven(result)

    def approximated(
        self,
        aim: Scalarization,
        nodes: int,
        x: FloatArray,
        held: Held | None = None,
        gap: float = _ROUGH,
    ) -> SolverResult:
        """The integers come from the tangents at x, and the reals then from the program itself.

        This is one step of outer approximation (Duran and Grossmann 1986).
        """
        region, cost = self._posed(aim, held)
        tangents = outer_approximation(region, self.program.curvature, x)
        first = self._counted(LinearSolver(tangents).minimize(cost, nodes=nodes, gap=gap))
        if not first.found:
            return _unproven(first) if held else first
        whole = np.flatnonzero(region.integer)
        result = self.branched(aim, nodes, (whole, first.x[whole]))
        return replace(result, work=first.work + result.work)

    def below(self, corner: FloatArray) -> Scalarization:
        """To find the solution that lies deepest in the box below a corner.

        Only a count with few values is capped. Caps on others slow branch and bound many times.
        """
        is_count = self.program.integer_objectives & (self.scale <= _FEW_VALUES)
        caps = np.where(is_count, corner - 0.999 / self.scale, np.inf)
        return Scalarization(np.full(len(corner), AUGMENTATION), corner, caps)

    def depth(self, result: SolverResult, aim: Scalarization) -> float:
        """By how much a solution is better than the aim's reference in every objective."""
        assert aim.reference is not None
        return float(np.min(aim.reference - self.unit(self.solution(result).objectives)))

    def reduced_costs(self, result: SolverResult) -> FloatArray:
        """What a unit of each of the program's columns would cost, by the linear rows."""
        region = self._region
        return sums(region.columns, region.values * result.multipliers[region.rows], 0)

    def solution(self, result: SolverResult) -> SolverSolution:
        x = snapped(self.program, result.x[: self._n])
        return SolverSolution(x, self.program.objectives(x), result.status == "optimal")

    def _posed(self, aim: Scalarization, held: Held | None = None) -> tuple[Polyhedron, FloatArray]:
        region, n = self._region, self._n
        lower, upper, row_upper = region.lower.copy(), region.upper.copy(), region.row_upper.copy()
        upper[n:-1] = np.minimum(self.limits, aim.caps)
        if held is not None:
            lower[held[0]] = upper[held[0]] = held[1]
        if aim.reference is None:
            lower[-1] = upper[-1] = 0.0
        else:  # a shift along the diagonal changes no solution, and keeps the numbers small
            row_upper[self._reference_rows] = np.minimum(aim.reference - aim.reference.min(), _FAR)
        cost = np.concatenate((np.zeros(n), aim.weights, [1.0]))
        return replace(region, lower=lower, upper=upper, row_upper=row_upper), cost

    def _counted(self, result: SolverResult) -> SolverResult:
        self.work += result.work + 80
        return result


def _unproven(result: SolverResult) -> SolverResult:
    return replace(result, status="feasible" if result.found else "unknown")
