"""Which column holds which name."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from indm2.errors import InputError
from indm2.inputs.names import canonical, suggestion, unknown
from indm2.tables.numbers import is_number
from indm2.tables.rows import Cells

HEADER_ROWS = 100  # the header is among this many first rows
_LONGEST = 500
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


class AmbiguousHeadingError(ValueError):
    def __init__(self, index: int, reason: str) -> None:
        super().__init__(f"{reason}; rename it, or choose with --column NAME=HEADING")
        self.column = index + 1


@lru_cache(maxsize=4096)
def _keys(heading: str) -> tuple[str, str, str]:
    """From strict to loose: as written, without case and punctuation, and without a unit too."""
    exact = unicodedata.normalize("NFKC", heading[:_LONGEST]).strip()
    plain, bare = canonical(exact), canonical(_UNIT.sub("", exact))
    # A unit of signs alone is a unit all the same: `Price ($)` is no closer than `Price (EUR)`.
    signs = "".join(c for c in exact if c == "%" or unicodedata.category(c) == "Sc")
    return exact, plain + signs if plain and plain == bare else plain, bare


class Wanted:
    """The columns that the caller asks for. With `names` None, that is every column of numbers."""

    def __init__(
        self,
        names: Iterable[str] | None,
        text_columns: Iterable[str] = (),
        columns: Mapping[str, str] | None = None,
    ) -> None:
        self.renamed = dict(columns or {})
        self.everything = names is None
        self.numbers = tuple(self.renamed if names is None else names)
        self.texts = tuple(text_columns)
        self.headings = {name: self.renamed.get(name, name) for name in self.numbers + self.texts}
        for name in self.renamed.keys() - self.headings.keys():
            raise unknown("columns", "parameter", name, self.headings)
        self._loose = {_keys(heading)[1] for heading in self.headings.values()} - {""}

    def locate(self, header: Sequence[object]) -> dict[str, int]:
        """The index of each name that has a column. The closest spelling wins."""
        offered = {index: _keys(str(cell)) for index, cell in enumerate(header) if cell != ""}
        found: dict[str, int] = {}
        for level in range(3):
            free: dict[str, list[int]] = {}
            for index in sorted(offered.keys() - found.values()):
                free.setdefault(offered[index][level], []).append(index)
            claimed: dict[int, str] = {}
            for name, heading in self.headings.items():
                key = _keys(heading)[min(level, 1)]
                if name in found or not key or key not in free:
                    continue
                index, *others = free[key]
                if others:
                    raise AmbiguousHeadingError(
                        others[0], f"this could be {name!r}, and so could column {index + 1}"
                    )
                if claimed.setdefault(index, heading) != heading:
                    raise AmbiguousHeadingError(
                        index, f"this could be {claimed[index]!r} or {heading!r}"
                    )
                found[name] = index
        return {name: found[name] for name in self.headings if name in found}

    def has(self, heading: str) -> bool:
        return not self._loose.isdisjoint(_keys(heading)[1:])

    def best_header(self, rows: Sequence[Cells]) -> tuple[tuple[int, ...], int]:
        """The score and index of the row that is most like the header; a score of () for none."""
        best: tuple[tuple[int, ...], int] = ((), 0)
        for index, row in enumerate(rows[:HEADER_ROWS]):
            words = [cell for cell in row.filled if isinstance(cell, str)]
            matches = len({key for word in words for key in _keys(word)[1:]} & self._loose)
            if not matches and not (self.everything and words and not self._loose):
                continue
            # A title may hold a wanted word too, but it is narrower than the header, or has a
            # number beside it.
            all_words = not any(map(is_number, row.filled))
            below = next((later.cells for later in rows[index + 1 :] if later.filled), [])
            heads_numbers = any(map(is_number, below))
            if matches or (all_words and heads_numbers):
                score = (matches, all_words, len(words), heads_numbers, len(row.cells))
                best = max(best, (score, -index))
        return best[0], -best[1]

    def not_found(self, file: str, headings: Sequence[object]) -> InputError:
        if self.everything and not self.renamed:
            return InputError(file, "has no header with numbers below it")
        offered = [str(heading).strip()[:60] for heading in headings[:30]]
        wanted = [self.headings[name] for name in self.numbers] or list(self.texts)
        if len(offered) == 1 and any(map(self.has, re.split(r"[\s,;]+", offered[0])[1:])):
            return InputError(
                file,
                f"has all its headings in one cell, {offered[0]!r}. Columns need commas,"
                " semicolons or tabs between them, and no quotes around the whole line;"
                " if it is one column, choose it with --column NAME=HEADING.",
            )
        advice = next(filter(None, (suggestion(heading, offered) for heading in wanted)), "")
        return InputError(
            file,
            f"has no column named {' or '.join(map(repr, wanted[:30]))}."
            f" It has {', '.join(map(repr, offered)) or 'nothing'}.{advice}"
            " Choose a column with --column NAME=HEADING.",
        )


def as_name(heading: str) -> str:
    """A heading as a parameter would be called: `Fuel Price (EUR)` is `fuel_price`."""
    return re.sub(r"\W+", "_", _UNIT.sub("", _keys(heading)[0])).strip("_").lower()
