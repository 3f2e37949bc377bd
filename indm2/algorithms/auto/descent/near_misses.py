"""Solutions that fall just short of a gap in the front."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.arrays import FloatArray
from indm2.kernels import kernel
from indm2.kernels.distances import farthest_first, nearest_distances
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
        distances = _isolation(archive.unit_front, unit, _LEAST_DISTANCE * archive.spacing)
        rows = (distances * (pool.violation == 0)).nonzero()[0]
        if len(rows):
            unit = unit.take(rows, 0)
            clearance = np.minimum(
                distances[rows], nearest_distances(archive.unit(self.taken), unit)
            )
            order = farthest_first(unit, _MOST_KEPT, archive.importance_at(unit), clearance)
            rows = rows[order[clearance[order] > _LEAST_DISTANCE * archive.spacing]]
        self.found = pool.take(rows) if len(rows) else self._nothing

    def take(self, count: int) -> FloatArray:
        """The variables of at most `count`, the most isolated first."""
        first = self.found.head(count)
        if len(first):
            self.taken = np.concatenate((self.taken, first.objectives))[-4 * _MOST_KEPT :]
            self.found = self.found.take(np.arange(len(first), len(self.found)))
        return first.variables


@kernel
def _isolation(front: FloatArray, unit: FloatArray, least: float) -> FloatArray:
    """Each near miss's distance from the front, and 0 for every other row."""
    distances = np.zeros(len(unit))
    for row in range(len(unit)):
        nearest, lag = np.inf, -np.inf
        for k in range(unit.shape[1]):
            nearest = nearest if unit[row, k] < 1 + _MARGIN else 0.0
        for member in range(len(front)):
            if nearest <= least * least:
                break
            square, behind = 0.0, np.inf
            for k in range(unit.shape[1]):
                gap = unit[row, k] - front[member, k]
                square, behind = square + gap * gap, min(behind, gap)
            nearest, lag = min(nearest, square), max(lag, behind)
        if nearest > least * least and lag < _MOST_LAG * np.sqrt(nearest):
            distances[row] = np.sqrt(nearest)
    return distances
