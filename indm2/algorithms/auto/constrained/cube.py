"""The variables that the surrogate has, as a unit cube."""

import numpy as np

from indm2.arrays import BoolArray, FloatArray
from indm2.problems.spec import ProblemSpec
from indm2.solvers.polyhedron import power_of_two

_GRID = 2.0**-16  # of a range: well above the solvers' errors, and well below what a user sees


class UnitCube:
    """The real, integer and binary variables that are free. Steps move only the `movable` ones.

    Attributes:
        strides: The distance between an integer's values, and 0 for a real variable.
        magnitudes: The greatest size of each variable, in shares of its range.
    """

    def __init__(self, spec: ProblemSpec) -> None:
        columns = spec.columns("real", "integer", "binary")
        self.columns = columns = columns[spec.span[columns] > 0]
        self._lower, self._upper = spec.lower[columns], spec.upper[columns]
        self._span = spec.span[columns]
        self.movable: BoolArray = np.isin(columns, spec.ordered)
        self.whole: BoolArray = np.isin(columns, spec.integers)
        self.strides: FloatArray = self.whole / self._span
        self.magnitudes: FloatArray = np.maximum(-self._lower, self._upper) / self._span

    def __len__(self) -> int:
        return len(self.columns)

    def of(self, x: FloatArray) -> FloatArray:
        return np.asarray((x[:, self.columns] - self._lower) / self._span)

    def placed(self, u: FloatArray, x: FloatArray) -> FloatArray:
        """The decision vectors at u, with all other variables as in x."""
        values, x = np.where(u < 1, self._lower + u * self._span, self._upper), x.copy()
        x[:, self.columns] = np.where(self.whole, np.rint(values), values)
        return x

    def on_grid(self, x: FloatArray) -> FloatArray:
        """With the variables rounded to short binary fractions, whose sums are exact."""
        grid, x = power_of_two(self._span) * _GRID, x.copy()
        x[:, self.columns] = np.rint(x[:, self.columns] / grid) * grid
        return x

    def rounded(self, u: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Integers go up or down at random, so that repeated steps try all the near ones."""
        if not (self.whole & self.movable).any():
            return u
        whole = np.floor(u * self._span + rng.uniform(0.05, 0.95, u.shape))
        return np.where(self.whole, whole / self._span, u)
