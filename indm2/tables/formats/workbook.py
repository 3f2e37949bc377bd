"""The cells of xlsx workbooks."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from typing import IO, Any

from indm2.errors import InputError
from indm2.inputs.names import lookup
from indm2.tables.headings import Wanted
from indm2.tables.rows import Cells

# Sheets are read row by row, but a workbook's texts and styles are held whole.
UNPACKED_BYTES = 64_000_000
_ROWS_COMPARED = 100  # of each sheet, to choose between them
_NO_VALUE = "=formula never calculated"


class Workbook:
    def __init__(self, stream: IO[bytes], file: str, resources: ExitStack) -> None:
        self._stream = stream
        self._file = file
        self._resources = resources
        with self._reading(), zipfile.ZipFile(stream) as archive:
            held = sum(
                entry.file_size
                for entry in archive.infolist()
                if not entry.filename.startswith(("xl/worksheets/sheet", "xl/media/"))
            )
        if held > UNPACKED_BYTES:
            raise InputError(
                file, f"its texts and styles take over {UNPACKED_BYTES:,} bytes; save it as CSV"
            )
        self._values = self._load(values=True)

    def choose_sheet(self, sheet: str | None, wanted: Wanted) -> str:
        """The sheet that was asked for, or else the only visible one with the wanted columns."""
        sheets = self._values.worksheets
        if sheet is not None:
            titles = {page.title: str(page.title) for page in sheets}
            return sheet if sheet in titles else lookup(titles, sheet, "sheet")
        visible: list[str] = [page.title for page in sheets if page.sheet_state == "visible"]
        if not visible:
            raise InputError(self._file, "has no visible sheet")
        # Only the count of wanted columns and the look of a header may decide, not the width.
        scores = {
            title: wanted.best_header(list(islice(self.rows(title), _ROWS_COMPARED))).score[:2]
            for title in visible
        }
        best = [title for title in visible if scores[title] == max(scores.values())]
        if len(best) > 1 and scores[best[0]]:
            raise InputError(
                self._file,
                f"sheets {', '.join(map(repr, best))} all have such columns; choose with --sheet",
            )
        return best[0]

    def rows(self, title: str) -> Iterator[Cells]:
        formulas: Iterator[tuple[int, Any]] | None = None
        expected = 1
        for line, row in self._numbered(self._values, title):
            if line > expected:
                yield Cells(expected, [])  # one empty row stands for a gap of any length
            expected = line + 1
            cells = ["" if cell.value is None else cell.value for cell in row]
            # A program that writes formulas may leave their values for Excel to fill in. Such a
            # cell looks empty, and only a second reading of the sheet tells the two apart.
            if any(
                cell.value is None and cell.data_type == "n" and hasattr(cell, "row")
                for cell in row
            ):
                formulas = formulas or self._numbered(self._load(values=False), title)
                twins = next(twins for number, twins in formulas if number == line)
                for index, (cell, twin) in enumerate(zip(row, twins, strict=True)):
                    if cell.value is None and cell.data_type == "n" and twin.data_type == "f":
                        cells[index] = _NO_VALUE
            yield Cells(line, cells)

    def _numbered(self, book: Any, title: str) -> Iterator[tuple[int, Any]]:
        sheet = book[title]
        sheet.reset_dimensions()  # some programs declare a size that cuts the sheet short
        rows = enumerate(self._resources.enter_context(closing(sheet.iter_rows())), 1)
        while True:
            with self._reading():
                numbered = next(((line, row) for line, row in rows if row), None)
            if numbered is None:
                return
            yield numbered

    def _load(self, *, values: bool) -> Any:
        import openpyxl

        with self._reading():
            book = openpyxl.load_workbook(
                self._stream, read_only=True, data_only=values, keep_links=False
            )
        self._resources.callback(book.close)
        return book

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # of styles and extensions left unread
                yield
        except Exception as error:  # a damaged part fails in whichever way its parser does
            raise InputError(
                self._file, f"is not an xlsx workbook, or is damaged: {error}"
            ) from None
