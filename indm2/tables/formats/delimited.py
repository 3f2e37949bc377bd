"""The cells of CSV and TSV files, and of columns lined up with spaces."""

import csv
import re
from collections import deque
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain

from indm2.tables.formats.lines import Line
from indm2.tables.headings import ANY_COLUMNS, Wanted
from indm2.tables.numbers import Evidence, is_number
from indm2.tables.rows import Cells, TableError

DELIMITERS = (",", ";", "\t", "|")
SPACES = " "
_WORD = re.compile(r'"[^"]*"|\S+')
_LINES_IN_A_CELL = 1_000


def find_delimiter(head: Sequence[Line], wanted: Wanted, file: str) -> str:
    """The delimiter that Excel's `sep=` line declares, or else the one with the best header."""
    if head and isinstance(head[0], tuple) and (told := re.match(r'"?sep=(.)', head[0][1], re.I)):
        return told[1]
    texts = [line[1] for line in head if isinstance(line, tuple)]
    counts = {delimiter: sum(delimiter in text for text in texts) for delimiter in DELIMITERS}
    present = [delimiter for delimiter in DELIMITERS if counts[delimiter]]

    @cache
    def split(delimiter: str) -> list[Cells]:
        return [row for row in split_lines(iter(head), delimiter, file) if isinstance(row, Cells)]

    @cache
    def merit(delimiter: str) -> tuple[tuple[int, ...], tuple[int, ...], int]:
        named = wanted.best_header(split(delimiter)).score
        return named, named or ANY_COLUMNS.best_header(split(delimiter)).score, counts[delimiter]

    best = max(present, key=merit, default=",")
    if not merit(best)[0] and _is_lined_up(split(SPACES), wanted):
        return SPACES
    if best == "," and present and ";" not in present and merit(",")[0][-1:] == (1,):
        # There is one column only, so unless decimal points show, commas belong to the numbers.
        return "," if Evidence.of(texts).decimals == {".", ","} else ";"
    return best


def _is_lined_up(rows: Sequence[Cells], wanted: Wanted) -> bool:
    """Whether spaces give a header of as many words as the first row of numbers has cells."""
    score, index = wanted.best_header(rows)
    below = (row for row in rows[index + 1 :] if any(map(is_number, row.cells)))
    first = next(below, None) if score else None
    return first is not None and len(first.cells) == len(rows[index].cells) > 1


def split_lines(lines: Iterator[Line], delimiter: str, file: str) -> Iterator[Cells | TableError]:
    """Each record's cells. A quote that is left open spoils its own line and no other."""
    unread: deque[Line] = deque()
    while (line := unread.popleft() if unread else next(lines, None)) is not None:
        if isinstance(line, TableError):
            yield line
            continue
        number, text = line
        if delimiter == SPACES:  # a header is often written as a comment
            words = _WORD.findall(re.sub(r"^# +", "#", text))
            yield Cells(number, [word.strip('"') for word in words], text)
            continue
        if '"' not in text:
            yield Cells(number, text.split(delimiter), text)
            continue
        taken: list[Line] = []
        try:
            more = _continuation(unread, lines, taken)
            cells = _parse(chain([text + "\n"], more), delimiter, strict=True)
        except csv.Error:
            unread.extendleft(reversed(taken))
            yield _parse_loosely(number, text, delimiter, file)
        else:
            yield Cells(number, cells, None if taken else text)


def _continuation(unread: deque[Line], lines: Iterator[Line], taken: list[Line]) -> Iterator[str]:
    """The lines that an open quote asks for, noted in `taken` in case it never closes."""
    while len(taken) < _LINES_IN_A_CELL:
        line = unread.popleft() if unread else next(lines, None)
        if line is None:
            return
        taken.append(line)
        if isinstance(line, TableError):
            return
        yield line[1] + "\n"


def _parse_loosely(number: int, text: str, delimiter: str, file: str) -> Cells | TableError:
    """For a line whose quotes pair up, but have spaces or words around them."""
    try:
        if text.count('"') % 2 == 0:
            return Cells(number, _parse(iter([text]), delimiter, strict=False), text)
    except csv.Error as error:
        return TableError(file, number, None, str(error), text)
    column = text[: text.rindex('"')].count(delimiter) + 1
    reason = f"a quote is never closed, or its cell has over {_LINES_IN_A_CELL:,} lines"
    return TableError(file, number, column, reason, text)


def _parse(lines: Iterator[str], delimiter: str, *, strict: bool) -> list[str]:
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict))
