"""Row work on populations, where a few NumPy calls would cost more than a whole swarm move."""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import in_place, inner, kernel

# Violations from here on mark solutions without objectives. Their squares are still finite.
UNDEFINED = 1e100


@in_place
def gather(
    x: FloatArray,
    objectives: FloatArray,
    constraints: FloatArray,
    violation: FloatArray,
    more_x: FloatArray,
    more_objectives: FloatArray,
    more_constraints: FloatArray,
    more_violation: FloatArray,
    rows: IntArray,
    chosen_x: FloatArray,
    chosen_objectives: FloatArray,
    chosen_constraints: FloatArray,
    chosen_violation: FloatArray,
) -> None:
    """Copy the given rows of one population followed by another, without joining the two."""
    first = len(violation)
    for i in range(len(rows)):
        row = rows[i]
        chosen_violation[i] = violation[row] if row < first else more_violation[row - first]
    _copy_rows(x, more_x, rows, chosen_x)
    _copy_rows(objectives, more_objectives, rows, chosen_objectives)
    _copy_rows(constraints, more_constraints, rows, chosen_constraints)


@inner
def _copy_rows(table: FloatArray, more: FloatArray, rows: IntArray, chosen: FloatArray) -> None:
    for i in range(len(rows) if chosen.shape[1] else 0):
        source = table[rows[i]] if rows[i] < len(table) else more[rows[i] - len(table)]
        for j in range(chosen.shape[1]):
            chosen[i, j] = source[j]


def rescaled(table: FloatArray, origin: FloatArray, scale: FloatArray) -> FloatArray:
    """(table - origin) / scale, which NumPy is slow at when rows are short."""
    result = table.copy()
    _rescale(result, origin, scale)
    return result


@in_place
def _rescale(table: FloatArray, origin: FloatArray, scale: FloatArray) -> None:
    for k in range(table.shape[1]):
        shift, divisor = origin[k], scale[k]
        for i in range(len(table)):
            table[i, k] = (table[i, k] - shift) / divisor


def clipped(table: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """The same as `np.clip`, and quicker when rows are short."""
    result = table.copy()
    _clip(result, lower, upper)
    return result


@in_place
def _clip(table: FloatArray, lower: FloatArray, upper: FloatArray) -> None:
    for i in range(len(table)):
        for k in range(table.shape[1]):
            value = lower[k] if table[i, k] < lower[k] else table[i, k]
            table[i, k] = upper[k] if value > upper[k] else value


def other_rows(count: int, rows: IntArray) -> IntArray:
    """Those of `count` rows that are not among `rows`."""
    left = np.ones(count, dtype=np.bool_)
    left[rows] = False
    return left.nonzero()[0]


@in_place
def minimise_and_screen(
    objectives: FloatArray,
    constraints: FloatArray,
    signs: FloatArray,
    minimised: FloatArray,
    excesses: FloatArray,
    violation: FloatArray,
) -> int:
    """Fill the last three as `Population` holds them, and return how many solutions failed."""
    failed = 0
    for i in range(len(objectives)):
        has_objectives, has_constraints, excess = True, True, 0.0
        for k in range(objectives.shape[1]):
            has_objectives &= np.isfinite(objectives[i, k])
        for k in range(constraints.shape[1]):
            has_constraints &= np.isfinite(constraints[i, k])
            excess += max(constraints[i, k], 0.0)
        defined = has_objectives and has_constraints
        guides = has_constraints and excess > 0
        for k in range(objectives.shape[1]):
            minimised[i, k] = objectives[i, k] * signs[k] if defined else 0.0
        for k in range(constraints.shape[1]):
            excesses[i, k] = constraints[i, k] if defined or guides else 0.0
        if defined:
            violation[i] = min(excess, UNDEFINED / 2)
        else:
            violation[i] = UNDEFINED * min(max(excess * 1e20, 1.0), 1e40) if guides else np.inf
        failed += not defined
    return failed


@kernel
def row_hashes(bits: IntArray) -> IntArray:
    """A 64-bit hash of each row: the sum of SplitMix64's finaliser (Steele et al. 2014) over it."""
    hashes = np.empty(len(bits), np.int64)
    for i in range(len(bits)):
        total = offset = np.uint64(0)
        for k in range(bits.shape[1]):
            offset += np.uint64(0x9E3779B97F4A7C15)
            word = np.uint64(bits[i, k]) + offset
            word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            total += word ^ (word >> np.uint64(31))
        hashes[i] = np.int64(total)
    return hashes
