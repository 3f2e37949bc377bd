"""Finding a table's header, and with it whether the table is wide, long or on its side."""

import shlex
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from indm2.errors import InputError
from indm2.tables.headings import ANY_COLUMNS, Wanted, is_heading_row
from indm2.tables.layout.columns import find_tag_column, value_columns
from indm2.tables.layout.series import series_column
from indm2.tables.numbers import is_number
from indm2.tables.rows import (
    Cells,
    ColumnError,
    Notes,
    Sheet,
    TableError,
    cell_text,
    listed,
    look_ahead,
)
from indm2.tables.times import moment

_SAMPLE_CELLS = 200_000


class Start(NamedTuple):
    """A header, the first rows below it, and all the rows below it, those included."""

    header: Cells
    below: list[Cells]
    rows: Iterator[Cells | TableError]
    tag_column: int | None = None

    @property
    def width(self) -> int:
        return max(
            (at + 1 for at, cell in enumerate(self.header.cells) if cell_text(cell)), default=0
        )

    def sample(self) -> list[list[object]]:
        """The first rows that have a number, if any do, each as wide as the header."""
        width = self.width
        rows = [row for row in self.below if any(map(is_number, row.cells[:width]))]
        rows = rows or [row for row in self.below if row.filled]
        return [padded(row, width) for row in rows[: max(2, _SAMPLE_CELLS // max(width, 1))]]


def padded(row: Cells, width: int) -> list[object]:
    """Spreadsheets leave out the empty cells at the end of a row."""
    return row.cells[:width] + [""] * (width - len(row.cells))


def find_start(sheet: Sheet, wanted: Wanted, notes: Notes, has_values: bool) -> Start:
    """`has_values` says that the user has named the column of a long table's values."""
    head = look_ahead(sheet.rows)
    readable = [row for row in head if isinstance(row, Cells)]

    def start_at(header: Cells) -> Start:
        below = [row for row in readable if row.line > header.line]
        return Start(header, below, chain((r for r in head if r.line > header.line), sheet.rows))

    named = _best(sheet, readable, wanted)
    if named and (sheet.header or is_heading_row(named)) and _has_renamed(named, wanted):
        _note_tables_above(readable, named, wanted, notes)
        return start_at(named)
    # Where a wanted name stands among numbers, it is more likely a tag than a heading.
    if named and not sheet.header and (turned := _turned(readable, named, wanted)):
        if look_ahead(sheet.rows):
            raise InputError(
                notes.file, "has its times across the page, and too many rows for that"
            )
        notes.add("its times run across the page, so each column is read as a row")
        return Start(turned[0], turned[1:], iter(turned[1:]))
    unnamed = sheet.header or _best(sheet, readable, ANY_COLUMNS)
    first = start_at(unnamed) if unnamed else None
    may_be_long = wanted.numbers and first and (not named or first.header.line <= named.line)
    if first and may_be_long and (long := _long(first, sheet, wanted, has_values)):
        return long
    if named:
        return start_at(named)
    if first:
        raise _not_found(first, wanted, notes.file)
    raise wanted.not_found(notes.file, max((row.filled for row in readable), key=len, default=[]))


def _best(sheet: Sheet, rows: Sequence[Cells], wanted: Wanted) -> Cells | None:
    if sheet.header:
        is_wanted = wanted.everything or any(map(wanted.has, sheet.header.cells))
        return sheet.header if is_wanted and sheet.header.cells else None
    score, position = wanted.best_header(rows)
    return rows[position] if score else None


def _has_renamed(header: Cells, wanted: Wanted) -> bool:
    """If none of the headings that the user chose is there, they may be tags."""
    chosen = Wanted(wanted.renamed.values())
    return not wanted.renamed or any(chosen.has(cell_text(cell)) for cell in header.filled)


def _note_tables_above(rows: Sequence[Cells], header: Cells, wanted: Wanted, notes: Notes) -> None:
    above = [row for row in rows if row.line < header.line]
    score, position = wanted.best_header(above)
    if score and not wanted.everything:
        other, below = above[position], above[position + 1 : position + 2]
        if len(other.filled) > 1 and is_heading_row(other) and not all(map(is_heading_row, below)):
            notes.skip(other.line, f"a table above that of line {header.line}", other.text)


def _long(start: Start, sheet: Sheet, wanted: Wanted, has_values: bool) -> Start | None:
    """A table sorted by tag may have any number of rows before the first wanted one."""
    has_values = has_values or bool(value_columns(start.header))
    while (tags := find_tag_column(start.sample(), wanted, has_values)) is None:
        more = look_ahead(sheet.rows) if has_values else []
        if not more:
            return None
        below = [row for row in more if isinstance(row, Cells)]
        start = Start(start.header, below, chain(more, sheet.rows))
    return start._replace(tag_column=tags)


def _turned(rows: Sequence[Cells], named: Cells, wanted: Wanted) -> list[Cells] | None:
    """The table with rows and columns swapped, if a row of times stands above the names."""
    names = next((at for at, c in enumerate(named.cells) if wanted.has(cell_text(c))), 0)
    for times in (row for row in rows if row.line < named.line):
        columns = [at for at, cell in enumerate(times.cells) if moment(cell_text(cell))]
        # A long table's row has times too, but beside a value.
        numbers = {at for at, cell in enumerate(times.cells) if is_number(cell)}
        if len(columns) > 1 and names < columns[0] and numbers <= {*columns}:
            below = [padded(row, columns[-1] + 1) for row in rows if row.line > times.line]
            header = Cells(0, ["", *(cells[names] for cells in below)])
            turned = ([times.cells[at], *(cells[at] for cells in below)] for at in columns)
            return [header, *(Cells(line, cells) for line, cells in enumerate(turned, 1))]
    return None


def _not_found(start: Start, wanted: Wanted, file: str) -> ColumnError:
    sample = start.sample()
    at = series_column(start.header, sample)
    if at is None or not wanted.numbers:
        return wanted.not_found(file, start.header.filled)
    tags = list(dict.fromkeys(cell_text(cells[at]) for cells in sample))
    error = wanted.not_found(
        file,
        start.header.filled,
        f" Its column {cell_text(start.header.cells[at])!r} has the tags {listed(tags, 12)};"
        f" choose one with --column {shlex.quote(f'{wanted.numbers[0]}={tags[0]}')}.",
    )
    return ColumnError(file, error.reason, [*tags, *error.offered])
