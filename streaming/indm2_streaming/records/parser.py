"""On an executor: from a source's raw rows to records, with the malformed ones set aside."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from indm2.tables import Row, TableError
from indm2_streaming.records.event_time import may_be_excel_date, microseconds
from indm2_streaming.spark.task import freeze_gc

Position: TypeAlias = tuple[int, int, int]
# The event time (0 if there is none), the portion's position, and the line within the portion.
Order: TypeAlias = tuple[int, Position, int]


@dataclass(frozen=True)
class RecordLayout:
    """Which columns to read, and how. `headless` is their order in CSV that has no header."""

    numbers: tuple[str, ...]
    texts: tuple[str, ...]
    columns: Mapping[str, str]
    headless: tuple[str, ...] | None
    format: str | None
    decimal: str | None
    encoding: str | None
    time_column: str | None
    time_format: str | None


class RecordGroup(NamedTuple):
    """What one raw row holds: a chunk of a file, or a message.

    A repeated batch has the same portions. Those of one `group` share a file of dead letters.
    """

    origin: str
    group: str
    position: Position
    items: Iterable[Row | TableError]


Decoder: TypeAlias = Callable[[Any], RecordGroup]


@dataclass(frozen=True)
class ReadCounts:
    """What some tasks read. `first` is their lowest position, and `complaint` an example.

    `doubts_times` is whether any event time that was read as seconds could be an Excel date.
    """

    records: int = 0
    rejected: int = 0
    first: Position | None = None
    complaint: str = ""
    doubts_times: bool = False

    def __add__(self, other: "ReadCounts") -> "ReadCounts":
        return ReadCounts(
            self.records + other.records,
            self.rejected + other.rejected,
            min(filter(None, (self.first, other.first)), default=None),
            self.complaint or other.complaint,
            self.doubts_times or other.doubts_times,
        )


@dataclass(frozen=True)
class ReadSettings:
    """All that an executor needs to read a source's rows."""

    layout: RecordLayout
    decoder: Callable[[RecordLayout], Decoder]
    dead_letters: Path
    checkpoint: str


class RecordParser:
    """One task's pass over its rows."""

    def __init__(self, reading: ReadSettings) -> None:
        freeze_gc()
        self._layout = reading.layout
        self._decode = reading.decoder(reading.layout)
        self._letters = _DeadLetters(reading.dead_letters, reading.checkpoint)
        self._records = 0
        self._doubts_times = False
        self._first: Position | None = None

    def parse(self, raw: Any) -> Iterator[tuple[Order, Row]]:
        portion = self._decode(raw)
        position, layout = portion.position, self._layout
        self._first = min(self._first or position, position)
        for item in portion.items:
            if isinstance(item, TableError):
                self._letters.add(portion, item)
                continue
            try:
                time = self._event_time(item) if layout.time_column else 0
            except ValueError as error:
                text = json.dumps(item.values | item.texts)
                reason = f"{layout.time_column}: {error}"
                self._letters.add(portion, TableError("", item.line, None, reason, text))
            else:
                self._records += 1
                yield (time, position, item.line), item

    def finish(self) -> ReadCounts:
        self._letters.close()
        rejected, complaint = self._letters.count, self._letters.complaint
        return ReadCounts(self._records, rejected, self._first, complaint, self._doubts_times)

    def _event_time(self, row: Row) -> int:
        text = row.texts.get(self._layout.time_column or "")
        if text is None:
            raise ValueError("the event time is missing")
        time = microseconds(text, self._layout.time_format)
        self._doubts_times |= self._layout.time_format is None and may_be_excel_date(time)
        return time


class _DeadLetters:
    """JSON Lines files, named by their first record, so that a repeated task repeats no letter."""

    def __init__(self, folder: Path, checkpoint: str) -> None:
        self.count = 0
        self.complaint = ""
        self._folder = folder
        self._checkpoint = checkpoint
        self._group = ""
        self._file: IO[str] | None = None

    def add(self, portion: RecordGroup, error: TableError) -> None:
        if self._file is None or portion.group != self._group:
            self.close()
            self._folder.mkdir(parents=True, exist_ok=True)
            place = "-".join(map(str, portion.position))
            draft = self._folder / f".{self._checkpoint}-{place}.jsonl"
            self._file, self._group = draft.open("w", encoding="utf-8"), portion.group
        letter = {
            "origin": portion.origin,
            "line": error.line,
            "column": error.column,
            "reason": error.reason,
            "record": error.text,
        }
        self._file.write(json.dumps(letter) + "\n")
        self.count += 1
        self.complaint = self.complaint or f"{portion.origin}, line {error.line}: {error.reason}"

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            draft, self._file = Path(self._file.name), None
            draft.replace(draft.with_name(draft.name.removeprefix(".")))
