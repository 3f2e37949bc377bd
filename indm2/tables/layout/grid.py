"""From rows of cells to rows of named numbers, leaving out the rows that are not data."""

import re
import shlex
from collections.abc import Generator, Iterator, Sequence
from enum import Enum, auto
from itertools import chain

from indm2.inputs.names import canonical
from indm2.tables.headings import Wanted, find_column
from indm2.tables.layout import labels
from indm2.tables.layout.alignment import Alignment
from indm2.tables.layout.cell_values import CellReader
from indm2.tables.layout.columns import LongColumns, WideColumns, follows_tag, value_columns
from indm2.tables.layout.header import Start, find_start, padded
from indm2.tables.layout.series import SeriesCheck
from indm2.tables.numbers import is_missing_mark, is_number
from indm2.tables.options import TableOptions
from indm2.tables.rows import (
    Cells,
    ColumnError,
    Notes,
    Row,
    Sheet,
    TableError,
    cell_text,
    listed,
    text_matches,
)
from indm2.tables.times import from_serial

_MOST_HELD = 100  # rows of text whose meaning depends on what follows them
_DATE_HEADING = re.compile(r"date|datum|stamp", re.IGNORECASE)
_QUALITY_HEADING = re.compile(r"quality|status", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+$)")


class _Role(Enum):
    DATA = auto()
    EMPTY = auto()
    COMMENT = auto()
    SUMMARY = auto()  # numbers under a label that is not one of the data's
    TEXT = auto()  # units, a note, a header or a mistake


class Grid:
    """A header somewhere near the top, and rows below it.

    Attributes:
        columns: Which name each cell belongs to.
        headings: The header's filled cells.
    """

    def __init__(self, sheet: Sheet, wanted: Wanted, options: TableOptions, notes: Notes) -> None:
        self._notes = notes
        self._delimiter = sheet.delimiter
        self._is_typed = sheet.header is not None
        start = find_start(sheet, wanted, notes, bool(options.get("value_column")))
        self._header, self._rows, self._width = start.header, start.rows, start.width
        self._order: list[int | None] | None = None
        self.headings = list(map(cell_text, start.header.filled))
        self._where = {
            find_column(heading, start.header.cells, notes.file): pattern
            for heading, pattern in (options.get("where") or {}).items()
        }
        self._excluded: dict[str, None] | None = {}
        sample = start.sample()
        self.columns = (
            WideColumns(start.header, sample, wanted, notes)
            if start.tag_column is None
            else LongColumns(
                start.header, sample, wanted, notes, start.tag_column, options.get("value_column")
            )
        )
        read = set(self.columns.numbers.values())
        data = [cells for cells in sample if any(is_number(cells[at]) for at in read)] or sample
        self._find_labels(start, data, read)
        label = labels.label_of(data[0], self._label_columns) if data else ""
        self._cells = CellReader(
            start.header, read, sample, label, sheet.delimiter, wanted, options, notes
        )
        self._alignment = Alignment(start, sheet.delimiter, read)
        self._sums = None if wanted.arrays or self.columns.key_columns else labels.Sums()
        self._used = {*read, *self._label_columns, *self.columns.key_columns, *self._where}
        exempt = {*self._where, *self.columns.texts.values(), *self.columns.key_columns}
        self._series = SeriesCheck(start.header, data, read, exempt)
        headings = enumerate(map(cell_text, start.header.cells))
        self._quality = next((at for at, text in headings if _QUALITY_HEADING.search(text)), None)

    def _find_labels(self, start: Start, data: labels.Sample, read: set[int]) -> None:
        # A sheet's table may stand anywhere, with its labels under an empty corner.
        self._first = 0
        if self._delimiter is None:
            self._first = next(at for at, cell in enumerate(start.header.cells) if cell_text(cell))
            if self._first and 2 * sum(cells[self._first - 1] != "" for cells in data) > len(data):
                self._first -= 1
        keys = self.columns.key_columns
        free = [at for at in range(self._first, self._width) if at not in read and at not in keys]
        if start.tag_column is not None:
            free = [at for at in free if not follows_tag(data, at, start.tag_column)]
        times = labels.time_columns(data, free, self._first, start.header)
        self._has_times = bool(times)
        self._label_columns = times or labels.other_label_column(data, free, self._first)
        found = list(filter(None, map(labels.Labeller(self._label_columns).label, data)))
        if keys and not times and not (len(set(found)) < len(found) and all(map(is_number, found))):
            # Only a step's number can say which rows go together.
            self._label_columns, found = [], []
        self._label_heading = headings = labels.label_of(start.header.cells, self._label_columns)
        self._labeller = labels.Labeller(self._label_columns)
        self._has_serials = not times and _DATE_HEADING.search(headings) is not None
        self._pattern = labels.LabelPattern(found, self._has_times)
        # A caller who wants the labels beside their numbers judges them itself, and one who wants
        # them alone may have `depot` after 1, 2 and 3.
        are_wanted = not {*self.columns.texts.values()}.isdisjoint(self._label_columns)
        is_judged = not are_wanted or (self._has_times and not read)
        self._has_pattern = bool(self._pattern) and is_judged and not self._is_typed
        self._is_numbered = 2 * sum(text.startswith("#") for text in found) > len(found)

    @property
    def has_labels(self) -> bool:
        return bool(self._label_columns)

    def scan(self) -> Iterator[Row | TableError]:
        """Rows of text are units before the data, notes after it, and the header of another table
        if they follow a gap and head more numbers. Anywhere else they are mistakes."""
        held: list[Cells] = []
        has_begun = after_gap = in_other_table = False
        is_plain = self._is_plain()
        for row in self._rows:
            if is_plain and has_begun and not (held or after_gap or in_other_table or self._order):
                if (other_row := (yield from self._plain_rows(row))) is None:
                    break
                row = other_row
            if isinstance(row, TableError):
                if not in_other_table:
                    yield from self._release(held, "a note" if after_gap else None)
                    yield row
                continue
            cells = self._arranged(row)
            label = self._labeller.label(cells)
            role = self._role(row, cells, label, after_gap)
            if role is _Role.DATA and not has_begun and self._is_signs(row, label):
                role = _Role.TEXT
            if role is _Role.EMPTY:
                after_gap = has_begun
            elif role is _Role.TEXT and self._follow_header(row):
                yield from self._release(held, "a note")
                in_other_table = False
            elif in_other_table or role is _Role.COMMENT:
                continue
            elif role is _Role.TEXT:
                held.append(row)
                if len(held) >= _MOST_HELD:
                    yield from self._release(held, "a note" if after_gap else None)
            elif held and has_begun and self._is_other_header(held[-1], after_gap):
                other = held.pop()
                yield from self._release(held, "a note")
                self._notes.skip(other.line, "another table, which begins", other.text)
                in_other_table = True
            elif role is _Role.SUMMARY:
                self._notes.skip(row.line, "a row that is not data", row.text)
            else:
                if held:
                    are_units = not has_begun and all(map(self._may_be_units, held))
                    yield from self._release(held, "a row below the header" if are_units else None)
                has_begun, after_gap = True, False
                if (item := self._read(row, cells, label)) is not None:
                    yield item
        is_footer = after_gap or (has_begun and self._has_pattern and all(map(_is_prose, held)))
        yield from self._release(held, "a note" if is_footer else None)
        self._cells.report()
        self._notes.count_the_rest()

    def check_whole(self) -> None:
        """After `scan`: refuse a table that mixes series, or of which `where` has left nothing."""
        file = self._notes.file
        if self._excluded:
            asked = listed(
                f"{cell_text(self._header.cells[at])}={text}" for at, text in self._where.items()
            )
            reason = f"has no row with {asked}. It has {listed(self._excluded, 12)}."
            raise ColumnError(file, reason, self._excluded)
        name = next(iter(self.columns.sources), "NAME")
        self._series.check(name, bool(self.columns.key_columns), self._notes)

    def _is_plain(self) -> bool:
        """Whether numbers under a fitting label need nothing but reading, as a logger's do."""
        if self.columns.texts or self.columns.key_columns or self._where or self._has_serials:
            return False
        is_bare = not self._label_columns and self._first in self.columns.numbers.values()
        return is_bare or self._has_pattern

    def _plain_rows(
        self, first: Cells | TableError
    ) -> Generator[Row, None, Cells | TableError | None]:
        """The quick way through such rows. Returns the first of another kind, if there is one."""
        width, is_labelled, label = self._width, self.has_labels, ""
        label_of, fits, values_of = self._labeller.label, self._pattern.fits, self._cells.plain
        is_checked, numbers = is_labelled or self._quality is not None, self.columns.numbers
        for row in chain([first], self._rows):
            if not isinstance(row, Cells) or len(cells := row.cells) != width:
                return row
            if is_labelled:
                label, start = label_of(cells), cells[self._first]
                if not (label and fits(label)) or (isinstance(start, str) and "#" in start):
                    return row
            if not (values := values_of(cells, numbers)):
                return row
            data = Row(row.line, values, {}, label)
            if not is_checked or self._counted(data, row, cells):
                yield data
        return None

    def _is_other_header(self, row: Cells, after_gap: bool) -> bool:
        """Words after a gap, or the heading of the times again with other headings beside it."""
        label = labels.label_of(self._arranged(row), self._label_columns)
        is_headed_alike = self._has_times and bool(label) and label == self._label_heading
        return len(row.filled) > 1 and (is_headed_alike or (after_gap and _is_words(row)))

    def _arranged(self, row: Cells) -> list[object]:
        """The row's cells, in the order of the first header."""
        cells = row.cells
        if self._order is not None:
            return ["" if at is None or at >= len(cells) else cells[at] for at in self._order]
        return cells if len(cells) == self._width else padded(row, self._width)

    def _role(self, row: Cells, cells: Sequence[object], label: str, after_gap: bool) -> _Role:
        is_labelled = self._has_pattern and label and not _is_comment(cells[self._first])
        if self._is_typed or (is_labelled and self._pattern.fits(label)):
            return _Role.DATA
        # What stands beside a sheet's table does not make a row of it.
        filled = Cells(0, list(cells[self._first :])).filled
        if not filled and (self._delimiter is None or not row.filled):
            return _Role.EMPTY
        first = cell_text(filled[0]) if filled else ""
        if first[:1].isdigit() and not (self._has_pattern and (label or after_gap)):
            return _Role.DATA
        has_number = self._cells.has_number(cells) if self.columns.numbers else not _is_words(row)
        if first[:1] == "#" and not _SPREADSHEET_ERROR.match(first):
            if self._is_numbered and first[1:2].isdigit():
                return _Role.DATA
            if has_number and not first.startswith("# "):
                self._notes.skip(row.line, "a comment", row.text)
            return _Role.COMMENT
        is_short = self._delimiter is not None and len(row.cells) < self._width
        if self._has_pattern and (label or after_gap or is_short):
            is_blank = not (after_gap or is_short or self._cells.has_words(cells))
            is_count = is_short and len(filled) == 2 and is_number(filled[1])  # such as FTR,48
            is_summary = has_number or is_blank or is_count or self._pattern.is_summary(label)
            return _Role.SUMMARY if is_summary else _Role.TEXT
        if self._pattern.is_summary(first) and not self._is_key(cells):
            return _Role.SUMMARY
        if has_number or not (self.columns.numbers or after_gap):
            return _Role.DATA
        is_lone = len(filled) == 1 and self._width > 1 and (self._delimiter is None or " " in first)
        is_note = first[:1].isalpha() and (is_lone or is_short) and _is_words(row)
        return _Role.TEXT if is_note or self._cells.has_words(cells) else _Role.DATA

    def _is_key(self, cells: Sequence[object]) -> bool:
        """A wanted tag or label is data even if it is called `Total load`."""
        return bool(self.columns.key_columns) and bool(self.columns.names(cells))

    def _is_signs(self, row: Cells, label: str) -> bool:
        """Units such as `,-,$`, in which the dash is no missing value."""
        is_unlabelled = self.has_labels and not (label or self._is_typed or self.columns.texts)
        return is_unlabelled and _is_words(row) and not all(map(is_missing_mark, row.filled))

    def _may_be_units(self, row: Cells) -> bool:
        """Where labels are words, a row that has one may just as well be a bad row of data."""
        label = labels.label_of(self._arranged(row), self._label_columns)
        return self._has_pattern or (_is_words(row) and not re.match(r"\w+$", label))

    def _follow_header(self, row: Cells) -> bool:
        """Whether the row is the header again, as in joined files; perhaps in another order."""
        before, now = ([canonical(cell_text(c)) for c in of.cells] for of in (self._header, row))
        if now == before:
            self._order = None
            return True
        places = {heading: at for at, heading in enumerate(now) if heading}
        # Each part of a long table may have further columns of its own.
        is_long = self.columns.tag_column is not None or bool(value_columns(self._header))
        needed = {before[at] for at in self._used} if is_long else {*before, *now}
        if len(places) < len(row.filled) or not needed - {""} <= places.keys() & {*before}:
            return False
        self._order = [
            places.get(heading, None if heading else at)
            for at, heading in enumerate(before[: self._width])
        ]
        return True

    def _release(self, held: list[Cells], what: str | None) -> Iterator[TableError]:
        """Skip the held rows as `what`; or, with None, refuse them."""
        for row in held:
            if what:
                self._notes.skip(row.line, what, row.text)
                continue
            item = self._read(row, self._arranged(row), "")
            if not isinstance(item, TableError):
                item = self._error(row, self._first, "this row holds only text")
            yield item
        held.clear()

    def _read(self, row: Cells, cells: Sequence[object], label: str) -> Row | TableError | None:
        """None for a row of another series, or of sums."""
        is_odd = len(row.cells) != self._width and self._order is None
        if is_odd and (fault := self._alignment.fault(row)):
            return self._error(row, *fault)
        if self._where and not self._is_chosen(cells):
            return None
        names = self.columns.names(cells)
        if not names and self.columns.numbers:
            if self.columns.tag_column is None:
                self._notes.skip(row.line, "a label that the problem does not have", row.text)
            return None
        try:
            values = self._cells.values(row, cells, names)
        except TableError as error:
            return error
        texts = {
            name: text for name, at in self.columns.texts.items() if (text := cell_text(cells[at]))
        }
        data = Row(row.line, values, texts, from_serial(label) if self._has_serials else label)
        return self._counted(data, row, cells)

    def _counted(self, data: Row, row: Cells, cells: Sequence[object]) -> Row | None:
        """Show the row to the checks that span the table. None if it holds the sums."""
        if self._sums and self._label_columns and self._sums.is_total(data):
            self._notes.skip(row.line, "the sums", row.text)
            return None
        if self._has_times and data.label and data.values:
            self._series.add(data.label, data.values, cells)
        if self._quality is not None and data.values:
            self._check_quality(row.line, self._quality, cell_text(cells[self._quality]))
        return data

    def _check_quality(self, line: int, at: int, flag: str) -> None:
        """A historian writes some number, often 0, even while its sensor is down."""
        if flag.casefold().startswith("bad"):
            choice = shlex.quote(f"{cell_text(self._header.cells[at])}=Good*")
            cure = f"to leave such rows out, add --where {choice}"
            self._notes.add(f"a value flagged {flag[:60]!r} was read like any other; {cure}", line)
            self._quality = None

    def _is_chosen(self, cells: Sequence[object]) -> bool:
        for at, pattern in self._where.items():
            if not text_matches(text := cell_text(cells[at]), pattern):
                if self._excluded is not None and len(self._excluded) < _MOST_HELD:
                    self._excluded[text] = None
                return False
        self._excluded = None
        return True

    def _error(self, row: Cells, at: int, reason: str) -> TableError:
        return TableError(self._notes.file, row.line, at + 1, reason, row.text)


def _is_words(row: Cells) -> bool:
    return not any(map(is_number, row.cells))


def _is_comment(cell: object) -> bool:
    return isinstance(cell, str) and "#" in cell and cell.lstrip()[0] == "#"


def _is_prose(row: Cells) -> bool:
    """A lone word straight below the data is more likely a damaged row than a note."""
    return " " in row.text.strip() or not any(map(str.isalnum, row.text))
