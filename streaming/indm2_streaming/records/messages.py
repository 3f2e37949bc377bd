"""The records in one message: a value from Kafka, or a line from a socket."""

from collections.abc import Iterable

from indm2.errors import InputError
from indm2.tables import RecordReader, Row, Table, TableError
from indm2_streaming.records.parser import RecordLayout


class MessageReader:
    def __init__(self, layout: RecordLayout) -> None:
        self._layout = layout
        self._json = RecordReader(
            layout.numbers, layout.texts, layout.columns, decimal=layout.decimal
        )

    def read(self, message: bytes, header: bytes = b"") -> Iterable[Row | TableError]:
        """`header` is an earlier line that may name the columns of CSV."""
        text = self._decode(message)
        if not text:
            return ()
        if self._layout.format == "csv":
            return self._read_csv(text, self._decode(header))
        try:
            return (self._json.read(text),)
        except TableError as error:
            lines = text.split("\n")
            is_json_lines = len(lines) > 1 and lines[0].rstrip().endswith("}")
            return self._json.scan(enumerate(lines, 1)) if is_json_lines else (error,)

    def is_header(self, line: bytes) -> bool:
        text = self._decode(line)
        try:
            return self._layout.format == "csv" and bool(text) and not self._table(text, "")
        except InputError:
            return False

    def _decode(self, message: bytes) -> str:
        return message.decode(self._layout.encoding or "utf-8", "replace").strip(" \r\n\ufeff")

    def _read_csv(self, text: str, header: str) -> list[Row | TableError]:
        try:
            return self._table(header, text)
        except InputError as error:
            reason = f"{error.reason} For rows without a header, list the columns with --schema."
        layout = self._layout
        if layout.headless:
            delimiter = next((mark for mark in "\t;|" if mark in text), ",")
            try:
                return self._table(
                    delimiter.join(layout.columns.get(name, name) for name in layout.headless), text
                )
            except InputError as error:
                reason = error.reason
        return [TableError("", 1, None, reason, text)]

    def _table(self, header: str, text: str) -> list[Row | TableError]:
        layout = self._layout
        content = f"{header}\n{text}".encode()
        with Table(
            content,
            layout.numbers,
            layout.texts,
            layout.columns,
            format="csv",
            decimal=layout.decimal,
        ) as table:
            items = [item for item in table.scan() if item.line > 1]
        for item in items:
            item.line -= 1
        return items
