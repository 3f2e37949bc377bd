"""Making the recommended solutions and the corners exact, by secant steps along the front."""

import numpy as np

from indm2.algorithms.auto.landmarks import achievements, landmark_aims
from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray, IntArray
from indm2.kernels.algebra import inverses
from indm2.kernels.distances import neighbours

_STEPS_PER_LANDMARK = 4
# Secants reach to any of this many neighbours for each objective. Near ones suit a curved set,
# and far ones a rough one.
_NEIGHBOURS = 6
_LONGEST_STEP = 3.0  # in lengths of a secant
# The recommendations are settled after this many turns in which they gained less than this
# share of the ranges. The limit on turns ends the chase of a noisy or an endless objective.
_QUIET_TURNS, _LEAST_GAIN, _MOST_TURNS = 3, 1e-6, 20
_REWARD_UNTIL_SETTLED = 0.05


class LandmarkRefinement(ContinuousOperator):
    """Lowers the achievement value of each landmark. Descent takes it onto the Pareto set.

    With secants D (m - 1, m) to neighbours on the front, a landmark with gaps g to its reference
    point has g + c D after the move c S, where S holds the same secants in the variables. The step
    is the c that makes all gaps equal. At an edge or corner none does, so every other step follows
    a single secant, in whichever direction the achievement value falls.

    Attributes:
        recommended: (K, m), the recommended solutions' objectives at the last turn.
        turns, quiet: Its turns since the last change, and how many in a row gained nothing.
    """

    remembered = ("recommended", "turns", "quiet")

    def restart(self) -> None:
        self.recommended: FloatArray = np.empty((0, self.spec.n_objectives))
        self.turns = self.quiet = 0

    @property
    def unfinished(self) -> bool:
        settled = self.quiet >= _QUIET_TURNS or self.turns >= _MOST_TURNS
        return not settled and len(self.archive.points) > 0 and self._usable

    @property
    def expected_reward(self) -> float:
        return _REWARD_UNTIL_SETTLED * self.unfinished

    @property
    def dormant(self) -> bool:
        """The two ends of a curve are left to the other operators, unless ranges matter."""
        return not ((len(self.archive.points) or self.spec.n_objectives > 2) and self._usable)

    def wanted(self, balance: int, room: int) -> int:
        points, m = self.archive.points.shape
        count = min(_STEPS_PER_LANDMARK * (points + m), self.archive.size // 2)
        return count if 2 * balance >= count else 0

    def propose(self, count: int) -> FloatArray:
        archive, rng, (points, m) = self.archive, self.rng, self.archive.points.shape
        unit, x = archive.unit_front, archive.front.variables
        aims, augmentations = landmark_aims(archive.unit(archive.points))
        values = achievements(unit, aims, augmentations)
        best = values.argmin(axis=1)
        self._note(best[:points], aims[:points], augmentations[:points])
        # Half of the steps go to the recommendations.
        which = rng.integers(len(aims), size=count)
        if points:
            which[: count // 2] %= points
        rows, near = best[which], neighbours(unit, unit[best], _NEIGHBOURS * m + 1)[0][which]
        keys = rng.random((count, near.shape[1] - 1)) * np.arange(1, near.shape[1])
        ends = near[np.arange(count)[:, None], 1 + keys.argsort(axis=1)[:, : m - 1]]
        shares = equalizing_shares(unit[rows] - aims[which], unit[ends] - unit[rows, None])
        single = (which >= points) | (np.arange(count) % 2 == 1)
        # A neighbour is no better than the landmark, so the value falls away from it.
        shares[single] = 0
        shares[single, 0] = -_LONGEST_STEP * 10 ** rng.uniform(-2, 0, np.count_nonzero(single))
        moves = np.einsum("kc,kcn->kn", shares, x[ends] - x[rows, None])
        return np.asarray(x[rows] + moves * self.model.continuous)

    @property
    def _usable(self) -> bool:
        front = self.archive.front
        return len(front) >= self.spec.n_objectives and not front.violation[0]

    def _note(self, rows: IntArray, aims: FloatArray, augmentations: FloatArray) -> None:
        archive, gain = self.archive, np.inf
        if len(self.recommended):
            before, now = (
                achievements(unit, aims, augmentations).diagonal()
                for unit in (archive.unit(self.recommended), archive.unit_front[rows])
            )
            gain = (before - now).max()
        self.recommended, self.turns = archive.front.objectives[rows], self.turns + 1
        self.quiet = 0 if gain > _LEAST_GAIN else self.quiet + 1


def equalizing_shares(gaps: FloatArray, secants: FloatArray) -> FloatArray:
    """(k, m - 1): the c for which all of gaps (k, m) + c @ secants (k, m - 1, m) are equal."""
    centred = secants - np.add.reduce(secants, 2, keepdims=True) / secants.shape[2]
    gram = np.einsum("kam,kbm->kab", centred, centred)
    gram *= 1 + 1e-9 * np.eye(gram.shape[1])
    shares = -np.einsum("kab,kbm,km->ka", inverses(gram), centred, gaps)
    shares /= np.maximum(np.abs(shares).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
    return np.where(np.isnan(shares), 0.0, shares)
