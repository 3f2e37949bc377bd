"""Passing what was gained at a few places on to the rest of the front, through the model."""

import numpy as np

from indm2.algorithms.auto.interpolation import Interpolation
from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray

_MOST_REWARD = 2.0
_LEAST_GAP = 1e-4


class ModelProjection(ContinuousOperator):
    """Redraws the solutions that are farthest from the model, each at its own place."""

    @property
    def expected_reward(self) -> float:
        return min(self.model.pending_gain, _MOST_REWARD)

    def propose(self, count: int) -> FloatArray:
        if not self.model.ready:
            return self._nothing()
        x = np.concatenate((self.archive.front.variables, self.archive.reserve.variables))
        x = x[self.rng.permutation(len(x))[: 2 * count + 20]]
        drawn = self.model.project(x)
        self.model.pending_gain = self.expected_reward * 0.1 ** (count / self.archive.size)
        gaps = np.abs(self.spec.to_unit(drawn) - self.spec.to_unit(x)).max(axis=1)
        rows = (-gaps).argsort(kind="stable")[:count]
        chosen: FloatArray = drawn[rows[gaps[rows] > _LEAST_GAP]]
        return chosen


class ModelSampling(Interpolation):
    """Takes its places from filling, or from anywhere at all, and the rest from the model."""

    @property
    def expected_reward(self) -> float:
        return min(self.model.pending_gain, _MOST_REWARD) / 4

    def propose(self, count: int) -> FloatArray:
        if not self.model.ready:
            return self._nothing()
        x = super().propose(count - (count + int(self.rng.integers(4))) // 4)
        return self.model.project(
            np.concatenate((x, self.model.anywhere(count - len(x), self.rng)))
        )
