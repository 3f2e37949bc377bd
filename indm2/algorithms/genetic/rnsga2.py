"""R-NSGA-II (Deb et al. 2006)."""

import numpy as np
from pydantic import Field

from indm2.algorithms.components.variation import Variation
from indm2.algorithms.genetic.generational import objective_ranges
from indm2.algorithms.genetic.nsga2 import NSGA2
from indm2.arrays import FloatArray, IntArray
from indm2.kernels.preference import clear, closeness_ranks
from indm2.search.population import Population


class RNSGA2Settings(Variation):
    epsilon: float = Field(
        default=0.001, ge=0, le=10, description="A larger value gives wider clusters."
    )


class RNSGA2(NSGA2[RNSGA2Settings]):
    """NSGA-II with closeness to the reference points in place of crowding, if there are any."""

    def standing(
        self, merged: Population, fronts: IntArray, rows: IntArray, starts: IntArray
    ) -> FloatArray:
        if not len(self.reference_points):
            return super().standing(merged, fronts, rows, starts)
        ranges = objective_ranges(merged, fronts)
        scaled = merged.objectives.take(rows, 0) / ranges
        with np.errstate(over="ignore"):
            ranks = closeness_ranks(scaled, fronts[rows], self.reference_points / ranges)
        if len(rows) > self.size:
            cut = starts[-2] + ranks[starts[-2] :].argsort(kind="stable")
            clear(scaled, cut, self.settings.epsilon, ranks)
        return 2 * len(rows) - ranks
