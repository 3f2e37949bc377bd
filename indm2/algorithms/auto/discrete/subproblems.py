"""Single-objective subproblems that cover the front, or the regions where it matters."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.arrays import FloatArray, IntArray
from indm2.kernels.distances import neighbours

# The weights to choose from. More fit a start better, and cost time. A concentration below 1
# draws them more often near the ends, where a front turns fastest.
_CANDIDATE_WEIGHTS, _CONCENTRATION = 128, 0.7
# The weight of the other objectives at an end of the front: enough to break ties.
_LEAST_WEIGHT = 0.01
# The share of subproblems that extend an end. It is less beside regions, which matter more.
_END_SHARE = 0.15
# A near donor's parts are likely to fit, and a distant one's bring something new.
_NEAR_DONORS = 8


def draw_starts(
    archive: Archive, count: int, rng: np.random.Generator
) -> tuple[IntArray, FloatArray]:
    """Random rows of `archive.members`, each with the weighted sum on which it does best.

    The members are spread by the regions' importance, so the subproblems are too.
    """
    unit = archive.unit(archive.front.objectives[: archive.size])
    m = unit.shape[1]
    weights = np.concatenate(
        (np.eye(m), rng.dirichlet(np.full(m, _CONCENTRATION), _CANDIDATE_WEIGHTS))
    )
    weights = (weights + _LEAST_WEIGHT) / (1 + m * _LEAST_WEIGHT)
    sums = np.einsum("km,wm->kw", unit, weights)
    rows = rng.integers(len(unit), size=count)
    regrets = sums[rows] - sums.min(axis=0)
    chosen = (regrets + 1e-9 * rng.random(regrets.shape)).argmin(axis=1)
    at_end = rng.random(count) < _END_SHARE / (1 + 2 * len(archive.points))
    chosen[at_end] = rng.integers(m, size=np.count_nonzero(at_end))
    return np.where(at_end, sums.argmin(axis=0)[chosen], rows), weights[chosen]


def draw_donors(archive: Archive, objectives: FloatArray, rng: np.random.Generator) -> FloatArray:
    """A member's variables for each of these objective vectors: one nearby, or else any."""
    members, count = archive.members, len(objectives)
    unit = archive.unit(members.objectives)
    near, _ = neighbours(unit, archive.unit(objectives), min(_NEAR_DONORS, len(unit)))
    rows = near[np.arange(count), rng.integers(near.shape[1], size=count)]
    rows = np.where(rng.random(count) < 0.5, rows, rng.integers(len(members), size=count))
    return members.variables[rows]
