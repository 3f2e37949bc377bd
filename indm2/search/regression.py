"""Values between known points: linear smoothers, for `auto` and for prediction."""

import numpy as np

from indm2.arrays import FloatArray
from indm2.kernels import in_place, kernel
from indm2.kernels.algebra import invert, matern
from indm2.kernels.distances import nearest_rows, transpose

# On the slopes of a plane. It tames extrapolation from neighbours that huddle together.
_RIDGE = 1e-3


def local_linear(known: FloatArray, values: FloatArray, queries: FloatArray) -> FloatArray:
    """(q, columns): at each query, the least-squares plane through its nearest (Cleveland 1979).

    In d dimensions it takes 2 d + 2 of them, each weighted by its inverse square distance.
    """
    result = np.zeros((len(queries), values.shape[1]))
    known, values, queries = map(np.ascontiguousarray, (known, values, queries))
    _planes(known, values, queries, result)
    return result


@kernel
def _planes(known: FloatArray, values: FloatArray, queries: FloatArray, result: FloatArray) -> None:
    terms = known.shape[1] + 1
    count = min(2 * terms, len(known))
    columns, rows, gaps = np.empty((terms, len(known))), np.empty(count, np.int64), np.empty(count)
    design, normal = np.empty((count, terms)), np.empty((terms, terms))
    transpose(known, columns)
    for q in range(len(queries)):
        nearest_rows(columns, queries, q, rows, gaps)
        rate = 1 / (gaps[count - 1] + 1e-12)
        for k in range(count):
            design[k, 0] = root = 1 / np.sqrt((gaps[k] * rate) ** 2 + 1e-6)
            for i in range(1, terms):
                design[k, i] = root * (known[rows[k], i - 1] - queries[q, i - 1]) * rate
        for i in range(terms):
            for j in range(terms):
                total = _RIDGE if i == j > 0 else 0.0
                for k in range(count):
                    total += design[k, i] * design[k, j]
                normal[i, j] = total
        invert(normal)
        for k in range(count):
            share, row = 0.0, values[rows[k]]
            for i in range(terms):
                share += normal[0, i] * design[k, i] * design[k, 0]
            for j in range(len(row)):
                result[q, j] += share * row[j]


def covariances(a: FloatArray, b: FloatArray, lengths: FloatArray) -> FloatArray:
    """(lengths, len(a), len(b)): Matérn 5/2."""
    result = np.empty((len(lengths), len(a), len(b)))
    _fill_covariances(np.ascontiguousarray(a), np.ascontiguousarray(b), lengths, result)
    return result


@in_place
def _fill_covariances(a: FloatArray, b: FloatArray, lengths: FloatArray, out: FloatArray) -> None:
    for i in range(len(a)):
        for j in range(len(b)):
            square = covariance = 0.0
            for k in range(a.shape[1]):
                square += (a[i, k] - b[j, k]) ** 2
            for h in range(len(lengths)):
                if not h or lengths[h] != lengths[h - 1]:
                    covariance = matern(square, lengths[h])
                out[h, i, j] = covariance


@kernel
def kriging(covariance: FloatArray, nuggets: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Ordinary kriging for a stack of covariance matrices, each with its nugget on the diagonal.

    Returns P and c such that the estimate for covariances k is (c + k P) y. The error of leaving
    point i out is (P y)[i] / P[i, i] (Dubrule 1983).
    """
    precision, count = covariance.copy(), covariance.shape[1]
    mean = np.zeros((len(nuggets), count))
    for h in range(len(nuggets)):
        for i in range(count):
            precision[h, i, i] += nuggets[h]
        invert(precision[h])
        total = 0.0
        for i in range(count):
            for j in range(count):
                mean[h, i] += precision[h, i, j]
            total += mean[h, i]
        for i in range(count):
            for j in range(count):
                precision[h, i, j] -= mean[h, i] * mean[h, j] / total
        for i in range(count):
            mean[h, i] /= total
    return precision, mean
