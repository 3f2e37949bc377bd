"""Guesses at how the Pareto set has moved. Each is a weighted sum of remembered fronts."""

from collections.abc import Callable
from functools import partial

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import kernel
from indm2.kernels.algebra import invert
from indm2.kernels.distances import column_extremes
from indm2.responses.predict_memory import Memory
from indm2.search.regression import covariances, kriging, local_linear

NEAREST_FRONT = 1  # the forecast that goes to the nearest remembered front
# How many past fronts are tried after an unannounced change, and how many a Gaussian process fits.
_MOST_RECALLED, _KRIGED_FRONTS = 7, 20
_RANKED = 50  # solutions that tell which variables are position variables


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
            self._positions = _position_variables(self._front[:_RANKED], objectives[:_RANKED])
            extremes = column_extremes(solutions.take(self._positions, 1))
            self._extent = extremes[1] - extremes[0] + 1e-9
            self.count = 2 + 2 * len(self._weights)

    def moves(self, forecasts: IntArray, rows: IntArray) -> FloatArray:
        """(forecasts, rows, n). Most forecasts are needed for a few rows only."""
        solutions = self._solutions.take(rows, 0)
        moves = np.zeros((len(forecasts), *solutions.shape))
        bends, shifts = list[int](), list[int]()
        for place, forecast in enumerate(forecasts.tolist()):
            if forecast == NEAREST_FRONT:
                nearest = self._fronts[self._weights[0].argmax()]
                moves[place] = nearest.take(rows % len(nearest), 0) - solutions
            elif forecast:
                (shifts if forecast % 2 else bends).append(place)
        if bends:
            places = solutions.take(self._positions, 1) / self._extent
            bent = self._blend(forecasts[bends], partial(self._match, places)) - solutions
            bent[:, :, self._positions] = 0
            moves[bends] = bent
        if shifts:
            # Unlike the mean, the middle does not depend on how the solutions are spread.
            ends = self._blend(forecasts[shifts], column_extremes) - column_extremes(self._front)
            moves[shifts] = (ends[:, :1] + ends[:, 1:]) / 2
        return moves if np.isfinite(moves.sum()) else np.where(np.isfinite(moves), moves, 0.0)

    def _blend(self, forecasts: IntArray, view: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """For each forecast, the weighted sum of what `view` makes of each front."""
        weights = self._weights.take(forecasts // 2 - 1, 0)
        used = np.logical_or.reduce(weights).nonzero()[0]
        views = np.array([view(self._fronts[index]) for index in used.tolist()])
        blend: FloatArray = np.einsum("fu,urn->frn", weights.take(used, 1), views)
        return blend

    def _match(self, places: FloatArray, front: FloatArray) -> FloatArray:
        """What `front` has at these values of the position variables."""
        return local_linear(front.take(self._positions, 1) / self._extent, front, places)


def _weightings(offsets: FloatArray, rng: np.random.Generator) -> FloatArray:
    """(w, fronts): ways to weigh the fronts, given their parameters' offsets from the new ones."""
    offsets = np.ascontiguousarray(offsets)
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
            weightings.append(_polynomial(offsets, nearest[:points].copy(), degree))
    if p > 1:
        weightings.extend(_kriged(offsets, nearest[:_KRIGED_FRONTS]))
    return np.array(weightings)


@kernel
def _polynomial(offsets: FloatArray, rows: IntArray, degree: int) -> FloatArray:
    """The weights of a polynomial without cross terms, fitted to these rows and read at zero.

    They are the first row of inverse(X'X + ridge) X', for the design matrix X.
    """
    p, reach = offsets.shape[1], 1e-300
    for row in rows:
        for k in range(p):
            reach = max(reach, abs(offsets[row, k]))
    terms = 1 + degree * p
    design, normal = np.ones((len(rows), terms)), np.zeros((terms, terms))
    for r in range(len(rows)):
        for i in range(1, terms):
            design[r, i] = design[r, max(i - p, 0)] * offsets[rows[r], (i - 1) % p] / reach
        for i in range(terms):
            for j in range(terms):
                normal[i, j] += design[r, i] * design[r, j]
    for i in range(1, terms):
        normal[i, i] += 1e-9 if p == 1 else 1e-5
    invert(normal)
    weights, total = np.zeros(len(offsets)), 0.0
    for r in range(len(rows)):
        for i in range(terms):
            weights[rows[r]] += normal[0, i] * design[r, i]
        total += weights[rows[r]]
    for row in rows:
        weights[row] = weights[row] / total if total > 0 else 1 / len(rows)
    return weights


def _kriged(offsets: FloatArray, rows: IntArray) -> FloatArray:
    """(2, fronts): the weights of a smooth and of a rougher Gaussian process over these rows."""
    near, lengths = offsets[rows], np.array([3.0, 1.0])
    precision, mean = kriging(covariances(near, near, lengths), np.array([1e-6, 1e-3]))
    here = covariances(np.zeros((1, near.shape[1])), near, lengths)[:, 0]
    weights = np.zeros((2, len(offsets)))
    weights[:, rows] = mean + np.einsum("ha,hab->hb", here, precision)
    return weights


def _position_variables(front: FloatArray, objectives: FloatArray) -> IntArray:
    """The m - 1 variables whose ranks best explain the objectives' ranks, chosen greedily."""
    count, n = front.shape
    ranks = np.concatenate((front, objectives), axis=1).T.argsort(kind="stable").argsort()
    centred, extremes = ranks - (count - 1) / 2, column_extremes(front)
    variables, positions = centred[:n] * (extremes[1] - extremes[0] > 1e-9)[:, None], list[int]()
    while True:
        norms = np.einsum("nk,nk->n", variables, variables) + 1e-9
        products = np.einsum("nk,mk->nm", variables, centred[n:])
        explained = np.einsum("nm,nm->n", products, products) / norms
        explained.put(positions, -1)
        positions.append(int(explained.argmax()))
        if len(positions) == min(objectives.shape[1] - 1, n):
            return np.array(positions)
        chosen = variables[positions[-1]] / np.sqrt(norms[positions[-1]])
        variables = variables - np.einsum("nk,k->n", variables, chosen)[:, None] * chosen
