"""Results under the present parameters, so that no solution is evaluated twice."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import in_place
from indm2.kernels.rows import row_hashes
from indm2.search.population import Population
from indm2.search.state import Stateful

# Past this many numbers the older half is forgotten. More would spare repeats that come rarely,
# and lengthen every checkpoint.
_MOST_NUMBERS = 500_000
_LEAST_ROWS = 256
# A function shows noise only in a repeat, so this many are let through: at the start, and after
# each change. Two results that differ by more than _ROUNDING of their size prove it.
_FIRST_CHECKS, _LATER_CHECKS = 2, 1
_ROUNDING = 1e-9
# What a failed solution holds in place of objectives, constraints, two-sided ones and outputs.
_BLANKS = (0.0, 0.0, np.nan, np.nan)
_FREE = -1  # a slot of the hash table that points at no row


class Lookup(NamedTuple):
    """What the cache knows of the solutions `x`.

    Attributes:
        unknown, asked: The solutions that have to be evaluated, and their places in `x`.
        rows: Each solution's row in the results, once those have been appended.
        earlier: For each that is asked, its earlier row if it is a check for noise, else -1.
    """

    x: FloatArray
    unknown: FloatArray
    asked: IntArray
    rows: IntArray
    earlier: IntArray


class EvaluationCache(Stateful):
    """Answers repeats from memory, until the function proves noisy.

    Attributes:
        keys, results: A hash of each solution, and its results side by side. Both are views of
            buffers that are only appended to, so a snapshot of them costs nothing.
        widths: The numbers of objectives, constraints, two-sided constraints and outputs.
        checks: How many more repeats are evaluated, to look for noise.
    """

    remembered = ("keys", "results", "widths", "checks", "noisy")

    def __init__(self) -> None:
        self.noisy = False
        self.checks = _FIRST_CHECKS
        self._indexed: IntArray | None = None
        self._entered = 0
        self.clear()

    def clear(self) -> None:
        self.keys: IntArray = np.empty(0, np.int64)
        self.results: FloatArray = np.empty((0, 1))
        self.widths: tuple[int, ...] = (0, 0, 0, 0)
        self.checks = max(self.checks, _LATER_CHECKS)

    def look_up(self, x: FloatArray) -> Lookup | None:
        """Which rows of `x` have to be evaluated. None if the function is noisy."""
        if self.noisy:
            return None
        self._make_room(len(x))
        keys = row_hashes((x + 0.0).view(np.int64))  # adding zero turns -0.0 into 0.0
        found = np.empty((3, len(x)), np.int64)
        count = _enter(self._slots, self._key_buffer, len(self.keys), keys, self.checks, found)
        self._entered += count
        asked, rows, earlier = found[0, :count], found[1], found[2, :count]
        return Lookup(x, x if count == len(x) else x.take(asked, 0), asked, rows, earlier)

    def completed(self, lookup: Lookup, fresh: Population) -> Population:
        """The results for all that was looked up, given those of the unknown solutions.

        If `fresh` holds only the first of them, the result ends before the first that is missing.
        """
        x, asked, count = lookup.x, lookup.asked, len(fresh)
        if count:
            self._append(fresh)
            if self.checks:
                self._check_for_noise(lookup.earlier[:count])
        if len(asked) == len(x):
            return fresh
        answered = asked[count] if count < len(asked) else len(x)
        return _unpacked(x[:answered], self.results.take(lookup.rows[:answered], 0), self.widths)

    def _make_room(self, count: int) -> None:
        if self.results.size > _MOST_NUMBERS and len(self.keys) > _LEAST_ROWS:
            half = len(self.keys) // 2
            self.keys, self.results = self.keys[half:], self.results[half:]
        is_replaced = self.keys is not self._indexed  # halved, cleared, loaded or rolled back
        is_ahead = self._entered > len(self.keys)  # of results that never came
        if is_replaced or is_ahead or len(self.keys) + count > len(self._key_buffer):
            self._rebuild(4 * (len(self.keys) + count))

    def _rebuild(self, capacity: int) -> None:
        """Copy `keys` and `results` into new buffers, and index them."""
        filled = self._entered = len(self.keys)
        self._key_buffer: IntArray = np.empty(capacity, np.int64)
        self._slots = np.full(1 << (2 * capacity).bit_length(), _FREE)  # at most half full
        found = np.empty((3, filled), np.int64)
        _enter(self._slots, self._key_buffer, 0, self.keys.copy(), filled, found)
        self._copy_results()

    def _copy_results(self) -> None:
        self._result_buffer = np.empty((len(self._key_buffer), self.results.shape[1]))
        self._result_buffer[: len(self.results)] = self.results
        self._fill_to(len(self.results))

    def _fill_to(self, count: int) -> None:
        self.keys, self.results = self._key_buffer[:count], self._result_buffer[:count]
        self._indexed = self.keys

    def _append(self, fresh: Population) -> None:
        given = [0 if table is None else table.shape[1] for table in _tables(fresh)]
        widths = tuple(map(max, given, self.widths))
        if widths != self.widths:  # failed solutions do not show how many results there are
            known = _unpacked(np.empty((len(self.keys), 0)), self.results, self.widths)
            self.results, self.widths = np.empty((len(known), sum(widths) + 1)), widths
            _pack(known, widths, self.results)
            self._copy_results()
        start, stop = len(self.keys), len(self.keys) + len(fresh)
        _pack(fresh, widths, self._result_buffer[start:stop])
        self._fill_to(stop)

    def _check_for_noise(self, earlier: IntArray) -> None:
        """Compare the last results with the `earlier` rows, where those are not -1."""
        repeats = (earlier >= 0).nonzero()[0]
        if not len(repeats):
            return
        self.checks -= len(repeats)
        results = self.results[:, : sum(self.widths[:2])]  # an output may be a time, or the like
        first, second = results[earlier[repeats]], results[repeats - len(earlier)]
        if np.array_equal(first, second):
            return
        # The median, since the greatest value may be a penalty that would hide any noise.
        size = np.maximum(np.abs(first), np.median(np.abs(results), axis=0))
        self.noisy = bool((np.abs(first - second) > _ROUNDING * size).any())


@in_place
def _enter(
    slots: IntArray, known: IntArray, filled: int, keys: IntArray, checks: int, found: IntArray
) -> int:
    """Append to `known[:filled]` the new `keys` and the first `checks` repeats; return how many.

    `slots` is a hash table of rows of `known`, with linear probing. `found` (3, keys) is filled
    with the `asked`, `rows` and `earlier` of a `Lookup`.
    """
    mask, count = len(slots) - 1, 0
    for place in range(len(keys)):
        slot = keys[place] & mask
        while slots[slot] != _FREE and known[slots[slot]] != keys[place]:
            slot = (slot + 1) & mask
        earlier = slots[slot]
        if earlier == _FREE or checks > 0:
            checks -= earlier != _FREE
            slots[slot], known[filled + count] = filled + count, keys[place]
            found[0, count], found[2, count] = place, earlier
            count += 1
        found[1, place] = slots[slot]
    return count


def _tables(solutions: Population) -> tuple[FloatArray | None, ...]:
    return solutions.objectives, solutions.constraints, solutions.two_sided, solutions.outputs


def _pack(solutions: Population, widths: tuple[int, ...], results: FloatArray) -> None:
    """Write the results side by side, with the violation last."""
    start = 0
    for table, width, blank in zip(_tables(solutions), widths, _BLANKS, strict=True):
        if width:
            is_missing = table is None or table.shape[1] != width
            results[:, start : start + width] = blank if is_missing else table
            start += width
    results[:, start] = solutions.violation


def _unpacked(x: FloatArray, results: FloatArray, widths: tuple[int, ...]) -> Population:
    first, second, third, last = accumulate(widths)
    return Population(
        x,
        results[:, :first].copy(),
        results[:, first:second].copy(),
        results[:, last].copy(),
        results[:, second:third].copy() if third > second else None,
        results[:, third:last].copy() if last > third else None,
    )
