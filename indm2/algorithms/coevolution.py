"""Cooperative coevolution (Atashpendar et al. 2016), around any other algorithm."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import Field

from indm2.algorithms.algorithm import Algorithm, AlgorithmKind
from indm2.algorithms.archives import Archives
from indm2.arrays import BoolArray, FloatArray
from indm2.errors import InputError
from indm2.inputs.settings import Settings
from indm2.search.population import Population

T = TypeVar("T")


class CoevolutionSettings(Settings):
    base: str | dict[str, Any] = Field(description="What each island runs: a name or a design.")
    islands: int = Field(default=4, ge=1, le=16, description="At most one per variable is used.")
    shared: int = Field(default=20, ge=1, le=100, description="Blocks that each island shares.")
    threads: int = Field(
        default=1, ge=1, le=16, description="Islands run at once. The result is the same."
    )

    def base_kind(self) -> AlgorithmKind:
        from indm2.algorithms.catalogue import choose_algorithm  # which lists this algorithm too

        return choose_algorithm(self.base)


class CoevolutionKind(AlgorithmKind):
    """An entry that takes reference points and responds to changes as its base does."""

    def adjusted(self, options: Mapping[str, Any], argument: str) -> Self:
        kind = super().adjusted(options, argument)
        assert isinstance(kind.settings, CoevolutionSettings)
        base = kind.settings.base_kind()
        if isinstance(base, CoevolutionKind):
            raise InputError(argument, f"base: {base.name} has islands itself; choose another")
        return replace(
            kind,
            max_reference_points=base.max_reference_points,
            why_limited=base.why_limited,
            on_problem_change=base.on_problem_change,
            on_preference_change=base.on_preference_change,
        )


class Coevolution(Algorithm[CoevolutionSettings]):
    """Each island varies one block of the variables, and borrows the rest from the others.

    An island is an unchanged base algorithm over all the variables, whose proposals are
    overwritten outside its block. So it stores complete vectors with their own objectives, and
    nothing goes stale when its partners move. Every island has `size` members and a random
    stream of its own; all propose against one frozen copy of the shared blocks, in one batch.
    """

    remembered = (*Algorithm.remembered, "islands", "shared")

    def prepare(self) -> None:
        base, n = self.settings.base_kind(), self.spec.n_variables
        parts = np.array_split(np.arange(n), min(self.settings.islands, n))
        self._blocks = [slice(part[0], part[-1] + 1) for part in parts]
        self._batch_sizes: list[int] = []
        # Starting threads costs more than a generation, so they last until this is collected.
        threads = self.settings.threads
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None
        self.islands = [
            base.implementation(self.spec, base.settings, self.size, self.cycle_length, rng)
            for rng in self.rng.spawn(len(parts))
        ]
        self.shared: FloatArray = np.empty((0, n))

    def sample(self) -> FloatArray:
        samples = self._each(lambda island, _: island.sample())
        self.shared = np.hstack(self._each(lambda _, i: self._offering(i, samples[i])))
        return self._batch(self._each(lambda _, i: self._complete(i, samples[i])))

    def start(self, members: Population) -> None:
        self._deal(members, self._batch_sizes, lambda island, part: island.start(part))

    def restart(self, members: Population, elite: Population) -> None:
        sizes = [len(island.members) for island in self.islands]
        self._deal(members, sizes, lambda island, part: island.restart(part, elite))

    def ask(self) -> FloatArray:
        return self._batch(self._each(lambda island, i: self._complete(i, island.ask())))

    def tell(self, evaluated: Population) -> None:
        self._deal(evaluated, self._batch_sizes, lambda island, part: island.tell(part))

    def elite(self) -> Population:
        return self._merged(island.elite() for island in self.islands)

    def result(self) -> Population:
        return self._merged((island.result() for island in self.islands), self.reference_points)

    def _each(self, work: Callable[[Algorithm[Any], int], T]) -> list[T]:
        """Do the same on every island. The kernels release Python's lock, so threads overlap."""
        for island in self.islands:
            island.reference_points, island.age = self.reference_points, self.age
        if self._pool is None:
            return list(map(work, self.islands, itertools.count()))
        running = [self._pool.submit(work, island, i) for i, island in enumerate(self.islands)]
        wait(running)  # even if one fails: no island may move on while the state is rolled back
        return [future.result() for future in running]

    def _complete(self, index: int, x: FloatArray) -> FloatArray:
        """The island's own block of each row, with a partner drawn afresh for every other."""
        complete, rng = np.empty(x.shape), self.islands[index].rng
        partners = rng.integers(len(self.shared), size=(len(self._blocks), len(x)))
        for other, block in enumerate(self._blocks):
            complete[:, block] = (
                x[:, block] if other == index else self.shared[partners[other], block]
            )
        return complete

    def _batch(self, proposals: list[FloatArray]) -> FloatArray:
        self._batch_sizes = list(map(len, proposals))
        return np.concatenate(proposals)

    def _deal(
        self,
        population: Population,
        sizes: list[int],
        receive: Callable[[Algorithm[Any], Population], None],
    ) -> None:
        """Hand each island its rows, then let all share some of their best."""
        starts = [0, *itertools.accumulate(sizes)]

        def step(island: Algorithm[Any], index: int) -> FloatArray:
            receive(island, population.take(np.arange(starts[index], starts[index + 1])))
            best = island.result()
            return self._offering(index, best.variables, best.front_numbers() == 0)

        self.shared = np.hstack(self._each(step))
        self.members = Population.join([island.members for island in self.islands])

    def _offering(self, index: int, x: FloatArray, among: BoolArray | None = None) -> FloatArray:
        """The island's block of some rows of `x`, drawn with replacement."""
        rows = np.arange(len(x)) if among is None else np.flatnonzero(among)
        drawn = self.islands[index].rng.integers(len(rows), size=self.settings.shared)
        return x[rows[drawn], self._blocks[index]]

    def _merged(self, parts: Iterable[Population], points: FloatArray | None = None) -> Population:
        archives = Archives(self.spec, self.size)
        if points is not None:
            archives.clear(points)
        # A generator of its own, since looking at the front must not alter the run.
        archives.offer(Population.join(list(parts)), np.random.default_rng(0))
        return archives.result()
