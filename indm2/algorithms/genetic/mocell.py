"""MOCell (Nebro et al. 2009), in the synchronous form of Nebro et al. (2007)."""

import math

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.algorithms.components.archives import Archives, crowding_distances
from indm2.algorithms.components.variation import Variation
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.kernels.ranking import front_numbers, keep_or_replace
from indm2.search.population import Population


class MOCell(Algorithm[Variation]):
    """Members sit on a grid. Each cell's child has one parent nearby and one from the archive.

    All cells breed at once, so that a generation is one batch.
    """

    remembered = (*Algorithm.remembered, "archives")

    def prepare(self) -> None:
        self._neighbourhoods = neighbourhoods(self.size)
        self.archives = Archives(self.spec, self.size)

    def restart(self, members: Population, elite: Population) -> None:
        self.members = members
        self.archives.clear(self.reference_points)
        self.archives.offer(elite + members, self.rng)

    def ask(self) -> FloatArray:
        size, rng, members = self.size, self.rng, self.members
        drawn = rng.integers(self._neighbourhoods.shape[1], size=(2, size))
        one, other = self._neighbourhoods[np.arange(size), drawn]
        near = np.where(_beats(members.take(one), members.take(other)), one, other)
        parents = np.column_stack((near, size + self.archives.leaders(size, rng))).ravel()
        x = np.concatenate((members.variables, self.archives.members.variables))
        children = self.settings.cross(x, parents, self.spec, rng)[::2].copy()
        self.settings.mutate(children, self.spec, rng)
        return children

    def tell(self, evaluated: Population) -> None:
        """A child takes its cell if it dominates the member there.

        If neither dominates, it does so unless it would be the worst of its neighbourhood.
        """
        members, cells = self.members, np.arange(self.size)
        groups = np.column_stack((self._neighbourhoods, self.size + cells))
        is_worst = worst_of_each(members + evaluated, groups) == groups.shape[1] - 1
        replaces = _beats(evaluated, members) | ~(_beats(members, evaluated) | is_worst)
        self.members = members.merged(evaluated, cells + self.size * replaces)
        self.archives.offer(evaluated, self.rng)

    def elite(self) -> Population:
        return self.archives.members

    def result(self) -> Population:
        return self.archives.members


def neighbourhoods(size: int) -> IntArray:
    """(size, 9): each cell and the eight around it.

    The end of a row joins the start of the next, so that any number of cells forms a torus.
    """
    steps = np.arange(-1, 2)
    offsets = (math.isqrt(size) * steps[:, None] + steps).ravel()
    return (np.arange(size)[:, None] + offsets) % size


def worst_of_each(solutions: Population, groups: IntArray) -> IntArray:
    """For each group of rows, the place of the most crowded one in the group's last front."""
    objectives, violation = solutions.objectives[groups], solutions.violation[groups]
    fronts = np.array(list(map(front_numbers, objectives, violation)))
    is_last = fronts == fronts.max(axis=1, keepdims=True)
    starts = np.concatenate(([0], is_last.sum(axis=1).cumsum()))
    room = np.full(groups.shape, np.nan)
    room[is_last] = np.nan_to_num(crowding_distances(objectives[is_last], starts))
    return np.asarray(np.nanargmin(room, axis=1))


def _beats(one: Population, other: Population) -> BoolArray:
    """Row for row: by a smaller violation, or else by dominance."""
    rows = keep_or_replace(one.objectives, one.violation, other.objectives, other.violation)
    return rows < len(one)
