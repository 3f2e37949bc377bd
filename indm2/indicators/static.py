"""How well one front approximates a whole reference front."""

import math

import moocore
import numpy as np
from numpy.typing import ArrayLike

from indm2.errors import InputError
from indm2.indicators.vectors import as_pair, as_vectors, normalize
from indm2.inputs.numbers import finite_vector
from indm2.kernels.distances import nearest_distances

_MOST_EXACT_OBJECTIVES = 6  # the exact volume's cost grows exponentially with the objectives
_MOST_OBJECTIVES = 31  # moocore's limit
_DIRECTIONS = 2**15


def hypervolume(front: ArrayLike, point: ArrayLike) -> float:
    """The volume that the front dominates, up to `point`. Higher is better.

    Exact up to six objectives, and a repeatable estimate up to 31.

    Examples:
        >>> hypervolume([[1, 2], [2, 1]], [3, 3])
        3.0
    """
    bound = finite_vector(point, "point")
    vectors = as_vectors(front, "front", len(bound))
    if len(bound) > _MOST_OBJECTIVES:
        raise InputError(
            "front", f"hypervolume takes at most {_MOST_OBJECTIVES} objectives, got {len(bound)}"
        )
    inside = vectors[(vectors < bound).all(axis=1)]
    if not len(inside):
        return 0.0
    if len(bound) <= _MOST_EXACT_OBJECTIVES:
        return float(moocore.hypervolume(inside, ref=bound.copy()))
    # The estimate samples directions evenly, so it needs objectives of one scale.
    box = bound - inside.min(axis=0)
    unit = moocore.hv_approx((inside - bound) / box, ref=0.0, nsamples=_DIRECTIONS)
    return float(unit * box.prod())


def normalized_hypervolume(front: ArrayLike, reference: ArrayLike) -> float:
    """The share of the reference front's bounding box that the front dominates."""
    vectors, aims = as_pair(front, reference)
    return hypervolume(normalize(vectors, aims).clip(0, 1), np.ones(aims.shape[1]))


def igd(front: ArrayLike, reference: ArrayLike) -> float:
    """The mean distance from a reference point to the nearest point of the front.

    Examples:
        >>> igd([[0, 0]], [[3, 4], [0, 1]])
        3.0
    """
    vectors, aims = as_pair(front, reference)
    # A study asks in every generation, and this kernel is two to four times as fast as moocore.
    return float(nearest_distances(vectors.copy(), aims.copy()).mean())


def igd_plus(front: ArrayLike, reference: ArrayLike) -> float:
    """IGD that counts only the objectives in which the front is worse (Ishibuchi et al. 2015)."""
    vectors, aims = as_pair(front, reference)
    return float(moocore.igd_plus(vectors, ref=aims)) if len(vectors) else math.inf


def additive_epsilon(front: ArrayLike, reference: ArrayLike) -> float:
    """The least shift after which the front is as good as every reference point."""
    vectors, aims = as_pair(front, reference)
    return float(moocore.epsilon_additive(vectors, ref=aims)) if len(vectors) else math.inf


def spread(front: ArrayLike, reference: ArrayLike) -> float:
    """Deb's Delta on two normalised objectives: 0 for even gaps from end to end."""
    vectors, aims = as_pair(front, reference)
    if aims.shape[1] != 2:
        raise InputError("reference", f"spread needs two objectives, got {aims.shape[1]}")
    if len(vectors) < 2:
        return 1.0 if len(vectors) else math.inf
    found, wanted = (normalize(v[np.lexsort(v.T[::-1])], aims) for v in (vectors, aims))
    gaps = np.linalg.norm(np.diff(found, axis=0), axis=1)
    ends = np.linalg.norm(found[[0, -1]] - wanted[[0, -1]], axis=1).sum()
    total = ends + gaps.sum()
    return float((ends + np.abs(gaps - gaps.mean()).sum()) / total) if total else 1.0
