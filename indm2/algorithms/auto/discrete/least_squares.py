"""Least squares for a sum of effects, without ever forming a matrix."""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels.discrete_fitting import summed_effects, summed_residuals

# A fit has converged when the squared gradient is below this share of the squared residuals.
_STATIONARY = 0.1


@np.errstate(divide="ignore", invalid="ignore")
def least_squares(
    rows: IntArray, targets: FloatArray, start: FloatArray, tolerance: FloatArray, iterations: int
) -> FloatArray:
    """Effects e that minimise |c + A e - targets| with any constant c, for each output.

    A has a 1 in each of a solution's `rows`. The method is conjugate gradients on the normal
    equations (Hestenes and Stiefel 1952). It begins at the multiple of `start` that fits best, and
    leaves that as it is in all that the probes do not determine. It ends for an output whose root
    mean square error is within `tolerance`.
    """
    targets, effects = _centred(targets), np.ascontiguousarray(start)
    fitted = _centred(summed_effects(rows, effects))
    factor = _finite(_products(fitted, targets) / _products(fitted, fitted)).clip(0)
    effects, residuals = factor * effects, targets - factor * fitted
    direction, previous = np.zeros_like(effects), np.ones(effects.shape[1])
    for _ in range(iterations):
        gradient = summed_residuals(rows, residuals, len(effects))
        norm, left = _products(gradient, gradient), _products(residuals, residuals)
        active = (left > len(rows) * tolerance**2) & (norm > _STATIONARY * left)
        if not active.any():
            break
        direction = gradient + np.where(active, norm / previous, 0.0) * direction
        image = _centred(summed_effects(rows, direction))
        length, previous = np.where(active, norm / _products(image, image), 0.0), norm
        effects, residuals = effects + length * direction, residuals - length * image
    return _finite(effects)


def _centred(table: FloatArray) -> FloatArray:
    return np.ascontiguousarray(table - table.mean(axis=0))


def _products(one: FloatArray, other: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("ik,ik->k", one, other))


def _finite(values: FloatArray) -> FloatArray:
    return np.nan_to_num(values, posinf=0.0, neginf=0.0)
