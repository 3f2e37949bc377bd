"""Reaching parts of the front that are squeezed against a variable's bound."""

import numpy as np

from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray

# The powers of ten: of the factor, and of the distance for a variable that is on its bound.
_FACTORS, _FIRST_DISTANCES = (-2, 1), (-6, -2)
_ONTO_BOUND = 0.1  # the share of proposals with a factor of 0
# Of so many members, the nearest to the bound is moved: its other variables suit the place best.
_TOURNAMENT = 6


class BoundScaling(ContinuousOperator):
    """Multiplies a position variable's distance from its nearer bound by a random power of ten.

    Under a power such as x ** 0.2, a fifth of the front lies within 0.0003 of the bound.
    """

    def propose(self, count: int) -> FloatArray:
        positions, rng = self.model.position_variables, self.rng
        if not len(positions):
            return self._nothing()
        members = self.archive.members.variables
        unit = self.spec.to_unit(members)[:, positions]
        gaps = np.minimum(unit, 1 - unit)
        columns = rng.integers(len(positions), size=count)
        entrants = rng.integers(len(members), size=(count, _TOURNAMENT))
        rows = entrants[np.arange(count), gaps[entrants, columns[:, None]].argmin(axis=1)]
        gap = gaps[rows, columns]
        gap = np.where(gap > 0, gap, 10 ** rng.uniform(*_FIRST_DISTANCES, count))
        gap = np.minimum(gap * 10 ** rng.uniform(*_FACTORS, count), 0.5)
        gap *= rng.random(count) > _ONTO_BOUND
        x: FloatArray = members[rows]
        variables = positions[columns]
        place = np.where(unit[rows, columns] < 0.5, gap, 1 - gap)
        x[np.arange(count), variables] = (
            self.spec.lower[variables] + place * self.spec.span[variables]
        )
        return x
