"""A user's table, whatever its format."""

import io
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path
from typing import IO, Self

from indm2.errors import InputError
from indm2.inputs.names import lookup
from indm2.tables.delimited import find_delimiter, split_lines
from indm2.tables.grid import Grid
from indm2.tables.headings import HEADER_ROWS, Wanted
from indm2.tables.lines import Line, first_lines, numbered_lines
from indm2.tables.numbers import check_decimal
from indm2.tables.records import RecordReader
from indm2.tables.rows import Cells, Row, TableError
from indm2.tables.text import open_text
from indm2.tables.workbook import Workbook

_FORMATS = {"csv": "csv", "tsv": "csv", "json": "json", "jsonl": "json", "xlsx": "xlsx"}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "is compressed; unpack it first",
    b"PAR1\x15": "is a Parquet file; save it as CSV",
    b"%PDF-": "is a PDF document, not a table",
}


class Table:
    """Named numbers from a CSV, TSV, JSON Lines or xlsx file, read once, in bounded memory.

    >>> with Table(b"Forecast\\nTime;Demand (MW)\\n00:00;2,5\\n01:00;\\n", ["demand"]) as table:
    ...     [row.values for row in table]
    [{'demand': 2.5}, {}]

    A file that cannot be read at all raises `InputError` here. A bad row raises `TableError`
    when iteration reaches it; `scan` yields that error instead, and goes on.

    Args:
        source: A path, a binary file, or the bytes themselves.
        names: The numbers wanted; a file may lack some. None takes every column of numbers.
        text_columns: Further columns, wanted as text.
        columns: The heading for any name that the file calls something else.
        file: What to call the source in messages.
        format: "csv", "json" or "xlsx"; by default the content decides.
        decimal: "." or ",", for a file that leaves open whether 1.234 is a thousand or so.
        encoding: For text that is neither UTF-8 nor marked.
        sheet: For a workbook in which several sheets have the wanted columns.

    Attributes:
        columns: The heading under which each of `names` was found.
        headings: All that the header, or the first records, offer.
    """

    def __init__(
        self,
        source: str | os.PathLike[str] | bytes | IO[bytes],
        names: Iterable[str] | None,
        text_columns: Iterable[str] = (),
        columns: Mapping[str, str] | None = None,
        *,
        file: str | None = None,
        format: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> None:
        check_decimal(decimal)
        kind = None if format is None else lookup(_FORMATS, format, "format")
        self._wanted = Wanted(names, text_columns, columns)
        self._decimal = decimal
        self.file = file or (str(source) if isinstance(source, str | os.PathLike) else "table")
        self.columns: dict[str, str] = {}
        self.headings: list[str] = []
        with ExitStack() as resources:
            stream = _seekable(source, resources)
            start = stream.read(100)
            stream.seek(0)
            for signature, reason in _UNREADABLE.items():
                if start.startswith(signature):
                    raise InputError(self.file, reason)
            if start.startswith(b"PK") and b"mimetypeapplication/vnd.oasis" in start:
                raise InputError(self.file, "is an OpenDocument file; save it as xlsx or CSV")
            if kind == "xlsx" or start.startswith(b"PK\x03\x04"):
                book = Workbook(stream, self.file, resources)
                self._items = self._grid(book.rows(book.choose_sheet(sheet, self._wanted)), None)
            else:
                text = open_text(stream, self.file, encoding, self._wanted.headings.values())
                resources.callback(text.detach)  # or it would close a stream that is the caller's
                self._items = self._text(numbered_lines(text, self.file), kind)
            self._resources = resources.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Row]:
        for item in self.scan():
            if isinstance(item, TableError):
                raise item
            yield item

    def scan(self) -> Iterator[Row | TableError]:
        """Every row that holds data, with an error in place of each bad one."""
        yield from self._items
        self.close()

    def close(self) -> None:
        self._resources.close()

    def _text(self, lines: Iterator[Line], kind: str | None) -> Iterator[Row | TableError]:
        head = first_lines(lines)
        if not head:
            return iter(())
        if kind == "json" or (kind is None and _looks_like_json(head)):
            return self._records(head, lines)
        delimiter = find_delimiter(head, self._wanted, self.file)
        return self._grid(split_lines(chain(head, lines), delimiter, self.file), delimiter)

    def _grid(
        self, rows: Iterator[Cells | TableError], delimiter: str | None
    ) -> Iterator[Row | TableError]:
        grid = Grid(rows, self._wanted, self.file, delimiter, self._decimal)
        self.columns, self.headings = grid.columns, grid.headings
        return grid.scan()

    def _records(self, head: list[Line], lines: Iterator[Line]) -> Iterator[Row | TableError]:
        wanted = self._wanted
        names = None if wanted.everything else wanted.numbers
        reader = RecordReader(
            names, wanted.texts, wanted.renamed, file=self.file, decimal=self._decimal
        )
        # Records have no header, so `columns` tells of the first ones only.
        keys: dict[str, object] = {}
        for line in head[:HEADER_ROWS]:
            with suppress(TableError):
                if isinstance(line, tuple):
                    record = reader.parse(line[1], line[0])
                    self.columns |= reader.columns(record)
                    keys |= record
        self.headings = list(keys)
        return reader.scan(chain(head, lines))


def _looks_like_json(head: list[Line]) -> bool:
    texts = (line[1] if isinstance(line, tuple) else line.text for line in head)
    filled = [text.strip() for text in texts if text.strip()]
    opens_json = re.match(r'{\s*("|$)|\[\s*({|$)', filled[0]) if filled else None
    return bool(opens_json) or 2 * sum(text.startswith('{"') for text in filled) > len(filled)


def _seekable(
    source: str | os.PathLike[str] | bytes | IO[bytes], resources: ExitStack
) -> IO[bytes]:
    if isinstance(source, bytes | bytearray):
        return io.BytesIO(source)
    if isinstance(source, str | os.PathLike):
        source = resources.enter_context(Path(source).open("rb"))  # noqa: SIM115
    if source.seekable():
        return source
    spool = resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(source, spool)
    spool.seek(0)
    return spool
