"""Results under the present parameters, so that no solution is evaluated twice."""

from collections.abc import Callable, Generator
from typing import TypeAlias

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels.rows import row_hashes
from indm2.search.population import Population
from indm2.search.state import Stateful

_Results: TypeAlias = Generator[FloatArray, Population, Population]

# Past this many numbers the older half is forgotten. More would spare repeats that come rarely,
# and lengthen every checkpoint.
_MOST_NUMBERS = 500_000
_LEAST_ROWS = 256
# A function shows noise only in a repeat, so this many are let through: at the start, and after
# each change. Two results that differ by more than _ROUNDING of the column's size prove it.
_FIRST_CHECKS, _LATER_CHECKS = 2, 1
_ROUNDING = 1e-9


class EvaluationCache(Stateful):
    """Answers repeats from memory, until the function proves noisy.

    Attributes:
        keys, results: A hash of each solution, and its results side by side. Both are the filled
            part of a buffer that only grows, so a snapshot of them costs nothing.
        widths: The numbers of objectives, constraints, two-sided constraints and outputs.
    """

    remembered = ("keys", "results", "widths", "checks", "noisy")

    def __init__(self) -> None:
        self.noisy = False
        self.checks = _FIRST_CHECKS
        self._forget()
        self._buffers = self.keys, self.results
        self._rows: dict[int, int] = {}

    def clear(self) -> None:
        self._forget()
        self.checks = max(self.checks, _LATER_CHECKS)

    def evaluated(self, x: FloatArray, evaluate: Callable[[FloatArray], _Results]) -> _Results:
        """The results for `x`, of which only the new rows go to `evaluate`.

        If that answers only its first rows, the result ends before the first one that is missing.
        """
        if self.noisy:
            return (yield from evaluate(x))
        self._make_room(len(x))
        keys = row_hashes((x + 0.0).view(np.int64))  # adding zero turns -0.0 into 0.0
        start, rows = len(self.keys), self._find(keys)
        asked: list[int] = []
        new: dict[int, int] = {}
        checked: list[tuple[int, int]] = []
        for i, key in zip(range(len(x)), keys.tolist(), strict=True):
            known = rows[i] if rows[i] >= 0 else new.get(key, -1)
            if known < 0 or len(checked) < self.checks:
                rows[i] = new[key] = start + len(asked)
                asked.append(i)
                if known >= 0:
                    checked.append((known, rows[i]))
            else:
                rows[i] = known
        if not asked:
            return self._population(x, self.results[rows])
        fresh = yield from evaluate(x if len(asked) == len(x) else x[asked])
        if len(fresh) and not self._store(keys[asked[: len(fresh)]], fresh):
            return (yield from self.evaluated(x, evaluate)) if len(asked) < len(x) else fresh
        self._check([pair for pair in checked if pair[1] < len(self.keys)])
        if len(asked) == len(x):
            return fresh
        count = len(x) if len(fresh) == len(asked) else asked[len(fresh)]
        return self._population(x[:count], self.results[rows[:count]])

    def _forget(self) -> None:
        self.keys: IntArray = np.empty(0, np.int64)
        self.results: FloatArray = np.empty((0, 0))
        self.widths: tuple[int, ...] = ()

    def _make_room(self, count: int) -> None:
        if self.results.size > _MOST_NUMBERS and len(self.keys) > _LEAST_ROWS:
            half = len(self.keys) // 2
            self.keys, self.results = self.keys[half:].copy(), self.results[half:].copy()
        filled = len(self.keys)
        is_foreign = self.keys.base is not self._buffers[0]  # cleared, loaded or rolled back
        if is_foreign or len(self._rows) > filled:
            self._rows = dict(zip(self.keys.tolist(), range(filled), strict=True))
        if is_foreign or filled + count > len(self._buffers[0]):
            self._reallocate(2 * (filled + count))

    def _reallocate(self, capacity: int) -> None:
        filled = len(self.keys)
        keys, results = np.zeros(capacity, np.int64), np.empty((capacity, self.results.shape[1]))
        keys[:filled], results[:filled] = self.keys, self.results
        self._buffers = keys, results
        self.keys, self.results = keys[:filled], results[:filled]

    def _find(self, keys: IntArray) -> list[int]:
        """Each key's row, or -1. The index may still hold rows that were rolled back."""
        rows = [self._rows.get(key, -1) for key in keys.tolist()]
        if max(rows) >= len(self.keys):
            self._rows = dict(zip(self.keys.tolist(), range(len(self.keys)), strict=True))
            return self._find(keys)
        return rows

    def _store(self, keys: IntArray, fresh: Population) -> bool:
        """False if the results have changed their form, so that earlier ones were forgotten."""
        nothing = np.empty((len(fresh), 0))
        tables = [fresh.objectives, fresh.constraints, fresh.two_sided, fresh.outputs]
        parts = [nothing if table is None else table for table in tables]
        widths, had_others = tuple(part.shape[1] for part in parts), bool(len(self.keys))
        if changed := widths != self.widths:
            self._forget()
            self.widths, self.results, self._rows = widths, np.empty((0, sum(widths) + 1)), {}
            self._reallocate(len(self._buffers[0]))
        start, stop = len(self.keys), len(self.keys) + len(keys)
        self._buffers[0][start:stop] = keys
        np.concatenate((*parts, fresh.violation[:, None]), 1, out=self._buffers[1][start:stop])
        self.keys, self.results = self._buffers[0][:stop], self._buffers[1][:stop]
        self._rows.update(zip(keys.tolist(), range(start, stop), strict=True))
        return not (changed and had_others)

    def _check(self, pairs: list[tuple[int, int]]) -> None:
        if not pairs:
            return
        self.checks -= len(pairs)
        results = self.results[:, : sum(self.widths[:2])]  # an output may be a time, or the like
        first, second = results[np.transpose(pairs)]
        self.noisy = bool((np.abs(first - second) > _ROUNDING * np.abs(results).max(axis=0)).any())

    def _population(self, x: FloatArray, results: FloatArray) -> Population:
        if not len(results):
            return Population(x, np.empty((0, 0)), np.empty((0, 0)), np.empty(0))
        objectives, constraints, two_sided, outputs, violation = map(
            np.ascontiguousarray, np.split(results, np.cumsum(self.widths), axis=1)
        )
        return Population(
            x,
            objectives,
            constraints,
            violation[:, 0],
            two_sided if two_sided.shape[1] else None,
            outputs if outputs.shape[1] else None,
        )
