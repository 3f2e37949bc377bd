"""What reading a table gives: good rows, and errors that stand in for bad ones."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from indm2.errors import InputError

# How far the reader looks ahead to settle the header and the decimal mark.
_SAMPLE_ROWS = 1_000
_SAMPLE_CELLS = 100_000
_TEXT_KEPT = 2_000
_SKIPS_NAMED = 5  # rows of each kind that get a note of their own
_OFFERED = 200
_LISTED = 30

_log = logging.getLogger("indm2.tables")


@dataclass(slots=True)
class Row:
    """The wanted cells of one row. An empty cell is absent, so that its previous value stands.

    `values` has a number for each name or element, such as `price[3]`, and nested lists for an
    array that was given whole. `label` tells the row from the others: most often it is a time.
    """

    line: int
    values: dict[str, Any]
    texts: dict[str, str]
    label: str = ""


class TableError(InputError):
    """A row cannot be read.

    Attributes:
        argument: The file.
        line, column: Where, counted from 1. `column` is None if the whole row is to blame.
        reason: What is wrong there.
        text: The row as it was written, cut short if it is very long.
    """

    def __init__(
        self, file: str, line: int, column: int | None, reason: str, text: str = ""
    ) -> None:
        super().__init__(file, reason)
        self.line = line
        self.column = column
        self.text = text[:_TEXT_KEPT]
        place = f"line {line}" if column is None else f"line {line}, column {column}"
        self.args = (f"{file}, {place}: {reason}",)


class ColumnError(InputError):
    """The user has to choose a column or a tag, from those `offered`."""

    def __init__(self, file: str, reason: str, offered: Iterable[str]) -> None:
        super().__init__(file, reason)
        self.offered = list(offered)[:_OFFERED]


class Notes:
    """What the reader guessed or left out, in sentences. Each is also logged as a warning."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.sentences: list[str] = []
        self._skipped: Counter[str] = Counter()

    def add(self, sentence: str, line: int | None = None) -> None:
        place = self.file if line is None else f"{self.file}, line {line}"
        self.sentences.append(f"{place}: {sentence}")
        _log.warning("%s", self.sentences[-1])

    def skip(self, line: int, what: str, text: str) -> None:
        self._skipped[what] += 1
        if self._skipped[what] <= _SKIPS_NAMED:
            self.add(f"skipped {what}: {text[:60]!r}", line)

    def count_the_rest(self) -> None:
        for what, count in self._skipped.items():
            if count > _SKIPS_NAMED:
                self.add(f"skipped {count - _SKIPS_NAMED:,} more rows, each as {what}")
        self._skipped.clear()


@dataclass(slots=True)
class Cells:
    """A row of a table, before its cells have a meaning."""

    line: int
    cells: list[Any]
    raw: str | None = None

    @property
    def text(self) -> str:
        return ",".join(map(str, self.cells)) if self.raw is None else self.raw

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if not isinstance(cell, str) or cell.strip()]


class Sheet(NamedTuple):
    """Rows of cells. Only text has a `delimiter`; only JSON and Parquet state their `header`."""

    rows: Iterator[Cells | TableError]
    delimiter: str | None = None
    header: Cells | None = None


def good_rows(items: Iterable[Row | TableError]) -> Iterator[Row]:
    """Raises the first error, when iteration reaches it."""
    for item in items:
        if isinstance(item, TableError):
            raise item
        yield item


def cell_text(cell: object) -> str:
    """A cell as a spreadsheet would show it: a day without its midnight, and 3 for 3.0."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell).removesuffix(".0")


def text_matches(text: str, pattern: str) -> bool:
    """For `where`: whatever the case, and with `*` for any text."""
    return fnmatchcase(text.casefold(), pattern.strip().casefold().replace("[", "[[]"))


def listed(texts: Iterable[str], most: int = _LISTED) -> str:
    """Users' texts for a message, quoted and cut short."""
    quoted = [repr(text[:60]) for text in texts]
    return ", ".join(quoted[:most]) + (" and more" if len(quoted) > most else "")


def look_ahead(rows: Iterator[Cells | TableError]) -> list[Cells | TableError]:
    """The first rows: fewer of them where they are wide, so that memory stays bounded."""
    head, cells = [], 0
    for row in rows:
        head.append(row)
        cells += len(row.cells) + len(row.raw or "") // 20 if isinstance(row, Cells) else 1
        if len(head) >= _SAMPLE_ROWS or cells >= _SAMPLE_CELLS:
            break
    return head
