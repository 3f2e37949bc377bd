"""A user's table, whatever its format."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from typing import Self, Unpack

from indm2.inputs.names import unknown
from indm2.tables.headings import Wanted
from indm2.tables.layout.grid import Grid
from indm2.tables.layout.series import SAME_TIMES
from indm2.tables.numbers import check_decimal
from indm2.tables.opening import TableOpener, TableSource, source_name
from indm2.tables.options import Arrays, TableOptions
from indm2.tables.ordering import RowStore, Timeline, merged
from indm2.tables.rows import Notes, Row, Sheet, TableError, good_rows

MAX_BYTES = 2_000_000_000  # what a compressed file may unpack to, unless the caller says less
_ROWS_TIMED = 5_000  # enough for `scan` to tell which way time runs, without slowing a long file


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
        self.file = file or source_name(source)
        self._keeps_order = options.get("keep_order", False)
        self._notes = Notes(self.file)
        self.notes = self._notes.sentences
        self._grid: Grid | None = None
        wanted = Wanted(names, text_columns, columns or options.get("columns"), arrays)
        opener = TableOpener(wanted, arrays, options, format, max_bytes, self._notes)
        with ExitStack() as resources:
            opened = opener.open(source, resources)
            if isinstance(opened, Sheet):
                self._grid = grid = Grid(opened, wanted, options, self._notes)
                self._items = grid.scan()
                self.columns, self.headings = grid.columns.sources, grid.headings
            else:
                self._items, self.columns, self.headings = opened
            self._resources = resources.pop_all()
        self._is_long = self._grid is not None and bool(self._grid.columns.key_columns)
        self._timeline = Timeline(self._is_long)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Row]:
        return good_rows(self.scan())

    @property
    def newest_first(self) -> bool:
        """Whether the first rows scanned run back in time; never with `keep_order`."""
        return self._timeline.is_newest_first

    @property
    def unused(self) -> list[str]:
        """The headings, or a long table's tags, that stand for no wanted name."""
        tags = self._grid.columns.other_tags if self._grid else {}
        used = set(self.columns.values())
        return list(tags) or [heading for heading in self.headings if heading not in used]

    def scan(self) -> Iterator[Row | TableError]:
        """Every row of data, in the file's order, with an error in place of each bad one."""
        return self._scan(_ROWS_TIMED)

    def _scan(self, rows_timed: float) -> Iterator[Row | TableError]:
        if self._keeps_order or (self._grid and not self._grid.has_labels):
            rows_timed = 0
        label = ""
        while rows_timed > 0 and (item := next(self._items, None)) is not None:
            if isinstance(item, Row):
                rows_timed -= not item.label or item.label != label  # rows of one time tell nothing
                label = item.label
                self._timeline.add(item)
            yield item
        yield from self._items
        self.close()

    def scan_in_order(self) -> Iterator[Row | TableError]:
        """The errors, and then the rows from the oldest on; a long table gives one for each time.

        Raises `ColumnError` if a column turns out to mix several series.
        """
        rows = RowStore()
        for item in self._scan(math.inf):
            if isinstance(item, Row):
                rows.append(item)
            else:
                yield item
        self.check_series()
        if self._grid is None and self._timeline.repeats_times:
            self._notes.add(f"{SAME_TIMES} KEY=TEXT")
        ordered = iter(rows) if self._keeps_order else self._timeline.arrange(rows, self._notes)
        yield from merged(ordered) if self._is_long else ordered

    def check_series(self) -> None:
        """After `scan`: raise `ColumnError` if a column mixes series, or `where` left no row."""
        if self._grid:
            self._grid.check_whole()

    def close(self) -> None:
        self._resources.close()
