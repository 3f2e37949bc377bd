"""Rows kept on disk, and put in the order of their times."""

import marshal
import math
import tempfile
import weakref
from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from indm2.arrays import FloatArray
from indm2.tables.rows import Notes, Row
from indm2.tables.times import DAY, moment

_BYTES_IN_MEMORY = 1 << 20
_HOUR = 3600
_REORDERED = "so they are read oldest first; --keep-order prevents that"
_SHUFFLED = 0.25  # with this share of steps going back, the order is no accident of joining files
_TIMED = 0.9  # the share of rows that must have a time for the table to be ordered by it


class RowStore:
    """Rows to go through any number of times. Many of them are kept on disk."""

    def __init__(self) -> None:
        self._ends = array("q", [0])
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __iter__(self) -> Iterator[Row]:
        return map(self.row, range(len(self)))

    def row(self, index: int) -> Row:
        self._file.seek(self._ends[index])
        return Row(*marshal.loads(self._file.read(self._ends[index + 1] - self._ends[index])))

    def append(self, row: Row) -> None:
        """All rows are appended before any is read."""
        data = marshal.dumps((row.line, row.values, row.texts, row.label))
        self._ends.append(self._ends[-1] + self._file.write(data))


class Timeline:
    """The times of a table's rows, and the order that they call for."""

    def __init__(self, is_long: bool) -> None:
        self._is_long = is_long
        self._readings = (array("d"), array("d"))  # with the day first, and with the month first
        self._has_dates = False

    def add(self, label: str) -> None:
        if found := moment(label) if label else None:
            self._has_dates |= found.precision > 0
            times = found.day_first, found.month_first
        else:
            is_step = self._is_long and label.isdecimal()
            times = (float(label),) * 2 if is_step else (math.nan, math.nan)
        self._readings[0].append(times[0])
        self._readings[1].append(times[1])

    @property
    def is_newest_first(self) -> bool:
        times = self._times()
        steps = np.diff(times)
        back = int(np.sum(steps < 0))
        if not back or back < (1 - _SHUFFLED) * np.sum(steps != 0) or times[0] <= times[-1]:
            return False
        return self._has_dates or back > 1 or bool(steps.min() > -DAY / 2)  # not 23:00, then 00:00

    def arrange(self, rows: RowStore, notes: Notes) -> Iterator[Row]:
        """The same rows from the oldest on, where their times leave no doubt."""
        times = self._times()
        steps = np.diff(times)
        back, level, forward = (int(np.sum(np.sign(steps) == sign)) for sign in (-1, 0, 1))
        by_time = map(rows.row, np.argsort(times, kind="stable"))
        if self.is_newest_first:
            notes.add(f"its rows run from the newest to the oldest, {_REORDERED}")
            return by_time if self._is_long else map(rows.row, reversed(range(len(rows))))
        # Clocks go back by an hour, and a time of day starts again at midnight.
        is_explained = not back or steps.min() > -_HOUR or not self._has_dates
        if self._is_long:  # it is sorted by time or else by tag
            return iter(rows) if is_explained and level >= back else by_time
        if is_explained:
            return iter(rows)
        is_by_day = (np.diff(times // DAY) <= 0).all() and times[0] // DAY > times[-1] // DAY
        if is_by_day or (back > 1 and back >= _SHUFFLED * (back + forward)):
            notes.add(f"its rows are not in the order of their times, {_REORDERED}")
            return by_time
        row = rows.row(int(np.argmax(steps <= -_HOUR)) + 1)
        notes.add(f"time goes back to {row.label!r}; the rows are read as they stand", row.line)
        return iter(rows)

    def _times(self) -> FloatArray:
        """Under the reading of 01/02/2024 that fits more rows, or else makes shorter steps."""

        def cost(times: FloatArray) -> tuple[int, float]:
            known = times[~np.isnan(times)]
            return -len(known), float(np.abs(np.diff(known)).sum())

        times = min(map(np.array, self._readings), key=cost)
        known = ~np.isnan(times)
        if not known.any() or known.mean() < _TIMED:
            return np.zeros(len(times))
        # A row without a time stays with the one before it.
        return np.asarray(times[known][np.maximum(np.cumsum(known) - 1, 0)])


def merged(rows: Iterable[Row]) -> Iterator[Row]:
    """One row for each time of a long table.

    A second value for the same name starts a new row, since a clock may repeat an hour.
    """
    current: Row | None = None
    for row in rows:
        # A single value beside an array's elements is repeated in each of their rows.
        keys = [key for key in row.values if "[" in key] or row.values
        is_same = current and (current.label, current.texts) == (row.label, row.texts)
        if current and is_same and current.values.keys().isdisjoint(keys):
            current.values |= row.values
            continue
        if current:
            yield current
        current = row
    if current:
        yield current
