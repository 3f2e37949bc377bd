"""Reading the wanted cells of a table's rows as numbers, and reporting what that took."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from indm2.tables.headings import Wanted
from indm2.tables.layout.labels import Sample
from indm2.tables.numbers import OTHER_MARK, Evidence, NumberReader, is_missing_mark, is_number
from indm2.tables.options import TableOptions
from indm2.tables.rows import Cells, Notes, TableError, cell_text, listed
from indm2.tables.values import is_array, read_whole

# Weather services and loggers write nines where they have no value.
_NINES = frozenset(
    sign * float(text)
    for text in ("9999", "99999", "999999", "999.9", "9999.9", "999.99")
    for sign in (1, -1)
) | {-999.0, -99.9, -99.99}
_FILL_VALUE = 1e30  # beyond it lie those of NetCDF and of historians, such as -3.4e38
_COLUMNS_NOTED = 10


class CellReader:
    def __init__(
        self,
        header: Cells,
        columns: Iterable[int],
        sample: Sample,
        label: str,
        delimiter: str | None,
        wanted: Wanted,
        options: TableOptions,
        notes: Notes,
    ) -> None:
        """`label` is that of some row, whose spelling may hint at the file's language."""
        self._header = header
        self._arrays = wanted.arrays
        self._notes = notes
        self._declared = {mark.strip().casefold() for mark in options.get("missing", ())}
        evidence = [Evidence.of(column) for column in zip(*sample, strict=True)]
        whole = Evidence.of_columns(evidence)
        self._readers: dict[int, NumberReader] = {}
        self._is_standard: dict[int, bool] = {}
        for at in columns:
            column = evidence[at] if evidence else Evidence()
            looks_grouped = column.has_small_wholes or whole.has_small_wholes
            usual = _usual_mark(delimiter, len(header.cells), label, looks_grouped)
            self._readers[at] = NumberReader(
                options.get("decimal"), options.get("missing", ()), usual, column, whole
            )
            self._is_standard[at] = delimiter in (",", None) and not looks_grouped
        self._marks: dict[int, tuple[int, Counter[str]]] = {}
        self._nines: dict[int, tuple[int, float]] = {}

    def values(
        self, row: Cells, cells: Sequence[object], names: Iterable[tuple[str, int]]
    ) -> dict[str, Any]:
        """Raises `TableError` for a cell that is neither a number nor a mark for none."""
        values: dict[str, Any] = {}
        for name, at in names:
            cell, reader = cells[at], self._readers[at]
            try:
                if name in self._arrays and is_array(cell):
                    values |= read_whole(name, cell, reader, self._arrays[name])
                elif (value := reader.read(cell)) is not None:
                    values[name] = value
                    if value in _NINES or abs(value) >= _FILL_VALUE:
                        self._nines.setdefault(at, (row.line, value))
            except ValueError as error:
                if not is_missing_mark(cell):
                    reason = f"{self._heading(at)}: {error}"
                    raise TableError(self._notes.file, row.line, at + 1, reason, row.text) from None
                self._marks.setdefault(at, (row.line, Counter()))[1][cell_text(cell)] += 1
        return values

    def plain(self, cells: Sequence[object], columns: dict[str, int]) -> dict[str, float] | None:
        """The short way, for a row whose wanted cells are all numbers that call for no note."""
        values = {}
        for name, at in columns.items():
            try:
                value = self._readers[at].read(cells[at])
            except ValueError:
                return None
            if value is None or value in _NINES or abs(value) >= _FILL_VALUE:
                return None
            values[name] = value
        return values

    def has_number(self, cells: Sequence[object]) -> bool:
        return any(
            is_number(cells[at]) or (bool(self._arrays) and is_array(cells[at]))
            for at in self._readers
        )

    def has_words(self, cells: Sequence[object]) -> bool:
        """Whether a wanted cell has something other than a number or a mark for none."""
        texts = (cell_text(cells[at]) for at in self._readers if not is_number(cells[at]))
        return any(
            t and not is_missing_mark(t) and t.casefold() not in self._declared for t in texts
        )

    def report(self) -> None:
        """Note every guess that bore on a value."""
        guesses = [
            (at, r.guessed)
            for at, r in self._readers.items()
            if r.guessed and not self._is_standard[at]
        ]
        for at, cell in guesses[:_COLUMNS_NOTED]:
            mark = "," if "," in cell else "."
            self._notes.add(
                f"{self._heading(at)}: {cell!r} was read as {cell.replace(',', '.')}, but could be"
                f" {cell.replace(mark, '')}; if it is, add --decimal {OTHER_MARK[mark]}"
            )
        for at, (line, marks) in list(self._marks.items())[:_COLUMNS_NOTED]:
            cells = "1 cell" if marks.total() == 1 else f"{marks.total():,} cells from here on"
            self._notes.add(
                f"{self._heading(at)}: {cells} read as having no value: {listed(marks, 8)}", line
            )
        for at, (line, value) in list(self._nines.items())[:_COLUMNS_NOTED]:
            self._notes.add(
                f"{self._heading(at)}: {cell_text(value)} was read as a number;"
                f" if it means no value, add --missing {cell_text(value)}",
                line,
            )

    def _heading(self, at: int) -> str:
        return cell_text(self._header.cells[at])[:60]


def _usual_mark(delimiter: str | None, width: int, label: str, looks_grouped: bool) -> str | None:
    """The decimal mark to presume where no number shows it; None if that would be rash."""
    if delimiter in (",", None):
        return "."
    if looks_grouped:
        return None
    # Spreadsheets separate with semicolons where the comma is the decimal mark, unless the dates
    # say otherwise: Mar 1, 2024 goes with a decimal point, and 01.03.2024 with a comma.
    if delimiter == ";" and width > 1:
        return None if re.search(r"[a-z] \d+, \d|\d [AP]M", label) else ","
    return None if re.match(r"\d\d?\.\d\d?\.\d", label) else "."
