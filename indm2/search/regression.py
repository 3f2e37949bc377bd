"""Values between known points: linear smoothers, for `auto` and for prediction."""

import numpy as np

from indm2.arrays import FloatArray
from indm2.kernels.algebra import inverses, planes_through
from indm2.kernels.distances import neighbours


def local_linear(known: FloatArray, values: FloatArray, queries: FloatArray) -> FloatArray:
    """Interpolate dense points by a plane through each query's nearest, (q, columns)."""
    rows, distances = neighbours(known, queries, 2 * known.shape[1] + 2)
    return planes_through(known, values, queries, rows, distances)


def covariances(a: FloatArray, b: FloatArray, lengths: FloatArray) -> FloatArray:
    """Matérn 5/2 covariances (lengths, len(a), len(b)) of a Gaussian process."""
    gaps = a[:, None] - b
    r = np.sqrt(5 * np.einsum("abk,abk->ab", gaps, gaps)) / lengths[:, None, None]
    result: FloatArray = (1 + r + r * r / 3) * np.exp(-r)
    return result


def kriging(covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Ordinary kriging for a stack of covariance matrices, noise included.

    Returns P and c such that the estimate for covariances k is (c + k P) y. The error of leaving
    point i out is (P y)[i] / P[i, i] (Dubrule 1983).
    """
    inverse = inverses(covariance)
    sums = inverse.sum(axis=2)
    mean = sums / sums.sum(axis=1, keepdims=True)
    return inverse - sums[:, :, None] * mean[:, None], mean
