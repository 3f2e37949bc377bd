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

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.handle_endtag(tag)
        elif tag in ("td", "th"):
            span = dict(attrs).get("colspan") or ""
            width = min(int(span[:9]), _WIDEST_CELL) if span.isdecimal() else 1
            self._cell = []
            self._row += [self._cell, *[[]] * (width - 1)]
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._cell = None
        if tag in ("tr", "table") and self._row:
            self.rows.append([" ".join("".join(cell).split()) for cell in self._row])
            self._row = []
        if tag == "table":
            self.rows.append([])

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)
