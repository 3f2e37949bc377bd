"""The design matrix of an additive model, held as the places of its ones, and products with it."""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import inner, kernel


@kernel
def effect_rows(x: FloatArray, terms: IntArray) -> IntArray:
    """(k, terms): the row that each term looks up, for each solution."""
    rows = np.empty((len(x), len(terms)), np.int64)
    for i in range(len(x)):
        for term in range(len(terms)):
            rows[i, term] = effect_row(x[i], terms, term)
    return rows


@inner
def effect_row(x: FloatArray, terms: IntArray, term: int) -> int:
    a, b = int(x[terms[term, 0]]), int(x[terms[term, 1]])
    if terms[term, 4] and a > b:
        a, b = b, a
    return int(terms[term, 2] + terms[term, 3] * a + b)


@kernel
def summed_effects(rows: IntArray, effects: FloatArray) -> FloatArray:
    """(k, outputs): for each solution, the sum of the effects that it looks up."""
    sums = np.zeros((len(rows), effects.shape[1]))
    for i in range(len(rows)):
        for row in rows[i]:
            for k in range(effects.shape[1]):
                sums[i, k] += effects[row, k]
    return sums


@kernel
def summed_residuals(rows: IntArray, residuals: FloatArray, count: int) -> FloatArray:
    """(count, outputs): for each effect, the sum over the solutions that look it up."""
    sums = np.zeros((count, residuals.shape[1]))
    for i in range(len(rows)):
        for row in rows[i]:
            for k in range(residuals.shape[1]):
                sums[row, k] += residuals[i, k]
    return sums
