"""Which heading, key or tag stands for which name."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from itertools import dropwhile, islice
from operator import not_
from typing import NamedTuple

from indm2.inputs.names import canonical, suggestion, unknown
from indm2.tables.numbers import is_number
from indm2.tables.options import Arrays, Axis
from indm2.tables.rows import Cells, ColumnError, cell_text, listed
from indm2.tables.times import moment

# The header is the best of the first rows; only if none of those will do is it sought further.
_USUAL_HEADER_ROWS, _MOST_HEADER_ROWS = 100, 500
_HEADER_DEPTH = 8  # rows from a header to its first numbers, with units and the like between
_LONGEST = 500
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_FROM_THE_UNIT_ON = re.compile(r"\s*[(\[].*", re.DOTALL)
_ELEMENT = re.compile(r"([^\[\]]+)\[([^\[\]]+)\]\s*([(\[][^()\[\]]*[)\]])?")
_GAP, _COMMA = re.compile(r"[._\s]+"), re.compile(",")


class AmbiguousHeadingError(ValueError):
    def __init__(self, index: int, reason: str) -> None:
        super().__init__(f"{reason}; rename it, or choose with --column NAME=HEADING")
        self.column = index + 1


class HeaderChoice(NamedTuple):
    """The row that is most like a header, and how much; a score of () if there is none."""

    score: tuple[int, ...]
    position: int


@lru_cache(maxsize=4096)
def _keys(heading: str) -> tuple[str, str, str, str]:
    """From strict to loose: as written; without case and punctuation; without a unit too; and
    without what follows the unit."""
    exact = unicodedata.normalize("NFKC", heading[:_LONGEST]).strip()
    plain, bare = canonical(exact), canonical(_UNIT.sub("", exact))
    # A unit of signs alone is a unit all the same: `Price ($)` is no closer than `Price (EUR)`.
    signs = "".join(c for c in exact if c == "%" or unicodedata.category(c) == "Sc")
    loosest = canonical(_FROM_THE_UNIT_ON.sub("", exact))
    return exact, plain + signs if plain and plain == bare else plain, bare, loosest


class AxisLabels:
    """Finds an axis's labels as a table writes them: exactly, or else as headings are matched."""

    def __init__(self, axis: Axis) -> None:
        self.axis = axis
        self.is_positional = axis.is_positional
        self._exact = set(axis.labels)
        self._loose: dict[str, str | None] = {}
        for label in axis.labels:
            key = _label_key(label, 1)
            self._loose[key] = None if key in self._loose or not key else label

    def find(self, text: str) -> str | None:
        if text in self._exact:
            return text
        return self._loose.get(_label_key(text, 1)) or self._loose.get(_label_key(text, 2))


def _label_key(text: str, level: int) -> str:
    """A number keeps its sign and its point: -1 is not 1, and 1.5 is not 15."""
    try:
        return repr(float(text))
    except ValueError:
        return _keys(text)[level]


class Wanted:
    """The columns that the caller asks for. With `names` None, that is every column of numbers."""

    def __init__(
        self,
        names: Iterable[str] | None,
        text_columns: Iterable[str] = (),
        columns: Mapping[str, str] | None = None,
        arrays: Arrays | None = None,
    ) -> None:
        self.renamed = dict(columns or {})
        self.everything = names is None
        labels_of = cache(AxisLabels)
        self.arrays = {name: tuple(map(labels_of, axes)) for name, axes in (arrays or {}).items()}
        self._labelled_vectors = [
            name
            for name, axes in self.arrays.items()
            if len(axes) == 1 and not axes[0].is_positional and name not in self.renamed
        ]
        elements = [name for name in self.renamed if name.partition("[")[0] in self.arrays]
        self.numbers = tuple(self.renamed if names is None else dict.fromkeys([*names, *elements]))
        self.texts = tuple(text_columns)
        self.headings = {name: self.renamed.get(name, name) for name in self.numbers + self.texts}
        for name in self.renamed.keys() - self.headings.keys():
            raise unknown("columns", "parameter", name, self.headings)
        self._exact = set(self.headings.values())
        self._loose = {_keys(heading)[1] for heading in self.headings.values()} - {""}
        self._arrays = {canonical(self.headings.get(name, name)): name for name in self.arrays}
        self.element = lru_cache(maxsize=1 << 16)(self._element)

    def locate(self, header: Sequence[object]) -> dict[str, int]:
        """The index of each name, and each element of an array, that has a column.

        The closest spelling wins.
        """
        texts = {index: cell_text(cell) for index, cell in enumerate(header) if cell != ""}
        elements: dict[str, int] = {}
        for index, text in texts.items() if self.arrays else ():
            is_free = _keys(text)[1] not in self._loose or text.endswith("]")
            is_free &= text not in self._exact
            if not (is_free and (key := self.element(text))):
                continue
            self._check_element(key, index)
            if elements.setdefault(key, index) != index:
                reason = f"this could be {key!r}, and so could column {elements[key] + 1}"
                raise AmbiguousHeadingError(index, reason)
        offered = {index: _keys(texts[index]) for index in texts.keys() - elements.values()}
        found: dict[str, int] = {}
        for level in range(4):
            free: dict[str, list[int]] = {}
            for index in sorted(offered.keys() - found.values()):
                free.setdefault(offered[index][level], []).append(index)
            claimed: dict[int, str] = {}
            for name, heading in self.headings.items():
                key = _keys(heading)[min(level, 1)]
                if name in found or not key or key not in free:
                    continue
                index, *others = free[key]
                if others and level == 3:  # too loose a likeness to insist on
                    continue
                if others:
                    raise AmbiguousHeadingError(
                        others[0], f"this could be {name!r}, and so could column {index + 1}"
                    )
                if claimed.setdefault(index, heading) != heading:
                    raise AmbiguousHeadingError(
                        index, f"this could be {claimed[index]!r} or {heading!r}"
                    )
                found[name] = index
        return elements | {name: found[name] for name in self.headings if name in found}

    def _element(self, text: str) -> str | None:
        """The element that `text` names: as `fuel[gas]`, `fuel.gas` or `Fuel gas`, or as `gas`
        if only one array has that label. A position past the end is named too, to be refused."""
        readings = [
            (text[: gap.start()], text[gap.end() :]) for gap in islice(_GAP.finditer(text), 8)
        ]
        if written := _ELEMENT.fullmatch(text):
            readings = [(written[1], written[2])]
        for array, rest in readings:
            if not (name := self._arrays.get(canonical(array))):
                continue
            indices = [index.strip(" \"'") for index in (_COMMA if written else _GAP).split(rest)]
            if known := self._labelled(name, indices) or self._labelled(name, [rest]):
                return known
            is_numbered = all(re.fullmatch(r"-?[0-9]{1,9}", index) for index in indices)
            if is_numbered and written and (known := self._at_positions(name, indices)):
                return known
            is_positional = all(axis.is_positional for axis in self.arrays[name])
            if (written and not self.arrays[name]) or (is_numbered and (written or is_positional)):
                return f"{name}[{','.join(indices)}]"
        return self.by_label_alone(text)

    def _at_positions(self, name: str, positions: Sequence[str]) -> str | None:
        try:
            pairs = zip(self.arrays[name], positions, strict=True)
            return f"{name}[{','.join(labels.axis.labels[int(at)] for labels, at in pairs)}]"
        except (IndexError, ValueError):
            return None

    def _check_element(self, key: str, index: int) -> None:
        name, _, rest = key[:-1].partition("[")
        axes = [labels.axis.labels for labels in self.arrays[name]]
        if axes and key not in (
            self._labelled(name, rest.split(",")),
            self._labelled(name, [rest]),
        ):
            first, last = (",".join(labels[end] for labels in axes) for end in (0, -1))
            reason = f"there is no {key}, only {name}[{first}] to {name}[{last}]"
            raise AmbiguousHeadingError(index, reason)

    def by_label_alone(self, text: str) -> str | None:
        owners = [key for name in self._labelled_vectors if (key := self._labelled(name, [text]))]
        return owners[0] if len(owners) == 1 else None

    def _labelled(self, name: str, indices: Sequence[str]) -> str | None:
        if len(indices) != len(self.arrays[name]):
            return None
        labels = [axis.find(text) for axis, text in zip(self.arrays[name], indices, strict=True)]
        return None if None in labels else f"{name}[{','.join(filter(None, labels))}]"

    def has(self, heading: str) -> bool:
        return not self._loose.isdisjoint(_keys(heading)[1:]) or bool(
            self.arrays and self.element(heading)
        )

    def best_header(self, rows: Sequence[Cells]) -> HeaderChoice:
        """The row with the most wanted names.

        A title may hold a wanted word too, but it is narrower than the header, or has a number
        beside it. Of two whole tables the first wins, unless it has a single row.
        """
        best = HeaderChoice((), 0)
        seen: list[set[str]] = [set()]
        settled = -1  # the matches of the first header with several rows of numbers below it
        for index, row in enumerate(rows[:_MOST_HEADER_ROWS]):
            if index >= _USUAL_HEADER_ROWS and best.score:
                break
            texts = set(map(cell_text, row.filled))
            is_words = bool(texts) and is_heading_row(row)
            matches = self._matches(texts, is_words, len(seen[-1]))
            is_new = matches > settled and texts not in seen
            seen.append(texts)
            if not is_new or not (matches or (is_words and self.everything and not self._loose)):
                continue
            below = _rows_of_numbers(rows[index + 1 : index + 1 + _HEADER_DEPTH])
            is_comment = not matches and cell_text(row.cells[0]).startswith("#")
            is_table = is_words and len(texts) > 1 and below > 1 and not is_comment
            score = (matches, is_words, is_table, not is_comment, len(texts), below, len(row.cells))
            if (matches or below) and score > best.score:
                best = HeaderChoice(score, index)
            if is_table and not is_heading_row(rows[index + 1]):
                settled = matches
        return best

    def _matches(self, texts: set[str], is_words: bool, width_above: int) -> int:
        found = [text for text in texts if self.has(text)] if self._loose else []
        if is_words:
            return len(found)
        # Beside numbers, a label is the row's own; and below a row as wide, numbers are data.
        is_inside = width_above >= max(2, len(texts) - 1)
        return sum(not (self.by_label_alone(t) or (is_inside and is_number(t))) for t in found)

    def not_found(self, file: str, headings: Sequence[object], advice: str = "") -> ColumnError:
        offered = list(map(cell_text, headings))
        if self.everything and not self.renamed:
            return ColumnError(file, "has no header with numbers below it", offered)
        wanted = [self.headings[name] for name in self.numbers] or list(self.texts)
        if len(offered) == 1 and any(
            map(self.has, re.split(r"[\s,;]+", offered[0][:_LONGEST])[1:])
        ):
            reason = (
                f"has all its headings in one cell, {listed(offered)}. Columns need commas,"
                " semicolons or tabs between them, and no quotes around the whole line;"
                " if it is one column, choose it with --column NAME=HEADING."
            )
            return ColumnError(file, reason, offered)
        nearest = next(filter(None, (suggestion(text, offered[:200]) for text in wanted[:30])), "")
        return ColumnError(
            file,
            f"has no column named {' or '.join(map(repr, wanted[:30]))}."
            f" It has {listed(offered) or 'nothing'}."
            + (advice or f"{nearest} Choose a column with --column NAME=HEADING."),
            offered,
        )


ANY_COLUMNS = Wanted(None)


def is_heading_row(row: Cells) -> bool:
    """Whether it has only words: no number, and no time."""
    return not any(is_number(cell) or moment(cell_text(cell)) for cell in row.filled)


def _rows_of_numbers(rows: Sequence[Cells]) -> int:
    """How many come one after another, past any units and gaps; two stand for any more."""
    from_the_first = dropwhile(not_, (any(map(is_number, row.cells)) for row in rows))
    return sum(islice(from_the_first, 2))


def find_column(heading: str, header: Sequence[object], file: str) -> int:
    """The index of a column that the user has named."""
    wanted = Wanted([heading])
    try:
        return wanted.locate(header)[heading]
    except (KeyError, AmbiguousHeadingError):
        filled = [cell for cell in header if cell != ""]
        raise wanted.not_found(file, filled, " Name one of them.") from None


def as_name(heading: str) -> str:
    """A heading as a parameter would be called: `Fuel Price (EUR)` is `fuel_price`."""
    if (element := _ELEMENT.fullmatch(heading)) and re.fullmatch(r"[\d, ]+", element[2]):
        return f"{as_name(element[1])}[{element[2].replace(' ', '')}]"
    return re.sub(r"\W+", "_", _UNIT.sub("", _keys(heading)[0])).strip("_").lower()
