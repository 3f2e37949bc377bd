"""Linear and quadratic programs with two objectives, solved by SciPy alone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, sparse

from indm2.arrays import FloatArray

_LEAST_WEIGHT = 1e-6  # so that an end of the front is not weakly dominated
_HULL_TOLERANCE = 1e-4  # in shares of the ranges
_DENSE_POINTS = 5000


@dataclass(frozen=True)
class MatrixProgram:
    """Minimise offsets[i] + costs[i].x + x.squares[i].x, with low <= rows.x <= high, in bounds."""

    costs: FloatArray
    rows: Any
    low: Any
    high: Any
    lower: Any
    upper: Any
    offsets: Any = 0.0
    squares: FloatArray | None = None
    integers: bool = False

    def objectives(self, x: FloatArray) -> FloatArray:
        curved = 0.0 if self.squares is None else self.squares @ x @ x
        return np.asarray(self.offsets + self.costs @ x + curved)

    def minimise(self, weights: FloatArray, cap: float | None = None) -> FloatArray | None:
        """The best x for a weighted sum, with the second objective at most `cap`."""
        if self.squares is not None:
            return self._minimise_quadratic(weights, self.squares, cap)
        limits = [optimize.LinearConstraint(sparse.csr_array(self.rows), self.low, self.high)]
        if cap is not None:
            offset = self.objectives(np.zeros(self.costs.shape[1]))[1]
            limits.append(optimize.LinearConstraint(self.costs[1:], -np.inf, cap - offset))
        cost = weights @ self.costs
        result = optimize.milp(
            cost / np.abs(cost).max(),
            constraints=limits,
            bounds=optimize.Bounds(self.lower, self.upper),
            integrality=np.full(len(cost), int(self.integers)),
            options={"mip_rel_gap": 1e-3},
        )
        return None if result.x is None else np.asarray(result.x)

    def _minimise_quadratic(
        self, weights: FloatArray, squares: FloatArray, cap: float | None
    ) -> FloatArray | None:
        ones = np.ones(self.costs.shape[1])
        span, start = (self.upper - self.lower) * ones, self.lower * ones
        size = np.abs((self.costs + 2 * squares @ (start + span / 2)) * span).max(axis=1)
        weights = weights / (weights @ size)

        def values(unit: FloatArray) -> FloatArray:
            return self.objectives(start + unit * span)

        def slopes(unit: FloatArray) -> Any:
            return (self.costs + 2 * squares @ (start + unit * span)) * span

        rows = sparse.csr_array(self.rows).toarray()
        low, high = self.low - rows @ start, self.high - rows @ start
        limits: list[Any] = [
            optimize.LinearConstraint(rows[part] * span, low[part], high[part])
            for part in (low == high, low != high)
            if part.any()
        ]
        if cap is not None:
            limits.append(
                {
                    "type": "ineq",
                    "fun": lambda unit: (cap - values(unit)[1]) / size[1],
                    "jac": lambda unit: -slopes(unit)[1] / size[1],
                }
            )
        result = optimize.minimize(  # type: ignore[call-overload]  # it takes no list of Any
            lambda unit: float(weights @ values(unit)),
            ones / 2,
            jac=lambda unit: slopes(unit).T @ weights,
            method="SLSQP",
            bounds=optimize.Bounds(0.0, 1.0),
            constraints=limits,
            options={"maxiter": 500},
        )
        return np.asarray(start + result.x * span) if result.success else None


def convex_front(best: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Dense points on a convex front, given the objectives that minimise any weighted sum.

    Each segment is split along its normal until nothing lies below it (Aneja and Nair 1979).
    """
    ranges = np.ptp([best(weights) for weights in np.eye(2) + _LEAST_WEIGHT**2], axis=0)
    corners = [best(weights / ranges) for weights in np.eye(2) + _LEAST_WEIGHT]
    segments = [(corners[0], corners[1])]
    while segments:
        left, right = segments.pop()
        normal = np.abs(left - right)[::-1] / ranges[::-1]
        weights = normal / normal.sum() / ranges
        middle = best(weights)
        if weights @ (left - middle) > _HULL_TOLERANCE:
            corners.append(middle)
            segments += [(left, middle), (middle, right)]
    first, second = np.array(sorted(corners, key=lambda corner: corner[0])).T
    dense = np.union1d(first, np.linspace(first[0], first[-1], _DENSE_POINTS))
    return np.column_stack((dense, np.interp(dense, first, second)))


def linear_front(program: MatrixProgram) -> FloatArray:
    return convex_front(lambda weights: program.objectives(solved(program, weights)))


def solved(program: MatrixProgram, weights: FloatArray) -> FloatArray:
    x = program.minimise(weights)
    if x is None:
        raise ArithmeticError("the instance has no feasible solution")
    return x


def pareto_points(points: FloatArray) -> FloatArray:
    """The non-dominated rows of (k, 2), without those that are not finite."""
    points = points[np.isfinite(points).all(axis=1)]
    points = points[np.lexsort(points.T[::-1])]
    best_so_far = np.minimum.accumulate(np.append(np.inf, points[:-1, 1]))
    return np.asarray(points[points[:, 1] < best_so_far])
