"""NSGA-II (Deb et al. 2002)."""

from indm2.algorithms.components.archives import crowding_distances
from indm2.algorithms.genetic.generational import Genetic, V
from indm2.arrays import FloatArray, IntArray
from indm2.kernels.survival import best_standing, leading_fronts
from indm2.search.population import Population


class NSGA2(Genetic[V]):
    """Admits whole fronts in order, and cuts the first that does not fit by crowding."""

    def survivors(self, merged: Population) -> tuple[IntArray, FloatArray]:
        fronts = merged.front_numbers()
        rows, starts = leading_fronts(fronts, self.size)
        return best_standing(rows, starts, self.standing(merged, fronts, rows, starts), self.size)

    def standing(
        self, merged: Population, fronts: IntArray, rows: IntArray, starts: IntArray
    ) -> FloatArray:
        """How good each of `rows` is within its front, rows[starts[g]:starts[g + 1]]; from 0 up."""
        return crowding_distances(merged.objectives.take(rows, 0), starts)
