"""Noticing that one column holds several series, such as the prices of several zones."""

import math
import shlex
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from indm2.tables.layout.columns import is_tag, value_columns
from indm2.tables.layout.labels import Sample
from indm2.tables.rows import Cells, ColumnError, Notes, cell_text, listed
from indm2.tables.times import moment

_CELLS_KEPT = 50_000
# The hour that repeats when clocks go back is at most a twenty-fifth of a day's rows.
_REPEATED_SHARE = 0.25
_TAGS_KEPT = 50
SAME_TIMES = (
    "several rows have the same time, and each is read as a change of its own."
    " If they belong to different series, choose one with --where"
)


class SeriesCheck:
    """Rows of different series differ in a column of text. They show in one of three ways.

    They share their times. Or time starts again when that column first changes. Or, as a historian
    gives each tag times of its own, the column merely stands before one called `value`.
    """

    def __init__(
        self, header: Cells, sample: Sample, read: Collection[int], exempt: Collection[int]
    ) -> None:
        self._header = header
        self._sample = sample
        self._read = read
        self._exempt = exempt
        self._first: dict[tuple[str, ...], Sequence[object]] = {}
        self._repeated: set[tuple[str, ...]] = set()
        self._differing: Counter[int] = Counter()
        self._tags: dict[int, dict[str, None]] = {}
        self._unchanged: dict[int, object] = {}
        self._span = ("", "")
        self._restarted: int | None = None

    def add(self, label: str, names: Iterable[str], cells: Sequence[object]) -> None:
        """A row's time, the names that it has values of, and its cells."""
        if not self._first:
            self._span = (label, label)
            self._unchanged = {
                at: c for at, c in enumerate(cells) if at not in self._exempt and is_tag(c)
            }
        if self._unchanged:
            self._watch_changes(label, cells)
        key = (label, *names)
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
                self._remember(at, pair)

    def check(self, name: str, is_long: bool, notes: Notes) -> None:
        """Refuse the table if it mixes series. A date's rows may well be its shifts, though."""
        is_value_column = not {*value_columns(self._header)}.isdisjoint(self._read)
        needed = max(_REPEATED_SHARE * len(self._first), min(2, len(self._first)), 1)
        at, count = next(iter(self._differing.most_common(1)), (0, 0))
        is_shared = count >= needed
        time = moment(next(iter(self._repeated))[0]) if is_shared else None
        mixed = at if is_shared and (is_value_column or (time and time.has_clock)) else None
        if mixed is None and not is_long:
            mixed = self._restarted
        if mixed is None and is_value_column and self._first and not self._exempt:
            mixed = series_column(self._header, self._sample)
            if mixed is not None:
                self._remember(mixed, [cells[mixed] for cells in self._sample])
        if mixed is not None:
            raise self._refusal(mixed, name, is_value_column, notes.file)
        if len(self._repeated) >= needed and (count or not self._exempt):
            notes.add(f"{SAME_TIMES} {self._choice(at) if count else 'HEADING=TEXT'}")

    def _watch_changes(self, label: str, cells: Sequence[object]) -> None:
        for at in [at for at, cell in self._unchanged.items() if cells[at] != cell]:
            before = self._unchanged.pop(at)
            first, last, now = map(moment, (*self._span, label))
            if first and last and now and now.precision and self._restarted is None:
                # With the day or the month first, it is nearer to the first time than the last.
                trios = list(zip(first.readings, last.readings, now.readings, strict=True))[:2]
                readings = [trio for trio in trios if not math.isnan(sum(trio))]
                if readings and all(abs(c - a) < abs(b - a) / 2 for a, b, c in readings):
                    self._restarted = at
                    self._remember(at, (before, cells[at]))
        self._span = (self._span[0], label)

    def _remember(self, at: int, cells: Iterable[object]) -> None:
        if len(tags := self._tags.setdefault(at, {})) < _TAGS_KEPT:
            tags |= dict.fromkeys(map(cell_text, cells))

    def _choice(self, at: int, tag: str = "") -> str:
        return shlex.quote(
            f"{cell_text(self._header.cells[at])}={tag or next(iter(self._tags[at]))}"
        )

    def _refusal(self, at: int, name: str, is_value_column: bool, file: str) -> ColumnError:
        tags = list(self._tags[at])
        values = shlex.quote(cell_text(self._header.cells[min(self._read)]))
        return ColumnError(
            file,
            f"holds several series, told apart by column {cell_text(self._header.cells[at])!r}:"
            f" {listed(tags, 12)}. Choose one with --where {self._choice(at)}, or give each"
            f" parameter its own, as in --column {shlex.quote(f'{name}={tags[0]}')}"
            f"{'' if is_value_column else f' --value-column {values}'}."
            f" To read every row as it comes, add --where {self._choice(at, '*')}.",
            tags,
        )


def series_column(header: Cells, sample: Sample) -> int | None:
    """The nearest column of recurring texts before one that is called `value`."""
    for at in reversed(range(min(value_columns(header), default=0))):
        tags = {cell_text(cells[at]) for cells in sample}
        if 1 < len(tags) < len(sample) and all(map(is_tag, tags)):
            return at
    return None
