"""The records in one message: from Kafka, from MQTT, or a line from a socket."""

import base64
import json
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from indm2.errors import InputError
from indm2.tables import Row, Table, TableError
from indm2_streaming.records.avro import is_framed
from indm2_streaming.records.layout import RecordLayout

_KEY_COLUMNS = ("key", "topic")  # text columns that hold a message's key, if its record has none
_WORD = re.compile(r"[\w.,+-]+")


class MessageReader:
    """A message's `key` is its Kafka key or MQTT topic.

    The key, or its last level, is the heading of a bare value, or of a record's field `value`. It
    may also be the first step of a path into the record.
    """

    def __init__(self, layout: RecordLayout) -> None:
        self._layout = layout
        self._reader = layout.record_reader()
        self._columns = layout.options.get("columns") or {}
        self._value_field = layout.options.get("value_column") or "value"
        self._key_columns = [name for name in layout.texts if name in _KEY_COLUMNS]
        # Text in UTF-16 may begin with a zero byte too.
        self._may_be_framed = layout.format != "csv" and not layout.options.get("encoding")
        self._encoding = layout.options.get("encoding") or "utf-8"
        self._headings = lru_cache(maxsize=4096)(self._find_headings)

    def read(
        self, message: bytes, key: str = "", header: bytes = b""
    ) -> Iterable[Row | TableError]:
        """`header` is an earlier line that may name the columns of CSV."""
        layout = self._layout
        if message and (layout.format == "avro" or (self._may_be_framed and is_framed(message))):
            return self._read_avro(message, key)
        text = self._decode(message)
        if not text:
            return ()
        if layout.format == "csv":
            return self._read_csv(text, self._decode(header))
        if key and (text[0] != "{" or self._key_columns or any(self._headings(key))):
            try:
                return (self._read_value(json.loads(text), key, text),)
            except (ValueError, RecursionError):
                if _WORD.fullmatch(text):  # such as 2,5 or OFF
                    return (self._read_value(text, key, text),)
        try:
            return (self._reader.read(text),)
        except TableError as error:
            lines = text.split("\n")
            is_json_lines = len(lines) > 1 and lines[0].rstrip().endswith("}")
            return self._reader.scan(enumerate(lines, 1)) if is_json_lines else (error,)

    def decode_key(self, key: bytes | None) -> str:
        if key and self._layout.avro.registry and is_framed(key):
            try:
                (value,) = self._layout.avro.decode(key)
            except ValueError:  # as for a key that is a binary number
                return ""
            return value if isinstance(value, str) else ""
        return key.decode(errors="replace").strip(' "') if key else ""

    def is_header(self, line: bytes) -> bool:
        text = self._decode(line)
        try:
            return self._layout.format == "csv" and bool(text) and not self._table(text, "")
        except InputError:
            return False

    def _decode(self, message: bytes) -> str:
        return message.decode(self._encoding, "replace").strip(" \r\n\ufeff")

    def _read_avro(self, message: bytes, key: str) -> list[Row | TableError]:
        try:
            values = self._layout.avro.decode(message)
        except (ValueError, RecursionError) as error:
            text = f"base64:{base64.b64encode(message).decode()}"
            return [TableError("", 1, None, str(error), text)]
        return [self._read_value(value, key) for value in values]

    def _read_value(self, value: Any, key: str, text: str | None = None) -> Row | TableError:
        if not key and not isinstance(value, dict):
            return TableError("", 1, None, "a bare value needs a key", json.dumps(value))
        try:
            return self._reader.read_record(self._as_record(value, key))
        except TableError as error:
            return TableError("", 1, None, error.reason, text or json.dumps(value))

    def _as_record(self, value: Any, key: str) -> dict[str, Any]:
        headings, roots = self._headings(key) if key else ([], [])
        record: dict[str, Any] = dict.fromkeys(self._key_columns, key or None)
        record |= dict.fromkeys(roots, value)
        if not isinstance(value, dict):
            return record | dict.fromkeys(headings, value)
        if self._value_field in value:
            record |= dict.fromkeys(headings, value[self._value_field])
        elif headings and not self._reader.columns(value):  # an array's elements, by label
            record |= dict.fromkeys(headings, value)
        return record | value

    def _find_headings(self, key: str) -> tuple[list[str], list[str]]:
        """The forms of the key that are a wanted heading, and those that begin a wanted path."""
        forms = dict.fromkeys((key, key.rpartition("/")[2]))
        paths = self._columns.values()
        headings = [form for form in forms if self._reader.columns({form: 0})]
        roots = [
            form
            for form in forms
            if any(path.startswith((f"{form}.", f"{form}[")) for path in paths)
        ]
        return headings[:1], roots

    def _read_csv(self, text: str, header: str) -> list[Row | TableError]:
        try:
            return self._table(header, text)
        except InputError as error:
            reason = f"{error.reason} For rows without a header, list the columns with --schema."
        if headless := self._layout.headless:
            delimiter = next((mark for mark in "\t;|" if mark in text), ",")
            headings = (self._columns.get(name, name) for name in headless)
            try:
                return self._table(delimiter.join(headings), text)
            except InputError as error:
                reason = error.reason
        return [TableError("", 1, None, reason, text)]

    def _table(self, header: str, text: str) -> list[Row | TableError]:
        layout = self._layout
        options = layout.options.copy()
        options["encoding"] = None  # it is decoded already
        with Table(
            f"{header}\n{text}".encode(),
            layout.numbers,
            layout.texts,
            format="csv",
            arrays=layout.arrays.for_reader(),
            **options,
        ) as table:
            items = [item for item in table.scan() if item.line > 1]
        for item in items:
            item.line -= 1
        return items
