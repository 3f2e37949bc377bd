"""Rows' labels as times, as far as is needed to tell them from summaries and to order them."""

import math
import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

DAY = 86_400
_LONGEST = 80
_UNIX_EPOCH = date(1970, 1, 1).toordinal() * DAY
_EPOCHS = (datetime(1970, 1, 1), datetime(1970, 1, 1, tzinfo=UTC))
# A whole number after a date may be an hour, a settlement period or 2330. In steps this short,
# any of them stays within its day.
_PERIOD_SECONDS = 30
_YEARS = range(1800, 2200)
_MONTHS = (
    "jan(uary?)?", "feb(ruary?)?", "mar(ch)?|märz?|mrz", "apr(il)?", "ma[yi]", "jun[ei]?",
    "jul[yi]?", "aug(ust)?", "sep(t|tember)?", "o[ck]t(ober)?", "nov(ember)?", "de[cz](ember)?",
)  # fmt: skip
_MONTH = re.compile("|".join(f"(?P<m{n}>{name})" for n, name in enumerate(_MONTHS, 1)), re.I)
_WEEKDAY = re.compile(r"mon?|tue?s?|wed?|thu?r?s?|fri?|sat?|sun?|\w+day", re.I)
# A letter such as the T of ISO 8601, a time zone, half of the day, an ordinal or a weekday.
_TIME_WORD = re.compile(
    r"[TZQWHMh年月日]|[A-Z]{2,3}[TZ]|UTC|Uhr"
    rf"|(?i:[ap]m|st|nd|rd|th|{_WEEKDAY.pattern})"
)
_WORD = re.compile(r"[^\W\d_]+")
_CLOCK = re.compile(r"(?<!\d)(\d\d?):(\d\d)(?!\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m)?", re.I)
_RANGE = re.compile(r" [-\u2013] ")
_SERIAL = re.compile(r"[345][0-9]{4}([.,][0-9]+)?")
_NO_DATE = re.compile(r"[-+].*|\d+[.,]\d+|.*[.,]\d{3}\b.*")


class Moment(NamedTuple):
    """Seconds under each reading of a date such as 01/02/2024; NaN where one is impossible.

    `precision` counts the parts of the date: 0 for none, 1 for a year, 2 a month and 3 a day.
    """

    day_first: float
    month_first: float
    precision: int
    has_clock: bool


@lru_cache(maxsize=4096)
def moment(label: str) -> Moment | None:
    """The time that a label states, or with which its period begins."""
    if len(label) > _LONGEST:
        return None
    text = _RANGE.split(label, 1)[0] if " - " in label or not label.isascii() else label
    if text[4:5] == "-" and ":" in text and (exact := _iso(text)):
        return exact
    words = _WORD.findall(text)
    if not all(_TIME_WORD.fullmatch(word) or _MONTH.fullmatch(word) for word in words):
        return None
    clock = _CLOCK.search(text)
    if not clock:
        return _date(text)
    hour, minute, second, half = clock.groups()
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float(second or 0)
    before = text[: clock.start()]
    if not re.search(r"\d", before):
        return Moment(seconds, seconds, 0, True)
    day = _date(before)
    return day and Moment(day.day_first + seconds, day.month_first + seconds, day.precision, True)


def is_calendar_word(label: str) -> bool:
    """A month or a weekday."""
    return bool(_MONTH.fullmatch(label) or _WEEKDAY.fullmatch(label))


def from_serial(label: str) -> str:
    """A spreadsheet's count of days as a date, if it is one from 1982 to 2064."""
    if not _SERIAL.fullmatch(label):
        return label
    seconds = round(float(label.replace(",", ".")) * DAY)
    return str(datetime(1899, 12, 30) + timedelta(seconds=seconds)).removesuffix(" 00:00:00")


def _iso(text: str) -> Moment | None:
    try:
        parsed = datetime.fromisoformat(text)
    except ValueError:
        return None
    seconds = _UNIX_EPOCH + (parsed - _EPOCHS[parsed.tzinfo is not None]).total_seconds()
    return Moment(seconds, seconds, 3, True)


@lru_cache(maxsize=1024)
def _date(text: str) -> Moment | None:
    numbers = re.findall(r"[0-9]+", text)
    if not numbers or _NO_DATE.fullmatch(text):
        return None
    first = numbers[0]
    if len(first) in (6, 8, 10, 12, 14) and first[:2] in ("19", "20"):  # 2024030100
        numbers[:1] = [first[:4], *re.findall("..", first[4:])]
    elif len(first) in (10, 13, 16, 19) and text == first and first[0] == "1":  # Unix time
        seconds = _UNIX_EPOCH + int(first) / 10 ** (len(first) - 10)
        return Moment(seconds, seconds, 3, True)
    parts = list(map(int, numbers))
    is_year_first = len(numbers[0]) == 4
    if named := next(filter(None, map(_MONTH.fullmatch, _WORD.findall(text))), None):
        if not is_year_first:  # 1 Mar 2024, Mar 1, 2024 or Mar-24
            parts[:2] = parts[1::-1]
            parts[0] = _full_year(parts[0])
        parts.insert(1, int((named.lastgroup or "")[1:]))
    elif len(parts) == 2 and "W" in text and is_year_first:  # 2024-W05
        start = _seconds(parts[:1]) + 7 * DAY * parts[1]
        return None if math.isnan(start) else Moment(start, start, 2, False)
    elif len(parts) == 2 and len(numbers[1]) == 4 and not is_year_first:  # 03/2024 or Q1 2024
        parts.reverse()
    elif not is_year_first:
        if len(parts) < 3:
            return None
        day, month, year, *rest = parts
        day_first = _seconds([_full_year(year), month, day, *rest])
        month_first = math.nan if "." in text else _seconds([_full_year(year), day, month, *rest])
        is_possible = not (math.isnan(day_first) and math.isnan(month_first))
        return Moment(day_first, month_first, 3, bool(rest)) if is_possible else None
    seconds = _seconds(parts)
    if math.isnan(seconds):
        return None
    return Moment(seconds, seconds, min(len(parts), 3), len(parts) > 3)


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 70 else 2000)


def _seconds(parts: list[int]) -> float:
    """Of a year, month, day, hour, minute and second, as far as they are given."""
    year, month, day = [*parts, 1, 1][:3]
    try:
        start = date(year, month, day).toordinal() * DAY if year in _YEARS else math.nan
    except (ValueError, OverflowError):
        return math.nan
    units = (_PERIOD_SECONDS,) if len(parts) == 4 else (3600, 60, 1)
    within = sum(unit * part for unit, part in zip(units, parts[3:], strict=False))
    return start + within if within <= DAY + 3600 else math.nan
