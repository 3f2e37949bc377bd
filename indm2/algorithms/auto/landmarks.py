"""The solutions that must be exact: one recommended for each point, and the front's corners."""

from functools import cache

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.decisions.achievement import AUGMENTATION
from indm2.kernels import kernel
from indm2.kernels.distances import leads

# The weight of the sum at a corner. It only breaks ties: more would stop short of a flat end.
_CORNER_AUGMENTATION = 1e-7
_FAR = 1e6
# What an outlier must gain for each unit that it loses. More trims true edges of the front too.
_LEAST_TRADE_OFF = 0.1


def landmark_aims(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The K points, then one for each corner, in unit objectives; and the augmentation of each.

    A corner is best in all objectives but one, or in a single one (Singh et al. 2011). With two
    objectives that is the same, and otherwise there are m of each kind.
    """
    corners, augmentations = _corner_aims(*points.shape)
    return np.concatenate((points, corners)), augmentations


@cache
def _corner_aims(count: int, m: int) -> tuple[FloatArray, FloatArray]:
    aims = _FAR * np.concatenate((np.eye(m), 1 - np.eye(m)))[m if m == 2 else 0 :]
    return aims, np.repeat([AUGMENTATION, _CORNER_AUGMENTATION], [count, len(aims)])


def landmarks(unit: FloatArray, points: FloatArray) -> IntArray:
    """The rows with the least achievement value for each of the aims."""
    return np.asarray(achievements(unit, *landmark_aims(points)).argmin(axis=1))


def corners(unit: FloatArray) -> IntArray:
    """The rows of whichever kind of corner lies farther apart. The other kind is mere edges."""
    kinds = landmarks(unit, unit[:0]).reshape(-1, unit.shape[1])
    rows: IntArray = kinds[unit[kinds].var(axis=1).sum(axis=1).argmax()]
    return rows


def outliers(unit: FloatArray) -> IntArray:
    """Rows that are worse than every single-objective optimum somewhere, for next to no gain.

    With three objectives or more, a finite archive seldom dominates such dominance-resistant
    solutions (Ikeda et al. 2001), and they would set the front's ranges.
    """
    optima = landmarks(unit, unit[:0])[-unit.shape[1] :]
    rows = np.flatnonzero((unit > unit[optima].max(axis=0)).any(axis=1))
    blended = unit + _LEAST_TRADE_OFF * unit.sum(axis=1, keepdims=True)
    return rows[leads(blended, blended[rows]) < 0]


@kernel
def achievements(unit: FloatArray, aims: FloatArray, augmentations: FloatArray) -> FloatArray:
    """(aims, rows): max_i(u_i - a_i) + rho sum_i u_i (Wierzbicki 1980), but for a constant."""
    values = np.empty((len(aims), len(unit)))
    for aim in range(len(aims)):
        for row in range(len(unit)):
            worst, total = -np.inf, 0.0
            for k in range(unit.shape[1]):
                worst, total = max(worst, unit[row, k] - aims[aim, k]), total + unit[row, k]
            values[aim, row] = worst + augmentations[aim] * total
    return values
