"""The objectives and constraints as one row of values, and the band that each must lie in."""

from typing import Any

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.arrays import BoolArray, FloatArray
from indm2.search.population import Population
from indm2.search.state import Stateful

# An inequality whose greatest slack is below this share of its greatest excess may be an equality.
_NARROW = 0.01
# A step shows a fold if its excess mirrors the expected slack to within this share of it. A looser
# match finds curved equalities sooner, and mistakes more narrow inequalities for them.
_MIRROR_ERROR = 0.2
# Steps use this share of an equality's known tolerance, and leave the rest for their errors.
_USED_TOLERANCE = 0.8


class ConstraintBands(Stateful):
    """Reads K values from each solution: the m objectives, then the signed constraints.

    Limits on objectives are left out, so K stays the same when they come and go.

    An equality given as |h| - tolerance <= 0 is *folded*. It shows when a step that should have
    cleared it by some slack breaks it by that much. Its value is then |h|, and the caller supplies
    the sign.

    Attributes:
        slack, excess: (K,), the greatest seen so far. A folded equality's slack is its tolerance.
        limits: (3, K), the stated lower limits, upper limits and tolerances.
    """

    remembered = ("slack", "excess", "folded", "limits")

    def __init__(self, algorithm: Algorithm[Any]) -> None:
        self._algorithm = algorithm
        self._m = algorithm.spec.n_objectives
        self._reset(self._m)

    def _reset(self, width: int) -> None:
        self.slack: FloatArray = np.zeros(width)
        self.excess: FloatArray = np.zeros(width)
        self.folded: BoolArray = np.zeros(width, np.bool_)
        self.limits: FloatArray = np.repeat([[-np.inf], [np.inf], [0.0]], width, axis=1)

    @property
    def narrow(self) -> BoolArray:
        """(K,): the inequalities that are folded, or may yet prove to be."""
        return (self.slack < _NARROW * self.excess) & np.isinf(self.limits[:2]).any(axis=0)

    @property
    def lower(self) -> FloatArray:
        return np.where(self.folded, -_USED_TOLERANCE * self.slack, self.limits[0])

    @property
    def upper(self) -> FloatArray:
        return np.where(self.folded, _USED_TOLERANCE * self.slack, self.limits[1])

    @property
    def tolerance(self) -> FloatArray:
        """(K,): how far outside its band a value is still feasible."""
        return np.where(self.folded, (1 - _USED_TOLERANCE) * self.slack, self.limits[2])

    @property
    def offsets(self) -> FloatArray:
        """(K,): what turns a folded equality into |h|. It grows as its tolerance becomes known."""
        return np.where(self.folded, self.slack - self.limits[1], 0.0)

    def note(self, solutions: Population) -> None:
        """Take in any evaluated solutions."""
        m, first = self._m, len(self._algorithm.limits)
        width = m + solutions.constraints.shape[1] - first
        if width != len(self.slack):
            self._reset(width)
            stated = self._algorithm.spec.signed_constraints(solutions)[1]
            self.limits[:, m:] = np.array((stated.lower, stated.upper, stated.tolerance))[:, first:]
        excess = solutions.constraints[solutions.violation < np.inf, first:]
        self.slack = np.fmax(self.slack, np.append(np.zeros(m), -excess.min(axis=0, initial=0)))
        self.excess = np.fmax(self.excess, np.append(np.zeros(m), excess.max(axis=0, initial=0)))
        self.folded = self.folded & self.narrow

    def note_folds(self, values: FloatArray, expected: FloatArray) -> bool:
        """Compare the values (k, K) that steps led to with the model's; True if a fold is new."""
        missed, cleared = values - self.limits[1], self.limits[1] - expected
        mirrored = (missed > self.slack) & (np.abs(missed - cleared) < _MIRROR_ERROR * cleared)
        new = mirrored.any(axis=0) & self.narrow & ~self.folded
        self.folded = self.folded | new
        return bool(new.any())

    def values(self, solutions: Population) -> FloatArray:
        """(k, K), with NaN for what is not defined."""
        signed = self._algorithm.spec.signed_constraints(solutions)[0]
        values = np.hstack((solutions.objectives, signed[:, len(self._algorithm.limits) :]))
        values += self.offsets
        values[~solutions.defined, : self._m] = np.nan
        values[solutions.violation == np.inf] = np.nan
        return values

    def unfolded(self, values: FloatArray, expected: FloatArray) -> FloatArray:
        """With each folded equality on the side where it is expected."""
        return np.where(self.folded, np.copysign(values, expected), values)

    def outside(self, values: FloatArray) -> FloatArray:
        """(k, K): by how much each value misses its band; negative inside."""
        return np.maximum(self.lower - values, values - self.upper)
