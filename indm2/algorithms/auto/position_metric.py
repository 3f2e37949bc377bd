"""How fast the Pareto set changes in each direction of the position variables."""

import numpy as np

from indm2.arrays import FloatArray
from indm2.kernels.algebra import inverses
from indm2.kernels.distances import neighbours

# On the slopes of a plane, as a share of its points' spread.
_RIDGE = 0.01
# No direction counts for less than this share of the steepest, or places along it would coincide.
_LEAST_WEIGHT = 0.05


def improved_metric(metric: FloatArray, positions: FloatArray, values: FloatArray) -> FloatArray:
    """(d, d): an L such that `values` (k, n) change alike in all directions of `positions` @ L.

    L Lᵀ is the mean of J Jᵀ (Trivedi et al. 2014), where J holds the slopes of a plane through
    each row's neighbours under the last `metric`. A steep J weighs little more than most.
    """
    d = len(metric)
    places = np.einsum("kd,de->ke", positions, metric)
    near, _ = neighbours(places, places, 3 * d + 1)
    offsets = places.take(near, 0)
    offsets -= np.einsum("kad->kd", offsets)[:, None] / near.shape[1]
    gram = np.einsum("kad,kae->kde", offsets, offsets)
    gram += (_RIDGE * np.einsum("kdd->k", gram) + 1e-9)[:, None, None] * np.eye(d)
    slopes = metric @ inverses(gram) @ offsets.transpose(0, 2, 1) @ values.take(near, 0)
    squares = np.einsum("kdn,kdn->k", slopes, slopes)
    weights = 1 / (squares + np.sort(squares)[len(squares) // 2] + 1e-12)
    product = np.einsum("kdn,ken->de", slopes * weights[:, None, None], slopes)
    if not (trace := product.trace()) > 1e-6:
        return metric
    return np.linalg.cholesky(product / trace + _LEAST_WEIGHT**2 * np.eye(d))
