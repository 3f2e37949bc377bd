"""SPEA2 (Zitzler, Laumanns and Thiele 2001)."""

import numpy as np

from indm2.algorithms.components.variation import Variation
from indm2.algorithms.genetic.generational import Genetic
from indm2.arrays import FloatArray, IntArray
from indm2.kernels.strength import strength_fitness, truncate
from indm2.search.population import Population


class SPEA2(Genetic[Variation]):
    """`members` is the paper's archive: the non-dominated, truncated or filled up by fitness."""

    def survivors(self, merged: Population) -> tuple[IntArray, FloatArray]:
        columns = merged.objectives.T.copy()
        fitness = strength_fitness(columns, merged.violation)
        front = np.flatnonzero(fitness < 1)
        if len(front) > self.size:
            rows = front[truncate(columns.take(front, 1), self.size)]
        else:
            rows = fitness.argsort(kind="stable")[: self.size]
        return rows, -fitness[rows]
