"""Evaluated solutions, as arrays with one row each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.kernels.ranking import front_numbers, keep_non_dominated
from indm2.kernels.rows import UNDEFINED, gather


@dataclass(slots=True, eq=False)
class Population:
    """Solutions as algorithms see them: every objective is minimised. Never changed in place.

    A solution whose evaluation was not finite is not `defined`. Its objectives are zeros, which
    poison no arithmetic, and its violation is so great that it loses to every defined solution.
    If its constraints were finite and broken, they stay, and its violation grows with theirs:
    that shows the way where a simulation is skipped for infeasible designs. Else it is infinite.

    Attributes:
        constraints: Excesses, at most 0 where they hold. `ProblemSpec.signed_constraints` gives
            the signed values, from these and `two_sided`.
        outputs: What the problem reported besides, flat. Algorithms only carry it along.
    """

    variables: FloatArray
    objectives: FloatArray
    constraints: FloatArray
    violation: FloatArray
    two_sided: FloatArray | None = None
    outputs: FloatArray | None = None

    def __len__(self) -> int:
        return len(self.violation)

    def __add__(self, other: "Population") -> "Population":
        """These rows followed by the other's."""
        if not (len(self.violation) and len(other.violation)):
            return self if len(self.violation) else other
        if not (self.two_sided is other.two_sided is self.outputs is other.outputs is None):
            return Population.join((self, other))
        return Population(
            np.concatenate((self.variables, other.variables)),
            np.concatenate((self.objectives, other.objectives)),
            np.concatenate((self.constraints, other.constraints)),
            np.concatenate((self.violation, other.violation)),
        )

    @staticmethod
    def join(parts: Sequence["Population"]) -> "Population":
        """As adding them up, but copying each row once."""
        # An empty population may predate any knowledge of how many constraints there are.
        parts = [part for part in parts if len(part.violation)] or parts[:1]
        return Population(
            np.concatenate([part.variables for part in parts]),
            np.concatenate([part.objectives for part in parts]),
            np.concatenate([part.constraints for part in parts]),
            np.concatenate([part.violation for part in parts]),
            _joined([part.two_sided for part in parts], parts),
            _joined([part.outputs for part in parts], parts),
        )

    @property
    def defined(self) -> BoolArray:
        """Whether each row's objectives are real ones."""
        return self.violation < UNDEFINED

    def take(self, rows: IntArray) -> "Population":
        return Population(
            self.variables.take(rows, 0),
            self.objectives.take(rows, 0),
            self.constraints.take(rows, 0),
            self.violation.take(rows),
            None if self.two_sided is None else self.two_sided.take(rows, 0),
            None if self.outputs is None else self.outputs.take(rows, 0),
        )

    def head(self, count: int) -> "Population":
        return self.part(slice(count))

    def part(self, rows: slice) -> "Population":
        """Consecutive rows, without copying them."""
        return Population(
            self.variables[rows],
            self.objectives[rows],
            self.constraints[rows],
            self.violation[rows],
            None if self.two_sided is None else self.two_sided[rows],
            None if self.outputs is None else self.outputs[rows],
        )

    def merged(self, other: "Population", rows: IntArray) -> "Population":
        """`(self + other).take(rows)` in one pass. The rows are not checked."""
        if not (self.two_sided is other.two_sided is self.outputs is other.outputs is None):
            return (self + other).take(rows)
        count, widths = len(rows), self if len(self.violation) else other
        x = np.empty((count, widths.variables.shape[1]))
        objectives = np.empty((count, widths.objectives.shape[1]))
        constraints, violation = np.empty((count, widths.constraints.shape[1])), np.empty(count)
        gather(
            self.variables,
            self.objectives,
            self.constraints,
            self.violation,
            other.variables,
            other.objectives,
            other.constraints,
            other.violation,
            rows,
            x,
            objectives,
            constraints,
            violation,
        )
        return Population(x, objectives, constraints, violation)

    def where(self, chosen: BoolArray) -> "Population":
        return self.take(chosen.nonzero()[0])

    def front_numbers(self) -> IntArray:
        """Each row's non-dominated front, from 0."""
        return front_numbers(self.objectives, self.violation)

    def non_dominated(self) -> "Population":
        """The first front without repeats or undefined rows, in order of the objectives."""
        return self.take(self.non_dominated_rows())

    def non_dominated_rows(self) -> IntArray:
        """Of equal objective vectors, the first."""
        objectives = self.objectives
        order = objectives[:, 0].argsort()
        rows = order[: keep_non_dominated(objectives, self.violation, order)]
        # With more than two objectives, rows of one front may share their f1.
        return rows if objectives.shape[1] <= 2 else rows[np.lexsort(objectives[rows].T[::-1])]


def _joined(tables: list[FloatArray | None], parts: Sequence[Population]) -> FloatArray | None:
    """With NaN for the rows of a part that has no such table."""
    for known in tables:
        if known is not None:
            return np.concatenate(
                [
                    np.full((len(part), known.shape[1]), np.nan) if table is None else table
                    for table, part in zip(tables, parts, strict=True)
                ]
            )
    return None
