"""The cells of HTML tables, which some systems export under the name .xls."""

from collections.abc import Iterator
from html.parser import HTMLParser
from typing import IO

from indm2.errors import InputError
from indm2.tables.rows import Cells

_CHUNK = 1 << 16
_WIDEST_CELL = 100  # columns


def html_rows(text: IO[str], file: str) -> Iterator[Cells]:
    """The rows of all its tables, numbered from 1, with an empty row after each table."""
    parser, count = _RowParser(), 0
    while chunk := text.read(_CHUNK):
        parser.feed(chunk)
        for cells in parser.rows:
            count += 1
            yield Cells(count, cells)
        parser.rows.clear()
    if not count:
        raise InputError(file, "is a web page with no table; download the data itself")


class _RowParser(HTMLParser):
    """HTML may leave out the tags that end a cell or a row."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._row: list[list[str]] = []
        self._cell: list[str] | None = None
        self._spanning: dict[int, tuple[list[str], int]] = {}  # by column: a cell, and rows to come

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.handle_endtag(tag)
        elif tag in ("td", "th"):
            self._repeat_spanning()
            width, height = (_span(dict(attrs).get(key)) for key in ("colspan", "rowspan"))
            self._cell = []
            for cell in [self._cell, *[[]] * (min(width, _WIDEST_CELL) - 1)]:
                if height > 1:
                    self._spanning[len(self._row)] = cell, height - 1
                self._row.append(cell)
        elif tag == "sup":  # a footnote's number or a power, which is no further digit
            self.handle_data("^")
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._cell = None
        if tag in ("tr", "table") and self._row:
            self._repeat_spanning()
            self.rows.append([" ".join("".join(cell).split()) for cell in self._row])
            self._row = []
        if tag == "table":
            self.rows.append([])
            self._spanning.clear()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)

    def _repeat_spanning(self) -> None:
        while spanning := self._spanning.pop(len(self._row), None):
            cell, rows = spanning
            if rows > 1:
                self._spanning[len(self._row)] = cell, rows - 1
            self._row.append(cell)


def _span(text: str | None) -> int:
    return int(text[:9]) if text and text.isdecimal() else 1
