"""Solutions that fall just short of filling a gap in the front."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.arrays import FloatArray
from indm2.kernels import in_place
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
# A gap is filled once a solution lies within so many spacings of the near miss. If fewer than this
# share are, the gaps are mostly true ones, and descent is less eager to go there.
_FILLED, _FAIR_SUCCESS, _LEARNING_RATE = 0.5, 0.15, 0.3


class NearMisses(Stateful):
    """Where a front is nearly flat or vertical, the least imprecision gets a solution dominated.

    Such solutions mark the places where descent has to be exact.

    Attributes:
        found: The most isolated of them.
        taken: The objectives of those that descent has been given.
        success: The share of those whose gap has been filled. It outlasts changes.
    """

    remembered = ("found", "taken", "success")

    def __init__(self, spec: ProblemSpec, archive: Archive) -> None:
        self._nothing = spec.no_solutions()
        self._archive = archive
        self.success = _FAIR_SUCCESS
        self.restart()

    def restart(self) -> None:
        self.found, self.taken = self._nothing, self._nothing.objectives

    @property
    def worth(self) -> float:
        """From 0 to 1, how likely descent is to make something of them."""
        return min(self.success / _FAIR_SUCCESS, 1.0) ** 2

    def note(self, evaluated: Population) -> None:
        archive, least = self._archive, _LEAST_DISTANCE * self._archive.spacing
        if not archive.size / 5 < len(archive.front) < _FULL * archive.capacity:
            return
        unit = archive.unit(np.concatenate((self.found.objectives, evaluated.objectives)))
        clearance = np.zeros(len(unit))
        _measure_isolation(
            archive.unit_front,
            archive.unit(self.taken),
            unit,
            evaluated.violation,
            least,
            clearance,
        )
        rows = clearance.nonzero()[0]
        if len(rows) > 1:
            unit = unit.take(rows, 0)
            weights = archive.importance_at(unit)
            rows = rows.take(farthest_first(unit, _MOST_KEPT, weights, clearance.take(rows)))
        self.found = self.found.merged(evaluated, rows) if len(rows) else self._nothing

    def take(self, count: int) -> FloatArray:
        """The variables of at most `count`, the most isolated first."""
        archive, found = self._archive, self.found
        if count and len(found):
            if len(self.taken):
                distances = nearest_distances(archive.unit_front, archive.unit(self.taken))
                filled = np.count_nonzero(distances < _FILLED * archive.spacing) / len(distances)
                self.success += _LEARNING_RATE * (filled - self.success)
            self.taken = np.concatenate((self.taken, found.objectives[:count]))[-4 * _MOST_KEPT :]
            self.found = found.part(slice(count, None))
        return found.variables[:count]


@in_place
def _measure_isolation(
    front: FloatArray,
    taken: FloatArray,
    unit: FloatArray,
    violation: FloatArray,
    least: float,
    clearance: FloatArray,
) -> None:
    """Each near miss's distance from the front and the `taken`. `violation` is of the last rows."""
    for row in range(len(unit)):
        nearest, lag, new = np.inf, -np.inf, row + len(violation) - len(unit)
        for k in range(unit.shape[1]):
            nearest = nearest if unit[row, k] < 1 + _MARGIN else 0.0
        if new >= 0 and violation[new]:
            continue
        for member in range(len(front)):
            if nearest <= least * least:
                break
            square, behind = 0.0, np.inf
            for k in range(unit.shape[1]):
                gap = unit[row, k] - front[member, k]
                square, behind = square + gap * gap, gap if gap < behind else behind
            nearest, lag = square if square < nearest else nearest, behind if behind > lag else lag
        if nearest > least * least and lag < _MOST_LAG * np.sqrt(nearest):
            for other in range(len(taken)):
                square = 0.0
                for k in range(unit.shape[1]):
                    square += (unit[row, k] - taken[other, k]) ** 2
                nearest = min(nearest, square)
            clearance[row] = np.sqrt(nearest) if nearest > least * least else 0.0
