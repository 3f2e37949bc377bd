"""Solutions that fall just short of a gap in the front."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.arrays import FloatArray
from indm2.kernels.distances import farthest_first, leads, neighbours
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful

# A near miss lies at least this many spacings from every solution of the front, and behind the
# front by at most this share of that distance. A larger share lets true gaps waste more stencils.
_LEAST_DISTANCE, _MOST_LAG = 1.2, 0.25
_MOST_KEPT = 20
# Once the archive is this full, the front has no gaps that are worth the time to look for.
_FULL = 0.7
# How far beyond the front's ranges one may lie. Farther out is only what ties in one objective.
_MARGIN = 0.03


class NearMisses(Stateful):
    """Where a front is nearly flat or vertical, the least imprecision gets a solution dominated.

    Such solutions mark the places where descent has to be exact.

    Attributes:
        found: The most isolated of them.
        taken: The objectives of those that descent has been given.
    """

    remembered = ("found", "taken")

    def __init__(self, spec: ProblemSpec, archive: Archive) -> None:
        self._nothing = spec.no_solutions()
        self._archive = archive
        self.restart()

    def restart(self) -> None:
        self.found, self.taken = self._nothing, self._nothing.objectives

    def note(self, evaluated: Population) -> None:
        archive = self._archive
        if not archive.size / 5 < len(archive.front) < _FULL * archive.capacity:
            return
        pool = self.found + evaluated
        unit = archive.unit(pool.objectives)
        known = np.concatenate((archive.unit_front, archive.unit(self.taken)))
        distances = neighbours(known, unit, 1)[1][:, 0]
        rows = np.flatnonzero(distances > _LEAST_DISTANCE * archive.spacing)
        rows = rows[(unit[rows].max(axis=1) < 1 + _MARGIN) & (pool.violation[rows] == 0)]
        if len(rows):
            rows = rows[-leads(archive.unit_front, unit[rows]) < _MOST_LAG * distances[rows]]
            weights = archive.importance_at(unit[rows])
            rows = rows[farthest_first(unit[rows], _MOST_KEPT, weights, distances[rows])]
        self.found = pool.take(rows)

    def take(self, count: int) -> FloatArray:
        """The variables of at most `count`, the most isolated first."""
        first = self.found.head(count)
        if len(first):
            self.taken = np.concatenate((self.taken, first.objectives))[-4 * _MOST_KEPT :]
            self.found = self.found.take(np.arange(len(first), len(self.found)))
        return first.variables
