"""Rows kept on disk, and put in the order of their times."""

import marshal
import math
import tempfile
import weakref
from array import array
from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from indm2.arrays import FloatArray
from indm2.tables.rows import Notes, Row
from indm2.tables.times import DAY, READINGS, YEARLESS, moment

_BYTES_IN_MEMORY = 1 << 20
_HOUR = 3600
_YEAR = 366 * DAY
_END_OF_YEARLESS = date(YEARLESS + 1, 1, 1).toordinal() * DAY
_REORDERED = "so they are read oldest first; --keep-order prevents that"
_SHUFFLED = 0.25  # with this share of steps going back, the order is no accident of joining files
_LONGEST_YEAR_STEP = 10
_EVEN = 0.75  # the share of equal steps in times that are evenly spaced, but for gaps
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
        self._readings = array("d")
        self._series = array("q")  # rows are of one series if they have values of the same names
        self._precision = 0

    def add(self, row: Row) -> None:
        if found := moment(row.label) if row.label else None:
            self._precision = max(self._precision, found.precision)
            self._readings.extend(found.readings)
        else:
            is_step = self._is_long and row.label.isdecimal()
            self._readings.extend((float(row.label) if is_step else math.nan,) * READINGS)
        self._series.append(hash(tuple(row.values)))

    @property
    def is_newest_first(self) -> bool:
        times = self._times()
        steps = np.diff(times)
        back = int(np.sum(steps < 0))
        if not back or back < (1 - _SHUFFLED) * np.sum(steps != 0) or times[0] <= times[-1]:
            return False
        is_midnight = not self._precision and back == 1 and steps.min() <= -DAY / 2
        return not is_midnight

    @property
    def repeats_times(self) -> bool:
        """Whether many rows have the same time of day, and the same names, as an earlier one."""
        times = self._times()
        distinct = len(set(zip(self._series, times.tolist(), strict=True)))
        is_timed = self._precision > 0 and bool(np.any(times % DAY))
        return is_timed and len(times) - distinct >= max(2, _SHUFFLED * len(times))

    def arrange(self, rows: RowStore, notes: Notes) -> Iterator[Row]:
        """The same rows from the oldest on, where their times leave no doubt."""
        times = self._times()
        steps = np.diff(times)
        back, level = int(np.sum(steps < 0)), int(np.sum(steps == 0))
        by_time = map(rows.row, np.argsort(times, kind="stable"))
        if self.is_newest_first:
            notes.add(f"its rows run from the newest to the oldest, {_REORDERED}")
            return by_time if self._is_long else map(rows.row, reversed(range(len(rows))))
        is_shuffled = self._precision > 0 and _is_shuffled(steps)
        # Clocks go back by an hour, and a time of day starts again at midnight.
        is_explained = not back or steps.min() > -_HOUR or not self._precision
        if self._is_long:  # it is sorted by time or else by tag
            is_by_time = is_explained and level >= back
            return iter(rows) if is_by_time else map(rows.row, self._interleaved(times))
        # The number after a date is taken for an hour, but may be anything unless it goes evenly.
        if is_explained and not (is_shuffled and _is_even(np.diff(np.unique(times)))):
            return iter(rows)
        is_by_day = (np.diff(times // DAY) <= 0).all() and times[0] // DAY > times[-1] // DAY
        if is_by_day or is_shuffled:
            notes.add(f"its rows are not in the order of their times, {_REORDERED}")
            return by_time
        row = rows.row(int(np.argmax(steps <= -_HOUR)) + 1)
        notes.add(f"time goes back to {row.label!r}; the rows are read as they stand", row.line)
        return iter(rows)

    def _interleaved(self, times: FloatArray) -> list[int]:
        """The rows of all series by time. Each keeps its own order where only its clock goes back:
        by an hour, or at a midnight that is written without the next day's date."""
        times, lags = times.copy(), np.zeros(len(times))
        order = np.argsort(self._series, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(np.array(self._series)[order])) + 1):
            steps = np.diff(times[own])
            is_midnight = (times[own[1:]] % DAY == 0) & (steps > -DAY) | (not self._precision)
            if not _is_shuffled(steps) and np.all((steps > -_HOUR) | is_midnight):
                times[own] = latest = np.maximum.accumulate(times[own])
                lags[own] = np.arange(len(own)) - np.searchsorted(latest, latest)
        return list(map(int, np.lexsort((lags, times))))

    def _times(self) -> FloatArray:
        """Under the reading of 01/02/03 that fits the most rows; of those, one in which each series
        runs one way; and of those, the one with the shortest steps."""
        series = np.array(self._series) * self._is_long
        order = np.argsort(series, kind="stable")

        def cost(times: FloatArray) -> tuple[int, bool, float]:
            known = order[~np.isnan(times[order])]
            steps = np.diff(times[known])[np.diff(series[known]) == 0]
            turns = bool(np.any(steps < 0) and np.any(steps > 0))
            return -len(known), turns, float(np.abs(steps).sum())

        readings = np.array(self._readings).reshape(-1, READINGS).T
        if self._precision and not self._is_long and np.all(readings[-1] < _END_OF_YEARLESS):
            readings[-1] = np.unwrap(readings[-1], period=_YEAR)  # Jan 1 follows Dec 31
        times = min(readings, key=cost)
        if self._precision == 1 and not self._is_long and not _are_years(times):
            return np.zeros(len(times))
        known = ~np.isnan(times)
        if not known.any() or known.mean() < _TIMED:
            return np.zeros(len(times))
        # A row without a time stays with the one before it.
        return np.asarray(times[known][np.maximum(np.cumsum(known) - 1, 0)])


def _is_shuffled(steps: FloatArray) -> bool:
    back = int(np.sum(steps < 0))
    return back > 1 and back >= _SHUFFLED * int(np.sum(steps != 0))


def _is_even(steps: FloatArray) -> bool:
    return bool(np.mean(steps == steps.min()) >= _EVEN)


def _are_years(times: FloatArray) -> bool:
    """Numbers near 2000 may be any measurement, unless they go in equal steps of a few years."""
    steps = np.unique(np.round(np.diff(np.unique(times[~np.isnan(times)])) / _YEAR))
    return len(steps) == 1 and bool(steps[0] <= _LONGEST_YEAR_STEP)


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
