"""How the variables interact: the Hessian scaled to ones on its diagonal, H_ij / sqrt(H_ii H_jj).

The size of the curvature differs along the front and over time, but this pattern mostly does not.
So it is measured a few pairs at a time, shared by all stencils, and kept through changes.
"""

from functools import cache

import numpy as np

from indm2.algorithms.auto.descent.stencil import QuadraticModel, Stencil
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.kernels import kernel
from indm2.kernels.algebra import multiply
from indm2.search.state import Stateful

# Pairs measured in turn by each stencil: always, and at most for each variable. More learn a
# rotated valley sooner, and leave evaluations for fewer centres.
_LEAST_PAIRS, _PAIRS_PER_VARIABLE = 2, 3
# An entry that was wrong by more than this is measured again at once.
_TOLERANCE = 0.025
_LEARNING_RATE = 0.6
_DISMISSAL = 0.2


class ScaledHessian(Stateful):
    """Measures all pairs in turn, and again in every stencil those that proved unsteady.

    Attributes:
        pairs: (P, 2), every pair of variables.
        values: The last measurement of each pair.
        errors: How far each pair's last measurements were from the ones before.
        turn, next_turn: The first pair in turn for the next stencil, and for the one after.
        mean_error: How far the pairs in turn were from their values. The farther, the more.
        due: The rows of `pairs` that the next stencil measures.
    """

    remembered = ("values", "errors", "turn", "next_turn", "mean_error", "due")

    def __init__(self, variables: int) -> None:
        self._variables = variables
        self.pairs = _all_pairs(variables)
        self.values: FloatArray = np.zeros(len(self.pairs))
        self.errors: FloatArray = np.zeros(len(self.pairs))
        self.turn = 0
        self.mean_error = _TOLERANCE / 5
        self._schedule()

    def measure(
        self,
        stencil: Stencil,
        model: QuadraticModel,
        weights: FloatArray,
        held: BoolArray,
        noise: float,
    ) -> FloatArray:
        """Take in a stencil's pairs, and return each of its centres' matrices (A, b, b)."""
        self.values, self.errors = self.values.copy(), self.errors.copy()
        derivatives = model.gradient, model.hessian_diagonal, model.mixed_partials
        arrays = *derivatives, weights, stencil.far, stencil.pairs, held
        matrices, error = _measure(*arrays, noise, self.values, self.errors)
        self.mean_error += _LEARNING_RATE * (error - self.mean_error)
        self.turn = self.next_turn
        self._schedule()
        return matrices

    def dismiss(self) -> None:
        """Measure few pairs for now, as they have not been helping."""
        self.mean_error, self.errors = _DISMISSAL * self.mean_error, _DISMISSAL * self.errors
        self._schedule()

    def _schedule(self) -> None:
        share = min(self.mean_error / _TOLERANCE, 1.0)
        count = min(
            _LEAST_PAIRS + int(_PAIRS_PER_VARIABLE * share * self._variables), len(self.pairs)
        )
        due = np.zeros(len(self.pairs), dtype=np.bool_)
        due[self.turn : self.turn + count] = due[: max(self.turn + count - len(due), 0)] = True
        due[(self.errors > _TOLERANCE).nonzero()[0][: self._variables]] = True
        self.due: IntArray = due.nonzero()[0]
        self.next_turn = (self.turn + count) % max(len(self.pairs), 1)


@cache
def _all_pairs(variables: int) -> IntArray:
    """Neighbours first: they are the likeliest to interact."""
    pairs = np.column_stack(np.triu_indices(variables, 1))
    return np.asarray(pairs[(pairs[:, 1] - pairs[:, 0]).argsort(kind="stable")])


@kernel
def _measure(
    gradient: FloatArray,
    diagonal: FloatArray,
    mixed_partials: FloatArray,
    weights: FloatArray,
    far: FloatArray,
    pairs: IntArray,
    held: BoolArray,
    noise: float,
    values: FloatArray,
    errors: FloatArray,
) -> tuple[FloatArray, float]:
    """Updates `values` and `errors`. Returns the matrices, and the steady pairs' mean error."""
    count, n = far.shape
    slope, curvature = np.empty((count, n)), np.empty((count, n))
    mixed = np.empty((count, len(pairs)))
    for a in range(count):
        multiply(gradient[a], weights[a], slope[a])
        multiply(diagonal[a], weights[a], curvature[a])
        multiply(mixed_partials[a], weights[a], mixed[a])
    matrices, gaps, blurs = np.ones((count, n, n)), np.empty(count), np.empty(count)
    for i in range(n):
        for j in range(i + 1, n):
            row = (j - i - 1) * n - (j - i - 1) * (j - i) // 2 + i
            for a in range(count):
                matrices[a, i, j] = matrices[a, j, i] = values[row]
    steady, steady_error, total_error = 0, 0.0, 0.0
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        row, error = (j - i - 1) * n - (j - i - 1) * (j - i) // 2 + i, 0.0
        for a in range(count):
            product = np.sqrt(abs(curvature[a, i] * curvature[a, j]))
            measured = mixed[a, pair] / product
            # On a nearly straight slope, the ratio means nothing.
            curved = curvature[a, i] > abs(slope[a, i]) and curvature[a, j] > abs(slope[a, j])
            gaps[a] = (measured if curved and abs(measured) <= 1 else 0.0) - values[row]
            # What noise can explain is no error, and moves the value only a little.
            blur = 4 * noise / (abs(far[a, i] * far[a, j]) * product + 1e-300)
            blurs[a] = blur if blur < 1 else 1.0
            if not (held[i] or held[j]):
                error += max(abs(gaps[a]) - 2 * blurs[a], 0.0) / count
        mean = values[row]
        for a in range(count):
            gaps[a] /= 1 + (blurs[a] / (error + _TOLERANCE)) ** 2
            mean += gaps[a] / count
        for a in range(count):  # where centres disagree with the past, each goes by its own
            entry = values[row] + gaps[a] if error > _TOLERANCE else mean
            matrices[a, i, j] = matrices[a, j, i] = entry
        if errors[row] <= _TOLERANCE:
            steady, steady_error = steady + 1, steady_error + error
        total_error += error
        values[row], errors[row] = mean, max(error, errors[row] / 2)
    return matrices, steady_error / steady if steady else total_error / max(len(pairs), 1)
