"""Evaluated solutions, as arrays with one row each."""

from dataclasses import dataclass

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.kernels.ranking import front_numbers
from indm2.kernels.rows import gather


@dataclass(slots=True, eq=False)
class Population:
    """Solutions as algorithms see them: every objective is minimised. Never changed in place.

    A solution whose evaluation was not finite has an infinite violation and zeros elsewhere,
    so that it loses every comparison and poisons no arithmetic.
    """

    variables: FloatArray
    objectives: FloatArray
    constraints: FloatArray
    violation: FloatArray

    def __len__(self) -> int:
        return len(self.violation)

    def __add__(self, other: "Population") -> "Population":
        """These rows followed by the other's."""
        if not (len(self.violation) and len(other.violation)):
            # An empty population may predate any knowledge of how many constraints there are.
            return self if len(self.violation) else other
        return Population(
            np.concatenate((self.variables, other.variables)),
            np.concatenate((self.objectives, other.objectives)),
            np.concatenate((self.constraints, other.constraints)),
            np.concatenate((self.violation, other.violation)),
        )

    def take(self, rows: IntArray) -> "Population":
        return Population(
            self.variables.take(rows, 0),
            self.objectives.take(rows, 0),
            self.constraints.take(rows, 0),
            self.violation.take(rows),
        )

    def head(self, count: int) -> "Population":
        return Population(
            self.variables[:count],
            self.objectives[:count],
            self.constraints[:count],
            self.violation[:count],
        )

    def merged(self, other: "Population", rows: IntArray) -> "Population":
        """`(self + other).take(rows)` in one pass. The rows are not checked."""
        return Population(
            *gather(
                self.variables,
                self.objectives,
                self.constraints,
                self.violation,
                other.variables,
                other.objectives,
                other.constraints,
                other.violation,
                rows,
            )
        )

    def where(self, chosen: BoolArray) -> "Population":
        return self.take(chosen.nonzero()[0])

    def front_numbers(self) -> IntArray:
        """Each row's non-dominated front, from 0."""
        return front_numbers(self.objectives, self.violation)

    def non_dominated(self) -> "Population":
        """The first front without repeats or failed evaluations, in order of the objectives."""
        rows = ((self.front_numbers() == 0) & (self.violation < np.inf)).nonzero()[0]
        rows = rows[np.lexsort(self.objectives[rows].T[::-1])]
        objectives = self.objectives[rows]
        fresh = np.ones(len(rows), dtype=np.bool_)
        fresh[1:] = (objectives[1:] != objectives[:-1]).any(axis=1)
        return self.take(rows[fresh])
