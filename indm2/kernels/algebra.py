"""Small dense algebra, without BLAS.

On matrices this small, BLAS threads cost more than they save, stall on a busy machine, and make
the last bits depend on how many there are. For the same reason, callers multiply by `np.einsum`.
"""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import kernel

_SWEEPS = 60


def inverses(matrices: FloatArray) -> FloatArray:
    """The inverse of each symmetric matrix in a stack; NaN unless it is positive definite."""
    result = matrices.copy()
    _invert(result, np.empty(result.shape[1]))
    return result


@kernel
def _invert(stack: FloatArray, row: FloatArray) -> None:
    """Gauss-Jordan elimination in place, which needs no pivoting on such matrices."""
    for s in range(len(stack)):
        for p in range(len(row)):
            reciprocal = 1.0 / stack[s, p, p] if stack[s, p, p] > 0 else np.nan
            stack[s, p, p] = 1.0
            for j in range(len(row)):
                row[j] = stack[s, p, j] * reciprocal
            for i in range(len(row)):
                factor = stack[s, i, p]
                stack[s, i, p] = 0.0
                for j in range(len(row)):
                    stack[s, i, j] -= factor * row[j]
            for j in range(len(row)):
                stack[s, p, j] = row[j]


def planes_through(
    known: FloatArray, values: FloatArray, queries: FloatArray, rows: IntArray, gaps: FloatArray
) -> FloatArray:
    """At each query, the weighted least-squares plane through its `rows`, which lie `gaps` away."""
    terms = known.shape[1] + 1
    result = np.zeros((len(queries), values.shape[1]))
    work = np.empty((rows.shape[1], terms)), np.empty((1, terms, terms)), np.empty(terms)
    _fit_planes(known.copy(), values.copy(), queries.copy(), rows, gaps, result, *work)
    return result


@kernel
def _fit_planes(
    known: FloatArray,
    values: FloatArray,
    queries: FloatArray,
    rows: IntArray,
    gaps: FloatArray,
    result: FloatArray,
    design: FloatArray,
    normal: FloatArray,
    spare: FloatArray,
) -> None:
    count, terms = design.shape
    for q in range(len(queries)):
        reach = gaps[q, count - 1] + 1e-12
        for i in range(terms):
            for j in range(terms):
                # The ridge on the slopes tames extrapolation from neighbours that huddle together.
                normal[0, i, j] = 1e-3 if i == j > 0 else 0.0
        for k in range(count):
            root = 1 / np.sqrt((gaps[q, k] / reach) ** 2 + 1e-6)
            design[k, 0] = root
            for i in range(1, terms):
                design[k, i] = root * (known[rows[q, k], i - 1] - queries[q, i - 1]) / reach
            for i in range(terms):
                for j in range(terms):
                    normal[0, i, j] += design[k, i] * design[k, j]
        _invert(normal, spare)
        for k in range(count):
            share = 0.0
            for i in range(terms):
                share += normal[0, 0, i] * design[k, i] * design[k, 0]
            for j in range(result.shape[1]):
                result[q, j] += share * values[rows[q, k], j]


def bounded_steps(
    inverse: FloatArray, gradient: FloatArray, low: FloatArray, high: FloatArray
) -> FloatArray:
    """The d that minimise gradient.d + d.H.d / 2 with low <= d <= high.

    Every argument is a stack, and `inverse` holds the inverses of H.
    """
    steps = -np.einsum("sij,sj->si", inverse, gradient, order="C")
    _ascend(steps, np.zeros(steps.shape), *map(np.ascontiguousarray, (inverse, low, high)))
    return np.clip(steps, low, high)


@kernel
def _ascend(
    steps: FloatArray,
    multipliers: FloatArray,
    inverse: FloatArray,
    low: FloatArray,
    high: FloatArray,
) -> None:
    """Coordinate ascent on the dual problem (Hildreth 1957)."""
    count, n = steps.shape
    for s in range(count):
        for _ in range(_SWEEPS):
            settled = True
            for i in range(n):
                stiffness = inverse[s, i, i]
                released = steps[s, i] + multipliers[s, i] * stiffness
                move = steps[s, i] - min(max(released, low[s, i]), high[s, i])
                if stiffness > 0 and abs(move) > 1e-12:
                    multipliers[s, i] += move / stiffness
                    settled = False
                    for j in range(n):
                        steps[s, j] -= move / stiffness * inverse[s, i, j]
            if settled:
                break
