"""Results under the present parameters, so that no solution is evaluated twice."""

from collections.abc import Callable, Generator
from typing import TypeAlias

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels.rows import row_hashes
from indm2.search.population import Population
from indm2.search.state import Stateful

# Work that yields solutions to evaluate, is sent their results, and ends with a population.
Results: TypeAlias = Generator[FloatArray, Population, Population]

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
        self.clear()
        self._rebuild(0)

    def clear(self) -> None:
        self.keys: IntArray = np.empty(0, np.int64)
        self.results: FloatArray = np.empty((0, 1))
        self.widths: tuple[int, ...] = (0, 0, 0, 0)
        self.checks = max(self.checks, _LATER_CHECKS)

    def evaluated(self, x: FloatArray, evaluate: Callable[[FloatArray], Results]) -> Results:
        """The results for `x`, of which only the new rows go to `evaluate`.

        If that answers only its first rows, the result ends before the first one that is missing.
        """
        if self.noisy:
            return (yield from evaluate(x))
        self._make_room(len(x))
        keys = row_hashes((x + 0.0).view(np.int64))  # adding zero turns -0.0 into 0.0
        rows, asked, repeats = self._look_up(keys)
        answered = len(x)
        if asked:
            fresh = yield from evaluate(x if len(asked) == len(x) else x[asked])
            self._append(keys[asked[: len(fresh)]], fresh)
            self._check_for_noise([pair for pair in repeats if pair[1] < len(self.keys)])
            if len(asked) == len(x):
                return fresh
            if len(fresh) < len(asked):
                answered = asked[len(fresh)]
        return _unpacked(x[:answered], self.results[rows[:answered]], self.widths)

    def _look_up(self, keys: IntArray) -> tuple[list[int], list[int], list[tuple[int, int]]]:
        """Each key's row in `results`, once the missing ones have been appended.

        Also which of the keys have to be evaluated, and the old and new row of each noise check.
        """
        rows: list[int] = []
        asked: list[int] = []
        repeats: list[tuple[int, int]] = []
        new: dict[int, int] = {}
        known, filled = self._rows, len(self.keys)
        for position, key in enumerate(keys.tolist()):
            row = known.get(key, new.get(key))
            if row is None or len(repeats) < self.checks:
                if row is not None:
                    repeats.append((row, filled + len(asked)))
                row = new[key] = filled + len(asked)
                asked.append(position)
            rows.append(row)
        return rows, asked, repeats

    def _make_room(self, count: int) -> None:
        if self.results.size > _MOST_NUMBERS and len(self.keys) > _LEAST_ROWS:
            half = len(self.keys) // 2
            self.keys, self.results = self.keys[half:], self.results[half:]
        is_replaced = self.keys is not self._indexed  # halved, cleared, loaded or rolled back
        if is_replaced or len(self.keys) + count > len(self._key_buffer):
            self._rebuild(2 * (len(self.keys) + count))

    def _rebuild(self, capacity: int) -> None:
        """Copy `keys` and `results` into new buffers, and index them."""
        filled = len(self.keys)
        self._key_buffer = np.zeros(capacity, np.int64)
        self._result_buffer = np.empty((capacity, self.results.shape[1]))
        self._key_buffer[:filled], self._result_buffer[:filled] = self.keys, self.results
        self._rows: dict[int, int] = dict(zip(self.keys.tolist(), range(filled), strict=True))
        self._fill_to(filled)

    def _fill_to(self, count: int) -> None:
        self.keys, self.results = self._key_buffer[:count], self._result_buffer[:count]
        self._indexed = self.keys

    def _append(self, keys: IntArray, fresh: Population) -> None:
        if not len(fresh):
            return
        given = [0 if table is None else table.shape[1] for table in _tables(fresh)]
        widths = tuple(map(max, given, self.widths))
        if widths != self.widths:  # failed solutions do not show how many results there are
            known = _unpacked(np.empty((len(self.keys), 0)), self.results, self.widths)
            self.results, self.widths = _packed(known, widths), widths
            self._rebuild(len(self._key_buffer))
        start, stop = len(self.keys), len(self.keys) + len(keys)
        self._key_buffer[start:stop], self._result_buffer[start:stop] = keys, _packed(fresh, widths)
        self._rows.update(zip(keys.tolist(), range(start, stop), strict=True))
        self._fill_to(stop)

    def _check_for_noise(self, repeats: list[tuple[int, int]]) -> None:
        if not repeats:
            return
        self.checks -= len(repeats)
        results = self.results[:, : sum(self.widths[:2])]  # an output may be a time, or the like
        first, second = results[np.transpose(repeats)]
        # The median, since the greatest value may be a penalty that would hide any noise.
        size = np.maximum(np.abs(first), np.median(np.abs(results), axis=0))
        self.noisy = bool((np.abs(first - second) > _ROUNDING * size).any())


def _tables(solutions: Population) -> tuple[FloatArray | None, ...]:
    return solutions.objectives, solutions.constraints, solutions.two_sided, solutions.outputs


def _packed(solutions: Population, widths: tuple[int, ...]) -> FloatArray:
    """The results side by side, with the violation last."""
    parts = [
        np.full((len(solutions), width), blank)
        if table is None or table.shape[1] != width
        else table
        for table, width, blank in zip(_tables(solutions), widths, _BLANKS, strict=True)
        if width
    ]
    return np.concatenate((*parts, solutions.violation[:, None]), axis=1)


def _unpacked(x: FloatArray, results: FloatArray, widths: tuple[int, ...]) -> Population:
    objectives, constraints, two_sided, outputs, violation = map(
        np.ascontiguousarray, np.split(results, np.cumsum(widths), axis=1)
    )
    return Population(
        x,
        objectives,
        constraints,
        violation[:, 0],
        two_sided if two_sided.shape[1] else None,
        outputs if outputs.shape[1] else None,
    )
