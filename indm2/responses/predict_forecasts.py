"""Guesses at how the Pareto set has moved. Each is a weighted sum of remembered fronts."""

from collections.abc import Callable
from functools import partial

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels.algebra import inverses
from indm2.responses.predict_memory import Memory
from indm2.search.regression import covariances, kriging, local_linear

NEAREST_FRONT = 1  # the forecast that goes to the nearest remembered front
# How many past fronts are tried after an unannounced change, and how many a Gaussian process fits.
_MOST_RECALLED, _KRIGED_FRONTS = 7, 20


class Forecasts:
    """Moves in the unit cube for `solutions`, the first of which have `objectives` on the front.

    The first forecast is no move, and the second goes to the nearest remembered front. Then each
    way of weighing the fronts gives two: one bends the set, and one shifts it as a whole.
    """

    def __init__(
        self,
        memory: Memory,
        parameters: FloatArray,
        solutions: FloatArray,
        objectives: FloatArray,
        rng: np.random.Generator,
    ) -> None:
        self._solutions, self._fronts = solutions, memory.fronts
        self.count = 1
        if len(memory.fronts) > 1 and len(objectives):
            self._weights = _weightings(memory.offsets(parameters), rng)
            self._front = solutions[: len(objectives)]
            self._positions = _position_variables(self._front, objectives)
            self.count = 2 + 2 * len(self._weights)

    def moves(self, forecasts: IntArray, rows: IntArray) -> FloatArray:
        """(forecasts, rows, n). Most forecasts are needed for a few rows only."""
        solutions = self._solutions[rows]
        moves = np.zeros((len(forecasts), *solutions.shape))
        if self.count > 1:
            nearest = self._fronts[self._weights[0].argmax()]
            moves[forecasts == NEAREST_FRONT] = nearest[rows % len(nearest)] - solutions
            bends, shifts = ((forecasts > 1) & (forecasts % 2 == odd) for odd in (0, 1))
            weights = self._weights[forecasts // 2 - 1]
            moves[bends] = self._blend(weights[bends], partial(self._match, solutions)) - solutions
            moves[np.ix_(bends, np.arange(len(rows)), self._positions)] = 0
            moves[shifts] = self._blend(weights[shifts], _middle) - _middle(self._front)
        return np.nan_to_num(moves)

    def _blend(self, weights: FloatArray, view: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """For each row of weights, the weighted sum of what `view` makes of each front."""
        total = np.zeros((len(weights), 1, 1))
        for index in np.flatnonzero(weights.any(axis=0)):
            total = total + weights[:, index, None, None] * view(self._fronts[index])
        return total

    def _match(self, solutions: FloatArray, front: FloatArray) -> FloatArray:
        """What `front` has where it agrees with these solutions in the position variables."""
        extent = np.ptp(self._solutions[:, self._positions], axis=0) + 1e-9
        known, wanted = front[:, self._positions] / extent, solutions[:, self._positions] / extent
        return local_linear(known, front, wanted)


def _middle(front: FloatArray) -> FloatArray:
    """Unlike the mean, this does not depend on how the solutions are spread."""
    middle: FloatArray = (front.min(axis=0) + front.max(axis=0)) / 2
    return middle


def _weightings(offsets: FloatArray, rng: np.random.Generator) -> FloatArray:
    """(w, fronts): ways to weigh the fronts, given their parameters' offsets from the new ones."""
    count, p = offsets.shape
    each = np.eye(count)
    trend = 2 * each[-1] - each[-2]
    if not p:  # nothing announced the change, so any past front may have come back
        return np.stack((*each[rng.permutation(count - 1)[:_MOST_RECALLED]], trend))
    nearest = np.lexsort((-np.arange(count), (offsets**2).sum(axis=1)))
    # Exact fits suit precise fronts, and those with points to spare suit noisy ones.
    shapes = [(1, p + 1), (2, 2 * p + 1), (1, 2 * p + 2), (2, 3 * p + 3)]
    if p == 1:
        shapes += [(3, 6), (4, 10)]
    weightings = [each[nearest[0]], trend]
    for degree, points in shapes:
        if degree == 1 or points <= count:
            weightings.append(_polynomial(offsets, nearest[:points], degree))
    if p > 1:
        weightings.extend(_kriged(offsets, nearest[:_KRIGED_FRONTS]))
    return np.stack(weightings)


def _polynomial(offsets: FloatArray, rows: IntArray, degree: int) -> FloatArray:
    """The weights of a polynomial without cross terms, fitted to these rows and read at zero."""
    near = offsets[rows] / (np.abs(offsets[rows]).max() + 1e-300)
    design = np.hstack([np.ones((len(rows), 1)), *(near**power for power in range(1, degree + 1))])
    ridge = np.diag([0.0, *[1e-9 if offsets.shape[1] == 1 else 1e-5] * (design.shape[1] - 1)])
    intercept = inverses((np.einsum("ri,rj->ij", design, design) + ridge)[None])[0, 0]
    weights = np.zeros(len(offsets))
    weights[rows] = np.einsum("i,ri->r", intercept, design)
    weights /= weights.sum()
    return np.nan_to_num(weights)


def _kriged(offsets: FloatArray, rows: IntArray) -> FloatArray:
    """(2, fronts): the weights of a smooth and of a rougher Gaussian process over these rows."""
    near, lengths = offsets[rows], np.array([3.0, 1.0])
    nuggets = np.array([1e-6, 1e-3])[:, None, None] * np.eye(len(rows))
    precision, mean = kriging(covariances(near, near, lengths) + nuggets)
    here = covariances(np.zeros((1, near.shape[1])), near, lengths)[:, 0]
    weights = np.zeros((2, len(offsets)))
    weights[:, rows] = mean + np.einsum("ha,hab->hb", here, precision)
    return np.nan_to_num(weights)


def _position_variables(front: FloatArray, objectives: FloatArray) -> IntArray:
    """The m - 1 variables whose ranks best explain the objectives' ranks, chosen greedily."""
    variables = _centred_ranks(front) * (np.ptp(front, axis=0) > 1e-9)
    targets, positions = _centred_ranks(objectives), list[int]()
    for _ in range(min(objectives.shape[1] - 1, front.shape[1])):
        norms = np.einsum("kn,kn->n", variables, variables) + 1e-9
        explained = (np.einsum("kn,km->nm", variables, targets) ** 2).sum(axis=1) / norms
        explained[positions] = -1
        positions.append(int(explained.argmax()))
        chosen = variables[:, positions[-1]] / np.sqrt(norms[positions[-1]])
        variables = variables - np.outer(chosen, np.einsum("k,kn->n", chosen, variables))
    return np.array(positions)


def _centred_ranks(table: FloatArray) -> FloatArray:
    ranks = table.argsort(axis=0, kind="stable").argsort(axis=0).astype(np.float64)
    return ranks - (len(table) - 1) / 2
