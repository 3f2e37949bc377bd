"""The journal in the database: changes, and the streams that deliver them."""

from collections.abc import Mapping, Sequence
from sqlite3 import Connection
from typing import Any, NamedTuple

import orjson

from indm2_service.runs.records import RunRevision
from indm2_service.runs.stream import EventStream
from indm2_service.store.database import as_json


class JournalEntry(NamedTuple):
    run: str
    revision: int
    time: float
    content: dict[str, Any]


def append(
    connection: Connection,
    changes: Sequence[JournalEntry],
    revisions: Mapping[str, RunRevision],
    streams: Sequence[EventStream],
    keep: int,
) -> None:
    connection.executemany(
        "INSERT INTO changes (run, revision, time, change) VALUES (?, ?, ?, ?)",
        [(run, revision, time, as_json(content)) for run, revision, time, content in changes],
    )
    connection.executemany(
        "UPDATE states SET revision = ? WHERE run = ?",
        [(as_json(revision), run) for run, revision in revisions.items()],
    )
    connection.executemany(
        "DELETE FROM changes WHERE run = ? AND revision <= ?",
        [(run, last.number - keep) for run, last in revisions.items() if last.number > keep],
    )
    connection.executemany(
        "INSERT INTO streams (name, stream) VALUES (?, ?)"
        " ON CONFLICT (name) DO UPDATE SET stream = excluded.stream",
        [(stream.name, as_json(stream)) for stream in streams],
    )


def load_streams(connection: Connection) -> dict[str, EventStream]:
    rows = connection.execute("SELECT name, stream FROM streams ORDER BY rowid")
    return {name: EventStream(**orjson.loads(stream)) for name, stream in rows}


def delete_stream(connection: Connection, name: str) -> None:
    connection.execute("DELETE FROM streams WHERE name = ?", (name,))
