"""The front of a noisy problem: typical evaluations instead of the luckiest ones."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.pareto_set import ParetoSetModel
from indm2.arrays import BoolArray, FloatArray
from indm2.kernels.distances import leads, neighbours
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful

_LEAST_NOISE = 0.4  # in spacings: less does not thin the front out
_MOST_LAG = 4.0  # behind the archive, in multiples of the noise: more is no mere bad luck
# A sample is typical if it is among this share of its neighbours that lie nearest to their plane.
# More neighbours average more noise out, and blur the front's bends.
_NEIGHBOURS, _TYPICAL_SHARE = 31, 0.6
_LEAST_COVERAGE = 0.6  # of the archive's size, below which the filtered front is too sparse


class NoiseFilter(Stateful):
    """Under noise the archive holds few solutions, with values that they would not reach again.

    Attributes:
        samples: Recent interpolated solutions, lucky or not, if the problem is noisy.
    """

    remembered = ("samples",)

    def __init__(self, spec: ProblemSpec, archive: Archive, model: ParetoSetModel) -> None:
        self._nothing = spec.no_solutions()
        self._archive = archive
        self._model = model
        self.restart()

    def restart(self) -> None:
        self.samples = self._nothing

    def add(self, evaluated: Population) -> None:
        if self._model.noise < _LEAST_NOISE * self._archive.spacing:
            self.samples = self._nothing
            return
        samples = self.samples + evaluated.where(evaluated.violation == 0)
        self.samples = samples.take(np.arange(len(samples))[-self._archive.capacity :])

    def front(self) -> Population:
        """The front of the typical samples; empty if that is much sparser than the archive's."""
        archive, front = self._archive, self._nothing
        if len(self.samples):
            unit = archive.unit(self.samples.objectives)
            lags = -leads(archive.unit_front, unit)
            rows = np.flatnonzero(lags < _MOST_LAG * self._model.noise)
            if len(rows) >= _NEIGHBOURS:
                front = self.samples.take(rows[_are_typical(unit[rows])]).non_dominated()
        least = _LEAST_COVERAGE * min(len(archive.front), archive.size)
        return front if len(front) > least else self._nothing


def _are_typical(unit: FloatArray) -> BoolArray:
    """Whether each row is nearer than most of its neighbours to the plane through them."""
    heights = unit.mean(axis=1)
    places = unit - heights[:, None]
    near, _ = neighbours(places, places, _NEIGHBOURS)
    offsets = places[near] - places[near].mean(axis=1, keepdims=True)
    rises = heights[near] - heights[near].mean(axis=1, keepdims=True)
    # Neighbours lie about evenly in all m - 1 directions, which spares solving for the slopes.
    variances = np.einsum("qkm,qkm->q", offsets, offsets) / (unit.shape[1] - 1)
    slopes = np.einsum("qkm,qk->qm", offsets, rises) / variances[:, None]
    errors = np.abs(rises[:, 0] - np.einsum("qm,qm->q", offsets[:, 0], slopes))
    typical: BoolArray = (errors[near] < errors[:, None]).mean(axis=1) < _TYPICAL_SHARE
    return typical
