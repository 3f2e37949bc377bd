"""What all solvers take and give, and the scaling that they share."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray

# "feasible" and "unknown" both mean that the work allowed ran out, with a solution or without.
SolverStatus: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]

# A row is scaled so that its largest term is at most this. Scaling by the largest term alone
# would push the small ones of x <= 1e6 * on below the solvers' tolerances.
_LARGEST_TERM = 1024.0


@dataclass(frozen=True, eq=False)
class SolverResult:
    """The answer to one program.

    Attributes:
        x: Within the bounds, and whole where it must be. Empty unless a solution was `found`.
        multipliers: For each row, y in: gradient of the cost + Aᵀy = 0 on the free variables. It
            is positive at an upper limit and negative at a lower one. Empty with integers.
        work: An estimate of the effort from counts of iterations, in about microseconds.
    """

    status: SolverStatus
    x: FloatArray = field(default_factory=lambda: np.empty(0))
    multipliers: FloatArray = field(default_factory=lambda: np.empty(0))
    work: float = 0.0

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """All x with row_lower <= A x <= row_upper and lower <= x <= upper; any limit may be infinite.

    A is held as its entries, in order of their rows and with no place twice. `sizes` says how
    large each variable is expected to be, where that is known better than the limits show it.
    """

    rows: IntArray
    columns: IntArray
    values: FloatArray
    row_lower: FloatArray
    row_upper: FloatArray
    lower: FloatArray
    upper: FloatArray
    integer: BoolArray
    sizes: FloatArray | None = None

    @classmethod
    def of(
        cls,
        matrix: Any,
        row_lower: FloatArray,
        row_upper: FloatArray,
        lower: FloatArray,
        upper: FloatArray,
        integer: BoolArray | None = None,
    ) -> Self:
        """From a dense or a SciPy matrix (c, n), and a mask (n,) of the whole variables."""
        if isinstance(matrix, np.ndarray):
            rows, columns = matrix.nonzero()
            values = matrix[rows, columns]
        else:
            entries = matrix.tocsr().tocoo()
            rows, columns, values = entries.row, entries.col, entries.data
        whole = np.zeros(len(lower), np.bool_) if integer is None else integer
        return cls(rows, columns, values, row_lower, row_upper, lower, upper, whole)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_lower), len(self.lower)

    def activity(self, x: FloatArray) -> FloatArray:
        """A x."""
        return sums(self.rows, self.values * x[self.columns], self.shape[0])

    def relaxed(self) -> Self:
        """With fractions allowed everywhere."""
        return replace(self, integer=np.zeros_like(self.integer))

    def only(self, rows: BoolArray) -> Self:
        """With just these rows."""
        kept = rows[self.rows]
        return replace(
            self,
            rows=(rows.cumsum() - 1)[self.rows[kept]],
            columns=self.columns[kept],
            values=self.values[kept],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
        )

    def with_columns(self, lower: FloatArray, upper: FloatArray, sizes: FloatArray) -> Self:
        """With further real variables, after the present ones."""
        return replace(
            self,
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            integer=np.append(self.integer, np.zeros(len(lower), np.bool_)),
            sizes=np.append(self.column_scale, sizes),
        )

    def with_rows(self, lower: FloatArray, upper: FloatArray) -> Self:
        """With further rows, as yet empty."""
        lower, upper = np.append(self.row_lower, lower), np.append(self.row_upper, upper)
        return replace(self, row_lower=lower, row_upper=upper)

    def with_entries(self, *entries: tuple[Any, Any, Any]) -> Self:
        """With further entries: each time their rows, columns and values, which are broadcast."""
        parts = [
            (self.rows, self.columns, self.values),
            *(np.broadcast_arrays(*e) for e in entries),
        ]
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        order = rows.argsort(kind="stable")
        return replace(self, rows=rows[order], columns=columns[order], values=values[order])

    @cached_property
    def column_scale(self) -> FloatArray:
        """The size to expect of each variable, as a power of two so that scaling is exact.

        It is that of the bounds, unless the rows' limits show these to be a stand-in for infinity.
        """
        if self.sizes is not None:
            return power_of_two(self.sizes)
        bound, limit = _size(self.lower, self.upper), _size(self.row_lower, self.row_upper)
        needed = _greatest(self.columns, limit[self.rows] / self._magnitudes, len(bound))
        needed[needed == 0] = needed.max(initial=0.0) or np.inf
        size = np.minimum(np.where(bound > 0, bound, np.inf), np.maximum(needed, 1.0))
        return np.where(self.integer, 1.0, power_of_two(size))

    @cached_property
    def row_scale(self) -> FloatArray:
        """The geometric mean of each row's largest and smallest term, as a power of two."""
        largest = self.largest_terms
        spread = _greatest(self.rows, largest[self.rows] / self._terms, len(largest))
        return power_of_two(largest / np.clip(np.sqrt(spread), 1.0, _LARGEST_TERM))

    @cached_property
    def largest_terms(self) -> FloatArray:
        """The size to expect of each row's largest term."""
        return _greatest(self.rows, self._terms, self.shape[0])

    @property
    def scaled_values(self) -> FloatArray:
        return self.values * self.column_scale[self.columns] / self.row_scale[self.rows]

    @property
    def _terms(self) -> FloatArray:
        return self._magnitudes * self.column_scale[self.columns]

    @cached_property
    def _magnitudes(self) -> FloatArray:
        return np.maximum(np.abs(self.values), 1e-100)


def sums(places: IntArray, values: FloatArray | BoolArray, count: int) -> FloatArray:
    """(count,): the sum of the values at each place."""
    return np.bincount(places, values, count).astype(np.float64, copy=False)


def power_of_two(sizes: Any) -> FloatArray:
    """The nearest one; 1 for zero and infinity."""
    usable = (sizes > 0) & (sizes < np.inf)
    return np.asarray(np.exp2(np.rint(np.log2(np.where(usable, sizes, 1.0)))))


def _size(lower: FloatArray, upper: FloatArray) -> FloatArray:
    """The larger finite magnitude, or 0."""
    sizes = np.abs([lower, upper])
    return np.asarray(np.where(sizes < np.inf, sizes, 0.0).max(axis=0))


def _greatest(places: IntArray, values: FloatArray, count: int) -> FloatArray:
    greatest = np.zeros(count)
    np.maximum.at(greatest, places, values)
    return greatest
