"""Which columns label the rows, and which labels show that a row is not data."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import dropwhile, takewhile
from operator import not_
from typing import TypeAlias

from indm2.tables.rows import Cells, Row, cell_text
from indm2.tables.times import Moment, is_calendar_word, moment

Sample: TypeAlias = Sequence[Sequence[object]]

_ROWS_COMPARED = 200
_NUMBERED_ROWS = 8  # "Week 1" to "Week 8" make a pattern; "G1", "G2" may yet be followed by "Wind"
_MOST_SUMMARIES = 20
_LONGEST = 100
_WORD = re.compile(r"[^\W\d_]+")
_NUMBER = re.compile(r"\d+")
_DATE_PARTS = (
    re.compile(r"mon(th|at)?|mm?|mo|mois|m[eê]se?|maand|m[åa]n[ae]d", re.IGNORECASE),
    re.compile(r"day|dd?|dy|[td]ag|jour|d[ií]a|giorno", re.IGNORECASE),
)
# Where the labels are words they have no pattern to break, and only the word itself can tell.
_STATISTIC = (
    r"average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|média|gemiddelde|median"
    r"|min(imum)?|max(imum)?|std?\.? ?dev|std|standard deviation|count"
)
_SUMMARY = re.compile(
    r"(.*[ -])?(\w*tota+l(e|s|es|t)?|sum|\w*summe|(ins)?gesamt(ergebnis)?|summ?a|somm[ae]|razem"
    r"|celkem|összesen|yhteensä|toplam|итого?|[合総总][計计])([ :].*)?"
    rf"|({_STATISTIC})[ .:]*",
    re.IGNORECASE,
)
_SCENARIO = re.compile(
    rf"({_STATISTIC}|low|high|best|worst|base|normal|nominal|typical|peak)( case)?", re.IGNORECASE
)


def time_columns(sample: Sample, free: Sequence[int], first: int, header: Cells) -> list[int]:
    """The columns, among those `free`, that together give each row's time.

    That is a date which varies, followed by as much of a month, day, hour or time of day as it
    takes to tell the rows apart.
    """
    sample = sample[:_ROWS_COMPARED]
    starts = {at: found for at in free if (found := _usual_moment(sample, [at], at == first))}
    if not starts:
        return []
    dates = [at for at in starts if starts[at].precision] or list(starts)
    counts = {at: _distinct(sample, [at]) for at in dates}
    chosen = [next(at for at in dates if 2 * counts[at] > max(counts.values()))]
    reached = starts[chosen[0]]
    parts = _month_and_day(header, free, chosen[0]) if reached.precision == 1 else []
    if parts and (date := _usual_moment(sample, chosen + parts, False)):
        chosen, reached = chosen + parts, date
    for at in free:
        is_clock = at in starts and not starts[at].precision
        if not reached.precision or at in chosen or (at != max(chosen) + 1 and not is_clock):
            continue
        is_open = reached.precision < 3 or _distinct(sample, chosen) < len(sample)
        has_minutes = ":" in label_of(sample[-1], chosen)
        if has_minutes or not (is_clock or (is_open and at not in starts)):
            continue
        # Rows that have a time so far must have one still: day 45 of a year is no month.
        timed = [cells for cells in sample if moment(label_of(cells, chosen))]
        times = [moment(label_of(cells, [*chosen, at])) for cells in timed]
        longer = times[0] if times.count(None) <= len(times) // 20 else None
        is_finer = _distinct(sample, [*chosen, at]) > _distinct(sample, chosen)
        if longer and (
            is_clock or is_finer or longer.precision > reached.precision or len(chosen) > 2
        ):
            chosen.append(at)
            reached = longer
    are_years = chosen == [first] and (counts[first] > 1 or len(sample) == 1)
    return chosen if reached.precision != 1 or are_years else []


def _month_and_day(header: Cells, free: Sequence[int], year: int) -> list[int]:
    """Their columns, if they stand before the year's. Only headings tell them from any counts."""
    before = [at for at in (year - 2, year - 1) if at in free]
    found = [
        at for part in _DATE_PARTS for at in before if part.fullmatch(cell_text(header.cells[at]))
    ]
    return found if len(found) == len(_DATE_PARTS) else []


def other_label_column(sample: Sample, free: Sequence[int], first: int) -> list[int]:
    """For a table without times: its first column, or a later one of text if that never varies."""
    if first not in free:
        return []
    if len(sample) > 1 and _distinct(sample, [first]) == 1:
        for at in free:
            if _distinct(sample, [at]) == len(sample) and _WORD.search(cell_text(sample[0][at])):
                return [at]
    return [first]


def label_of(cells: Sequence[object], columns: Sequence[int]) -> str:
    return " ".join(filter(None, (cell_text(cells[at]) for at in columns)))


class Labeller:
    """The label of each row in turn. A date may stand only beside the first of its hours."""

    def __init__(self, columns: Sequence[int]) -> None:
        self._columns = columns
        self._only = columns[0] if len(columns) == 1 else None
        self._above: list[str] = []

    def label(self, cells: Sequence[object]) -> str:
        if self._only is not None:
            cell = cells[self._only]
            return cell.strip() if isinstance(cell, str) else cell_text(cell)
        if not self._columns:
            return ""
        parts = [cell_text(cells[at]) for at in self._columns]
        own = list(dropwhile(not_, parts))
        if own and own[-1][:1].isdigit():
            self._above = parts = self._above[: len(parts) - len(own)] + own
        return " ".join(filter(None, parts))


def _distinct(sample: Sample, columns: Sequence[int]) -> int:
    return len({label_of(cells, columns) for cells in sample})


def _usual_moment(sample: Sample, columns: Sequence[int], is_lenient: bool) -> Moment | None:
    """The first time in these columns, if they hold times.

    Summaries may outnumber the rows of a short table, so in a column where labels are expected
    two times are enough. Plain numbers could be anything, so nearly all of those must be times.
    """
    labels = [label for cells in sample if (label := label_of(cells, columns))]
    times = [found for label in labels if (found := moment(label))]
    numbers = sum(label.isdigit() for label in labels)
    if 2 * numbers > len(labels):
        is_enough = len(times) >= (0.5 if is_lenient else 0.9) * numbers
    else:
        is_enough = 2 * len(times) >= len(labels) or (is_lenient and len(times) > 1)
    return times[0] if times and is_enough else None


class LabelPattern:
    """What the labels of a table's data have in common. A row whose label lacks it is not data.

    Among times, a label must begin with a time of the same precision, so `Peak`, `2023 Total` and
    `FTR` do not pass. Among numbers, or numbered words, months or weekdays, it must be
    another such.
    """

    def __init__(self, labels: Sequence[str], are_times: bool) -> None:
        self._precision: int | None = None
        self._words: list[str] | None = None
        if are_times:
            precisions = Counter(found.precision for found in map(moment, labels) if found)
            self._precision = max(precisions, default=None)
        elif labels and (numbers := _NUMBER.findall(labels[0])):
            words = _WORD.findall(labels[0])
            run = len(list(takewhile(lambda label: _has_form(label, words), labels)))
            # Numbers make a weaker pattern than times, so only what follows them all can break it.
            rest = dropwhile(
                lambda label: _has_form(label, words) or _SUMMARY.fullmatch(label[:_LONGEST]),
                labels,
            )
            is_footer = not any(_has_form(label, words) for label in rest)
            needed = _NUMBERED_ROWS if words else 1 if len(numbers) > 1 else min(2, len(labels))
            self._words = words if run >= needed and is_footer else None
        self._is_calendar = _is_calendar(labels)
        self._month_shapes = _shapes_with_unknown_months(labels) if are_times else set()
        self._cases = _named_cases(labels)
        self._fits = lru_cache(maxsize=256)(self._form_fits)
        self._holds = self._precision is not None or self._words is not None or self._is_calendar
        # A pattern that most of a long table breaks has been misjudged.
        breaks = [label for label in labels if self._holds and not self.fits(label)]
        self._holds &= len(breaks) <= max(_MOST_SUMMARIES, len(labels) / 2)
        # So has one of months, if 203113 is followed by 203114: those are weeks.
        self._holds &= len({label[4:] for label in breaks if re.fullmatch(r"\d{6}", label)}) < 2

    def __bool__(self) -> bool:
        return self._holds

    def fits(self, label: str) -> bool:
        if self._precision is not None and label.isdigit():  # 202413 is a year's total
            found = moment(label)
            return found is not None and found.precision == self._precision
        return self._fits(label[:_LONGEST].encode("utf-8", "replace").translate(_SAME_DIGITS))

    def _form_fits(self, encoded: bytes) -> bool:
        form = encoded.decode()
        if _SUMMARY.fullmatch(form):
            return False
        if self._is_calendar:
            return is_calendar_word(form)
        if self._precision is None:
            is_numbered = not self._words and re.fullmatch(r"\W*[\d.]+ ?\w(\W?\d+)?", form)
            return _has_form(form, self._words or []) or bool(is_numbered)  # hour 2A, or 1e3
        if _shape(form) in self._month_shapes:
            return True
        # Every digit is a 1 here. A remark may follow the time.
        start = re.sub(r"(?<=\d)\s*[(\[*].*|(?<=\d\d\W\d\d) +[^\W\d]{3}.*", "", form)
        found = moment(start.replace("1111", "2001", 1)) or moment(start)
        if found is None:
            return len(_NUMBER.findall(start)) >= 3 and start[0].isdigit()  # a mistyped time
        return found.precision >= self._precision or found.has_clock

    def is_summary(self, text: str) -> bool:
        return text not in self._cases and _SUMMARY.fullmatch(text[:_LONGEST]) is not None


_SAME_DIGITS = bytes.maketrans(b"0123456789", b"1" * 10)


def _shape(label: str) -> str:
    return _WORD.sub("a", _NUMBER.sub("1", label))


def _shapes_with_unknown_months(labels: Sequence[str]) -> set[str]:
    """Where `mar 2031` has several other words in its month's place, they are months as well."""
    worded = {label for label in labels if len(label) < _LONGEST and _WORD.search(label)}
    dates = {label for label in worded if any(map(is_calendar_word, _WORD.findall(label)))}
    others = (label for label in worded - dates if not (moment(label) or _SUMMARY.fullmatch(label)))
    counts = Counter(shape for shape, _ in {(_shape(o), *_WORD.findall(o)[:1]) for o in others})
    return {shape for shape in map(_shape, dates) if counts[shape] > 1}


def _is_calendar(labels: Sequence[str]) -> bool:
    """Whether they are months or weekdays up to a footer. Only some languages' names are known."""
    footer = list(dropwhile(is_calendar_word, labels))
    return len(labels) - len(footer) > 2 and not any(map(is_calendar_word, footer))


def _has_form(label: str, words: list[str]) -> bool:
    return _NUMBER.search(label) is not None and _WORD.findall(label) == words


def _named_cases(labels: Sequence[str]) -> set[str]:
    """Labels that only sound like summaries: those of Low, Average, High, or of eco, max, off."""
    if all(map(_SCENARIO.fullmatch, labels)):
        return set(labels)
    if any(map(_NUMBER.search, labels)):
        return set()
    above_footer = dropwhile(_SUMMARY.fullmatch, reversed([label[:_LONGEST] for label in labels]))
    return {label for label in above_footer if label.lower().startswith(("min", "max"))}


class Sums:
    """Tells the row that a spreadsheet's AutoSum leaves: the first without a label, if it sums."""

    def __init__(self) -> None:
        self._sums: dict[str, float] | None = defaultdict(float)
        self._rows = 0

    def is_total(self, row: Row) -> bool:
        """To be asked of each row in turn."""
        sums, values = self._sums, row.values
        if sums is None:
            return False
        if row.label:
            self._rows += 1
            for name in values:
                sums[name] += values[name]
            return False
        self._sums = None
        return self._rows > 1 and any(values.values()) and _agree(values, sums)


def _agree(values: Mapping[str, float], sums: Mapping[str, float]) -> bool:
    """Within what rounding for display does to a sum."""
    return all(math.isclose(values[name], sums[name], rel_tol=1e-4) for name in values)
