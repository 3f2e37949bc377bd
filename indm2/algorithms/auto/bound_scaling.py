"""Reaching parts of the front that are squeezed against a variable's bound."""

import numpy as np

from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray


class BoundScaling(ContinuousOperator):
    """Multiplies a pivot's distance from its nearer bound, by 0.01 to 10, or sometimes by 0.

    Under a power such as x ** 0.2, a fifth of the front lies within 0.0003 of the bound.
    """

    def propose(self, count: int) -> FloatArray:
        position_variables, rng = self.model.position_variables, self.rng
        if not len(position_variables):
            return self._nothing()
        members = self.archive.members.variables
        unit = self.spec.to_unit(members)[:, position_variables]
        gaps = np.minimum(unit, 1 - unit)
        # Of a few members, the nearest to the bound: its other variables suit the place best.
        columns = rng.integers(len(position_variables), size=count)
        entrants = rng.integers(len(members), size=(count, 6))
        rows = entrants[np.arange(count), gaps[entrants, columns[:, None]].argmin(axis=1)]
        gap = gaps[rows, columns]
        gap = np.where(gap > 0, gap, 10 ** rng.uniform(-6, -2, count))
        gap = np.minimum(gap * 10 ** rng.uniform(-2, 1, count), 0.5) * (rng.random(count) > 0.1)
        x: FloatArray = members[rows]
        variables = position_variables[columns]
        place = np.where(unit[rows, columns] < 0.5, gap, 1 - gap)
        x[np.arange(count), variables] = (
            self.spec.lower[variables] + place * self.spec.span[variables]
        )
        return x
