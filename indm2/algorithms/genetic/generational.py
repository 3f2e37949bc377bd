"""What the genetic algorithms share: mating, and survival of the merged generations."""

from abc import abstractmethod
from typing import ClassVar, TypeVar

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.algorithms.components.variation import Variation
from indm2.arrays import FloatArray, IntArray
from indm2.kernels import ranking
from indm2.kernels.random import new_stream
from indm2.kernels.ranking import tournaments
from indm2.search.population import Population

V = TypeVar("V", bound=Variation)


class Genetic(Algorithm[V]):
    """Breeds `size` children by binary tournaments, and keeps the best of both generations."""

    remembered: ClassVar[tuple[str, ...]] = (*Algorithm.remembered, "merit")

    def prepare(self) -> None:
        self.merit: FloatArray = np.empty(0)

    @abstractmethod
    def survivors(self, merged: Population) -> tuple[IntArray, FloatArray]:
        """The `size` rows that stay, and the merit of each: the higher wins a tournament."""

    def restart(self, members: Population, elite: Population) -> None:
        self._select(elite + members)

    def ask(self) -> FloatArray:
        everyone, even = np.array([0, len(self.merit)]), self.size + self.size % 2
        parents = tournaments(self.merit, everyone, even, 2, False, new_stream(self.rng))
        children = self.settings.cross(self.members.variables, parents, self.spec, self.rng)
        self.settings.mutate(children, self.spec, self.rng)
        return children[: self.size]

    def tell(self, evaluated: Population) -> None:
        self._select(self.members + evaluated)

    def _select(self, merged: Population) -> None:
        rows, self.merit = self.survivors(merged)
        self.members = merged.take(rows)


def objective_ranges(merged: Population, fronts: IntArray) -> FloatArray:
    """Each objective's range over the first front; where that is 0, over all rows; else 1."""
    return ranking.objective_ranges(merged.objectives, merged.violation, fronts)
