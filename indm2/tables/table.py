"""A user's table, whatever its format."""

import io
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path
from typing import IO, Any, Self, TypeAlias, Unpack

from indm2.errors import InputError
from indm2.inputs.names import lookup, unknown
from indm2.inputs.text import open_text
from indm2.tables.formats import detection
from indm2.tables.formats.compressed import Unpacker
from indm2.tables.formats.delimited import find_delimiter, split_lines
from indm2.tables.formats.json_document import DOCUMENT_CHARACTERS, json_sheet, parse_json
from indm2.tables.formats.lines import Line, first_lines, numbered_lines
from indm2.tables.formats.parquet import parquet_sheet
from indm2.tables.formats.web_page import html_rows
from indm2.tables.formats.workbook import Workbook
from indm2.tables.headings import Wanted
from indm2.tables.layout.columns import value_columns
from indm2.tables.layout.grid import Grid
from indm2.tables.numbers import check_decimal
from indm2.tables.options import Arrays, TableOptions
from indm2.tables.ordering import RowStore, Timeline, merged
from indm2.tables.records import RecordReader
from indm2.tables.rows import Cells, Notes, Row, Sheet, TableError

TableSource: TypeAlias = str | os.PathLike[str] | bytes | IO[bytes]

MAX_BYTES = 2_000_000_000  # what a compressed file may unpack to, unless the caller says less
_FORMATS = {"csv": "csv", "tsv": "csv", "json": "json", "jsonl": "json", "xlsx": "xlsx"}
_RECORDS_COMPARED = 100


class Table:
    """Named numbers from a CSV, JSON, xlsx, Parquet or HTML file, compressed or not.

    >>> with Table(b"Forecast\\nTime;Demand (MW)\\n00:00;2,5\\n01:00;\\n", ["demand"]) as table:
    ...     [row.values for row in table]
    [{'demand': 2.5}, {}]

    It is read once, and but for a JSON document in bounded memory. A file that cannot be read at
    all raises `InputError` here. A bad row raises `TableError` when iteration reaches it; `scan`
    yields that error instead, and goes on.

    Args:
        source: A path, a binary file, or the bytes themselves.
        names: The numbers wanted; a file may lack some. None takes every column of numbers.
        text_columns: Further columns, wanted as text.
        columns: The option of that name.
        file: What to call the source in messages.
        arrays: The axes of those names that are arrays.
        format: "csv", "json" or "xlsx"; by default the content decides.
        max_bytes: The most that the source may unpack to.
        options: See `TableOptions`.

    Attributes:
        columns: The heading or tag under which each name was found; complete once all is read.
        headings: All that the header, or the first records, offer.
        notes: What was guessed or left out, in sentences.
    """

    def __init__(
        self,
        source: TableSource,
        names: Iterable[str] | None,
        text_columns: Iterable[str] = (),
        columns: Mapping[str, str] | None = None,
        /,
        *,
        file: str | None = None,
        arrays: Arrays | None = None,
        format: str | None = None,
        max_bytes: int = MAX_BYTES,
        **options: Unpack[TableOptions],
    ) -> None:
        check_decimal(options.get("decimal"))
        for name in options.keys() - TableOptions.__annotations__.keys():
            raise unknown("options", "option", name, TableOptions.__annotations__)
        self._format = None if format is None else lookup(_FORMATS, format, "format")
        self._wanted = Wanted(names, text_columns, columns or options.get("columns"), arrays)
        self._arrays = arrays
        self._options = options
        self._max_bytes = max_bytes
        self.file = file or source_name(source)
        self._notes = Notes(self.file)
        self.notes = self._notes.sentences
        self.columns: dict[str, str] = {}
        self.headings: list[str] = []
        self._grid: Grid | None = None
        with ExitStack() as resources:
            self._items = self._open(_seekable(source, resources), resources)
            self._resources = resources.pop_all()
        self._is_long = self._grid is not None and bool(self._grid.columns.key_columns)
        self._timeline = Timeline(self._is_long)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Row]:
        for item in self.scan():
            if isinstance(item, TableError):
                raise item
            yield item

    @property
    def newest_first(self) -> bool:
        """Whether the rows scanned so far run back in time; never with `keep_order`."""
        return self._timeline.is_newest_first

    @property
    def unused(self) -> list[str]:
        """The headings, or a long table's tags, that stand for no wanted name."""
        tags = self._grid.columns.other_tags if self._grid else {}
        used = set(self.columns.values())
        return list(tags) or [heading for heading in self.headings if heading not in used]

    def scan(self) -> Iterator[Row | TableError]:
        """Every row of data, in the file's order, with an error in place of each bad one."""
        for item in self._items:
            if isinstance(item, Row) and not self._options.get("keep_order"):
                self._timeline.add(item.label)
            yield item
        self.close()

    def scan_in_order(self) -> Iterator[Row | TableError]:
        """The errors, and then the rows from the oldest on; a long table gives one for each time.

        Raises `ColumnError` if a column turns out to mix several series.
        """
        rows = RowStore()
        for item in self.scan():
            if isinstance(item, Row):
                rows.append(item)
            else:
                yield item
        self.check_series()
        is_kept = self._options.get("keep_order")
        ordered = iter(rows) if is_kept else self._timeline.arrange(rows, self._notes)
        yield from merged(ordered) if self._is_long else ordered

    def check_series(self) -> None:
        """After `scan`: raise `ColumnError` if a column mixes series, or `where` left no row."""
        if self._grid:
            self._grid.check_whole()

    def close(self) -> None:
        self._resources.close()

    def _open(self, stream: IO[bytes], resources: ExitStack) -> Iterator[Row | TableError]:
        detection.refuse_unreadable(_first_bytes(stream), self.file)
        unpacker = Unpacker(self._max_bytes, self._notes, resources)
        stream = unpacker.unpack(stream, self._wanted, self._options.get("sheet"))
        stream = unpacker.unpack(stream, self._wanted, None)  # such as a workbook in an archive
        start = _first_bytes(stream)
        detection.refuse_unreadable(start, self.file)
        if start.startswith(detection.PARQUET):
            return self._read(parquet_sheet(stream, self.file, self._max_bytes))
        if self._format == "xlsx" or start.startswith(detection.ZIP):
            book = Workbook(stream, self.file, resources)
            title = book.choose_sheet(self._options.get("sheet"), self._wanted)
            return self._read(Sheet(book.rows(title)))
        expected = self._wanted.headings.values()
        text = open_text(stream, self.file, self._options.get("encoding"), expected)
        resources.callback(text.detach)  # or it would close a stream that is the caller's
        return self._open_text(text)

    def _open_text(self, text: IO[str]) -> Iterator[Row | TableError]:
        lines = numbered_lines(text, self.file)
        head = first_lines(lines)
        texts = (line[1] if isinstance(line, tuple) else line.text for line in head)
        filled = [line.strip() for line in texts if line.strip()]
        if not filled:
            return (line for line in head if isinstance(line, TableError))
        opening = "\n".join(filled[:3])
        if detection.is_html(opening):
            text.seek(0)
            return self._read(Sheet(html_rows(text, self.file)))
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
        return self._read(Sheet(split_lines(chain(head, lines), delimiter, self.file), delimiter))

    def _open_json(
        self, text: IO[str], head: list[Line], lines: Iterator[Line], filled: list[str]
    ) -> Iterator[Row | TableError]:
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
        for line in head[:_RECORDS_COMPARED]:
            with suppress(TableError):
                if isinstance(line, tuple):
                    records.append(reader.parse(line[1], line[0]))
                    self.columns |= reader.columns(records[-1])
        self.headings = list(dict.fromkeys(chain.from_iterable(records)))
        if _is_document(filled, head[0]) or self._has_inner_table(records, reader):
            text.seek(0)
            content = text.read(min(DOCUMENT_CHARACTERS, self._max_bytes) + 1)
            if len(content) > min(DOCUMENT_CHARACTERS, self._max_bytes):
                raise InputError(
                    self.file,
                    f"is a JSON document of over {len(content) - 1:,} characters;"
                    " save it as CSV or JSON Lines",
                )
            asked = [*(self._options.get("where") or ()), self._options.get("value_column") or ""]
            return self._read(json_sheet(parse_json(content, self.file), wanted, asked, self.file))
        return reader.scan(chain(head, lines))

    def _has_inner_table(self, records: list[dict[str, Any]], reader: RecordReader) -> bool:
        header = Cells(0, self.headings)
        if len(records) > 1 and value_columns(header) and not self._wanted.everything:
            tags = {cell for record in records for cell in record.values() if isinstance(cell, str)}
            is_values = {self.headings[at] for at in value_columns(header)} & {
                *self.columns.values()
            }
            return bool(is_values) or (not self.columns and any(map(self._wanted.has, tags)))
        if len(records) != 1:
            return False
        has_lists = any(isinstance(cell, list | dict) for cell in records[0].values())
        if self._wanted.everything or not self.columns:
            return has_lists
        try:
            reader.read_record(records[0])
        except TableError:  # a wanted name may have a list of values, one for each row
            return has_lists
        return False

    def _read(self, sheet: Sheet) -> Iterator[Row | TableError]:
        bounded = sheet._replace(rows=self._bounded(sheet.rows))
        self._grid = grid = Grid(bounded, self._wanted, self._options, self._notes)
        self.columns, self.headings = grid.columns.sources, grid.headings
        return grid.scan()

    def _bounded(self, rows: Iterator[Cells | TableError]) -> Iterator[Cells | TableError]:
        """A small file can stand for a vast table, by leaving most of its cells out."""
        widest = cells = 0
        for row in rows:
            widest = max(widest, len(row.cells)) if isinstance(row, Cells) else widest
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
