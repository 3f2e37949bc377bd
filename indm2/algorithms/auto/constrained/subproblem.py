"""One linear or quadratic program for each step, built from the surrogate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.solvers.linear import LinearSolver
from indm2.solvers.polyhedron import Polyhedron
from indm2.solvers.quadratic import QuadraticSolver

# The cost of breaking a row by one unit, where a unit of the objective costs about one. It must
# exceed the multipliers, and a larger one costs the solvers precision.
_PENALTY = 300.0
# What building a quadratic program costs besides the solver's own work, in about microseconds.
_WORK_PER_ENTRY = 1.5


@dataclass(frozen=True, eq=False)
class ElasticPrograms:
    """S programs whose matrices have their E entries in the same places:

        minimise cost·y + ½ yᵀH y + penalty Σ s
        with row_lower - s <= A y <= row_upper + s and lower <= y <= upper.

    Only the rows that y = 0 breaks get a slack s, so each has a solution (Fletcher 1985).

    Attributes:
        rows, columns, entries: (E,), (E,) and (S, E).
        diagonal, block: H is the sum of these, (S, columns) and, if any, (S, n, n) at its top left.
    """

    rows: IntArray
    columns: IntArray
    entries: FloatArray
    row_lower: FloatArray
    row_upper: FloatArray
    lower: FloatArray
    upper: FloatArray
    cost: FloatArray
    diagonal: FloatArray
    block: FloatArray | None

    def solve(self) -> tuple[FloatArray, FloatArray, float]:
        """Each y, or NaN, the rows' multipliers, and the solvers' work."""
        y, multipliers = np.full(self.cost.shape, np.nan), np.zeros(self.row_lower.shape)
        sound = np.isfinite(self.entries.sum(axis=1) + self.diagonal.sum(axis=1))
        sound &= ~np.isnan(self.row_lower - self.row_upper).any(axis=1)
        curved = self.diagonal.any(axis=1) | (self.block is not None)
        work = self._solve_linear(np.flatnonzero(sound & ~curved), y, multipliers)
        if (sound & curved).any():
            work += self._solve_quadratic(np.flatnonzero(sound & curved), y, multipliers)
        return y, multipliers, work

    def _solve_linear(self, programs: IntArray, y: FloatArray, multipliers: FloatArray) -> float:
        """One after the other, from the last basis while the matrix stays the same.

        The first one's work is not counted, as it is the same however many follow.
        """
        work, solver, last = 0.0, None, 0
        below, above = self.row_lower[programs] > 0, self.row_upper[programs] < 0
        slack_rows, signs = _slacks(below.any(axis=0), above.any(axis=0))
        width, all_rows = self.cost.shape[1], np.arange(self.row_lower.shape[1])
        for s in programs.tolist():
            low, high = self.row_lower[s], self.row_upper[s]
            if solver is None or not np.array_equal(self.entries[s], self.entries[last]):
                ones = np.ones(len(low))
                matrix = self.rows, self.columns, self.entries[s]
                solver = LinearSolver(_region(*matrix, -ones, ones, width, slack_rows, signs))
            solver.set_row_limits(all_rows, low, high)
            room = np.maximum(np.where(signs > 0, low[slack_rows], -high[slack_rows]), 0)
            solver.set_bounds(np.append(self.lower[s], 0 * room), np.append(self.upper[s], room))
            result = solver.minimize(np.append(self.cost[s], np.full(len(room), _PENALTY)))
            work, last = work + result.work * (s != programs[0]), s
            if result.found:
                y[s], multipliers[s] = result.x[:width], result.multipliers
        return work

    def _solve_quadratic(self, programs: IntArray, y: FloatArray, multipliers: FloatArray) -> float:
        """All as one program with a block for each, which spares the cost of many calls."""
        width, height, count = self.cost.shape[1], self.row_lower.shape[1], len(programs)
        blocks, entries = np.arange(count)[:, None], self.entries[programs]
        rows, columns = self.rows + height * blocks, self.columns + width * blocks
        lower, upper = self.lower[programs].ravel(), self.upper[programs].ravel()
        low, high = self.row_lower[programs].ravel(), self.row_upper[programs].ravel()
        # Rows that no step can reach would only slow the solver.
        reach = np.abs(entries) * np.maximum(-lower, upper)[columns]
        reach = np.bincount(rows.ravel(), reach.ravel(), len(low))
        low, high = np.where(low < -reach, -np.inf, low), np.where(high > reach, np.inf, high)
        used = (entries != 0) & (np.isfinite(low) | np.isfinite(high))[rows]
        slack_rows, signs = _slacks(low > 0, high < 0)
        matrix = rows[used], columns[used], entries[used]
        region = _region(*matrix, low, high, len(lower), slack_rows, signs)
        first = second = np.arange(len(lower))
        hessian = self.diagonal[programs].ravel()
        if self.block is not None:
            which, i, j = self.block[programs].nonzero()
            first, second = (
                np.append(first, i + width * which),
                np.append(second, j + width * which),
            )
            hessian = np.append(hessian, self.block[programs[which], i, j])
        solver = QuadraticSolver(region, first, second)
        room = 2 * np.where(signs > 0, low[slack_rows], -high[slack_rows]) + 1
        solver.set_bounds(np.append(lower, 0 * room), np.append(upper, room))
        cost = np.append(self.cost[programs], np.full(len(room), _PENALTY))
        result = solver.minimize(cost, hessian, region.values)
        if result.found:
            y[programs] = result.x[: len(lower)].reshape(count, width)
            multipliers[programs] = result.multipliers.reshape(count, height)
        return result.work + _WORK_PER_ENTRY * len(region.values)


def _slacks(below: Any, above: Any) -> tuple[IntArray, FloatArray]:
    """The row of each slack, and its sign there, given masks of the broken rows."""
    rows = np.append(below.nonzero()[0], above.nonzero()[0])
    return rows, np.repeat([1.0, -1.0], [below.sum(), above.sum()])


def _region(
    rows: IntArray,
    columns: IntArray,
    entries: FloatArray,
    low: FloatArray,
    high: FloatArray,
    width: int,
    slack_rows: IntArray,
    signs: FloatArray,
) -> Polyhedron:
    """With bounds of one, which tell the solvers that the columns need no scaling."""
    ones = np.ones(width + len(signs))
    rows, columns = np.append(rows, slack_rows), np.append(columns, np.arange(width, len(ones)))
    entries = np.append(entries, signs)
    order = rows.argsort(kind="stable")
    order = order[np.abs(entries[order]) > 1e-13]
    return Polyhedron(rows[order], columns[order], entries[order], low, high, -ones, ones, ones < 0)
