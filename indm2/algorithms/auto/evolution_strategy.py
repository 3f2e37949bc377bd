"""Runs of the separable natural evolution strategy (Schaul et al. 2011), side by side."""

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.search.state import Stateful


class EvolutionStrategies(Stateful):
    """R runs in the unit cube, each with `samples` solutions a generation.

    A run samples x = mean + sigma * z, with z standard normal. With weights u that fall with the
    rank of x and add up to 0, it then moves mean by sigma * sum(u z), and multiplies sigma by
    exp(rate * sum(u (z^2 - 1)) / 2).

    Attributes:
        means, sigmas: (R, n).
        z: (R, samples, n), the draws behind the last batch.
    """

    remembered = ("means", "sigmas", "z")

    def __init__(
        self, runs: int, samples: int, n: int, sigma: float, rate: float, rng: np.random.Generator
    ) -> None:
        self.samples, self.first_sigma, self._rate, self._rng = samples, sigma, rate, rng
        weights = np.maximum(np.log(samples / 2 + 1) - np.log(np.arange(samples) + 1), 0)
        self._weights = weights / weights.sum() - 1 / samples
        self.means: FloatArray = np.zeros((runs, n))
        self.sigmas: FloatArray = np.zeros((runs, n))
        self.z: FloatArray = np.empty((runs, 0, n))

    @property
    def shrinkage(self) -> FloatArray:
        """(R,): the geometric mean of each run's sigmas, as a share of the first."""
        free = self.sigmas > 0
        logs = np.log(np.where(free, self.sigmas / self.first_sigma, 1.0))
        shares: FloatArray = np.exp(logs.sum(axis=1) / np.maximum(free.sum(axis=1), 1))
        return shares

    def start(self, runs: BoolArray, means: FloatArray, free: BoolArray) -> None:
        """Begin these runs anew, each at its row of `means`. Only the `free` variables move."""
        self.means = np.where(runs[:, None], means, self.means)
        self.sigmas = np.where(runs[:, None], self.first_sigma * free, self.sigmas)

    def sample(self) -> FloatArray:
        """(R, samples, n), in mirrored pairs (Brockhoff et al. 2010)."""
        runs, n = self.means.shape
        z = self._rng.standard_normal((runs, (self.samples + 1) // 2, n))
        self.z = np.concatenate((z, -z), axis=1)[:, : self.samples]
        unit: FloatArray = self.means[:, None] + self.sigmas[:, None] * self.z
        return unit

    def update(self, order: IntArray) -> None:
        """Take in each run's samples in order, the best first."""
        weights = self._weights[order.argsort(axis=1)]
        moves = self.sigmas * np.einsum("rs,rsn->rn", weights, self.z)
        growth = np.exp(self._rate / 2 * np.einsum("rs,rsn,rsn->rn", weights, self.z, self.z))
        self.means = (self.means + moves).clip(0, 1)
        self.sigmas = np.minimum(self.sigmas * growth, 2 * self.first_sigma)
