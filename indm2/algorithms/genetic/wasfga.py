"""WASF-GA (Ruiz et al. 2015)."""

from functools import lru_cache

import numpy as np
from pydantic import Field

from indm2.algorithms.components.variation import Variation
from indm2.algorithms.genetic.directions import thinned_lattice
from indm2.algorithms.genetic.generational import Genetic, objective_ranges
from indm2.arrays import FloatArray, IntArray
from indm2.decisions.achievement import AUGMENTATION
from indm2.kernels.preference import claim_by_weights
from indm2.search.population import Population


class WASFGASettings(Variation):
    normalize: bool = Field(
        default=True, description="Divide each objective by its range on the current front."
    )


class WASFGA(Genetic[WASFGASettings]):
    """Each of `size` rays from the reference point keeps the solution that is best along it.

    With no point, the rays start at the best values seen since the last restart.
    """

    remembered = (*Genetic.remembered, "ideal")

    def prepare(self) -> None:
        super().prepare()
        self.ideal: FloatArray = np.full(self.spec.n_objectives, np.inf)

    def restart(self, members: Population, elite: Population) -> None:
        self.ideal = np.full(self.spec.n_objectives, np.inf)
        super().restart(members, elite)

    def survivors(self, merged: Population) -> tuple[IntArray, FloatArray]:
        weights = weight_vectors(self.size, self.spec.n_objectives)
        gaps = self._gaps(merged)
        feasible = (merged.violation == 0).nonzero()[0]
        claimed = feasible[claim_by_weights(gaps.take(feasible, 1), weights, AUGMENTATION)[0]]
        # There are as many weights as places, so the first pass is the only front.
        merit = np.zeros(self.size)
        missing = self.size - len(claimed)
        if not missing:
            return claimed, merit
        rest = (merged.violation > 0).nonzero()[0]
        violation = merged.violation[rest]
        broken = np.where(violation < np.inf, (merged.constraints[rest] > 0).sum(axis=1), np.inf)
        broken[violation.argmin()] = 0  # the least violation is the result if none is feasible
        least = claim_by_weights(gaps.take(rest, 1), weights, AUGMENTATION)[1]
        merit[-missing:] = -1 - np.arange(missing)
        fill = rest[np.lexsort((least, violation, broken))[:missing]]
        return np.concatenate((claimed, fill)), merit

    def _gaps(self, merged: Population) -> FloatArray:
        """The signed distances from the point, shape (m, solutions)."""
        columns = merged.objectives.T.copy()
        if len(self.reference_points):
            point = self.reference_points[0]
        else:
            best = columns.min(axis=1, where=merged.violation == 0, initial=np.inf)
            self.ideal = np.minimum(self.ideal, best)
            point = np.where(self.ideal < np.inf, self.ideal, columns.min(axis=1))
        with np.errstate(over="ignore"):
            columns -= point[:, None]
            if self.settings.normalize:
                fronts = np.ones(len(merged), np.int64)  # only the first front counts
                fronts[merged.non_dominated_rows()] = 0
                columns /= objective_ranges(merged, fronts)[:, None]
        return columns


@lru_cache(maxsize=32)
def weight_vectors(count: int, m: int) -> FloatArray:
    """Weights whose search rays are spread evenly: the inverses of even directions."""
    margin = min(0.01, 0.5 / m)
    inverse = 1 / (margin + (1 - m * margin) * thinned_lattice(count, m))
    weights: FloatArray = inverse / inverse.sum(axis=1, keepdims=True)
    return weights
