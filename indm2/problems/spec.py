"""All that an algorithm knows of a problem before evaluating it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels.rows import rescaled
from indm2.search.population import Population


@dataclass(frozen=True, eq=False)
class ProblemSpec:
    """The variables' bounds, which of them are integers, and the number of objectives."""

    lower: FloatArray
    upper: FloatArray
    integers: IntArray
    n_objectives: int

    @property
    def n_variables(self) -> int:
        return len(self.lower)

    @cached_property
    def span(self) -> FloatArray:
        return self.upper - self.lower

    @cached_property
    def _divisor(self) -> FloatArray:
        return np.where(self.span > 0, self.span, 1.0)

    def to_unit(self, x: FloatArray) -> FloatArray:
        """Map rows into the unit cube; a fixed variable maps to 0."""
        return rescaled(x, self.lower, self._divisor)

    def from_unit(self, unit: FloatArray) -> FloatArray:
        """Map rows of the unit cube into the bounds."""
        return np.minimum(self.lower + unit * self.span, self.upper)

    def sample(self, count: int, rng: np.random.Generator) -> FloatArray:
        return self.from_unit(rng.random((count, self.n_variables)))

    def round_integers(self, x: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Round up with the probability of the fraction, so that small moves are not all lost."""
        if not len(self.integers):
            return x
        fraction, rounded = x[:, self.integers], x.copy()
        floor = np.floor(fraction)
        rounded[:, self.integers] = floor + (rng.random(floor.shape) < fraction - floor)
        return rounded

    def no_solutions(self) -> Population:
        return Population(
            np.empty((0, self.n_variables)),
            np.empty((0, self.n_objectives)),
            np.empty((0, 0)),
            np.empty(0),
        )
