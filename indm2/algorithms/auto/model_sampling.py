"""Passing what was gained at a few places on to the rest of the front, through the model."""

import numpy as np

from indm2.algorithms.auto.interpolation import Interpolation
from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray
from indm2.kernels import in_place

# The most that descent's gain leads projection to expect, and the share of that for sampling.
_MOST_REWARD, _SAMPLING_SHARE = 2.0, 0.25
# What is left of that gain once a whole population has been projected.
_LEFT_OVER = 0.1
# A smaller move, in shares of the ranges, is not worth an evaluation.
_LEAST_GAP = 1e-4
# One sample in so many is at a random position. Those find missing pieces, and waste true gaps.
_RANDOM_ONE_IN = 4


class ModelProjection(ContinuousOperator):
    """Moves the solutions that are farthest from the model onto it, each at its own position."""

    @property
    def expected_reward(self) -> float:
        return min(self.model.pending_gain, _MOST_REWARD)

    def propose(self, count: int) -> FloatArray:
        if not self.model.ready:
            return self._nothing()
        x = (self.archive.front + self.archive.reserve).variables
        x = x.take(self.rng.random(len(x)).argsort()[: 2 * count + 20], 0)
        projected = self.model.project(x)
        self.model.pending_gain = self.expected_reward * _LEFT_OVER ** (count / self.archive.size)
        gaps = np.zeros(len(x))
        _measure_moves(x, projected, *self.spec.writable_bounds, gaps)
        count = min(count, int(np.count_nonzero(gaps > _LEAST_GAP)))
        return projected.take(gaps.argsort()[len(x) - count :], 0)


class ModelSampling(Interpolation):
    """Takes position variables from interpolation or at random, and the rest from the model."""

    @property
    def expected_reward(self) -> float:
        return min(self.model.pending_gain, _MOST_REWARD) * _SAMPLING_SHARE

    def propose(self, count: int) -> FloatArray:
        if not self.model.ready:
            return self._nothing()
        x = super().propose(
            count - (count + int(self.rng.random() * _RANDOM_ONE_IN)) // _RANDOM_ONE_IN
        )
        return self.model.project(
            np.concatenate((x, self.model.anywhere(count - len(x), self.rng)))
        )


@in_place
def _measure_moves(
    x: FloatArray, moved: FloatArray, lower: FloatArray, upper: FloatArray, gaps: FloatArray
) -> None:
    """Each row's largest move in one variable, as a share of its range."""
    for j in range(len(lower)):
        rate = 1 / (upper[j] - lower[j] + 1e-300)
        for row in range(len(x)):
            gap = abs(moved[row, j] - x[row, j]) * rate
            gaps[row] = gap if gap > gaps[row] else gaps[row]
