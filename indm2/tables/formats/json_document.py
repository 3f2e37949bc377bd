"""The table inside a JSON document, however deep it lies.

A table is a list of records, lists of equal length side by side, a list of rows, or an object
whose keys are times. A table within each record of a list is repeated for each, beside that
record's other fields. A column is named by its path, shortened as far as it stays unique.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from indm2.errors import InputError
from indm2.inputs.names import canonical
from indm2.inputs.text import unique_keys
from indm2.tables.headings import Wanted
from indm2.tables.numbers import is_number
from indm2.tables.rows import Cells, Sheet, TableError
from indm2.tables.times import moment

DECODER = json.JSONDecoder(object_pairs_hook=unique_keys)
DOCUMENT_CHARACTERS = 64_000_000  # it is held whole, in about ten times as many bytes
_MOST_CELLS = 20_000_000
_TAGS_COMPARED = 200  # rows in which a long table's tags are sought
_INDEX = ("index",)

KeyPath: TypeAlias = tuple[str, ...]
Record: TypeAlias = dict[KeyPath, Any]


class _Found(NamedTuple):
    """A table. Those that are `columns` can stand beside others of the same length."""

    path: KeyPath
    records: list[Record]
    is_columns: bool = False


def parse_json(text: str, file: str) -> Any:
    """One value; or a list of them, if several follow one another."""
    values, at = [], 0
    text = re.sub(r"(?m)^```\w*\s*?$", "", text)  # as it is copied from a README or a chat
    try:
        while start := re.compile(r"\S").search(text, at):
            value, at = DECODER.raw_decode(text, start.start())
            values.append(value)
    except (ValueError, RecursionError) as error:
        line, column = getattr(error, "lineno", 1), getattr(error, "colno", None)
        raise TableError(file, line, column, json_fault(error)) from None
    return values[0] if len(values) == 1 else values


def json_fault(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"not JSON: {error.msg.removesuffix(' at')}"
    return "nested too deeply" if isinstance(error, RecursionError) else str(error)


def holds_table(record: dict[str, Any]) -> bool:
    """Whether there is a list of several values or of records in it, or an object keyed by time."""
    pending: list[Any] = list(record.values())
    while pending:
        node = pending.pop()
        if isinstance(node, list) and (len(node) > 1 or _is_list_of(node, list | dict)):
            return True
        if isinstance(node, dict):
            if _is_indexed(node):
                return True
            pending += node.values()
    return _is_indexed(record)


def json_sheet(document: Any, wanted: Wanted, asked: Iterable[str], file: str) -> Sheet:
    """The longest table with the most wanted names. `asked` are further headings that may be paths.

    Its rows are numbered from 1.
    """
    finder = _Finder(wanted, [*wanted.headings.values(), *asked], file)
    try:
        tables = finder.tables(document if isinstance(document, list) else [document], ())
    except RecursionError:
        raise InputError(file, "is nested too deeply") from None
    headings, records = max(
        ((finder.headings(table.records), table.records) for table in tables),
        key=lambda pair: finder.merit(*pair),
        default=({}, []),
    )
    rows = (
        Cells(line, ["" if (cell := record.get(path)) is None else cell for path in headings])
        for line, record in enumerate(records, 1)
    )
    return Sheet(rows, header=Cells(0, list(headings.values())))


class _Finder:
    def __init__(self, wanted: Wanted, asked: Sequence[str], file: str) -> None:
        self._wanted = wanted
        self._file = file
        self._cells = 0
        # The first entry of a list stands for all of them.
        self._asked = {canonical(re.sub(r"\[0\]|\.0(?=\.)", "", text)): text for text in asked}

    def tables(self, node: Any, path: KeyPath) -> list[_Found]:
        if isinstance(node, dict):
            return self._in_object(node, path)
        if not isinstance(node, list) or not node or self._is_array(path):
            return []
        if all(isinstance(entry, dict) for entry in node):
            return self._in_records(node, path)
        if all(isinstance(entry, list) for entry in node):
            return [_of_rows(node, path, ())]
        return [_Found(path, [{path: entry} for entry in node], is_columns=True)]

    def _in_object(self, node: dict[str, Any], path: KeyPath) -> list[_Found]:
        if _is_indexed(node) and not self._is_array(path):
            rows = [{_INDEX: key, **dict(self._fields(entry, path))} for key, entry in node.items()]
            return [_Found(path, rows, is_columns=True)]
        names = [entry for entry in node.values() if _is_list_of(entry, str)]
        found: list[_Found] = []
        side_by_side: dict[object, _Found] = {}
        for key, entry in node.items():
            inner = (*path, key)
            is_rows = _is_list_of(entry, list) and not self._is_array(inner)
            for table in [_of_rows(entry, inner, names)] if is_rows else self.tables(entry, inner):
                index = tuple(str(record.get(_INDEX)) for record in table.records)
                first = side_by_side.setdefault(index, table) if table.is_columns else table
                if first is table:
                    found.append(table)
                else:
                    for record, more in zip(first.records, table.records, strict=True):
                        record |= more
        return found

    def _in_records(self, nodes: list[dict[str, Any]], path: KeyPath) -> list[_Found]:
        records = [dict(self._fields(node, path)) for node in nodes]
        inner: dict[KeyPath, _Found] = {}
        for node, record in zip(nodes, records, strict=True):
            if not any(isinstance(entry, list | dict) for entry in node.values()):
                continue
            for table in self._in_object(node, path):
                # One record's fields say the same of every row, so they are not worth repeating.
                shared = record if len(nodes) > 1 else {}
                self._count(len(table.records) * (len(shared) + 1))
                is_columns = table.is_columns and len(nodes) == 1
                joined = inner.setdefault(table.path, _Found(table.path, [], is_columns))
                joined.records.extend(shared | row for row in table.records)
        return [*([_Found(path, records)] if any(records) else []), *inner.values()]

    def _fields(self, node: Any, path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
        """A record's single values and wanted arrays, at any depth of objects."""
        if not isinstance(node, list | dict) or self._is_array(path):
            yield path, node
        elif isinstance(node, dict):
            for key, entry in node.items():
                yield from self._fields(entry, (*path, key))

    def _is_array(self, path: KeyPath) -> bool:
        wanted = self._wanted
        return bool(wanted.arrays) and any(
            canonical(wanted.headings.get(name, name)) in map(canonical, _endings(path))
            for name in wanted.arrays
        )

    def _count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > _MOST_CELLS:
            raise InputError(self._file, f"makes tables of over {_MOST_CELLS:,} cells")

    def headings(self, records: list[Record]) -> dict[KeyPath, str]:
        paths = list(dict.fromkeys(path for record in records for path in record))
        self._count(len(paths) * len(records))
        uses = Counter(ending for path in paths for ending in _endings(path))
        headings = {}
        for path in paths:
            unique = [end for end in _endings(path) if uses[end] == 1] or [".".join(path)]
            asked = (self._asked.get(canonical(ending)) for ending in unique[1:])
            headings[path] = next(filter(None, asked), unique[0] or "value")
        return headings

    def merit(self, headings: dict[KeyPath, str], records: list[Record]) -> tuple[int, ...]:
        """Wanted columns of numbers count first, then wanted tags, then length."""
        sample = records[:_TAGS_COMPARED]
        numeric = [
            heading
            for path, heading in headings.items()
            if any(
                is_number(row.get(path)) or isinstance(row.get(path), list | dict) for row in sample
            )
        ]
        texts = {cell for row in sample for cell in row.values() if isinstance(cell, str)}
        has_tags = bool(numeric) and any(map(self._wanted.has, texts))
        return sum(map(self._wanted.has, numeric)), has_tags, bool(numeric), len(records)


def _of_rows(rows: list[list[Any]], path: KeyPath, siblings: Sequence[list[str]]) -> _Found:
    """Named by a list of texts beside them or above them; pairs are a time and a value."""
    width = len(rows[0])
    names = next(
        (texts for texts in siblings if len(texts) == width and not moment(texts[0])), None
    )
    if names is None and _is_list_of(rows[0], str) and not any(map(is_number, rows[0])):
        names, rows = rows[0], rows[1:]
    if names is None and width == 2:
        return _Found(path, [dict(zip((_INDEX, path), row, strict=False)) for row in rows], True)
    paths = [(*path, name) for name in names or map(str, range(width))]
    return _Found(path, [dict(zip(paths, row, strict=False)) for row in rows])


def _is_indexed(node: dict[str, Any]) -> bool:
    return bool(node) and all(key.isdigit() or moment(key) for key in node)


def _is_list_of(node: Any, kind: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(entry, kind) for entry in node)


def _endings(path: KeyPath) -> list[str]:
    """From the shortest to the whole path."""
    return [".".join(path[start:]) for start in reversed(range(len(path)))]
