"""Where on the front the next steps should end, and which solutions they start from."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.arrays import FloatArray
from indm2.kernels.distances import farthest_first, neighbours
from indm2.search.population import Population
from indm2.search.state import Stateful

_REMEMBERED_VISITS = 200
# An end or a reference point is aimed at again once its best solution has moved by this many
# spacings, and otherwise with this chance.
_LEAST_MOVE, _RETRY = 0.02, 0.1


class StepTargets(Stateful):
    """The ends of the front and the reference points first, then the places least visited.

    Attributes:
        visited: (V, m), the aims of recent steps.
        tried: The unit objectives from which each end and each reference point was last aimed at.
    """

    remembered = ("visited", "tried")

    def __init__(self, archive: Archive, rng: np.random.Generator) -> None:
        self._archive = archive
        self._rng = rng
        self.restart()

    def restart(self) -> None:
        self.visited: FloatArray = np.empty((0, len(self._archive.scale)))
        self.tried = self.visited

    def choose(self, count: int) -> tuple[Population, FloatArray]:
        """At most `count` starts, and their aims (k, m) in the objectives' own units."""
        archive, rng = self._archive, self._rng
        pool = archive.members if archive.front.violation[0] else archive.front
        pool = pool.where(pool.violation < np.inf)
        unit, m = (pool.objectives - archive.origin) / archive.scale, len(archive.scale)
        points = np.vstack((archive.points, np.where(np.eye(m), archive.origin, np.inf)))
        gaps = unit - (points[:, None] - archive.origin) / archive.scale
        best = (gaps.max(axis=2) + 1e-6 * unit.sum(axis=1)).argmin(axis=1)
        if self.tried.shape != points.shape:
            self.tried = np.full(points.shape, np.inf)
        moves = np.abs(unit[best] - self.tried).max(axis=1)
        due = (moves > _LEAST_MOVE * archive.spacing) | (rng.random(len(best)) < _RETRY)
        due &= due.cumsum() <= count

        spread = unit[: archive.size]
        first, second = rng.integers(len(spread), size=(2, len(spread) + 2 * count))
        near = neighbours(spread, spread, 2 * m)[0]
        second[::2] = near[first[::2], second[::2] % near.shape[1]]
        aims = unit[first] + rng.uniform(0, 0.5, (len(first), 1)) * (unit[second] - unit[first])
        known = np.vstack(((self.visited - archive.origin) / archive.scale, unit[best]))
        clearance = neighbours(_places(known), _places(aims), 1)[1][:, 0]
        weights = np.maximum(archive.importance_at(aims), archive.importance_at(unit[first]))
        rows = farthest_first(_places(aims), count - int(due.sum()), weights, clearance)
        starts = pool.take(np.append(best[due], first[rows]))
        return starts, np.vstack((points[due], archive.origin + aims[rows] * archive.scale))

    def note(self, starts: Population, aims: FloatArray) -> None:
        """These have been aimed at with a surrogate that holds at their starts."""
        archive, m = self._archive, aims.shape[1]
        finite = np.isfinite(aims)
        ends = (finite[:, None] == np.eye(m, dtype=np.bool_)).all(axis=2)
        rows, points = np.hstack(((aims[:, None] == archive.points).all(axis=2), ends)).nonzero()
        if len(self.tried) == len(archive.points) + m:
            self.tried = self.tried.copy()
            self.tried[points] = (starts.objectives[rows] - archive.origin) / archive.scale
        self.visited = np.vstack((self.visited, aims[finite.all(axis=1)]))[-_REMEMBERED_VISITS:]


def _places(unit: FloatArray) -> FloatArray:
    """Aims that differ by the same amount in every objective lead to the same solution."""
    return np.asarray(unit - unit.mean(axis=1, keepdims=True))
