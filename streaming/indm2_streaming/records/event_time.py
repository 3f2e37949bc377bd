"""Reading a record's event time, and passing over values older than those already sent."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from indm2_streaming.checkpoints.files import read_json, write_json
from indm2_streaming.runtime.logs import throttled

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_MICROSECOND = timedelta(microseconds=1)
_NUMBER = re.compile(r"-?\d+(\.\d*)?([eE][+-]?\d+)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]+(\d\d?)(:.*))?")
_MOST_SECONDS = 1e11  # in the year 5138; as milliseconds, in 1973
# The formats that are numbers: what they count, and from when.
_COUNTS = {
    "seconds": ("seconds", EPOCH),
    "milliseconds": ("milliseconds", EPOCH),
    "excel": ("days", datetime(1899, 12, 30, tzinfo=UTC)),
}
_EXCEL_DATES = range(30_000, 60_000)  # 1982 to 2064


def microseconds(text: str, pattern: str | None) -> int:
    """Since 1970. A time with no zone is UTC, so that every executor reads it alike."""
    try:
        if pattern is not None and pattern.lower() in _COUNTS:
            moment = _from_count(float(text.replace(",", ".")), pattern.lower())
        elif pattern is not None:
            moment = datetime.strptime(text, pattern)
        elif _NUMBER.fullmatch(text):
            count = float(text)
            moment = _from_count(count, "seconds" if abs(count) < _MOST_SECONDS else "milliseconds")
        else:
            moment = _from_iso(text)
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - EPOCH) // _MICROSECOND
    except (ValueError, OverflowError, re.error):
        expected = pattern or "2026-01-31T14:00:00Z or seconds since 1970; see --time-format"
        raise ValueError(f"{text[:60]!r} is not a time like {expected}") from None


def may_be_excel_date(time: int) -> bool:
    """Whether these microseconds may come from a count of days that was taken for seconds."""
    return time // 1_000_000 in _EXCEL_DATES


def _from_count(count: float, form: str) -> datetime:
    unit, start = _COUNTS[form]
    if unit == "days":  # a fraction of a day is inexact, and 10:00 must not fall in 9:59's window
        return start + timedelta(seconds=round(count * 86_400, 3))
    return start + timedelta(**{unit: count})


def _from_iso(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        found = _YEAR_FIRST.fullmatch(text.removesuffix("UTC").strip())
        if not found:
            raise
        year, month, day, hour, rest = found.groups("")
        return datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}{rest}")


class NewestTimes:
    """The event time of the newest value of each parameter or element so far, kept in `path`.

    A time equal to the newest passes, so a batch that Spark repeats gives the same event again.
    """

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self._times = read_json(path)

    def admit(self, timed: Mapping[str, tuple[Any, float]]) -> dict[str, float]:
        """Of pairs of a time and a value, the values that do not go backwards."""
        values = {}
        for name, (time, value) in timed.items():
            if time >= self._times.get(name, time):
                self._times[name], values[name] = time, value
            else:
                throttled.warning("Passed over a value of %s older than one already sent.", name)
        if values:
            write_json(self._path, self._times)
        return values
