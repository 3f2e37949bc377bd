"""JSON records: the lines of a file, or the messages of a stream."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, Unpack

from indm2.tables.formats.json_document import DECODER, json_fault
from indm2.tables.formats.lines import Line
from indm2.tables.headings import AmbiguousHeadingError, Wanted, as_name
from indm2.tables.numbers import NumberReader, check_decimal, is_number
from indm2.tables.options import Arrays, TableOptions
from indm2.tables.rows import Row, TableError, cell_text, text_matches
from indm2.tables.values import is_array, read_whole

_INDEX = re.compile(r"\[(-?\d+)\]")
_ABSENT = object()
_TIME_KEY = re.compile(r"[@_]?(date_?)?(time(_?stamp)?|date|ts)", re.IGNORECASE)


class _Keys(NamedTuple):
    """Pairs of a name and its key, for records that have the same keys."""

    numbers: list[tuple[str, str]]
    texts: list[tuple[str, str]]
    others: list[tuple[str, str]]
    label: str

    def numbers_in(self, record: Mapping[str, Any]) -> list[tuple[str, str]]:
        """With those `others` that hold numbers in this record."""
        return self.numbers + [pair for pair in self.others if _is_numeric(record[pair[1]])]


class RecordReader:
    """Reads JSON objects, matching their keys as a table's headings are matched.

    >>> RecordReader(["demand", "price"]).read('{"Demand": "2,5", "price": null, "site": "A"}')
    Row(line=1, values={'demand': 2.5}, texts={}, label='')
    >>> RecordReader(["t"], columns={"t": "rows[0].v"}).read_record({"rows": [{"v": 3}]}).values
    {'t': 3.0}

    The arguments are those of `Table`. A record that `where` excludes has no values.
    """

    def __init__(
        self,
        names: Iterable[str] | None,
        text_columns: Iterable[str] = (),
        columns: Mapping[str, str] | None = None,
        /,
        *,
        file: str = "record",
        arrays: Arrays | None = None,
        **options: Unpack[TableOptions],
    ) -> None:
        check_decimal(options.get("decimal"))
        self._wanted = Wanted(names, text_columns, columns or options.get("columns"), arrays)
        self._paths = [text for text in self._wanted.headings.values() if re.search(r"[.\[]", text)]
        self._where = dict(options.get("where") or {})
        self._file = file
        self._number = NumberReader(options.get("decimal"), options.get("missing", ()))
        self._keys = lru_cache(maxsize=256)(self._find_keys)

    def read(self, text: str, line: int = 1) -> Row:
        """The wanted values of one record. Raises `TableError` if it is malformed."""
        return self.read_record(self.parse(text, line), line, text)

    def read_record(self, record: Mapping[str, Any], line: int = 1, text: str = "") -> Row:
        """The same for a record that is decoded already; `text` is quoted in errors."""
        if self._where and not self._is_chosen(record):
            return Row(line, {}, {})
        if self._paths:
            record = self._with_paths(record)
        values: dict[str, Any] = {}
        key, wanted = "", self._wanted
        try:
            keys = self._keys(tuple(record))
            for name, key in keys.numbers_in(record) if keys.others else keys.numbers:
                cell = record[key]
                if (name in wanted.arrays or wanted.everything) and is_array(cell):
                    values |= read_whole(name, cell, self._number, wanted.arrays.get(name, ()))
                elif (value := self._number.read(cell)) is not None:
                    values[name] = value
        except AmbiguousHeadingError as error:
            raise TableError(self._file, line, None, str(error), text) from None
        except ValueError as error:
            column = text.find(json.dumps(key, ensure_ascii=False)) + 1 or None
            raise TableError(self._file, line, column, f"{key}: {error}", text) from None
        row = Row(line, values, {})
        for name, key in keys.texts:
            if record[key] is not None and (cell := _as_text(record[key])):
                row.texts[name] = cell
        if keys.label and isinstance(label := record[keys.label], (str, int, float)):
            row.label = str(label)
        return row

    def scan(self, lines: Iterable[Line]) -> Iterator[Row | TableError]:
        for line in lines:
            if isinstance(line, TableError):
                yield line
            elif line[1].strip():
                try:
                    yield self.read(line[1], line[0])
                except TableError as error:
                    yield error

    def parse(self, text: str, line: int) -> dict[str, Any]:
        try:
            # Looking for spaces around a record takes a third as long as decoding it.
            record, end = DECODER.raw_decode(text) if text[:1] == "{" else (None, None)
            if end != len(text):
                record = DECODER.decode(text.lstrip("\ufeff"))
        except (ValueError, RecursionError) as error:
            reason = json_fault(error)
            if text.strip() in ("[", "{"):
                reason = "this is JSON, but not JSON Lines: put one whole object on each line"
            column = getattr(error, "colno", None)
            raise TableError(self._file, line, column, reason, text) from None
        if not isinstance(record, dict):
            raise TableError(self._file, line, 1, 'expected one object to a line: {"t": 0.3}', text)
        return record

    def columns(self, record: Mapping[str, Any]) -> dict[str, str]:
        """The key or path that each wanted number has in `record`."""
        record = self._with_paths(record)
        try:
            return dict(self._keys(tuple(record)).numbers_in(record))
        except AmbiguousHeadingError:
            return {}

    def _is_chosen(self, record: Mapping[str, Any]) -> bool:
        pairs = self._where.items()
        return all(text_matches(cell_text(_follow(record, path)), text) for path, text in pairs)

    def _with_paths(self, record: Mapping[str, Any]) -> Mapping[str, Any]:
        """The record, with what lies at each wanted path as a further key."""
        found = ((path, _follow(record, path)) for path in self._paths)
        return {**record, **{path: value for path, value in found if value is not _ABSENT}}

    def _find_keys(self, keys: tuple[str, ...]) -> _Keys:
        wanted = self._wanted
        found = {name: keys[index] for name, index in wanted.locate(keys).items()}
        others: dict[str, str] = {}
        for index, key in enumerate(keys if wanted.everything else ()):
            name = as_name(key)
            is_free = name and name not in found and key not in found.values()
            if is_free and others.setdefault(name, key) != key:
                raise AmbiguousHeadingError(index, f"{others[name]!r} and {key!r} are one name")
        numbers = {
            name: key
            for name, key in found.items()
            if name in wanted.numbers or name not in wanted.texts
        }
        labels = [*filter(_TIME_KEY.fullmatch, keys), *keys[:1]]
        return _Keys(
            list(numbers.items()),
            [(name, found[name]) for name in wanted.texts if name in found],
            list(others.items()),
            next((key for key in labels if key not in numbers.values()), ""),
        )


def _follow(node: Any, path: str) -> Any:
    """What lies at a path such as `payload.rows[0].demand`. A key may have dots of its own."""
    if isinstance(node, Mapping) and path in node:
        return node[path]
    steps = _INDEX.sub(r".\1", path).split(".")
    while steps:
        if isinstance(node, Mapping):
            length = next((n for n in range(len(steps), 0, -1) if ".".join(steps[:n]) in node), 0)
            if not length:
                return _ABSENT
            node, steps = node[".".join(steps[:length])], steps[length:]
        else:
            try:
                node = node[int(steps.pop(0))] if isinstance(node, list) else _ABSENT
            except (ValueError, IndexError):
                return _ABSENT
            if node is _ABSENT:
                break
    return node


def _is_numeric(value: object) -> bool:
    """Whether it is a number, or an array of several."""
    if isinstance(value, list) and len(value) < 2:
        return False
    while isinstance(value, list) and value:
        value = value[0]
    return is_number(value)


def _as_text(value: object) -> str:
    if isinstance(value, list | dict | int | float):
        return json.dumps(value, default=str)
    return str(value).strip()
