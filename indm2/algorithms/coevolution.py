"""Cooperative coevolution (Atashpendar et al. 2016), around any other algorithm."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import Field

from indm2.algorithms.algorithm import Algorithm, AlgorithmKind
from indm2.algorithms.components.archives import Archives
from indm2.arrays import BoolArray, FloatArray
from indm2.errors import InputError
from indm2.inputs.settings import Settings
from indm2.problems.parameters import Parameters
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population

T = TypeVar("T")


class CoevolutionSettings(Settings):
    base: str | dict[str, Any] = Field(description="What each island runs: a name or a design.")
    islands: int = Field(default=4, ge=1, le=16, description="At most one per variable is used.")
    shared: int = Field(default=20, ge=1, le=100, description="Blocks that each island shares.")
    threads: int = Field(
        default=1, ge=1, le=16, description="Islands run at once. The result is the same."
    )


@dataclass(frozen=True, kw_only=True)
class CoevolutionKind(AlgorithmKind):
    """An entry that takes variables and points, and responds to changes, as its base does."""

    choose_base: Callable[[str | Mapping[str, Any]], AlgorithmKind]

    def adjusted(self, options: Mapping[str, Any], argument: str) -> Self:
        kind = super().adjusted(options, argument)
        base = self.choose_base(kind._own_settings.base)
        if isinstance(base, CoevolutionKind):
            raise InputError(argument, f"base: {base.name} has islands itself; choose another")
        return replace(
            kind,
            variable_kinds=base.variable_kinds,
            max_reference_points=base.max_reference_points,
            why_limited=base.why_limited,
            on_problem_change=base.on_problem_change,
            on_preference_change=base.on_preference_change,
        )

    def create(
        self,
        spec: ProblemSpec,
        size: int,
        cycle_length: int,
        rng: np.random.Generator,
        structure: Callable[[Parameters], Any] | None = None,
    ) -> Algorithm[Any]:
        settings = self._own_settings
        return Coevolution(spec, settings, size, cycle_length, rng, self.choose_base(settings.base))

    @property
    def _own_settings(self) -> CoevolutionSettings:
        assert isinstance(self.settings, CoevolutionSettings)
        return self.settings


class Coevolution(Algorithm[CoevolutionSettings]):
    """Each island varies one block of the variables, and borrows the rest from the others.

    An island is an unchanged base algorithm over all the variables, whose proposals are
    overwritten outside its block. So it stores complete vectors with their own objectives, and
    nothing goes stale when its partners move. Every island has `size` members and a random
    stream of its own; all propose against one frozen copy of the shared blocks, in one batch.
    """

    remembered = (*Algorithm.remembered, "islands", "shared")

    def __init__(
        self,
        spec: ProblemSpec,
        settings: CoevolutionSettings,
        size: int,
        cycle_length: int,
        rng: np.random.Generator,
        base: AlgorithmKind,
    ) -> None:
        super().__init__(spec, settings, size, cycle_length, rng)
        self._blocks = _blocks(spec, settings.islands)
        self._batch_sizes: list[int] = []
        # Starting threads costs more than a generation, so they last until this is collected.
        threads = self.settings.threads
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None
        self.islands = [
            base.create(spec, size, cycle_length, own) for own in rng.spawn(len(self._blocks))
        ]
        self.shared: FloatArray = np.empty((0, spec.n_variables))

    def sample(self) -> FloatArray:
        samples = self._each(lambda island, _: island.sample())
        self.shared = np.hstack(self._each(lambda _, i: self._shared_block(i, samples[i])))
        return self._batch(self._each(lambda _, i: self._complete(i, samples[i])))

    def start(self, members: Population) -> None:
        self._distribute(members, self._batch_sizes, lambda island, part: island.start(part))

    def restart(self, members: Population, elite: Population) -> None:
        sizes = [len(island.members) for island in self.islands]
        self._distribute(members, sizes, lambda island, part: island.restart(part, elite))

    def ask(self) -> FloatArray:
        return self._batch(self._each(lambda island, i: self._complete(i, island.ask())))

    def tell(self, evaluated: Population) -> None:
        self._distribute(evaluated, self._batch_sizes, lambda island, part: island.tell(part))

    def elite(self) -> Population:
        return self._merged(island.elite() for island in self.islands)

    def result(self) -> Population:
        return self._merged((island.result() for island in self.islands), self.reference_points)

    def _each(self, work: Callable[[Algorithm[Any], int], T]) -> list[T]:
        """Do the same on every island. The kernels release Python's lock, so threads overlap."""
        for island in self.islands:
            island.reference_points, island.age = self.reference_points, self.age
            island.parameters, island.limits = self.parameters, self.limits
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

    def _distribute(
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
            return self._shared_block(index, best.variables, best.front_numbers() == 0)

        self.shared = np.hstack(self._each(step))
        self.members = Population.join([island.members for island in self.islands])

    def _shared_block(
        self, index: int, x: FloatArray, among: BoolArray | None = None
    ) -> FloatArray:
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


def _blocks(spec: ProblemSpec, islands: int) -> list[slice]:
    """The columns of each island, about equally many. No permutation is divided."""
    parts = np.array_split(np.arange(spec.n_variables), min(islands, spec.n_variables))
    cuts = np.array([*(part[0] for part in parts), spec.n_variables])
    for places in spec.permutations:
        inside = (places.start < cuts) & (cuts < places.stop)
        nearer_start = 2 * cuts < places.start + places.stop
        cuts = np.where(inside, np.where(nearer_start, places.start, places.stop), cuts)
    return list(itertools.starmap(slice, itertools.pairwise(np.unique(cuts).tolist())))
