"""A multi-objective model in the solvers' terms."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.solvers.polyhedron import Polyhedron, sums


def _no_places() -> IntArray:
    return np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Curvature:
    """The term ½ xᵀHᵢx that row i adds to its linear part. Such a row has only an upper limit.

    Attributes:
        rows, first, second, values: The entries of every Hᵢ, in both triangles.
        norm_rows, norm_columns: Each of these rows reads q(x) <= s², where s >= 0 is the column.
            The root of q is convex, though s² is not listed among the entries.
    """

    rows: IntArray = field(default_factory=_no_places)
    first: IntArray = field(default_factory=_no_places)
    second: IntArray = field(default_factory=_no_places)
    values: FloatArray = field(default_factory=lambda: np.empty(0))
    norm_rows: IntArray = field(default_factory=_no_places)
    norm_columns: IntArray = field(default_factory=_no_places)

    def __len__(self) -> int:
        return len(self.rows)

    def quadratic_terms(self, x: FloatArray, count: int) -> FloatArray:
        return sums(self.rows, self.values * x[self.first] * x[self.second], count) / 2

    def at(self, x: FloatArray, count: int) -> FloatArray:
        """(count,): what each row gains at x, less the s² of a norm."""
        terms = self.quadratic_terms(x, count)
        terms[self.norm_rows] -= x[self.norm_columns] ** 2
        return terms


@dataclass(frozen=True, eq=False)
class StatedProgram:
    """What is linear or convex quadratic in a model, apart from the integrality of some columns.

    The first columns are a solution's flat row. The others stand for parts of formulas, such as
    a maximum or a running sum.

    Attributes:
        n_objectives: So many first rows read f(x) <= 0 for a minimised objective f, and are no
            constraints. It is 0 unless every objective could be stated.
        sources: For each row, the problem's constraint that it states, or -1.
        tolerance: For each row, how far the problem lets it pass its limits.
        complete: Whether nothing was left out. If not, the program is a relaxation.
        integer_objectives: Whether each objective takes only whole values, as a count does.
    """

    region: Polyhedron
    curvature: Curvature
    n_objectives: int
    sources: IntArray
    tolerance: FloatArray
    complete: bool
    integer_objectives: BoolArray

    @cached_property
    def has_integers(self) -> bool:
        return bool(self.region.integer.any())

    @property
    def kind(self) -> str:
        name = "quadratic program" if len(self.curvature) else "linear program"
        return f"mixed-integer {name}" if self.has_integers else name

    def activity(self, x: FloatArray) -> FloatArray:
        return self.region.activity(x) + self.curvature.at(x, self.region.shape[0])

    def objectives(self, x: FloatArray) -> FloatArray:
        return (self.activity(x) - self.region.row_upper)[: self.n_objectives]

    def widened(self, by: FloatArray) -> Self:
        """With each row's limits moved outwards by this much."""
        lower, upper = self.region.row_lower - by, self.region.row_upper + by
        region = replace(self.region, row_lower=lower, row_upper=upper)
        return replace(self, region=region, tolerance=self.tolerance - by)

    def only(self, rows: BoolArray) -> Self:
        """With just these rows, which hold all the objectives or none."""
        numbers, old = rows.cumsum() - 1, self.curvature
        entries, norms = rows[old.rows], rows[old.norm_rows]
        curvature = Curvature(
            *(numbers[old.rows[entries]], old.first[entries], old.second[entries]),
            *(old.values[entries], numbers[old.norm_rows[norms]], old.norm_columns[norms]),
        )
        return replace(
            self,
            region=self.region.only(rows),
            curvature=curvature,
            n_objectives=int(rows[: self.n_objectives].sum()),
            sources=self.sources[rows],
            tolerance=self.tolerance[rows],
        )
