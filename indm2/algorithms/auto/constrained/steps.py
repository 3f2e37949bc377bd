"""Steps from evaluated solutions: before they are planned, and before their results are in."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.search.population import Population


@dataclass(frozen=True, eq=False)
class PendingSteps:
    """S steps. One with no finite aim is a *correction*: the shortest way into the feasible set.

    Attributes:
        aims: (S, m), reference points. An objective whose aim is infinite is ignored.
        radii: How far each variable may move, in shares of its range.
        sides: (S, K), numbers with the signs of the folded equalities at the starts; 0 if unknown.
        trusted: Whether the surrogate holds at the start, so that the result says how far it does.
        tries: How many steps have gone before in the same attempt.
    """

    starts: Population
    aims: FloatArray
    radii: FloatArray
    sides: FloatArray
    trusted: BoolArray
    tries: IntArray

    @classmethod
    def of(cls, starts: Population, aims: FloatArray, radii: FloatArray, functions: int) -> Self:
        count = len(starts)
        untried = np.zeros(count, np.bool_), np.zeros(count, np.int64)
        return cls(starts, aims, radii, np.zeros((count, functions)), *untried)

    @property
    def optimises(self) -> BoolArray:
        return np.asarray(np.isfinite(self.aims).any(axis=1))

    def __len__(self) -> int:
        return len(self.starts)

    def __add__(self, other: Self) -> Self:
        if not (len(self) and len(other)):
            return self if len(self) else other
        pairs = zip(self._arrays, other._arrays, strict=True)
        return type(self)(self.starts + other.starts, *map(np.concatenate, pairs))

    def __getitem__(self, chosen: slice | BoolArray | IntArray) -> Self:
        rows = np.arange(len(self))[chosen]
        return type(self)(self.starts.take(rows), *(array[rows] for array in self._arrays))

    @property
    def _arrays(self) -> list[Any]:
        return [self.aims, self.radii, self.sides, self.trusted, self.tries]


@dataclass(frozen=True, eq=False)
class PlannedSteps:
    """Where S steps lead.

    Attributes:
        x: (S, variables).
        before, expected: (S, K), the values at the starts, and the surrogate's at the ends.
        norms: (S, K), the lengths of the gradients.
        work: What the solvers spent.
    """

    x: FloatArray
    before: FloatArray
    expected: FloatArray
    norms: FloatArray
    work: float

    def sides(self, values: FloatArray) -> tuple[FloatArray, BoolArray]:
        """Signs for the folded equalities with these |h| at the ends, and where they were wrong.

        One that was taken to be on the wrong side at the start has moved the other way.
        """
        mirrored = self.expected - 2 * self.before
        wrong = np.abs(np.abs(mirrored) - values) < np.abs(np.abs(self.expected) - values)
        likely = np.where(np.abs(self.expected) > values / 2, self.expected, self.before)
        return np.where(wrong, mirrored, likely), wrong
