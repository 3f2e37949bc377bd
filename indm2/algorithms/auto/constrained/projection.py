"""Gradients along the active constraints."""

import numpy as np

from indm2.algorithms.auto.constrained.linearization import LinearizedConstraints
from indm2.arrays import FloatArray


def project_gradients(
    limits: LinearizedConstraints, slope: FloatArray, position: FloatArray, reach: FloatArray
) -> FloatArray:
    """Project the slopes on each limit that is within reach and downhill (Rosen 1960).

    Under a quota, say, every objective wants every variable lower. That they disagree on how to
    share it shows only along the limit.
    """
    normals = limits.normals
    for row in range(normals.shape[1]):
        normal = normals[:, row]
        dual = normal * ((position > 0) & (position < 1))
        dual /= np.einsum("ab,ab->a", dual, normal)[:, None] + 1e-300
        near = limits.slack[:, row] < np.abs(normal * reach).sum(axis=1)
        dual *= (near & (np.einsum("ab,abm->a", dual, slope) < 0))[:, None]
        slope = slope - normal[:, :, None] * np.einsum("ab,abm->am", dual, slope)[:, None]
        normals = normals - normal[:, None] * np.einsum("ab,acb->ac", dual, normals)[:, :, None]
    return slope
