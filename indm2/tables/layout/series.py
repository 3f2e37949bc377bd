"""Noticing that one column holds several series, such as the prices of several zones."""

import shlex
from collections import Counter
from collections.abc import Collection, Sequence

from indm2.tables.layout.columns import is_tag, value_columns
from indm2.tables.layout.labels import Sample
from indm2.tables.rows import Cells, ColumnError, Notes, cell_text, listed
from indm2.tables.times import moment

_CELLS_KEPT = 50_000
# The hour that repeats when clocks go back is at most a twenty-fifth of a day's rows.
_REPEATED_SHARE = 0.25
_TAGS_KEPT = 50


class SeriesCheck:
    """Rows of different series share their times, and differ in a column of text."""

    def __init__(self, header: Cells, exempt: Collection[int]) -> None:
        self._header = header
        self._exempt = exempt
        self._first: dict[tuple[str, ...], Sequence[object]] = {}
        self._repeated: set[tuple[str, ...]] = set()
        self._differing: Counter[int] = Counter()
        self._tags: dict[int, dict[str, None]] = {}

    def add(self, key: tuple[str, ...], cells: Sequence[object]) -> None:
        """`key` is the row's time and the names that it has values of."""
        first = self._first.get(key)
        if first is None:
            if len(self._first) * len(cells) < _CELLS_KEPT:
                self._first[key] = cells
            return
        is_first_repeat = key not in self._repeated
        self._repeated.add(key)
        for at, pair in enumerate(zip(first, cells, strict=True)):
            if pair[0] != pair[1] and at not in self._exempt and all(map(is_tag, pair)):
                self._differing[at] += is_first_repeat
                if len(tags := self._tags.setdefault(at, {})) < _TAGS_KEPT:
                    tags |= dict.fromkeys(map(cell_text, pair))

    def check(self, name: str, is_value_column: bool, notes: Notes) -> None:
        """Refuse the table if it mixes series. A date's rows may well be its shifts, though."""
        needed = max(_REPEATED_SHARE * len(self._first), min(2, len(self._first)), 1)
        if len(self._repeated) < needed:
            return
        at, count = next(iter(self._differing.most_common(1)), (0, 0))
        time = moment(next(iter(self._repeated))[0])
        if count >= needed and (is_value_column or (time and time.has_clock)):
            raise mixed_series(self._header, at, list(self._tags[at]), name, notes.file)
        if not self._exempt or count:
            notes.add(
                "several rows have the same time, and each is read as a change of its own."
                " If they belong to different series, choose one with --where HEADING=TEXT"
            )


def series_column(header: Cells, sample: Sample, exempt: Collection[int] = ()) -> int | None:
    """In a table with a column called `value`, the nearest column before it of differing texts.

    A historian gives each tag times of its own, so that none need repeat.
    """
    for at in reversed(range(min(value_columns(header), default=0))):
        tags = {cell_text(cells[at]) for cells in sample}
        if at not in exempt and 1 < len(tags) < len(sample) and all(map(is_tag, tags)):
            return at
    return None


def mixed_series(header: Cells, at: int, tags: list[str], name: str, file: str) -> ColumnError:
    heading = cell_text(header.cells[at])
    return ColumnError(
        file,
        f"holds several series, told apart by column {heading!r}: {listed(tags, 12)}. Choose one"
        f" with --where {shlex.quote(f'{heading}={tags[0]}')}, or give each parameter its own,"
        f" as in --column {shlex.quote(f'{name}={tags[0]}')}."
        f" To read every row as it comes, add --where {shlex.quote(f'{heading}=*')}.",
        tags,
    )
