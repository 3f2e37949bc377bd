"""Interpolation the front's gaps and extending its edges."""

import numpy as np

from indm2.algorithms.auto.operator import Operator
from indm2.arrays import FloatArray, IntArray
from indm2.kernels.distances import farthest_first, neighbours

_REMEMBERED_AIMS = 120


class Interpolation(Operator):
    """Moves along lines between neighbours, to where the front is expected to be emptiest.

    Attributes:
        aims: The objectives that recent proposals were expected to have. They count as filled,
            so that a true gap in the front is not tried over and over.
    """

    remembered = ("aims",)

    def restart(self) -> None:
        self.aims: FloatArray = np.empty((0, self.spec.n_objectives))

    def propose(self, count: int) -> FloatArray:
        archive, spec, front = self.archive, self.spec, self.archive.front
        if len(front) < 2:
            return self._nothing()
        unit = archive.unit(front.objectives)
        first, second, share = self._lines(unit[: archive.size], 3 * count + 10)
        start = spec.to_unit(front.variables.take(first, 0))
        stride = share * (spec.to_unit(front.variables.take(second, 0)) - start)
        end = np.minimum(np.maximum(start + stride, 0.0), 1.0)
        # What a bound cuts off the move, it also cuts off the expected result.
        share *= _length(end - start) / (_length(stride) + 1e-300)
        aims = unit.take(first, 0)
        aims += share * (unit.take(second, 0) - aims)
        between = np.minimum(archive.importance[first], archive.importance[second])
        weights = np.maximum(archive.importance_at(aims), between * (share[:, 0] > 0))
        filled = np.concatenate((unit, archive.unit(self.aims)))
        rows = farthest_first(aims, count, weights, neighbours(filled, aims, 1)[1][:, 0])
        aimed = archive.origin + aims[rows] * archive.scale
        self.aims = np.concatenate((self.aims, aimed))[-_REMEMBERED_AIMS:]
        return spec.from_unit(end[rows])

    def _lines(self, unit: FloatArray, count: int) -> tuple[IntArray, IntArray, FloatArray]:
        """Pairs of rows, and how far to go from the first to the second; below 0 is away."""
        draws = self.rng.random((3, count))  # far quicker than three calls of `integers`
        first = (draws[0] * len(unit)).astype(np.int64)
        near, _ = neighbours(unit, unit, 2 * unit.shape[1] + 1)
        second = near[first, 1 + (draws[1] * (near.shape[1] - 1)).astype(np.int64)]
        share = 1.2 * draws[2][:, None] - 0.5
        # A wide gap has no near neighbours on its far side.
        second[::8] = draws[1, ::8] * len(unit)
        share[::8] = np.abs(share[::8])
        return first, second, share


def _length(moves: FloatArray) -> FloatArray:
    length: FloatArray = np.einsum("kn->k", np.abs(moves))[:, None]
    return length
