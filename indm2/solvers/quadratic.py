"""Convex quadratic programs, by PIQP's proximal interior-point method (Schwan et al. 2023)."""

from typing import Any

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.solvers.polyhedron import Polyhedron, SolverResult, power_of_two, sums

# Of the scaled program. Each further digit costs about one iteration of a dozen.
_TOLERANCE = 1e-9
_MOST_ITERATIONS = 60
# Scaled bounds beyond this are left out: the method starts between the bounds, and would get lost.
_FAR = 1e6
# A dense factorisation does about this many operations in the time that a sparse one spends on
# each entry of its matrices.
_DENSE_ADVANTAGE = 700


def minimize_quadratic(region: Polyhedron, cost: FloatArray, hessian: Any) -> SolverResult:
    """Minimise cᵀx + ½ xᵀHx, ignoring integrality.

    H is positive semidefinite: a dense or SciPy matrix (n, n), or its diagonal (n,).
    """
    if not isinstance(hessian, np.ndarray):
        entries = hessian.tocoo()
        first, second, values = entries.row, entries.col, entries.data
    elif hessian.ndim == 1:
        first, second, values = np.arange(len(cost)), np.arange(len(cost)), hessian
    else:
        first, second = hessian.nonzero()
        values = hessian[first, second]
    return QuadraticSolver(region, first, second).minimize(cost, values, region.values)


class QuadraticSolver:
    """Solves programs whose matrices have their entries in the same places.

    `first` and `second` are the places of the Hessian's entries, in both of its triangles.
    Entries in the same place add up. Variables that the bounds fix are left out of the solve.
    """

    def __init__(self, region: Polyhedron, first: IntArray, second: IntArray) -> None:
        self.region = region
        self.row_lower, self.row_upper = region.row_lower.copy(), region.row_upper.copy()
        self._first, self._second = first, second
        self._equal = region.row_lower == region.row_upper
        self._entry_scale = region.column_scale[region.columns] / region.row_scale[region.rows]
        self._hessian_scale = region.column_scale[first] * region.column_scale[second]
        self._free: BoolArray = np.empty(0, np.bool_)
        self.set_bounds(region.lower, region.upper)

    def set_bounds(self, lower: FloatArray, upper: FloatArray) -> None:
        self._lower, self._upper = lower.copy(), upper.copy()
        free, region = lower < upper, self.region
        if np.array_equal(free, self._free):
            return
        self._free = free
        self._used = used = sums(region.rows, free[region.columns], region.shape[0]) > 0
        n, count = np.count_nonzero(free), np.count_nonzero(used)
        entries = np.count_nonzero(free[region.columns]) + n + count
        entries += np.count_nonzero(free[self._first] & free[self._second]) // 2
        operations = float(n * n * (n / 3 + count))
        self._dense = dense = bool(operations < _DENSE_ADVANTAGE * entries)
        self._iteration_work = 8 + (
            0.08 * operations / _DENSE_ADVANTAGE if dense else 0.03 * float(entries)
        )
        self._hessian = _Pattern(self._first, self._second, free, free, dense)
        self._equalities = _Pattern(region.rows, region.columns, used & self._equal, free, dense)
        self._inequalities = _Pattern(region.rows, region.columns, used & ~self._equal, free, dense)

    def minimize(self, cost: FloatArray, hessian: FloatArray, values: FloatArray) -> SolverResult:
        """With these entries of the Hessian, and these in place of the polyhedron's own."""
        import piqp

        region, free, used = self.region, self._free, self._used
        columns, (count, n) = region.column_scale, region.shape
        x = np.where(free, 0.0, self._lower)
        fixed = sums(region.rows, values * x[region.columns], count)
        low, high = (np.array([self.row_lower, self.row_upper]) - fixed) / region.row_scale
        if (np.maximum(low, -high)[~used] > _TOLERANCE).any() or (self._lower > self._upper).any():
            return SolverResult("infeasible", work=50)
        multipliers = np.zeros(count)
        if not free.any():
            return SolverResult("optimal", x, multipliers, 50)
        cost = ((cost + sums(self._first, hessian * x[self._second], n)) * columns)[free]
        hessian, values = hessian * self._hessian_scale, values * self._entry_scale
        size = power_of_two(max(np.abs(cost).max(), np.abs(hessian).max(initial=0.0)))
        lower, upper = (self._lower / columns)[free], (self._upper / columns)[free]
        equal, unequal = used & self._equal, used & ~self._equal

        solver = piqp.DenseSolver() if self._dense else piqp.SparseSolver()
        settings = solver.settings
        settings.max_iter = _MOST_ITERATIONS
        settings.eps_abs = settings.eps_duality_gap_abs = _TOLERANCE
        settings.eps_rel = settings.eps_duality_gap_rel = _TOLERANCE / 100
        open_rows = np.isinf(low) & np.isinf(high)  # PIQP prints a warning about these
        solver.setup(
            *(self._hessian.filled(hessian / size), cost / size),
            *(self._equalities.filled(values), high[equal]),
            self._inequalities.filled(np.where(open_rows[region.rows], 0.0, values)),
            *(low[unequal], np.where(open_rows, 1.0, high)[unequal]),
            np.where(lower < -_FAR, -np.inf, lower),
            np.where(upper > _FAR, np.inf, upper),
        )
        status, result = solver.solve().name, solver.result
        work = 250 + len(hessian) / 50 + (result.info.iter + 3) * self._iteration_work
        if status == "PIQP_PRIMAL_INFEASIBLE":
            return SolverResult("infeasible", work=work)
        solved = status == "PIQP_SOLVED"
        outside = np.maximum(lower - result.x, result.x - upper).max()
        if not ((solved or result.info.primal_res < 100 * _TOLERANCE) and outside < 1):
            return SolverResult("unknown", work=work)
        x[free] = result.x * columns[free]
        multipliers[equal], multipliers[unequal] = result.y, result.z_u - result.z_l
        x = np.minimum(np.maximum(x, self._lower), self._upper)
        multipliers *= size / region.row_scale
        return SolverResult("optimal" if solved else "feasible", x, multipliers, work)


class _Pattern:
    """Some rows and columns of a matrix whose entries change their values but not their places."""

    def __init__(
        self,
        rows: IntArray,
        columns: IntArray,
        in_rows: BoolArray,
        in_columns: BoolArray,
        dense: bool,
    ) -> None:
        self._kept = kept = np.flatnonzero(in_rows[rows] & in_columns[columns])
        self._shape = height, width = int(in_rows.sum()), int(in_columns.sum())
        places = (in_columns.cumsum() - 1)[columns[kept]] * height
        self._places = places + (in_rows.cumsum() - 1)[rows[kept]]
        self._sparse: Any = None
        if not dense:
            from scipy.sparse import csc_matrix

            unique, self._places = np.unique(self._places, return_inverse=True)
            starts = np.searchsorted(unique, np.arange(width + 1) * height)
            entries = np.zeros(len(unique)), unique % max(height, 1), starts
            self._sparse = csc_matrix(entries, shape=self._shape)

    def filled(self, values: FloatArray) -> Any:
        height, width = self._shape
        if self._sparse is None:
            return sums(self._places, values[self._kept], height * width).reshape(width, height).T
        self._sparse.data = sums(self._places, values[self._kept], len(self._sparse.data))
        return self._sparse
