"""Linear and mixed-integer linear programs, by HiGHS (Huangfu and Hall 2018)."""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.solvers.polyhedron import Polyhedron, SolverResult, SolverStatus, power_of_two

# Of the scaled program. Tighter ones leave less to repair, but are lost in rounding.
_TOLERANCE, _INTEGER_TOLERANCE = 1e-9, 1e-8
# Per row and column. The simplex method takes one to three, so this only stops a stalled one.
_MOST_ITERATIONS = 50
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "threads": 1,
    "parallel": "off",
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
    "mip_feasibility_tolerance": _INTEGER_TOLERANCE,
    "small_matrix_value": 1e-12,
    "mip_rel_gap": 0.0,
    # These pay off in searches of minutes, and take most of the time of a short one.
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_pool_soft_limit": 10,
    "mip_pscost_minreliable": 0,
}


class LinearSolver:
    """Minimises cᵀx over one polyhedron, again and again, each time from the last basis."""

    def __init__(self, region: Polyhedron) -> None:
        import highspy

        self.region = region
        self._lower, self._upper = region.lower, region.upper
        self._has_integers = bool(region.integer.any())
        (count, n), columns, rows = region.shape, region.column_scale, region.row_scale
        self._all = np.arange(n, dtype=np.int32)
        self._cost: FloatArray = np.zeros(n)
        self._cost_scale = 1.0
        self._highs = highs = highspy._core._Highs()
        for option, value in _OPTIONS.items():
            highs.setOptionValue(option, value)
        if not self._has_integers:
            highs.setOptionValue("presolve", "off")
            highs.setOptionValue("simplex_iteration_limit", 1000 + _MOST_ITERATIONS * (count + n))
        by_rows, minimise = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
        highs.passModel(
            *(n, count, len(region.values), by_rows, minimise, 0.0, self._cost),
            *(region.lower / columns, region.upper / columns),
            *(region.row_lower / rows, region.row_upper / rows),
            np.searchsorted(region.rows, np.arange(count + 1)).astype(np.int32),
            region.columns.astype(np.int32),
            region.scaled_values,
            region.integer.astype(np.int32),
        )

    def set_bounds(self, lower: FloatArray, upper: FloatArray) -> None:
        """Replace the bounds of all variables."""
        changed = self._all[(lower != self._lower) | (upper != self._upper)]
        self._lower, self._upper = lower.copy(), upper.copy()
        scale = self.region.column_scale[changed]
        self._highs.changeColsBounds(
            len(changed), changed, lower[changed] / scale, upper[changed] / scale
        )

    def set_row_limits(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        scale = self.region.row_scale[rows]
        for row, low, high in zip(rows.tolist(), lower / scale, upper / scale, strict=True):
            self._highs.changeRowBounds(row, low, high)

    def minimize(
        self,
        cost: FloatArray,
        *,
        start: FloatArray | None = None,
        nodes: int = 1000,
        gap: float = 0.0,
    ) -> SolverResult:
        """The options are for integers: a known solution, and when branch and bound ends.

        It ends after `nodes`, or as "optimal" once no solution can cost `gap` less.
        """
        highs, region = self._highs, self.region
        if not np.array_equal(cost, self._cost):
            scaled = cost * region.column_scale
            self._cost, self._cost_scale = cost.copy(), float(power_of_two(np.abs(scaled).max()))
            highs.changeColsCost(len(cost), self._all, scaled / self._cost_scale)
        if self._has_integers:
            highs.clearSolver()
            highs.setOptionValue("mip_max_nodes", nodes)
            highs.setOptionValue("mip_abs_gap", max(gap / self._cost_scale, _TOLERANCE))
            if start is not None:
                highs.setSolution(len(start), self._all, start / region.column_scale)
        if highs.run().name == "kError" and highs.getModelStatus().name == "kNotset":
            # HiGHS has one pool of threads, which other code in this process has sized already.
            highs.setOptionValue("threads", 0)
            highs.run()
        status, work = self._status(), self._work()
        if status in ("infeasible", "unknown"):
            return SolverResult(status, work=work)
        solution = highs.getSolution()
        x = np.array(solution.col_value) * region.column_scale
        if self._has_integers:
            x, multipliers = np.where(region.integer, np.rint(x), x), np.empty(0)
        else:
            multipliers = np.array(solution.row_dual) * -self._cost_scale / region.row_scale
        x = np.minimum(np.maximum(x, self._lower), self._upper) + 0.0
        return SolverResult(status, x, multipliers, work)

    def _status(self) -> SolverStatus:
        name = self._highs.getModelStatus().name
        if name == "kOptimal":
            return "optimal"
        if name == "kInfeasible":
            return "infeasible"
        has_solution = self._count("primal_solution_status") == 2
        return "feasible" if has_solution and name != "kUnbounded" else "unknown"

    def _work(self) -> float:
        """Fitted to timings of models with 50 to 2,000 variables."""
        size = sum(self.region.shape) + len(self.region.values) / 10
        iterations = max(self._count("simplex_iteration_count"), 0)
        if not self._has_integers:
            return 100 + 0.4 * size + 10 * iterations
        free, nodes = self._lower < self._upper, max(self._count("mip_node_count"), 0)
        root = 1000 + 1.5 * size + 7 * free.sum() + (free & self.region.integer).sum() ** 2
        return float(root + 75 * (iterations + nodes))

    def _count(self, name: str) -> int:
        return int(self._highs.getInfoValue(name)[1])
