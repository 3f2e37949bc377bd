"""Keeping the search feasible, where the solvers cannot do its work."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.exact.subproblems import InfeasibleError, SolverSolution
from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful
from indm2.solvers.convex import continuous_solver
from indm2.solvers.linear import LinearSolver
from indm2.solvers.margins import snapped
from indm2.solvers.polyhedron import Polyhedron
from indm2.solvers.program import StatedProgram
from indm2.solvers.rounding import dive

# The work of one generation, in about microseconds; the second while nothing is feasible. More
# repairs more proposals, and slows the search.
_WORK, _FIRST_WORK = 3000, 20_000
# Only a search with this share of infeasible proposals gets help. Any other finds its own way to a
# constraint's edge for less.
_STRUGGLING = 0.75
_NODES = 20  # of branch and bound, where rounding has failed


class FeasibleProjection(Stateful):
    """Moves promising proposals to the nearest point that meets the stated constraints.

    Attributes:
        waiting: Infeasible rows, the most promising first.
    """

    remembered = ("waiting",)

    def __init__(self, spec: ProblemSpec, archive: Archive) -> None:
        self._spec, self._archive = spec, archive
        self.waiting: FloatArray = np.empty((0, spec.n_variables))

    def choose(self, program: StatedProgram, searched: Population) -> None:
        """Queue the proposals that break a stated constraint, but would advance the front."""
        is_feasible = not self._archive.front.violation[0]
        if is_feasible and program.has_integers and program.n_objectives:
            self.waiting = searched.variables[:0]  # branch and bound makes better use of the time
            return
        stated = np.unique(program.sources[program.sources >= 0]) - len(self._spec.limits)
        broken = searched.where(searched.defined & (searched.constraints[:, stated] > 0).any(1))
        if is_feasible and len(broken) < _STRUGGLING * len(searched):
            broken = broken.head(0)
        promise = self._archive.leads(broken) if is_feasible and broken else 1 / broken.violation
        order = (-promise).argsort(kind="stable")
        self.waiting = broken.variables[order[: np.count_nonzero(promise > 0)]]

    def solve(self, program: StatedProgram) -> list[SolverSolution]:
        """Project as many of the waiting rows as the allowance of work pays for."""
        program = program.only(np.arange(len(program.sources)) >= program.n_objectives)
        (count, width), curvature = program.region.shape, program.curvature
        region, cost = _with_distances(program.region, self._spec.n_variables)
        solver, own = continuous_solver(region, curvature), np.arange(count, region.shape[0])
        needs_one = bool(self._archive.front.violation[0])
        allowed = float(_FIRST_WORK if needs_one else _WORK)
        found: list[SolverSolution] = []
        for row in self.waiting:
            region.row_lower[own] = region.row_upper[own] = row
            solver.set_row_limits(own, row, row)
            result = solver.minimize(cost)
            allowed -= result.work + 2 * len(row)
            if result.found and program.has_integers:
                result = dive(solver, region, curvature, cost, result.x)
                if needs_one and not (result.found or len(curvature)):
                    result = LinearSolver(region).minimize(cost, nodes=_NODES, gap=np.inf)
                allowed -= result.work
            if result.status == "infeasible" and needs_one:
                raise InfeasibleError
            if result.found:
                x, needs_one = snapped(program, result.x[:width]), False
                found.append(SolverSolution(x, np.full(self._spec.n_objectives, np.nan), False))
            if allowed <= 0:
                break
        self.waiting = self.waiting[:0]
        return found


def _with_distances(region: Polyhedron, n: int) -> tuple[Polyhedron, FloatArray]:
    """With last rows x - p + q = r, and the cost Σ (p + q) / size: the distance from any r."""
    (count, width), each, zeros = region.shape, np.arange(n), np.zeros(2 * n)
    sizes = np.tile(np.clip(region.upper - region.lower, 1e-9, region.column_scale)[:n], 2)
    region = region.with_columns(zeros, zeros + np.inf, sizes).with_rows(zeros[:n], zeros[:n])
    region = region.with_entries(
        (count + each, each, 1.0),
        (count + each, width + each, -1.0),
        (count + each, width + n + each, 1.0),
    )
    return region, np.append(np.zeros(width), 1 / sizes)
