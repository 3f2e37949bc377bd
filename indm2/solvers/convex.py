"""Programs with convex quadratic rows, by sequential quadratic programming."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.solvers.linear import LinearSolver
from indm2.solvers.polyhedron import Polyhedron, SolverResult, sums
from indm2.solvers.program import Curvature
from indm2.solvers.quadratic import QuadraticSolver

# The error left in a row as a share of its largest term, and in a cost of about 1. A hundredth of
# either would cost one more step in most solves.
ACCURACY, _GAP = 1e-8, 2e-7
_MOST_STEPS = 40
# A multiplier falls to no less than this share of itself in one step. Without its curvature, a row
# that was slack a moment ago would let the next step overshoot. After `_BOLD_STEPS` it falls more
# slowly still, which ends a cycle.
_FALL, _CAUTIOUS_FALL, _BOLD_STEPS = 0.05, 0.7, 6
_LEAST_NORM = 1e-6  # of its size; a norm has no gradient at zero


class ConvexSolver:
    """Minimises cᵀx over convex quadratic rows gᵢ(x) <= bᵢ, each time from the last solution.

    A step from x with multipliers y solves the QP (Nocedal and Wright 2006, section 18.1)

        minimise cᵀd + ½ dᵀ(Σ yᵢHᵢ)d subject to gᵢ(x) + ∇gᵢ(x)ᵀd <= bᵢ.

    The linearised rows are a relaxation, so if they are infeasible the program is too.

    Attributes:
        multipliers: The next solve's first guess of y. With the true ones, one step is enough.
        allowances: By how much each quadratic row may be passed.
    """

    def __init__(self, region: Polyhedron, curvature: Curvature) -> None:
        self.region, self._curvature = region, curvature
        self._linearised, self._gradient_places = with_gradients(region, curvature)
        self._solver = QuadraticSolver(self._linearised, curvature.first, curvature.second)
        self._row_upper = region.row_upper.copy()
        self._curved = np.unique(curvature.rows)
        sizes = self._linearised.largest_terms
        self.allowances = ACCURACY * sizes
        self._x = np.clip(region.column_scale / 2, region.lower, region.upper)
        self.multipliers: FloatArray = np.zeros(region.shape[0])
        self.multipliers[self._curved] = 0.01 / sizes[self._curved]

    def set_bounds(self, lower: FloatArray, upper: FloatArray) -> None:
        self._solver.set_bounds(lower, upper)

    def set_row_limits(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        self._solver.row_lower[rows], self._row_upper[rows] = lower, upper

    def minimize(self, cost: FloatArray) -> SolverResult:
        curvature, curved, (count, n) = self._curvature, self._curved, self.region.shape
        x, multipliers, work = self._x, self.multipliers, 0.0
        for step in range(_MOST_STEPS):
            x = with_true_norms(self.region, curvature, x)
            hessian = curvature.values * multipliers[curvature.rows]
            self._solver.row_upper = self._row_upper + curvature.at(x, count)
            result = self._solver.minimize(
                cost - sums(curvature.first, hessian * x[curvature.second], n),
                hessian,
                jacobian(self.region, curvature, self._gradient_places, x),
            )
            work += result.work + 150 + len(curvature) / 15
            if not result.found:
                return replace(result, work=work)
            errors = curvature.quadratic_terms(result.x - x, count)[curved]
            x, last = result.x, multipliers
            fall = _FALL if step < _BOLD_STEPS else _CAUTIOUS_FALL
            multipliers = np.maximum(result.multipliers, fall * last)
            # The step minimised the Lagrangian, but for the change of the multipliers within it.
            change, greater = (multipliers - last)[curved], np.maximum(multipliers, last)[curved]
            if errors @ (change**2 / (greater + 1e-300)) <= _GAP and self._holds(x, errors):
                self._x, self.multipliers = x, multipliers
                return replace(result, work=work)
        return SolverResult("feasible", x, multipliers, work)

    def _holds(self, x: FloatArray, errors: FloatArray) -> bool:
        allowances = self.allowances[self._curved]
        is_linearised_well = errors <= allowances
        if is_linearised_well.all():
            return True
        activity = self.region.activity(x) + self._curvature.at(x, self.region.shape[0])
        return bool(
            (is_linearised_well | ((activity - self._row_upper)[self._curved] <= allowances)).all()
        )


ContinuousSolver: TypeAlias = LinearSolver | ConvexSolver


def continuous_solver(region: Polyhedron, curvature: Curvature) -> ContinuousSolver:
    """The solver that suits these rows, with fractions allowed everywhere."""
    return ConvexSolver(region, curvature) if len(curvature) else LinearSolver(region.relaxed())


def with_gradients(region: Polyhedron, curvature: Curvature) -> tuple[Polyhedron, IntArray]:
    """With further entries, of typical size, for the gradients of the quadratic terms.

    Also which of those each entry of the curvature adds to.
    """
    scale, n = region.column_scale, region.shape[1]
    keys, places = np.unique(curvature.rows * n + curvature.first, return_inverse=True)
    squares = sums(places, (curvature.values * scale[curvature.second]) ** 2, len(keys))
    linearised = replace(
        region,
        rows=np.concatenate((region.rows, keys // n, curvature.norm_rows)),
        columns=np.concatenate((region.columns, keys % n, curvature.norm_columns)),
        values=np.concatenate((region.values, np.sqrt(squares), scale[curvature.norm_columns])),
        sizes=scale,
    )
    return linearised, places


def jacobian(
    region: Polyhedron, curvature: Curvature, places: IntArray, x: FloatArray
) -> FloatArray:
    """The values at x of the entries of `with_gradients`."""
    gradients = sums(places, curvature.values * x[curvature.second], 0)
    return np.concatenate((region.values, gradients, -2 * x[curvature.norm_columns]))


def outer_approximation(region: Polyhedron, curvature: Curvature, x: FloatArray) -> Polyhedron:
    """With each quadratic row replaced by its tangent at x."""
    (count, n), x = region.shape, with_true_norms(region, curvature, x)
    linearised, places = with_gradients(region, curvature)
    keys, merged = np.unique(linearised.rows * n + linearised.columns, return_inverse=True)
    values = sums(merged, jacobian(region, curvature, places, x), len(keys))
    upper = region.row_upper + curvature.at(x, count)
    return replace(linearised, rows=keys // n, columns=keys % n, values=values, row_upper=upper)


def with_true_norms(region: Polyhedron, curvature: Curvature, x: FloatArray) -> FloatArray:
    """With each s set to the root of its q(x). Only there is a linearised q <= s² a relaxation."""
    rows, columns = curvature.norm_rows, curvature.norm_columns
    if not len(rows):
        return x
    squares = region.activity(x) + curvature.quadratic_terms(x, region.shape[0]) - region.row_upper
    x = x.copy()
    x[columns] = np.sqrt(
        np.maximum(squares[rows], (_LEAST_NORM * region.column_scale[columns]) ** 2)
    )
    return x
