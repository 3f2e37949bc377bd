"""Which name each cell's number belongs to.

In a wide table the heading says so. In a long table a tag in the same row does. For an array,
further columns may hold the labels of its elements.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from indm2.inputs.names import canonical
from indm2.tables.headings import AmbiguousHeadingError, AxisLabels, Wanted, as_name, find_column
from indm2.tables.layout.labels import Sample, time_columns
from indm2.tables.numbers import is_missing_mark, is_number
from indm2.tables.rows import Cells, ColumnError, Notes, TableError, cell_text, listed
from indm2.tables.times import moment

_VALUE_HEADING = re.compile(r"(\w*[ .]?(value|wert)|val|v|valeur|valor)( *[(\[].*)?", re.I)
_TAGS_KEPT = 200


class WideColumns:
    """The columns of wanted names.

    Attributes:
        numbers: The index of each name's or element's column.
        texts: The same for the columns that are wanted as text.
        sources: The heading or tag from which each name is read.
        other_tags: Tags in the table that stand for no wanted name.
    """

    tag_column: int | None = None

    def __init__(self, header: Cells, sample: Sample, wanted: Wanted, notes: Notes) -> None:
        self._header = header
        self._wanted = wanted
        self._notes = notes
        try:
            located = wanted.locate(header.cells)
        except AmbiguousHeadingError as error:
            raise TableError(
                notes.file, header.line, error.column, str(error), header.text
            ) from None
        self.texts = {name: located[name] for name in wanted.texts if name in located}
        self.sources: dict[str, str] = {}
        self.other_tags: dict[str, None] = {}
        self.numbers = self._find_numbers(located, sample)
        indices_of = cache(lambda axes: self._find_indices(axes, sample))
        self._indices = {
            name: found
            for name in self._array_names()
            if (found := indices_of(wanted.arrays[name]))
        }

    @property
    def key_columns(self) -> set[int]:
        """Those that say whose a value is. With any, several rows make up one change."""
        indices = {at for found in self._indices.values() for at, _, _ in found}
        return indices | ({self.tag_column} if self.tag_column is not None else set())

    def names(self, cells: Sequence[object]) -> Iterable[tuple[str, int]]:
        """The name or element for each of a row's wanted cells, with the cell's index."""
        if not self._indices:
            return self.numbers.items()
        keys = [(self._element(name, cells), at) for name, at in self.numbers.items()]
        return [(key, at) for key, at in keys if key]

    def _array_names(self) -> Iterable[str]:
        return self.numbers.keys() & self._wanted.arrays.keys()

    def _find_numbers(self, located: dict[str, int], sample: Sample) -> dict[str, int]:
        wanted, header = self._wanted, self._header
        owners = {key.partition("[")[0] for key in located}
        for name in wanted.renamed.keys() - located.keys() - owners:
            raise Wanted([wanted.renamed[name]]).not_found(self._notes.file, header.filled)
        numbers = {
            name: at
            for name, at in located.items()
            if name in wanted.numbers or name not in wanted.texts
        }
        taken = set(located.values())
        for at in numeric_columns(header, sample) if wanted.everything else ():
            name = as_name(cell_text(header.cells[at]))
            is_free = name and at not in taken and name not in located
            if is_free and numbers.setdefault(name, at) != at:
                reason = f"a second column is called {name!r}"
                raise TableError(self._notes.file, header.line, at + 1, reason, header.text)
        self.sources = {name: cell_text(header.cells[at]) for name, at in numbers.items()}
        return numbers

    def _find_indices(
        self, axes: Sequence[AxisLabels], sample: Sample
    ) -> list[tuple[int, AxisLabels, int]]:
        """For each axis: the column of its labels, and the number at which positions start."""
        found: list[tuple[int, AxisLabels, int]] = []
        for axis in axes:
            taken = {*self.numbers.values(), *(at for at, _, _ in found)}
            choices = []
            for at, heading in enumerate(self._header.cells[: len(sample[0]) if sample else 0]):
                is_named = canonical(as_name(cell_text(heading))) == canonical(axis.axis.name)
                if at in taken or (axis.is_positional and not is_named):
                    continue
                texts = {cell_text(cells[at]) for cells in sample} - {""}
                known = set(map(axis.find, texts)) - {None}
                start = int(
                    axis.is_positional and "0" not in known and str(len(axis.axis.labels)) in texts
                )
                beyond = sum(map(str.isdigit, texts)) - len(known) - start
                is_labels = 2 * len(known) >= min(len(texts), len(axis.axis.labels))
                # Positions past the end are those of a longer series, such as a month's hours.
                if known and (not beyond if axis.is_positional else is_named or is_labels):
                    choices.append((is_named, len(known), -at, start))
            if not choices:
                return []
            _, _, at, start = max(choices)
            found.append((-at, axis, start))
        for at, axis, start in found:
            if start:
                heading = cell_text(self._header.cells[at])
                self._notes.add(f"column {heading!r} counts from 1, so its 1 is {axis.axis.name} 0")
        return found

    def _element(self, name: str, cells: Sequence[object]) -> str | None:
        labels = []
        for at, axis, start in self._indices.get(name, ()):
            text = cell_text(cells[at])
            label = axis.find(str(int(text) - start) if start and text.isdecimal() else text)
            if label is None:
                return None
            labels.append(label)
        return f"{name}[{','.join(labels)}]" if labels else name


class LongColumns(WideColumns):
    """One column of tags, which are matched as headings are, and one of their values."""

    def __init__(
        self,
        header: Cells,
        sample: Sample,
        wanted: Wanted,
        notes: Notes,
        tag_column: int,
        value_heading: str | None,
    ) -> None:
        self.tag_column = self._tags = tag_column
        self._values = _choose_values(header, sample, tag_column, value_heading, notes.file)
        self._names_of = lru_cache(maxsize=1 << 16)(self._find_names)
        super().__init__(header, sample, wanted, notes)

    def names(self, cells: Sequence[object]) -> Iterable[tuple[str, int]]:
        tag = cell_text(cells[self._tags])
        keys = (self._element(name, cells) for name in self._names_of(tag))
        return [(key, self._values) for key in keys if key]

    def _array_names(self) -> Iterable[str]:
        return self._wanted.arrays

    def _find_numbers(self, located: dict[str, int], sample: Sample) -> dict[str, int]:
        return {"": self._values}

    def _find_names(self, tag: str) -> list[str]:
        try:
            names = [name for name in self._wanted.locate([tag]) if name not in self._wanted.texts]
        except AmbiguousHeadingError as error:
            raise ColumnError(self._notes.file, f"tag {tag[:60]!r}: {error}", [tag]) from None
        for name in names:
            other = self.sources.setdefault(name, tag)
            if not Wanted([other]).has(tag) and "[" not in name:
                reason = f"the tags {listed([other, tag])} could both be {name!r}"
                raise ColumnError(self._notes.file, f"{reason}; choose with --column", [other, tag])
        if tag and not names and len(self.other_tags) < _TAGS_KEPT:
            self.other_tags[tag] = None
        return names


def numeric_columns(header: Cells, sample: Sample) -> list[int]:
    found = []
    for at in range(len(sample[0]) if sample else 0):
        filled = [c[at] for c in sample if cell_text(c[at]) and not is_missing_mark(c[at])]
        if (
            cell_text(header.cells[at])
            and filled
            and 2 * sum(map(is_number, filled)) >= len(filled)
        ):
            found.append(at)
    return found


def value_columns(header: Cells) -> list[int]:
    """Those with a heading such as `Value`, `_value` or `OBS_VALUE`."""
    return [
        at
        for at, cell in enumerate(header.cells)
        if _VALUE_HEADING.fullmatch(cell_text(cell)[:100])
    ]


def is_tag(cell: object) -> bool:
    text = cell_text(cell)
    return bool(text) and not (is_number(cell) or is_missing_mark(cell) or moment(text))


def find_tag_column(sample: Sample, wanted: Wanted, has_values: bool) -> int | None:
    """The column whose cells name the most wanted names, if any does."""
    asked = set(wanted.renamed.values())  # such a tag may be a number

    def is_wanted(text: str) -> bool:
        # Beside `gas` and `coal` there may be values of anything, unless they are headed `value`.
        is_named = wanted.has(text) and (has_values or not wanted.by_label_alone(text))
        return (has_values and text in asked) or (is_named and is_tag(text))

    counts = [sum(map(is_wanted, set(map(cell_text, c)))) for c in zip(*sample, strict=True)]
    return counts.index(max(counts)) if any(counts) else None


def follows_tag(sample: Sample, at: int, tags: int) -> bool:
    """Whether a column only repeats what the tags say, as their ids would."""
    pairs = {(cell_text(cells[tags]), cell_text(cells[at])) for cells in sample}
    return len(sample) > len(pairs) == len(dict(pairs)) == len({text for _, text in pairs}) > 1


def _choose_values(header: Cells, sample: Sample, tags: int, asked: str | None, file: str) -> int:
    if asked is not None:
        return find_column(asked, header.cells, file)
    numeric = [at for at in numeric_columns(header, sample) if at != tags]
    named = [at for at in value_columns(header) if at != tags]
    free = [at for at in range(len(sample[0])) if not follows_tag(sample, at, tags)]
    times = time_columns(sample, free, 0, header)
    choices = (
        [at for at in named if at in numeric] or named or [at for at in numeric if at not in times]
    )
    choices = [at for at in choices if not follows_tag(sample, at, tags)] or choices
    if len(choices) == 1:
        return choices[0]
    offered = [cell_text(header.cells[at]) for at in choices] or list(map(cell_text, header.filled))
    raise ColumnError(
        file,
        f"has the names in column {cell_text(header.cells[tags])!r}, but their values could be in"
        f" {listed(offered)}. Choose with --value-column, or give each parameter a column of its"
        " own, with its name above its values.",
        offered,
    )
