"""Where on the front the next steps should end, and which solutions they start from."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.arrays import FloatArray
from indm2.kernels.distances import farthest_first, neighbours
from indm2.search.population import Population
from indm2.search.state import Stateful

_REMEMBERED_VISITS = 200
# An end or a reference point is aimed at again once its best solution or the scale has moved by
# this many spacings, and otherwise with this chance.
_LEAST_MOVE, _RETRY = 0.02, 0.2


class StepTargets(Stateful):
    """The ends of the front and the reference points first, then the places least visited.

    Attributes:
        visited: (V, m), the aims of recent steps.
        tried: For each reference point and end, the objectives and the scale at its last step.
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
        if len(self.tried) != len(points):
            self.tried = np.full((len(points), 2, m), np.inf)
        moves = (np.abs(self._record(pool.objectives[best]) - self.tried) / archive.scale).max(
            (1, 2)
        )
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
            self.tried[points] = self._record(starts.objectives[rows])
        self.visited = np.vstack((self.visited, aims[finite.all(axis=1)]))[-_REMEMBERED_VISITS:]

    def _record(self, objectives: FloatArray) -> FloatArray:
        return np.stack(np.broadcast_arrays(objectives, self._archive.scale), axis=1)


def _places(unit: FloatArray) -> FloatArray:
    """Aims that differ by the same amount in every objective lead to the same solution."""
    return np.asarray(unit - unit.mean(axis=1, keepdims=True))
