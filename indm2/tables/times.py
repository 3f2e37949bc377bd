"""Rows' labels as times, as far as is needed to tell them from summaries and to order them."""

import math
import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

DAY = 86_400
READINGS = 3
_LONGEST = 80
_UNIX_EPOCH = date(1970, 1, 1).toordinal() * DAY
_EPOCHS = (datetime(1970, 1, 1), datetime(1970, 1, 1, tzinfo=UTC))
# A whole number after a date may be an hour, a settlement period or 2330. In steps this short,
# any of them stays within its day.
_PERIOD_SECONDS = 30
_YEARS = range(1800, 2200)
YEARLESS = 1804  # a leap year, in which dates without a year are placed
# In English, German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages.
_MONTHS = (
    "jan(uar[yi]?|v|vier|eiro)?|jän(ner)?|ene(ro)?|gen(naio)?",
    "feb(ruar[yi]?|rero|braio)?|f[ée]v(r|rier|ereiro)?",
    "mar(ch|t?s|[zç]o)?|märz?|mr[zt]|maart",
    "a[pb]r(ile?)?|avr(il)?",
    "ma[yi]o?|maj|mei|mag(gio)?",
    "jun([ei]|[ih]o)?|juin|giu(gno)?",
    "jul([yi]|[ih]o)?|juil(l|let)?|lug(lio)?",
    "aug(ust(i|us)?)?|ao[ûu]t?|ago(sto)?",
    "se(p|pt|t)|se(pti?|tt?)emb(er|re|ro)",
    "o[ckut]t(ob(er|re)|ubr[eo])?",
    "nov(i?emb(er|re|ro))?",
    "d[eéi][czs](i?emb(er|re|ro))?",
)
_MONTH = re.compile("|".join(f"(?P<m{n}>{name})" for n, name in enumerate(_MONTHS, 1)), re.I)
_ALSO_NAMES = ("gen", "mag", "set", "out", "des")  # Gen 1 is more likely a generator than a day
_WEEKDAY = re.compile(r"mon?|tue?s?|wed?|thu?r?s?|fri?|sat?|sun?|\w+day", re.I)
# A letter such as the T of ISO 8601, a time zone, half of the day, an ordinal or a weekday.
_TIME_WORD = re.compile(
    r"[TZQWHMh年月日]|[A-Z]{2,3}[TZ]|UTC|Uhr"
    rf"|(?i:[ap]m|st|nd|rd|th|{_WEEKDAY.pattern})"
)
_WORD = re.compile(r"[^\W\d_]+")
_CLOCK = re.compile(r"(?<!\d)(\d\d?):(\d\d)(?!\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m)?", re.I)
_HALF_DAY_CLOCK = re.compile(r"(?<= )(\d\d?)(?:\.(\d\d)(?:\.([\d.]+))?)? ?([ap])\.?m\b\.?", re.I)
_DATE_AFTER_CLOCK = re.compile(r" (\d\d?[-/. ]\w+[-/. ]\d+|\d{4}(-\d\d-\d\d)?)$")
_ZONE_NAME = re.compile(r"[ \[][A-Z][a-z]+/[A-Z][\w/]+\]?$")
_UNIX_TIME = re.compile(r"1[0-9]{9}(\.[0-9]+|([0-9]{3}){0,3})")
_RANGE = re.compile(r" [-\u2013] ")
_SERIAL = re.compile(r"[345][0-9]{4}([.,][0-9]+)?")
_NO_DATE = re.compile(r"[-+].*|\d+[.,]\d+|.*[.,]\d{3}\b.*")


class Moment(NamedTuple):
    """A time in seconds, under each reading of its date; NaN where one is impossible.

    The readings of 01/02/03 have the day, the month or the year first. The third reading of
    `Feb 03` has a day where the others have a year. `precision` counts the parts of the date:
    0 for none, 1 for a year, 2 a month and 3 a day.
    """

    readings: tuple[float, ...]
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
    if _UNIX_TIME.fullmatch(text):
        seconds = _UNIX_EPOCH + float(f"{text[:10]}.{text[10:].lstrip('.')}")
        return Moment((seconds,) * READINGS, 3, True)
    text = _HALF_DAY_CLOCK.sub(_with_colons, _ZONE_NAME.sub("", text))
    words = _WORD.findall(text)
    if not all(_TIME_WORD.fullmatch(word) or _MONTH.fullmatch(word) for word in words):
        return None
    clock = _CLOCK.search(text)
    if not clock:
        return _date(text)
    hour, minute, second, half = clock.groups()
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float(second or 0)
    after = _DATE_AFTER_CLOCK.search(text, clock.end() - 1)  # as in Jan 31 23:00:00 2024
    rest = (text[: clock.start()] + (after[0] if after else "")).strip()
    if not re.search(r"\d", rest):
        return Moment((seconds,) * READINGS, 0, True)
    day = _date(rest)
    return day and Moment(tuple(start + seconds for start in day.readings), day.precision, True)


def _with_colons(clock: re.Match[str]) -> str:
    """`1 PM` and `01.30.00 PM` as other clocks are written."""
    return f"{clock[1]}:{clock[2] or '00'}:{clock[3] or '00'} {clock[4]}m"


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
    return Moment((seconds,) * READINGS, 3, True)


@lru_cache(maxsize=1024)
def _date(text: str) -> Moment | None:
    numbers = re.findall(r"[0-9]+", text)
    if not numbers or _NO_DATE.fullmatch(text):
        return None
    first = numbers[0]
    if len(first) in (6, 8, 10, 12, 14) and first[:2] in ("19", "20"):  # 2024030100
        numbers[:1] = [first[:4], *re.findall("..", first[4:])]
    parts = list(map(int, numbers))
    is_year_first = len(numbers[0]) == 4
    yearless = None
    if named := next(filter(None, map(_MONTH.fullmatch, _WORD.findall(text))), None):
        month = int((named.lastgroup or "")[1:])
        if len(parts) == 1 and not is_year_first:
            if named[0].lower() in _ALSO_NAMES:
                return None
            yearless = _seconds([YEARLESS, month, *parts])
        if not is_year_first:  # 1 Mar 2024, Mar 1, 2024 or Mar-24
            parts[:2] = parts[1::-1]
            parts[0] = _full_year(parts[0])
        parts.insert(1, month)
    elif len(parts) == 2 and "W" in text and is_year_first:  # 2024-W05
        start = _seconds(parts[:1]) + 7 * DAY * parts[1]
        return None if math.isnan(start) else Moment((start,) * READINGS, 2, False)
    elif len(parts) == 2 and len(numbers[1]) == 4 and not is_year_first:  # 03/2024 or Q1 2024
        parts.reverse()
    elif not is_year_first:
        if len(parts) < 3:
            return None
        day, month, year, *rest = parts
        day_first = _seconds([_full_year(year), month, day, *rest])
        month_first = math.nan if "." in text else _seconds([_full_year(year), day, month, *rest])
        year_first = _seconds([_full_year(day), month, year, *rest])
        readings = day_first, month_first, year_first if len(first) == 2 else math.nan
        return None if all(map(math.isnan, readings)) else Moment(readings, 3, bool(rest))
    seconds = _seconds(parts)
    if math.isnan(seconds):
        return None
    readings = seconds, seconds, seconds if yearless is None else yearless
    return Moment(readings, min(len(parts), 3), len(parts) > 3)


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
