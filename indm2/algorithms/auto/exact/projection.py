"""Feasible solutions near those that the search proposes, where only constraints are stated."""

import numpy as np

from indm2.algorithms.auto.exact.subproblems import InfeasibleError, SolverSolution
from indm2.arrays import FloatArray
from indm2.solvers.convex import continuous_solver
from indm2.solvers.linear import LinearSolver
from indm2.solvers.margins import snapped
from indm2.solvers.program import StatedProgram
from indm2.solvers.rounding import dive

_NODES = 20  # of branch and bound, where rounding has failed


def projections(
    program: StatedProgram, rows: FloatArray, m: int, allowed: float, needs_one: bool
) -> list[SolverSolution]:
    """For as many rows as the work allows, the feasible x that minimises Σ |xⱼ - rowⱼ| / sizeⱼ.

    The distance is Σ (p + q), with the rows x - p + q = row.
    """
    program = program.only(np.arange(len(program.sources)) >= program.n_objectives)
    (count, width), n, curvature = program.region.shape, rows.shape[1], program.curvature
    scale, each, zeros = program.region.column_scale, np.arange(n), np.zeros(2 * n)
    sizes = np.tile(
        np.minimum(scale, np.fmax(program.region.upper - program.region.lower, 1e-9))[:n], 2
    )
    region = program.region.with_columns(zeros, zeros + np.inf, sizes).with_rows(
        zeros[:n], zeros[:n]
    )
    region = region.with_entries(
        (count + each, each, 1.0),
        (count + each, width + each, -1.0),
        (count + each, width + n + each, 1.0),
    )
    cost, solver = np.append(np.zeros(width), 1 / sizes), continuous_solver(region, curvature)
    found: list[SolverSolution] = []
    for row in rows:
        region.row_lower[count:] = region.row_upper[count:] = row
        solver.set_row_limits(count + each, row, row)
        result = solver.minimize(cost)
        allowed -= result.work + 2 * n
        if result.found and region.integer.any():
            result = dive(solver, region, curvature, cost, result.x)
            if needs_one and not (found or result.found or len(curvature)):
                result = LinearSolver(region).minimize(cost, nodes=_NODES, gap=np.inf)
            allowed -= result.work
        if result.status == "infeasible" and needs_one and not found:
            raise InfeasibleError
        if result.found:
            x = (
                snapped(program.region, result.x[:width], scale)
                if len(curvature)
                else result.x[:width]
            )
            found.append(SolverSolution(x, np.full(m, np.nan), False))
        if allowed <= 0:
            break
    return found
