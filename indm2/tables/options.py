"""What a caller or a user can tell the reader about a table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias, TypedDict


class TableOptions(TypedDict, total=False):
    """The user's answers to what a file leaves open.

    Attributes:
        columns: For any name that the file calls something else: its heading, its path in nested
            records, or its tag in a long table.
        decimal: "." or ",", for a file that leaves open whether 1.234 is a thousand or so.
        encoding: For text that is neither UTF-8 nor marked.
        sheet: The sheet of a workbook, or the file in a zip archive.
        missing: Further marks for a missing value, such as "-999".
        where: Only rows with this text under this heading are read; `*` stands for any text.
        value_column: The heading of a long table's values.
        keep_order: Whether rows stay in the file's order even if their times say otherwise.
    """

    columns: Mapping[str, str] | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    missing: Sequence[str]
    where: Mapping[str, str] | None
    value_column: str | None
    keep_order: bool


class Axis(NamedTuple):
    """A dimension of an array, with the label of each position."""

    name: str
    labels: tuple[str, ...]

    @classmethod
    def of(cls, name: str, extent: int | Iterable[object]) -> "Axis":
        """From its labels, or from a length, whose positions are labelled 0, 1, 2 and so on."""
        return cls(name, tuple(map(str, range(extent) if isinstance(extent, int) else extent)))

    @property
    def is_positional(self) -> bool:
        return all(label == str(position) for position, label in enumerate(self.labels))


Arrays: TypeAlias = Mapping[str, Sequence[Axis]]
"""The axes of each name that is an array; none where the caller does not know them."""
