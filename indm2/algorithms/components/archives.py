"""Leader archives: one for the whole front, or one per reference point's region."""

from typing import Literal, TypeAlias

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.decisions.achievement import in_regions
from indm2.kernels import archive as kernels
from indm2.kernels.random import new_stream
from indm2.kernels.ranking import tournaments
from indm2.kernels.sorted_archive import offer_sorted
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful

Density: TypeAlias = Literal["crowding", "hypervolume", "spatial-spread"]
_DENSITIES: dict[Density, int] = {
    "crowding": kernels.CROWDING,
    "hypervolume": kernels.HYPERVOLUME,
    "spatial-spread": kernels.SPATIAL_SPREAD,
}
_NO_STREAM = np.zeros(1, dtype=np.uint64)


class Archives(Stateful):
    """The archives of SMPSO/RP (Nebro et al. 2018), which share `capacity` equally.

    `members` holds them end to end, archive g in the rows starts[g]:starts[g + 1].
    """

    remembered = ("points", "members", "starts", "scores")

    def __init__(self, spec: ProblemSpec, capacity: int, density: Density = "crowding") -> None:
        self._space = spec
        self._capacity = capacity
        self._density = _DENSITIES[density]
        self._sorted = spec.n_objectives == 2 and density != "spatial-spread"
        self.clear(np.empty((0, spec.n_objectives)))

    def clear(self, points: FloatArray) -> None:
        """Start anew with an empty archive per point, or a single one if there is no point."""
        self.points = points
        self.members = self._space.no_solutions()
        self.starts: IntArray = np.zeros(max(len(points), 1) + 1, dtype=np.int64)
        self.scores: FloatArray = np.empty(0)

    def offer(self, candidates: Population, rng: np.random.Generator) -> None:
        members = self.members
        capacity = max(self._capacity // (len(self.starts) - 1), 1)
        if self._sorted:
            rows, self.starts, self.scores = offer_sorted(
                members.objectives,
                members.violation,
                candidates.objectives,
                candidates.violation,
                self.starts,
                self.points,
                capacity,
                self._density == kernels.HYPERVOLUME,
                new_stream(rng),
            )
        else:
            rows, self.starts, self.scores = kernels.offer(
                np.concatenate((members.objectives, candidates.objectives)),
                np.concatenate((members.violation, candidates.violation)),
                self.starts,
                self.points,
                capacity,
                self._density,
                new_stream(rng),
            )
        self.members = members.merged(candidates, rows)

    def leaders(
        self, count: int, rng: np.random.Generator, tournament: int = 2, distinct: bool = False
    ) -> IntArray:
        """Rows of `members`: each the loneliest of `tournament` from one random archive."""
        return tournaments(self.scores, self.starts, count, tournament, distinct, new_stream(rng))

    def result(self) -> Population:
        """The members inside their own region; for a region not reached, its placeholder."""
        if not len(self.points):
            return self.members
        archive = np.repeat(np.arange(len(self.points)), np.diff(self.starts))
        inside = in_regions(self.members.objectives, self.points)[np.arange(len(archive)), archive]
        reached = np.bincount(archive, inside, len(self.points)) > 0
        return self.members.where(inside | ~reached[archive])


def thin(objectives: FloatArray, keep: int, density: Density = "crowding") -> IntArray:
    """The rows of one front that remain after dropping the densest, one at a time."""
    return _prune(objectives, np.array([0, len(objectives)]), keep, density)[0]


def crowding_distances(objectives: FloatArray, starts: IntArray) -> FloatArray:
    """Each row's crowding distance within its front, the rows starts[g]:starts[g + 1]."""
    return _prune(objectives, starts, len(objectives), "crowding")[2]


def _prune(
    objectives: FloatArray, starts: IntArray, keep: int, density: Density
) -> tuple[IntArray, IntArray, FloatArray]:
    # Full archives and no candidates: nothing is compared and nothing is drawn.
    feasible, no_points = np.zeros(len(objectives)), objectives[:0]
    return kernels.offer(
        objectives, feasible, starts, no_points, keep, _DENSITIES[density], _NO_STREAM
    )
