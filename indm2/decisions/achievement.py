"""How solutions relate to reference points. Every objective is minimised."""

import numpy as np

from indm2.arrays import BoolArray, FloatArray

AUGMENTATION = 0.001  # rho, the weight of the sum in the achievement function
_ROUNDING = 1e-9  # a wish that is missed by this share of itself is met


def meets(objectives: FloatArray, wishes: FloatArray) -> BoolArray:
    """Element by element, whether a value is no worse than the wish, rounding apart."""
    return objectives <= wishes + _ROUNDING * np.abs(wishes)


def in_regions(objectives: FloatArray, points: FloatArray) -> BoolArray:
    """(k, K): whether each minimised vector dominates, equals or is dominated by each point."""
    values, aims = objectives.T.copy()[:, None], points.T[:, :, None]  # long rows are quicker
    return np.asarray((values <= aims).all(axis=0) | (values >= aims).all(axis=0)).T


@np.errstate(over="ignore", invalid="ignore")
def achievement(objectives: FloatArray, points: FloatArray, ranges: FloatArray) -> FloatArray:
    """(k, K): max_i g_i + rho sum_i g_i, with g_i = (f_i - r_i) / range_i (Wierzbicki 1980).

    An objective without a range cannot tell solutions apart, so it is left out.
    """
    if np.count_nonzero(used := ranges > 0) < len(ranges):
        if not used.any():
            return np.zeros((len(objectives), len(points)))
        objectives, points, ranges = objectives[:, used], points[:, used], ranges[used]
    gaps = np.subtract(objectives.T[:, None], points.T[:, :, None], order="C")
    gaps /= ranges[:, None, None]
    return np.asarray(np.maximum.reduce(gaps) + AUGMENTATION * np.add.reduce(gaps)).T
