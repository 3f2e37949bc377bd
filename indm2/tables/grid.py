"""From the cells of a CSV file or a sheet to rows of named numbers."""

import logging
from collections.abc import Iterator
from itertools import chain, islice

from indm2.inputs.names import canonical
from indm2.tables import furniture
from indm2.tables.delimited import DELIMITERS
from indm2.tables.headings import HEADER_ROWS, AmbiguousHeadingError, Wanted, as_name
from indm2.tables.numbers import Evidence, NumberReader, is_number
from indm2.tables.rows import Cells, Row, TableError, look_ahead

_log = logging.getLogger(__name__)
_FOOTER_ROWS = 100
_SIDEWAYS = "each parameter needs a column of its own, with its name above its values"


class Grid:
    """A header somewhere near the top, and rows below it. `delimiter` is None for a sheet."""

    def __init__(
        self,
        rows: Iterator[Cells | TableError],
        wanted: Wanted,
        file: str,
        delimiter: str | None,
        decimal: str | None,
    ) -> None:
        self._file = file
        self._wanted = wanted
        self._delimiter = delimiter
        head = look_ahead(rows)
        readable = [row for row in head if isinstance(row, Cells)]
        score, index = wanted.best_header(readable)
        if not score:
            widest = max((row.filled for row in readable[:HEADER_ROWS]), key=len, default=[])
            raise wanted.not_found(file, widest)
        header, below = readable[index], readable[index + 1 :]
        self.headings = [str(heading).strip() for heading in header.filled]
        self._follow(header)
        self._rows = chain((row for row in head if row.line > header.line), rows)
        self._line_below_header = next((row.line for row in below if row.filled), 0)
        # Some programs end every row but the header with a delimiter.
        self._usual_cells = min((len(row.cells) for row in below if len(row.filled) > 1), default=0)
        sample = [self._padded(row) for row in below]
        self._find_columns(sample, decimal)
        self._find_labels(sample)

    def _find_columns(self, sample: list[list[object]], decimal: str | None) -> None:
        wanted, header = self._wanted, self._header
        try:
            located = wanted.locate(header.cells)
        except AmbiguousHeadingError as error:
            raise self._error(header, error.column - 1, str(error)) from None
        for name in wanted.renamed.keys() - located.keys():
            raise Wanted([wanted.renamed[name]]).not_found(self._file, header.filled)
        self._texts = [(name, located[name]) for name in wanted.texts if name in located]
        numbers = {name: located[name] for name in wanted.numbers if name in located}
        if wanted.everything:
            numbers |= self._numeric_columns(sample, located)
        self.columns = {name: str(header.cells[at]).strip() for name, at in numbers.items()}
        whole = Evidence.of(cell for cells in sample for cell in cells)
        self._numbers: list[tuple[str, int, NumberReader]] = []
        for name, at in numbers.items():
            column = Evidence.of(cells[at] for cells in sample)
            reader = NumberReader(decimal, column, whole, self._usual_mark(column))
            self._numbers.append((name, at, reader))

    def _find_labels(self, sample: list[list[object]]) -> None:
        if self._start and 2 * sum(cells[self._start - 1] != "" for cells in sample) > len(sample):
            self._start -= 1  # they stand under an empty corner
        self._is_labelled = all(at != self._start for _, at, _ in self._numbers)
        labels = (str(cells[self._start]).strip() for cells in sample)
        self._asides = furniture.Asides([label for label in labels if label])
        self._sums = furniture.Sums()

    def scan(self) -> Iterator[Row | TableError]:
        # Lone words after a gap are a footer if the table ends there, and mistakes if it goes on.
        notes: list[TableError] = []
        after_gap = False
        for row in self._rows:
            item = row if isinstance(row, TableError) else self._read(row)
            if item is None:
                after_gap = True
            elif (
                after_gap
                and isinstance(item, TableError)
                and isinstance(row, Cells)
                and self._is_note(row)
                and len(notes) < _FOOTER_ROWS
            ):
                notes.append(item)
            else:
                if after_gap:
                    yield from notes
                    notes, after_gap = [], False
                yield item
        for note in notes:
            _log.warning("%s, line %d: skipped a note: %.60r", self._file, note.line, note.text)

    def _read(self, row: Cells) -> Row | TableError | None:
        """None for a row that holds no data."""
        cells = row.cells
        if len(cells) != self._width:
            cells = self._padded(row)
            if misfit := self._misfit(row):
                return None if self._is_furniture(row) or self._is_heading(row) else misfit
        first = cells[self._start]
        if isinstance(first, str) and not first[:1].isdigit() and self._is_furniture(row):
            return None
        values = {}
        for name, at, reader in self._numbers:
            try:
                value = reader.read(cells[at])
            except ValueError as error:
                if self._is_heading(row):
                    return None
                is_sideways = self._wanted.has(str(cells[at]))
                return self._error(
                    row, at, _SIDEWAYS if is_sideways else f"{self.columns[name]}: {error}"
                )
            if value is not None:
                values[name] = value
        if not values and self._is_note(row):
            return self._error(row, self._start, "this row holds only text")
        texts = {name: text for name, at in self._texts if (text := str(cells[at]).strip())}
        data = Row(row.line, values, texts, str(first).strip() if self._is_labelled else "")
        if self._sums.is_total(data):
            self._skip(row, "the sums")
            return None
        return data

    def _usual_mark(self, column: Evidence) -> str | None:
        if column.looks_grouped and self._delimiter != ",":
            return None
        # Spreadsheets separate with semicolons where the comma is the decimal mark.
        return "," if self._delimiter == ";" and self._width > 1 else "."

    def _padded(self, row: Cells) -> list[object]:
        """Spreadsheets leave out the empty cells at the end of a row."""
        return row.cells[: self._width] + [""] * (self._width - len(row.cells))

    def _misfit(self, row: Cells) -> TableError | None:
        """An error for a row whose cells may have slipped out of their columns."""
        if self._delimiter is None:
            return None
        for at, cell in islice(enumerate(row.cells), self._width, None):
            # Words under an empty heading are a remark beside the table.
            if cell.strip() and (at >= len(self._header.cells) or is_number(cell)):
                return self._error(
                    row,
                    at,
                    f"the header has only {self._width} columns;"
                    f" a cell with {self._delimiter!r} in it needs quotes",
                )
        if self._delimiter == "," and len(row.cells) > max(
            len(self._header.cells), self._usual_cells
        ):
            read = {at for _, at, _ in self._numbers}
            for at in read:
                tail = str(row.cells[at + 1]) if at + 1 not in read else ""
                if tail.isdigit() and str(row.cells[at]).strip().lstrip("-+").isdigit():
                    return self._error(
                        row, at, "this row has a cell too many; a number with ',' needs quotes"
                    )
        if len(row.cells) < self._width:
            # Decimal commas are no sign of another delimiter.
            words = "".join(str(cell) for cell in row.cells if not is_number(cell))
            text = words if len(row.cells) > 1 else row.text
            for other in DELIMITERS:
                if other != self._delimiter and text.count(other) >= self._width - 1:
                    return self._error(
                        row,
                        len(row.cells),
                        f"the header has {self._width} columns, separated by {self._delimiter!r}",
                    )
        return None

    def _is_furniture(self, row: Cells) -> bool:
        # What stands beside the table does not make a row of it.
        filled = Cells(row.line, row.cells[self._start : self._width]).filled
        if not filled:
            return self._delimiter is None or not row.filled
        if furniture.is_remark(row):
            return True
        if kind := self._asides.kind(filled):
            self._skip(row, kind)
        return kind is not None

    def _is_heading(self, row: Cells) -> bool:
        """Whether the row is the units below the header, or a header again, as in joined files."""
        if row.line == self._line_below_header and furniture.is_units(row.filled):
            self._skip(row, "the units")
            return True
        if len(row.filled) != len(self._header.filled):
            return False
        headings, before = (
            [canonical(str(cell)) for cell in of.cells] for of in (row, self._header)
        )
        if sorted(filter(None, headings)) != sorted(filter(None, before)):
            return False
        if headings != before:
            if len(set(filter(None, before))) < len(row.filled):
                return False
            moved = {at: headings.index(heading) for at, heading in enumerate(before) if heading}
            self._numbers = [(name, moved[at], reader) for name, at, reader in self._numbers]
            self._texts = [(name, moved[at]) for name, at in self._texts]
            self._follow(row)
        return True

    def _follow(self, header: Cells) -> None:
        self._header = header
        headed = [at for at, cell in enumerate(header.cells) if str(cell).strip()]
        self._width = headed[-1] + 1
        # A sheet's table may stand anywhere; a file's empty first heading is over its row labels.
        self._start: int = headed[0] if self._delimiter is None else 0

    def _skip(self, row: Cells, what: str) -> None:
        _log.warning("%s, line %d: skipped %s: %.60r", self._file, row.line, what, row.text)

    def _is_note(self, row: Cells) -> bool:
        filled = row.filled
        if self._width == 1:
            return len(filled) == 1 and len(str(filled[0]).split()) > 2
        first = str(self._padded(row)[self._start]).strip()
        is_short = self._delimiter is None or len(row.cells) < self._width
        return len(filled) == 1 and first[:1].isalpha() and (is_short or " " in first)

    def _numeric_columns(self, sample: list[list[object]], taken: dict[str, int]) -> dict[str, int]:
        found: dict[str, int] = {}
        for at, heading in enumerate(self._header.cells[: self._width]):
            name = as_name(str(heading))
            if not name or at in taken.values() or name in taken:
                continue
            filled = [cells[at] for cells in sample if str(cells[at]).strip()]
            is_numeric = filled and 2 * sum(map(is_number, filled)) >= len(filled)
            if is_numeric and found.setdefault(name, at) != at:
                raise self._error(self._header, at, f"a second column is called {name!r}")
        return found

    def _error(self, row: Cells, at: int, reason: str) -> TableError:
        return TableError(self._file, row.line, at + 1, reason, row.text)
