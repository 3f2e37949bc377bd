"""How well a front serves a decision maker's reference points, given as a (K, m) array."""

import math

import numpy as np
from numpy.typing import ArrayLike

from indm2.arrays import FloatArray
from indm2.decisions.achievement import in_regions
from indm2.errors import InputError
from indm2.indicators.static import hypervolume, igd
from indm2.indicators.vectors import as_pair, as_vectors
from indm2.inputs.numbers import finite_number

_WORST_OFFSET = 2.0  # the R-metric's worst point lies this far behind the reference point


def regions_of(reference: FloatArray, points: FloatArray) -> FloatArray:
    """The part of a reference front that the points ask for; all of it if there are none."""
    return reference[in_regions(reference, points).any(axis=1)] if len(points) else reference


def region_igd(front: ArrayLike, reference: ArrayLike, points: ArrayLike) -> float:
    """IGD against the part of the reference front in the points' regions; NaN if there is none."""
    vectors, aims = as_pair(front, reference)
    wanted = regions_of(aims, as_vectors(points, "points", aims.shape[1]))
    return igd(vectors, wanted) if len(wanted) else math.nan


def region_share(front: ArrayLike, points: ArrayLike) -> float:
    """The share of the front that lies in some point's region. No points ask for all of it."""
    if not np.size(np.asarray(points, dtype=object)):
        return float(bool(np.size(np.asarray(front, dtype=object))))
    aims = as_vectors(points, "points")
    vectors = as_vectors(front, "front", aims.shape[1])
    return len(regions_of(vectors, aims)) / max(len(vectors), 1)


def r_igd(
    front: ArrayLike,
    reference: ArrayLike,
    points: ArrayLike,
    *,
    delta: float = 0.2,
    rivals: ArrayLike = (),
) -> float:
    """IGD by the R-metric (Li, Deb and Yao 2018), within a box of side `delta` per point.

    Solutions that one of `rivals`, the fronts of other algorithms, dominates do not count.
    """
    vectors, aims = as_pair(front, reference)
    centres = as_vectors(points, "points", aims.shape[1])
    shifted = _shifted(vectors, centres, delta, rivals)
    return igd(shifted, np.concatenate([_trim(aims, point, delta)[0] for point in centres]))


def r_hv(
    front: ArrayLike, points: ArrayLike, *, delta: float = 0.2, rivals: ArrayLike = ()
) -> float:
    """Hypervolume by the R-metric; it needs no reference front. Arguments are as for `r_igd`."""
    centres = as_vectors(points, "points")
    shifted = _shifted(as_vectors(front, "front", centres.shape[1]), centres, delta, rivals)
    return hypervolume(shifted, centres.max(axis=0) + _WORST_OFFSET)


def _shifted(front: FloatArray, points: FloatArray, delta: float, rivals: ArrayLike) -> FloatArray:
    """Each point's nearest solutions, trimmed, with their pivot moved onto the point's diagonal."""
    if not len(points):
        raise InputError("points", "must hold at least one point")
    if finite_number(delta, "delta") <= 0:
        raise InputError("delta", f"must be positive, got {delta}")
    gaps = front[:, None] - as_vectors(rivals, "rivals", points.shape[1])
    front = front[~np.any((gaps >= 0).all(axis=2) & (gaps > 0).any(axis=2), axis=1)]
    nearest = np.linalg.norm(front[:, None] - points, axis=2).argmin(axis=1)
    groups = [front[:0]]
    for index in np.unique(nearest):
        point = points[index]
        kept, pivot = _trim(front[nearest == index], point, delta)
        groups.append(kept + (point + (pivot - point).max() - pivot))
    return np.concatenate(groups)


def _trim(vectors: FloatArray, point: FloatArray, delta: float) -> tuple[FloatArray, FloatArray]:
    """The box around the pivot, which has the least achievement value; and the pivot."""
    pivot = vectors[(vectors - point).max(axis=1).argmin()]
    return vectors[(np.abs(vectors - pivot) < delta / 2).all(axis=1)], pivot
