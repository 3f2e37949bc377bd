"""A stable sort of rows. At a population's size, mispredicted branches are most of what an
ordinary sort costs, so this one counts and computes where others branch."""

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.kernels import any_int, inner, kernel

_RUN = 64


@kernel
def sort_rows(table: FloatArray, first: int, stop: int) -> IntArray:
    """Row numbers in order of the columns first, ..., stop - 1, which hold no NaN."""
    count = len(table)
    rows, keys = np.empty((2, count), np.int64), np.empty((2, count))
    differs = np.empty(count + 1, np.bool_)  # from the place before, in the columns so far
    for place in range(count):
        rows[0, place], differs[place] = place, False
    differs[count] = True
    for column in range(first, stop):
        start = 0
        for end in range(1, count + 1):
            if differs[end]:
                if end - start > 1:
                    _sort_tie(table, column, rows, keys, differs, any_int(start), end)
                start = end
    ordered: IntArray = rows[0]
    return ordered


@inner
def _sort_tie(
    table: FloatArray,
    column: int,
    rows: IntArray,
    keys: FloatArray,
    differs: BoolArray,
    start: int,
    end: int,
) -> None:
    """Sort rows[0, start:end] by one column. The two sides of `rows` and `keys` take turns."""
    side, ordered = 0, True
    for i in range(start, end):
        keys[0, i] = table[rows[0, i], column]
        ordered &= keys[0, max(i - 1, start)] <= keys[0, i]
    width = end - start if ordered else 1
    while width < end - start:
        grown = max(2 * width, _RUN)
        for low in range(start, end, grown):
            if width == 1:
                _count_out(keys, rows, low, min(low + grown, end))
            else:
                _merge(keys, rows, side, low, min(low + width, end), min(low + grown, end))
        side, width = 1 - side, grown
    for i in range(start, end):
        rows[0, i] = rows[side, i]
        differs[i] = i == start or keys[side, i] != keys[side, i - 1]


@inner
def _count_out(keys: FloatArray, rows: IntArray, low: int, high: int) -> None:
    """Place each key of a short run after as many as are smaller."""
    for i in range(low, high):
        rows[1, i] = -1
    for i in range(low, high):
        key, place = keys[0, i], low
        for j in range(np.uint64(low), np.uint64(high)):  # unsigned, or it does not vectorise
            place += keys[0, j] < key
        while rows[1, place] >= 0:
            place += 1
        keys[1, place], rows[1, place] = key, rows[0, i]


@inner
def _merge(keys: FloatArray, rows: IntArray, side: int, low: int, middle: int, high: int) -> None:
    left, right = low, middle
    for place in range(low, high):
        later = left == middle
        if left < middle and right < high:
            later = keys[side, np.uint64(right)] < keys[side, np.uint64(left)]
        source = np.uint64(left + later * (right - left))
        keys[1 - side, place], rows[1 - side, place] = keys[side, source], rows[side, source]
        left, right = left + 1 - later, right + later
