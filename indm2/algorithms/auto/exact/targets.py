"""Reference points whose projections cover a front evenly. All are in unit objectives.

The achievement function moves a point along the diagonal. So only the point's orthogonal
projection on the plane across the diagonal matters, and it is in that plane that they are spread.
"""

import numpy as np

from indm2.arrays import BoolArray, FloatArray
from indm2.decisions.achievement import in_regions
from indm2.kernels.distances import farthest_first, neighbours

SAME = 1e-6  # solutions nearer than this are the same, and so are reference points
# The share of the step between targets by which a solution may miss its own. With this much, a
# quadratic program mostly takes one step for each target instead of three.
LEEWAY = 0.05
_NEAREST = 1e-4  # targets on a surface are no nearer to each other than this
# More samples of a surface spread its targets more evenly, and take longer to choose from.
_SAMPLES = 4000


def across_diagonal(unit: FloatArray) -> FloatArray:
    """The projection on the plane whose coordinates add up to 0."""
    return np.asarray(unit - unit.mean(axis=1, keepdims=True))


def distinct(unit: FloatArray) -> BoolArray:
    """Whether each row is the last of those that are the same."""
    is_same = np.ones((len(unit), len(unit)), np.bool_)
    for column in unit.T:
        is_same &= np.abs(column[:, None] - column) <= SAME / 10
    return np.asarray(~np.triu(is_same, 1).any(axis=1))


def along_curve(stretches: FloatArray, count: int) -> FloatArray:
    """(count, 2), at equal steps within each stretch (K, 2) of the plane's first coordinate.

    As in the search, a stretch of length e is covered with a density of 1 / sqrt(e).
    """
    lengths = np.ptp(stretches, axis=1, keepdims=True)
    inset = SAME + LEEWAY * lengths * len(stretches) / max(count, 1)
    stretches = np.sort(stretches, axis=1) + inset * [1, -1]  # no solution may fall outside
    stretches = stretches[stretches[:, 1] > stretches[:, 0]]
    if not len(stretches):
        return np.empty((0, 2))
    ends = np.unique(stretches)
    middles = (ends[1:, None] + ends[:-1, None]) / 2
    is_within = (stretches[:, 0] < middles) & (middles < stretches[:, 1])
    density = (is_within / np.sqrt(np.ptp(stretches, axis=1))).max(axis=1)
    mass = np.append(0.0, (density * np.diff(ends)).cumsum())
    places = np.interp(np.linspace(0, mass[-1], count), mass, ends)
    return np.column_stack((places, -places))


def over_surface(
    known: FloatArray, tried: FloatArray, points: FloatArray, count: int, rng: np.random.Generator
) -> FloatArray:
    """At most `count` convex combinations of known solutions, as far as can be from all tried."""
    m = known.shape[1]
    inside = in_regions(known, points) if len(points) else np.ones((len(known), 1), np.bool_)
    inside = inside[:, inside.any(axis=0)]
    if count <= 0 or not inside.size:
        return known[:0]
    # Each region gets equally many samples, whatever its size.
    anchors = np.concatenate(
        [rng.choice(np.flatnonzero(rows), _SAMPLES // inside.shape[1]) for rows in inside.T]
    )
    near = neighbours(known, known, 4 * m)[0]
    others = near[anchors[:, None], rng.integers(near.shape[1], size=(len(anchors), m - 1))]
    shares = rng.dirichlet(np.full(m, 0.5), len(anchors))
    samples = np.einsum("ki,kij->kj", shares, known[np.column_stack((anchors, others))])
    weights = np.ones(len(samples))
    if len(points):
        extents = np.array([np.ptp(known[rows], axis=0).mean() for rows in inside.T])
        weights = np.repeat(1 / np.sqrt(np.maximum(extents, _NEAREST)), _SAMPLES // len(extents))
        weights *= in_regions(samples, points).any(axis=1)
    places = across_diagonal(samples)
    clearance = neighbours(across_diagonal(np.concatenate((known, tried))), places, 1)[1][:, 0]
    usable = (weights > 0) & (clearance > _NEAREST)
    if not usable.any():
        return known[:0]
    count = min(count, int(usable.sum()))
    rows = farthest_first(places[usable], count, weights[usable], clearance[usable])
    return np.asarray(samples[usable][rows])
