"""A table that has been checked to its end, so that acting on it cannot stop halfway."""

import logging
from collections.abc import Iterable
from typing import Unpack

from indm2.errors import InputError
from indm2.tables.headings import Wanted
from indm2.tables.opening import TableSource
from indm2.tables.options import Arrays, TableOptions
from indm2.tables.ordering import RowStore
from indm2.tables.rows import ColumnError, Row, listed
from indm2.tables.table import MAX_BYTES, Table

_log = logging.getLogger("indm2.tables")
_ERRORS_SHOWN = 10


class Feed(RowStore):
    """A table's good rows, oldest first, to go through any number of times.

    Attributes:
        columns: The heading or tag of each name that has a value somewhere. An array that is read
            element by element has that of its first element.
        unused: The other headings, or a long table's other tags.
        notes: What was guessed or left out, in sentences.
        skipped: How many bad rows were left out.
    """

    def __init__(self, file: str) -> None:
        super().__init__()
        self.file = file
        self.columns: dict[str, str] = {}
        self.unused: list[str] = []
        self.notes: list[str] = []
        self.skipped = 0

    def note(self, sentence: str) -> None:
        self.notes.append(f"{self.file}: {sentence}")
        _log.warning("%s", self.notes[-1])


def read_feed(
    source: TableSource,
    names: Iterable[str] | None,
    /,
    *,
    file: str | None = None,
    arrays: Arrays | None = None,
    skip_bad_rows: bool = False,
    max_bytes: int = MAX_BYTES,
    max_rows: int | None = None,
    **options: Unpack[TableOptions],
) -> Feed:
    """Read the whole file. The first bad row raises `TableError`, unless bad rows are skipped."""
    names = None if names is None else list(names)
    keys: dict[str, object] = {}
    with Table(source, names, file=file, arrays=arrays, max_bytes=max_bytes, **options) as table:
        feed = Feed(table.file)
        feed.notes = table.notes
        for item in table.scan_in_order():
            if isinstance(item, Row):
                if len(feed) == max_rows:
                    raise InputError(table.file, f"has more than {max_rows:,} rows")
                feed.append(item)
                keys |= item.values
            elif not skip_bad_rows:
                raise item
            else:
                feed.skipped += 1
                if feed.skipped <= _ERRORS_SHOWN:
                    feed.note(f"skipped line {item.line}: {item.reason}")
    for key in keys:
        name = key.partition("[")[0] if key.partition("[")[0] in (arrays or ()) else key
        feed.columns.setdefault(name, table.columns.get(key) or table.columns.get(name, key))
    feed.unused = [heading for heading in table.unused if heading not in feed.columns.values()]
    if table.headings and not table.columns and not keys:  # records, which have no header
        raise Wanted(names, (), options.get("columns"), arrays).not_found(
            table.file, table.headings
        )
    if not keys:
        raise InputError(table.file, f"has no values{' of ' + ' or '.join(names) if names else ''}")
    for name, heading in (options.get("columns") or {}).items():
        if name not in table.columns and name not in keys and name not in feed.columns:
            reason = f"has no column or tag {heading!r}. It has {listed(feed.unused)}."
            raise ColumnError(table.file, reason, feed.unused)
    return feed
