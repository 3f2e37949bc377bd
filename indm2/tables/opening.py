"""Opening a table in whichever format its content shows."""

import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from indm2.errors import InputError
from indm2.inputs.names import lookup
from indm2.inputs.text import open_text
from indm2.tables.formats import detection
from indm2.tables.formats.compressed import Unpacker
from indm2.tables.formats.delimited import find_delimiter, split_lines
from indm2.tables.formats.json_document import (
    DOCUMENT_CHARACTERS,
    holds_table,
    json_sheet,
    parse_json,
)
from indm2.tables.formats.lines import Line, first_lines, numbered_lines
from indm2.tables.formats.parquet import parquet_sheet
from indm2.tables.formats.web_page import html_rows
from indm2.tables.formats.workbook import Workbook
from indm2.tables.headings import Wanted
from indm2.tables.layout.columns import is_tag, value_columns
from indm2.tables.options import Arrays, TableOptions
from indm2.tables.records import RecordReader
from indm2.tables.rows import Cells, Notes, Row, Sheet, TableError

TableSource: TypeAlias = str | os.PathLike[str] | bytes | IO[bytes]

_FORMATS = {"csv": "csv", "tsv": "csv", "json": "json", "jsonl": "json", "xlsx": "xlsx"}
_RECORDS_COMPARED = 100


class RecordLines(NamedTuple):
    """JSON Lines, which have no header, so `columns` and `keys` tell of the first records only."""

    rows: Iterator[Row | TableError]
    columns: dict[str, str]
    keys: list[str]


class TableOpener:
    def __init__(
        self,
        wanted: Wanted,
        arrays: Arrays | None,
        options: TableOptions,
        format: str | None,
        max_bytes: int,
        notes: Notes,
    ) -> None:
        self.file = notes.file
        self._wanted = wanted
        self._arrays = arrays
        self._options = options
        self._format = None if format is None else lookup(_FORMATS, format, "format")
        self._max_bytes = max_bytes
        self._notes = notes

    def open(self, source: TableSource, resources: ExitStack) -> Sheet | RecordLines:
        opened = self._open(_seekable(source, resources), resources)
        return (
            opened._replace(rows=self._bounded(opened.rows))
            if isinstance(opened, Sheet)
            else opened
        )

    def _open(self, stream: IO[bytes], resources: ExitStack) -> Sheet | RecordLines:
        detection.refuse_unreadable(_first_bytes(stream), self.file)
        unpacker = Unpacker(self._max_bytes, self._notes, resources)
        stream = unpacker.unpack(stream, self._wanted, self._options.get("sheet"))
        stream = unpacker.unpack(stream, self._wanted, None)  # such as a workbook in an archive
        start = _first_bytes(stream)
        detection.refuse_unreadable(start, self.file)
        if start.startswith(detection.PARQUET):
            return parquet_sheet(stream, self.file, self._max_bytes)
        if self._format == "xlsx" or start.startswith(detection.ZIP):
            book = Workbook(stream, self.file, resources)
            title = book.choose_sheet(self._options.get("sheet"), self._wanted)
            return Sheet(book.rows(title))
        expected = self._wanted.headings.values()
        text = open_text(stream, self.file, self._options.get("encoding"), expected)
        resources.callback(text.detach)  # or it would close a stream that is the caller's
        return self._open_text(text)

    def _open_text(self, text: IO[str]) -> Sheet | RecordLines:
        lines = numbered_lines(text, self.file)
        head = first_lines(lines)
        texts = (line[1] if isinstance(line, tuple) else line.text for line in head)
        filled = [line.strip() for line in texts if line.strip()]
        if not filled:
            return RecordLines((line for line in head if isinstance(line, TableError)), {}, [])
        opening = "\n".join(filled[:3])
        if detection.is_html(opening):
            text.seek(0)
            return Sheet(html_rows(text, self.file))
        if opening.startswith("<?xml"):
            raise InputError(self.file, "is an XML document; save it as CSV, xlsx or JSON")
        if filled[0].startswith("//") and detection.opens_json("".join(filled[1:2])):
            raise InputError(self.file, "begins with a comment, which JSON does not allow")
        records = sum(line.startswith('{"') for line in filled)
        if self._format == "json" or (
            self._format is None and (detection.opens_json(filled[0]) or 2 * records > len(filled))
        ):
            return self._open_json(text, head, lines, filled)
        delimiter = find_delimiter(head, self._wanted, self.file)
        return Sheet(split_lines(chain(head, lines), delimiter, self.file), delimiter)

    def _open_json(
        self, text: IO[str], head: list[Line], lines: Iterator[Line], filled: list[str]
    ) -> Sheet | RecordLines:
        """Lines of records are read one by one, unless their table lies deeper, or is long."""
        wanted = self._wanted
        names = None if wanted.everything else wanted.numbers
        reader = RecordReader(
            names,
            wanted.texts,
            wanted.renamed,
            file=self.file,
            arrays=self._arrays,
            **self._options,
        )
        records: list[dict[str, Any]] = []
        columns: dict[str, str] = {}
        for line in head[:_RECORDS_COMPARED]:
            with suppress(TableError):
                if isinstance(line, tuple):
                    records.append(reader.parse(line[1], line[0]))
                    columns |= reader.columns(records[-1])
        keys = list(dict.fromkeys(chain.from_iterable(records)))
        if (
            _is_document(filled, head[0])
            or (len(filled) == len(records) == 1 and _wraps_table(records[0], reader, wanted))
            or _is_long(records, keys, columns, wanted)
        ):
            return self._open_document(text)
        return RecordLines(reader.scan(chain(head, lines)), columns, keys)

    def _open_document(self, text: IO[str]) -> Sheet:
        text.seek(0)
        most = min(DOCUMENT_CHARACTERS, self._max_bytes)
        content = text.read(most + 1)
        if len(content) > most:
            cure = "save it as CSV or JSON Lines"
            raise InputError(self.file, f"is a JSON document of over {most:,} characters; {cure}")
        asked = [*(self._options.get("where") or ()), self._options.get("value_column") or ""]
        return json_sheet(parse_json(content, self.file), self._wanted, asked, self.file)

    def _bounded(self, rows: Iterator[Cells | TableError]) -> Iterator[Cells | TableError]:
        """A small file can stand for a vast table, by leaving most of its cells out."""
        widest = cells = 0
        for row in rows:
            if isinstance(row, Cells) and len(row.cells) > widest:
                widest = len(row.cells)
            if (cells := cells + widest) > self._max_bytes:
                raise InputError(self.file, f"has more than {self._max_bytes:,} cells")
            yield row


def source_name(source: TableSource) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else "table"


def _is_document(filled: list[str], first: Line) -> bool:
    """Whether JSON text is one value over any number of lines, as opposed to a record on each."""
    if filled[0].startswith("[") or isinstance(first, TableError):
        return detection.opens_json(filled[0]) and (filled[0][0] == "[" or len(filled) == 1)
    # A damaged first record leaves a brace open too, but whole records follow it.
    is_open = filled[0].count("{") > filled[0].count("}")
    return is_open and len(filled) > 1 and not all(line[0] == "{" for line in filled[1:3])


def _wraps_table(record: dict[str, Any], reader: RecordReader, wanted: Wanted) -> bool:
    """Whether a lone object stands for the table inside it, rather than for one row."""
    with suppress(TableError):  # as when a wanted name has a list of values, one for each row
        if reader.read_record(record).values and not wanted.everything:
            return False
    return holds_table(record)


def _is_long(
    records: list[dict[str, Any]], keys: list[str], columns: dict[str, str], wanted: Wanted
) -> bool:
    """Whether records have a `value`, and tags that say whose it is."""
    values = {keys[at] for at in value_columns(Cells(0, keys))}
    if not values or wanted.everything:
        return False
    tags = {cell for record in records for cell in record.values() if isinstance(cell, str)}
    if not columns:
        return any(map(wanted.has, tags))
    return not values.isdisjoint(wanted.renamed.values()) and sum(map(is_tag, tags)) > 1


def _first_bytes(stream: IO[bytes]) -> bytes:
    start = stream.read(300)
    stream.seek(0)
    return start


def _seekable(source: TableSource, resources: ExitStack) -> IO[bytes]:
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
