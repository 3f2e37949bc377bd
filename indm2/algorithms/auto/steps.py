"""The steps that a stencil suggests. Trying one costs a single evaluation, so several are tried."""

import numpy as np

from indm2.algorithms.auto.local_model import LocalModel
from indm2.algorithms.auto.newton import NewtonSubproblems
from indm2.algorithms.auto.stencil import QuadraticModel, Stencil
from indm2.arrays import BoolArray, FloatArray
from indm2.kernels.algebra import inverses

STEPS_PER_CENTRE = 6
PLAIN_NEWTON, TO_KINKS = 1, 3  # the places of the steps that take each variable on its own
_LEAST_WEIGHT = 0.05
_DAMPINGS = (1e-7, 1e-3, 0.03, 0.3, 3.0)


def balancing_weights(slope: FloatArray, position: FloatArray) -> FloatArray:
    """(A, m): the weighted sum of objectives that each centre is closest to minimising.

    Going down that sum improves all objectives at once (Désidéri 2012).
    """
    m = slope.shape[2]
    rising, falling = (slope >= 0).all(axis=2), (slope <= 0).all(axis=2)
    blocked = ((position <= 0) & rising) | ((position >= 1) & falling)
    slope = np.where(blocked[:, :, None], 0.0, slope)
    gram = np.einsum("abi,abj->aij", slope, slope)
    gram /= np.einsum("aii->a", gram)[:, None, None] + 1e-300
    weights = np.maximum(inverses(gram + 1e-6 * np.eye(m)).sum(axis=2), 0.0)
    weights = np.fmax(weights / weights.sum(axis=1, keepdims=True), _LEAST_WEIGHT / m)
    result: FloatArray = weights / weights.sum(axis=1, keepdims=True)
    return result


def suggest_steps(
    local: LocalModel,
    weights: FloatArray,
    favourite: FloatArray,
    held: BoolArray,
    hessian: FloatArray,
) -> FloatArray:
    """(A, STEPS_PER_CENTRE, b) in shares of the ranges.

    Most steps hold the `held` variables, and so stay at their place along the front. The last
    one heads for an end of the front, by the weights `favourite`. `hessian` (A, b, b) holds
    the centres' Hessians, scaled to ones on the diagonal.
    """
    count, b = local.position.shape
    pinned = np.where(held | held[:, None], np.eye(b), hessian)
    pinned, free = _damped_inverses(np.concatenate((pinned, hessian))).reshape(2, count, b, b)
    plain = (np.eye(b) * ~held)[None].repeat(count, 0)
    structures = np.concatenate((pinned * ~held, plain, free, free))
    aims = np.array((weights, weights, weights, favourite))
    steps = NewtonSubproblems.of(local, aims, structures).solve()
    coupled, separate, unheld, outward = steps.reshape(len(aims), count, b)
    kink = _to_kinks(local.stencil, local.quadratic, weights) * ~held
    return np.array((coupled, separate, 0.4 * coupled, kink, unheld, outward)).swapaxes(0, 1)


def _damped_inverses(hessians: FloatArray) -> FloatArray:
    """Measured hessians need not be positive definite; damp them until they are."""
    identity = np.eye(hessians.shape[1])
    if np.abs(hessians - identity).max() < 1e-4:
        return hessians
    result = np.full(hessians.shape, np.nan)
    for damping in _DAMPINGS:
        failed = np.isnan(result[:, 0, 0])
        if not failed.any():
            return result
        # Twice what is just enough, as a barely definite matrix gives wild steps.
        works = ~np.isnan(inverses(hessians[failed] + damping * identity)[:, 0, 0])
        rows = failed.nonzero()[0][works]
        result[rows] = inverses(hessians[rows] + 2 * damping * identity)
    return np.where(np.isnan(result), identity, result)


def _to_kinks(stencil: Stencil, quadratic: QuadraticModel, weights: FloatArray) -> FloatArray:
    """(A, b): in each variable, to the tip of the V through its three values."""
    m, near, far = weights.shape[1], stencil.near, stencil.far
    left = np.einsum("abk,ak->ab", quadratic.near_slope[:, :, :m], weights)
    right = np.einsum("abk,ak->ab", quadratic.far_slope[:, :, :m], weights)
    tip = np.where(-left > right, far * (1 + right / left), near * (1 + left / right)) / 2
    lowest = np.where(left * near < right * far, near, far)
    lowest *= np.minimum(left * near, right * far) < 0
    steps: FloatArray = np.where((near * far < 0) & (left < right), tip, lowest)
    return steps
