"""Values between known points: linear smoothers, for `auto` and for prediction."""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import kernel
from indm2.kernels.algebra import invert
from indm2.kernels.distances import neighbours

# On the slopes of a plane. It tames extrapolation from neighbours that huddle together.
_RIDGE = 1e-3


def local_linear(known: FloatArray, values: FloatArray, queries: FloatArray) -> FloatArray:
    """(q, columns): at each query, the least-squares plane through its nearest (Cleveland 1979).

    In d dimensions it takes 2 d + 2 of them, each weighted by its inverse square distance.
    """
    rows, distances = neighbours(known, queries, 2 * known.shape[1] + 2)
    return _planes(known.copy(), values.copy(), queries.copy(), rows, distances)


@kernel
def _planes(
    known: FloatArray, values: FloatArray, queries: FloatArray, rows: IntArray, gaps: FloatArray
) -> FloatArray:
    count, terms = rows.shape[1], known.shape[1] + 1
    result = np.zeros((len(queries), values.shape[1]))
    design, normal = np.empty((count, terms)), np.empty((terms, terms))
    for q in range(len(queries)):
        reach = gaps[q, count - 1] + 1e-12
        for i in range(terms):
            for j in range(terms):
                normal[i, j] = _RIDGE if i == j > 0 else 0.0
        for k in range(count):
            root = 1 / np.sqrt((gaps[q, k] / reach) ** 2 + 1e-6)
            design[k, 0] = root
            for i in range(1, terms):
                design[k, i] = root * (known[rows[q, k], i - 1] - queries[q, i - 1]) / reach
            for i in range(terms):
                for j in range(terms):
                    normal[i, j] += design[k, i] * design[k, j]
        invert(normal)
        for k in range(count):
            share = 0.0
            for i in range(terms):
                share += normal[0, i] * design[k, i] * design[k, 0]
            for j in range(result.shape[1]):
                result[q, j] += share * values[rows[q, k], j]
    return result


def covariances(a: FloatArray, b: FloatArray, lengths: FloatArray) -> FloatArray:
    """(lengths, len(a), len(b)): Matérn 5/2, (1 + r + r^2 / 3) exp(-r) with r = sqrt(5) d / length.

    See Rasmussen and Williams (2006), equation 4.17.
    """
    r, factors = _matern_terms(a.copy(), b.copy(), lengths.copy())
    result: FloatArray = factors * np.exp(r, out=r)  # NumPy's is the quicker exponential
    return result


@kernel
def _matern_terms(
    a: FloatArray, b: FloatArray, lengths: FloatArray
) -> tuple[FloatArray, FloatArray]:
    shape = (len(lengths), len(a), len(b))
    exponents, factors = np.empty(shape), np.empty(shape)
    for i in range(len(a)):
        for j in range(len(b)):
            square = 0.0
            for k in range(a.shape[1]):
                square += (a[i, k] - b[j, k]) ** 2
            for h in range(len(lengths)):
                r = np.sqrt(5 * square) / lengths[h]
                exponents[h, i, j], factors[h, i, j] = -r, 1 + r + r * r / 3
    return exponents, factors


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
