"""Non-parametric comparisons (Demsar 2006). Lower values are better throughout."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from indm2.arrays import FloatArray

SIGNIFICANCE = 0.05
# With n runs on either side the least two-sided p-value is 2 / C(2n, n): 0.1 for 3, 0.029 for 4.
FEWEST_SEEDS = 4
_HUGE = 1e300


def quartiles(values: ArrayLike) -> FloatArray:
    """The lower quartile, median and upper quartile along the first axis, ignoring NaN."""
    # An empty front scores infinity, between which NumPy would interpolate NaN.
    ordered = np.sort(np.clip(np.asarray(values, dtype=np.float64), -_HUGE, _HUGE), axis=0)
    last = np.maximum(np.sum(~np.isnan(ordered), axis=0) - 1, 0)
    places = np.multiply.outer([0.25, 0.5, 0.75], last)
    below, above = (
        np.take_along_axis(ordered, rows.astype(np.int64), axis=0)
        for rows in (np.floor(places), np.ceil(places))
    )
    found = below + places % 1 * (above - below)
    return np.asarray(np.where(np.abs(found) > _HUGE / 10, np.copysign(np.inf, found), found))


def rank_sum(first: FloatArray, second: FloatArray) -> tuple[float, int]:
    """Wilcoxon's two-sided p-value; and 1 or -1 if `first` is significantly better or worse."""
    first, second = first[~np.isnan(first)], second[~np.isnan(second)]
    if not (len(first) and len(second)):
        return math.nan, 0
    test = stats.mannwhitneyu(first, second)
    direction = int(np.sign(len(first) * len(second) / 2 - test.statistic))
    p_value = float(test.pvalue) if direction else 1.0
    return p_value, direction if p_value < SIGNIFICANCE else 0


def ranks_of(costs: FloatArray) -> FloatArray:
    """Ranks from 1 within each row, ties averaged. NaN ranks last."""
    return np.asarray(stats.rankdata(np.where(np.isnan(costs), np.inf, costs), axis=1))


def friedman_p_value(ranks: FloatArray) -> float:
    """For ranks of shape (blocks, treatments), corrected for ties; 1 if all are tied."""
    blocks, count = ranks.shape
    variation = (ranks**2).sum() - blocks * count * (count + 1) ** 2 / 4
    if variation == 0:
        return 1.0
    deviations = ranks.sum(axis=0) - blocks * (count + 1) / 2
    return float(stats.chi2.sf((count - 1) * (deviations**2).sum() / variation, count - 1))


def holm(p_values: FloatArray) -> FloatArray:
    """The p-values adjusted by Holm's step-down procedure."""
    order = p_values.argsort()
    adjusted = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)[order.argsort()]


@dataclass(frozen=True, eq=False)
class Ranking:
    """Friedman's mean ranks and p-value, and each one's Holm-adjusted p-value against the best."""

    mean_ranks: FloatArray
    p_value: float
    against_best: FloatArray

    @classmethod
    def of(cls, costs: FloatArray) -> "Ranking":
        """From one row per problem and one column per algorithm."""
        ranks = ranks_of(costs)
        (blocks, count), means = ranks.shape, ranks.mean(axis=0)
        others = np.arange(count) != means.argmin()
        z = (means[others] - means.min()) / math.sqrt(count * (count + 1) / (6 * blocks))
        against_best = np.full(count, np.nan)
        against_best[others] = holm(2 * stats.norm.sf(z))
        return cls(means, friedman_p_value(ranks), against_best)
