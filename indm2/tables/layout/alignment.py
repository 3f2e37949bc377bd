"""Noticing rows of a text file whose cells may have slipped out of their columns."""

from collections.abc import Collection
from itertools import islice

from indm2.tables.formats.delimited import DELIMITERS, SPACES
from indm2.tables.layout.header import Start
from indm2.tables.numbers import is_number
from indm2.tables.rows import Cells


class Alignment:
    def __init__(self, start: Start, delimiter: str | None, read: Collection[int]) -> None:
        self._delimiter = delimiter
        self._read = read
        self._width = start.width
        self._header_cells = len(start.header.cells)
        # Some programs end every row but the header with a delimiter.
        usual = min((len(row.cells) for row in start.below if len(row.filled) > 1), default=0)
        self._most_cells = max(self._header_cells, usual)

    def fault(self, row: Cells) -> tuple[int, str] | None:
        """For a row that is not as wide as the header: the index of the cell to blame, and why."""
        delimiter, width, cells = self._delimiter, self._width, row.cells
        if delimiter is None:
            return None
        if delimiter == SPACES:
            reason = f"the header has {width} columns, and this row {len(cells)}"
            return min(len(cells), width), reason
        for at, cell in islice(enumerate(cells), width, None):
            # Words under an empty heading are a remark beside the table.
            if cell.strip() and (at >= self._header_cells or is_number(cell)):
                cure = f"a cell with {delimiter!r} in it needs quotes"
                return at, f"the header has only {width} columns; {cure}"
        if delimiter == "," and len(cells) > self._most_cells:
            for at in self._read:
                tail = cells[at + 1] if at + 1 not in self._read else ""
                if tail.isdigit() and cells[at].strip().lstrip("-+").isdigit():
                    return at, "this row has a cell too many; a number with ',' needs quotes"
        if len(cells) < width:
            # Decimal commas are no sign of another delimiter.
            text = "".join(c for c in cells if not is_number(c)) if len(cells) > 1 else row.text
            if any(other != delimiter and text.count(other) >= width - 1 for other in DELIMITERS):
                return len(cells), f"the header has {width} columns, separated by {delimiter!r}"
        return None
