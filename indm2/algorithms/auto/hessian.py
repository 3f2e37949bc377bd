"""How the variables interact: the Hessian with its diagonal scaled to one.

The size of the curvature differs along the front and over time, but this pattern mostly does not.
So it is measured a few pairs at a time, shared by all stencils, and kept through changes.
"""

import numpy as np

from indm2.algorithms.auto.local_model import LocalModel
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.search.state import Stateful

_PAIRS_PER_VARIABLE = 3
_NOTABLE = 0.025


class ScaledHessian(Stateful):
    """Measures all pairs in turn, and again in every stencil those that proved unsteady.

    Attributes:
        pairs: (P, 2), every pair of variables.
        values: The last measurement of each pair.
        errors: How far each pair's last measurements were from the ones before.
        turn: The next pair in turn.
        mean_error: How far the pairs in turn were from their values. The farther, the more.
    """

    remembered = ("values", "errors", "turn", "mean_error")

    def __init__(self, variables: int) -> None:
        self._variables = variables
        pairs = np.column_stack(np.triu_indices(variables, 1))
        # Neighbours first: they are the likeliest to interact.
        self.pairs: IntArray = pairs[(pairs[:, 1] - pairs[:, 0]).argsort(kind="stable")]
        self.values: FloatArray = np.zeros(len(pairs))
        self.errors: FloatArray = np.zeros(len(pairs))
        self.turn = 0
        self.mean_error = _NOTABLE / 5

    @property
    def pairs_due(self) -> int:
        """How many pairs the next stencil will measure."""
        return len(self._due()[0])

    def take_pairs(self) -> IntArray:
        """The pairs for the next stencil."""
        rows, in_turn = self._due()
        self.turn = (self.turn + in_turn) % max(len(self.pairs), 1)
        return self.pairs[rows]

    def measure(
        self, local: LocalModel, weights: FloatArray, held: BoolArray, noise: float
    ) -> FloatArray:
        """Take in a stencil's pairs, and return each of its centres' matrices."""
        stencil, quadratic = local.stencil, local.quadratic
        n, (i, j) = self._variables, stencil.pairs.T
        rows = (j - i - 1) * n - (j - i - 1) * (j - i) // 2 + i
        slope, curvature, mixed_partials = (
            np.einsum("abk,ak->ab", part[:, :, : weights.shape[1]], weights)
            for part in (quadratic.gradient, quadratic.hessian_diagonal, quadratic.mixed_partials)
        )
        measured = mixed_partials / np.sqrt(curvature[:, i] * curvature[:, j])
        bowed = curvature > np.abs(slope)  # on a nearly straight slope, the ratio means nothing
        measured = np.where(bowed[:, i] & bowed[:, j] & (np.abs(measured) <= 1), measured, 0.0)
        # What noise can explain is no pending_gain, and moves the values only a little.
        rise = np.abs(stencil.far) * np.sqrt(np.abs(curvature))
        blur = np.fmin(4 * noise / (rise[:, i] * rise[:, j] + 1e-300), 1.0)
        gaps = measured - self.values[rows]
        misses = np.maximum(np.abs(gaps) - 2 * blur, 0).mean(axis=0) * ~(held[i] | held[j])
        trust = 1 / (1 + (blur / (misses + _NOTABLE)) ** 2)
        measured = self.values[rows] + trust * gaps
        self._record(rows, measured.mean(axis=0), misses)
        # Where centres disagree with the past, each goes by its own measurement.
        values = np.repeat(self.values[None], len(weights), axis=0)
        values[:, rows] = np.where(misses > _NOTABLE, measured, self.values[rows])
        matrices, (first, second) = np.ones((len(weights), n, n)), self.pairs.T
        matrices[:, first, second] = matrices[:, second, first] = values
        return matrices

    def dismiss(self) -> None:
        """Measure few pairs for now, as they have not been helping."""
        self.mean_error, self.errors = 0.2 * self.mean_error, 0.2 * self.errors

    def _due(self) -> tuple[IntArray, int]:
        """The rows to measure, and how many of them are in turn."""
        eagerness = _PAIRS_PER_VARIABLE * min(self.mean_error / _NOTABLE, 1.0)
        in_turn = min(2 + int(eagerness * self._variables), len(self.pairs))
        due = np.zeros(len(self.pairs), dtype=np.bool_)
        due.put(self.turn + np.arange(in_turn), True, mode="wrap")
        due[(self.errors > _NOTABLE).nonzero()[0][: self._variables]] = True
        return due.nonzero()[0], in_turn

    def _record(self, rows: IntArray, values: FloatArray, misses: FloatArray) -> None:
        if len(rows):
            steady = self.errors[rows] <= _NOTABLE
            mean_error = (misses[steady] if steady.any() else misses).mean()
            self.mean_error += 0.6 * (float(mean_error) - self.mean_error)
        self.values, self.errors = self.values.copy(), self.errors.copy()
        self.values[rows], self.errors[rows] = values, np.maximum(misses, self.errors[rows] / 2)
