"""On an executor: from a source's raw rows to records, with the malformed ones set aside."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from indm2.tables import Row, TableError
from indm2_streaming.records.dead_letters import DeadLetterFolder, DeadLetterWriter
from indm2_streaming.records.event_time import may_be_excel_date, microseconds
from indm2_streaming.records.layout import RecordLayout
from indm2_streaming.spark.task import freeze_gc

Position: TypeAlias = tuple[int, int, int]
# The event time (0 if there is none), the position of the raw row, and the place within that.
RecordOrder: TypeAlias = tuple[int, Position, int]

_MOST_NOTES = 5  # from one batch


@dataclass(slots=True)
class DecodedInput:
    """The records of one raw row, which is a chunk of a file or a message, oldest first.

    A repeated batch has the same positions. Inputs of one `group` share a file of dead letters.
    `notes` are the table reader's, on what it had to guess, and are complete once `items` is read.
    """

    origin: str
    group: str
    position: Position
    items: Iterable[Row | TableError]
    notes: Iterable[str] = ()


Decoder: TypeAlias = Callable[[Any], DecodedInput]


@dataclass(frozen=True)
class ReadCounts:
    """What some tasks read. `first` is their lowest position, and `example` a rejected record."""

    records: int = 0
    rejected: int = 0
    first: Position | None = None
    example: str = ""
    notes: tuple[str, ...] = ()

    def __add__(self, other: "ReadCounts") -> "ReadCounts":
        return ReadCounts(
            self.records + other.records,
            self.rejected + other.rejected,
            min(filter(None, (self.first, other.first)), default=None),
            self.example or other.example,
            tuple(dict.fromkeys(self.notes + other.notes))[:_MOST_NOTES],
        )


@dataclass(frozen=True)
class ReadSettings:
    """All that an executor needs to read a source's rows."""

    layout: RecordLayout
    decoder: Callable[[RecordLayout], Decoder]
    dead_letters: DeadLetterFolder


class RecordParser:
    """One task's pass over its rows."""

    def __init__(self, settings: ReadSettings) -> None:
        freeze_gc()
        self._layout = settings.layout
        self._decode = settings.decoder(settings.layout)
        self._letters = DeadLetterWriter(settings.dead_letters)
        self._records = 0
        self._notes: list[str] = []
        self._may_be_excel_dates = False
        self._first: Position | None = None

    def parse(self, raw: Any) -> Iterator[tuple[RecordOrder, Row]]:
        decoded = self._decode(raw)
        position = decoded.position
        if self._first is None or position < self._first:
            self._first = position
        time_column = self._layout.time_column
        for place, item in enumerate(decoded.items):
            if isinstance(item, TableError):
                self._letters.add(item, decoded.origin, decoded.group, position)
                continue
            try:
                time = self._event_time(item, time_column) if time_column else 0
            except ValueError as error:
                text = json.dumps(item.values | item.texts)
                letter = TableError("", item.line, None, f"{time_column}: {error}", text)
                self._letters.add(letter, decoded.origin, decoded.group, position)
            else:
                self._records += 1
                yield (time, position, place), item
        self._notes += decoded.notes

    def finish(self) -> ReadCounts:
        self._letters.close()
        notes = self._notes[: _MOST_NOTES - 1]
        if self._may_be_excel_dates:
            notes.append(
                f"Reading {self._layout.time_column} as seconds, though its numbers could be"
                " Excel's dates. Say which with --time-format excel or --time-format seconds."
            )
        letters = self._letters
        return ReadCounts(self._records, letters.count, self._first, letters.example, tuple(notes))

    def _event_time(self, row: Row, column: str) -> int:
        text = row.texts.get(column)
        if text is None:
            raise ValueError("the event time is missing")
        time = microseconds(text, self._layout.time_format)
        self._may_be_excel_dates |= self._layout.time_format is None and may_be_excel_date(time)
        return time
