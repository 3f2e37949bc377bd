"""Small dense algebra, without BLAS.

On matrices this small, BLAS threads cost more than they save, stall on a busy machine, and make
the last bits depend on how many there are. For the same reason, callers multiply by `np.einsum`.
"""

import numpy as np

from indm2.arrays import FloatArray
from indm2.kernels import in_place, inner


def inverses(matrices: FloatArray) -> FloatArray:
    """The inverse of each symmetric matrix in a stack; NaN unless it is positive definite."""
    result = matrices.copy()
    _invert_each(result)
    return result


@in_place
def _invert_each(stack: FloatArray) -> None:
    for index in range(len(stack)):
        invert(stack[index])


@inner
def matern(square: float, length: float) -> float:
    """The Matérn 5/2 covariance at a square distance (Rasmussen and Williams 2006, eq. 4.17)."""
    r = np.sqrt(5 * square) / length
    return float((1 + r + r * r / 3) * np.exp(-r))


@inner
def multiply(matrix: FloatArray, vector: FloatArray, product: FloatArray) -> None:
    for i in range(len(matrix)):
        total = 0.0
        for k in range(len(vector)):
            total += matrix[i, k] * vector[k]
        product[i] = total


@inner
def invert(matrix: FloatArray) -> None:
    """Gauss-Jordan elimination in place, which needs no pivoting on such matrices."""
    for p in range(len(matrix)):
        pivot = matrix[p]
        reciprocal = 1.0 / pivot[p] if pivot[p] > 0 else np.nan
        pivot[p] = 1.0
        for j in range(len(pivot)):
            pivot[j] *= reciprocal
        for i in range(len(matrix)):
            if i != p:
                row = matrix[i]
                factor, row[p] = row[p], 0.0
                for j in range(len(row)):
                    row[j] -= factor * pivot[j]
