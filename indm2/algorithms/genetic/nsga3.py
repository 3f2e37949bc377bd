"""NSGA-III (Deb and Jain 2014), with the constraint handling of Jain and Deb (2014)."""

import numpy as np
from pydantic import Field

from indm2.algorithms.components.variation import Variation
from indm2.algorithms.genetic.directions import layered_lattice
from indm2.algorithms.genetic.generational import Genetic
from indm2.arrays import FloatArray, IntArray
from indm2.kernels.survival import leading_fronts
from indm2.search.population import Population

# The paper's weight on the other objectives, in the search for the extreme point of one.
_OFF_AXIS_WEIGHT = 1e6
# A share of the range below which a value counts as on the axis. Without it, a solution far from
# the front wins for being nearer to the axis by a trifle (Blank, Deb and Roy 2019). A smaller share
# keeps outdated extreme points for longer, and a larger one tilts the plane on a curved front.
_ON_AXIS = 4e-3
_MOST_INTERCEPT = 1e3  # in ranges; beyond this or its inverse, the plane is degenerate


class NSGA3Settings(Variation):
    crossover_probability: float = Field(default=1.0, ge=0, le=1)
    crossover_index: float = Field(default=30.0, ge=0, le=10_000)


class NSGA3(Genetic[NSGA3Settings]):
    """Admits whole fronts in order, and fills up along the directions that have fewest members.

    Attributes:
        ideal, extremes: The best feasible values, and the objectives of the solution nearest to
            each axis, since the last restart.
    """

    remembered = (*Genetic.remembered, "ideal", "extremes")

    def prepare(self) -> None:
        super().prepare()
        self._directions = layered_lattice(self.size, self.spec.n_objectives)
        self._forget_scale()

    def restart(self, members: Population, elite: Population) -> None:
        self._forget_scale()
        super().restart(members, elite)

    @np.errstate(all="ignore")
    def survivors(self, merged: Population) -> tuple[IntArray, FloatArray]:
        rows, starts = leading_fronts(merged.front_numbers(), self.size)
        if not merged.violation[rows[-1]]:
            unit = self._normalized(merged.objectives[rows], starts[1])
            admitted = starts[-2]
            order = niching_order(*associate(unit, self._directions), admitted, self.rng)
            rows = np.concatenate((rows[:admitted], rows[admitted + order]))
        rows = rows[: self.size]
        # Feasible parents are drawn at random, so only the violation decides a tournament.
        return rows, -merged.violation[rows]

    def _forget_scale(self) -> None:
        self.ideal: FloatArray = np.full(self.spec.n_objectives, np.inf)
        self.extremes: FloatArray = np.empty((0, self.spec.n_objectives))

    def _normalized(self, objectives: FloatArray, n_best: int) -> FloatArray:
        """The paper's Algorithm 2, for rows of which the first `n_best` are non-dominated."""
        self.ideal = np.minimum(self.ideal, objectives.min(axis=0))
        candidates = np.concatenate((self.extremes, objectives[:n_best]))
        gaps, widest = candidates - self.ideal, objectives.max(axis=0) - self.ideal
        ranges = (objectives[:n_best] - self.ideal).max(axis=0)
        ranges = np.where(ranges > 0, ranges, np.where(widest > 0, widest, 1.0))
        shares = np.where(gaps < _ON_AXIS * ranges, 0.0, gaps / ranges)
        weights = np.where(np.eye(len(ranges), dtype=np.bool_), 1.0, _OFF_AXIS_WEIGHT)
        self.extremes = candidates[(shares * weights[:, None]).max(axis=2).argmin(axis=1)]
        reach = intercepts((self.extremes - self.ideal) / ranges)
        scale = ranges if reach is None else reach * ranges
        return np.asarray((objectives - self.ideal) / scale)


def intercepts(extremes: FloatArray) -> FloatArray | None:
    """Where the plane through m points meets the axes; None unless it meets each beyond 0."""
    try:
        normal = np.linalg.solve(extremes, np.ones(len(extremes)))
    except np.linalg.LinAlgError:
        return None
    sound = (normal > 1 / _MOST_INTERCEPT) & (normal < _MOST_INTERCEPT)
    return np.asarray(1 / normal) if sound.all() else None


def associate(unit: FloatArray, directions: FloatArray) -> tuple[IntArray, FloatArray]:
    """Each row's nearest direction, and its squared distance from that line (Algorithm 3)."""
    lines = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    along = np.einsum("km,dm->kd", unit, lines)
    nearest = along.argmax(axis=1)
    return nearest, ((unit - along.max(axis=1)[:, None] * lines[nearest]) ** 2).sum(axis=1)


def niching_order(
    niches: IntArray, distances: FloatArray, admitted: int, rng: np.random.Generator
) -> IntArray:
    """The order in which Algorithm 4 picks the rows after the first `admitted`, counted from there.

    It always serves a niche with the fewest members. An empty one takes its nearest candidate,
    and any other a random one. So the order is by how many members the niche has by then.
    """
    counts = np.bincount(niches[:admitted], minlength=niches.max() + 1)
    niches, distances = niches[admitted:], distances[admitted:]
    by_distance = np.lexsort((distances, niches))
    nearest = by_distance[np.unique(niches[by_distance], return_index=True)[1]]
    lots = rng.random(len(niches))
    lots[nearest[counts[niches[nearest]] == 0]] = -1
    queue = np.lexsort((lots, niches))
    ahead = np.arange(len(queue)) - np.searchsorted(niches[queue], niches[queue])
    order: IntArray = queue[np.lexsort((rng.random(len(queue)), counts[niches[queue]] + ahead))]
    return order
