"""Ranges of the objectives that a huge penalty on some solutions cannot spoil."""

import numpy as np

from indm2.arrays import FloatArray
from indm2.kernels.distances import column_extremes
from indm2.kernels.ranking import front_numbers

# A part of the front that spans less than the first share of one objective's range, and more than
# the second of another's, is the real front, and the rest a penalty. A larger first share would
# take the flat end of an honest front, such as x^6, for one.
_FLAT, _WIDE = 1e-6, 0.05
_LEAST_SOLUTIONS = 3
_ROUNDING = 1e-13  # of the range: residues such as sin(pi) are no front
# Beyond the range, a unit value u counts as 1 + log(u) / this. So 1e9 becomes about 2.
_COMPRESSION = 20.0


def unpenalized_highs(front: FloatArray) -> FloatArray:
    """(m,): each objective's worst value on a front, leaving out what is hugely penalised."""
    low, high = column_extremes(front)
    ranges = high - low
    for objective, limit in enumerate((_FLAT * ranges).tolist()):
        flat = front[:, objective] - low[objective] < limit
        if np.count_nonzero(flat) < _LEAST_SOLUTIONS:
            continue
        part = front[flat]
        others = np.delete(part, objective, axis=1)
        wide = (np.ptp(others, axis=0) > _WIDE * np.delete(ranges, objective)).any()
        # On an edge of a surface one objective is flat too, but there it decides nothing.
        needed = front_numbers(np.ascontiguousarray(others), np.zeros(len(part))) > 0
        residue = np.ptp(part[:, objective]) <= min(_ROUNDING * ranges[objective], _FLAT)
        if wide and needed.mean() > 0.5 and not residue:
            high[objective] = part[:, objective].max()
    return np.asarray(high)


def compressed(unit: FloatArray) -> FloatArray:
    """Values beyond 1 on a logarithmic scale, which keeps their order."""
    return np.where(unit > 1, 1 + np.log(np.clip(unit, 1, 1e300)) / _COMPRESSION, unit)
