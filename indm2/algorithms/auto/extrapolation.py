"""Following narrow wedges and valleys, along the lines that the search has come by."""

import numpy as np

from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray, IntArray
from indm2.kernels.distances import leads, nearest_distances, neighbours
from indm2.search.population import Population

# Generations after a change that are left to the models, which are quicker wherever they hold.
_EARLIEST_AGE = 12
# More remembered solutions and farther neighbours give truer directions, and cost time.
_REMEMBERED, _NEIGHBOURS = 600, 32
_FACTORS = (-0.7, 0.5)  # the powers of ten between which F lies
# The best so many moves of a turn are each repeated so many times, in at most half of the next.
_MOST_SUCCESSES, _REPEATS = 8, 6
# In spacings: the least advance that is a success, and the most that is expected again.
_LEAST_ADVANCE, _MOST_ADVANCE = 0.02, 1.0
_REWARD_WHEN_STALLED = 0.05  # a little more than that of genetic variation


class Extrapolation(ContinuousOperator):
    """Pattern moves x + F (x - y) (Hooke and Jeeves 1961), from a solution x of the front.

    y is one of the nearest among the present and earlier solutions of the front. Those lie along
    whatever wedge or valley x is in, so the moves take on its direction and its scale.

    Attributes:
        visited: Those solutions, in the unit cube.
        bases: The x of the last proposals.
        heads, tails: The last proposals that advanced the front, and their x.
        advance: By how much the best of them did, in spacings.
    """

    remembered = ("visited", "bases", "heads", "tails", "advance")

    def restart(self) -> None:
        self.visited = self.bases = self.heads = self.tails = self._nothing()
        self.advance = 0.0

    @property
    def dormant(self) -> bool:
        if self.archive.age < _EARLIEST_AGE:
            return True
        return not (self.model.is_rugged or self.archive.front.constraints.size)

    @property
    def expected_reward(self) -> float:
        return max(self.advance, _REWARD_WHEN_STALLED * (self.archive.stalls > 0))

    def propose(self, count: int) -> FloatArray:
        spec, rng = self.spec, self.rng
        self._remember(self.archive.front.variables[: self.archive.size])
        x = self.archive.front.variables[self._spread_rows(count)]
        near, _ = neighbours(self.visited, spec.to_unit(x), _NEIGHBOURS)
        # Ranks are log-uniform, so that every scale is tried. Rank 0 is mostly x itself.
        ranks = (near.shape[1] ** rng.random(count)).astype(np.int64) % near.shape[1]
        y = spec.from_unit(self.visited[near[np.arange(count), ranks]])
        repeats = np.arange(min(count // 2, _REPEATS * len(self.heads)))
        x[repeats] = self.heads.take(repeats, 0, mode="wrap")
        y[repeats] = self.tails.take(repeats, 0, mode="wrap")
        self.bases = x
        factors = 10 ** rng.uniform(*_FACTORS, (count, 1))
        moved: FloatArray = x + factors * (x - y) * self.model.continuous
        return moved

    def learn(self, evaluated: Population) -> None:
        archive = self.archive
        admitted = archive.progress(evaluated) > 0
        # How far each dominates some solution of the front. Filling a gap is no advance.
        margins = -leads(-archive.unit_front, -archive.unit(evaluated.objectives))
        advances = np.where(admitted & (evaluated.violation == 0), margins / archive.spacing, 0.0)
        rows = (-advances).argsort(kind="stable")[:_MOST_SUCCESSES]
        rows = rows[advances[rows] > _LEAST_ADVANCE]
        self.heads, self.tails = evaluated.variables[rows], self.bases[rows]
        self.advance = min(float(advances[rows].max(initial=0.0)), _MOST_ADVANCE)
        self._remember(evaluated.variables[admitted])

    def _remember(self, x: FloatArray) -> None:
        unit = self.spec.to_unit(x)
        new = unit[nearest_distances(self.visited, unit) > 0]
        self.visited = np.concatenate((self.visited, new))[-_REMEMBERED:]

    def _spread_rows(self, count: int) -> IntArray:
        """Random rows of the front, among which a tight cluster counts as one solution."""
        archive = self.archive
        rows = self.rng.permutation(min(len(archive.front), archive.size))
        cells = np.floor(
            archive.unit_front[rows] * archive.importance[rows, None] / archive.spacing
        )
        return self.rng.choice(rows[np.unique(cells, axis=0, return_index=True)[1]], count)
