"""What the genetic algorithms share: breeding, and survival of the merged generations."""

from abc import abstractmethod
from typing import ClassVar, TypeVar

import numpy as np
from pydantic import Field

from indm2.algorithms.algorithm import Algorithm
from indm2.arrays import FloatArray, IntArray
from indm2.inputs.settings import Settings
from indm2.kernels import ranking, variation
from indm2.kernels.random import new_stream
from indm2.kernels.ranking import tournaments
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population


class Breeding(Settings):
    """SBX followed by polynomial mutation."""

    crossover_probability: float = Field(default=0.9, ge=0, le=1)
    crossover_index: float = Field(default=20.0, ge=0, le=10_000)
    mutation_probability_factor: float = Field(default=1.0, ge=0, le=1000)
    mutation_index: float = Field(default=20.0, ge=0, le=10_000)

    def cross(
        self, x: FloatArray, parents: IntArray, spec: ProblemSpec, rng: np.random.Generator
    ) -> FloatArray:
        """Two children for each two of `parents`, which are rows of `x`."""
        return variation.crossover(
            x,
            parents,
            spec.lower,
            spec.upper,
            self.crossover_probability,
            self.crossover_index,
            new_stream(rng),
        )

    def mutate(self, x: FloatArray, spec: ProblemSpec, rng: np.random.Generator) -> None:
        variation.mutate(
            x,
            0,
            1,
            spec.lower,
            spec.upper,
            variation.POLYNOMIAL,
            self.mutation_index,
            self.mutation_probability_factor / spec.n_variables,
            variation.CLIP,
            new_stream(rng),
        )


B = TypeVar("B", bound=Breeding)


class Genetic(Algorithm[B]):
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
