"""The journal in the database: changes, decisions, and the streams that deliver changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from sqlite3 import Connection
from typing import Any

import orjson

from indm2_service.runs.inputs import InputTimes
from indm2_service.runs.records import Retention, RunRevision
from indm2_service.runs.stream import EventStream
from indm2_service.store import decisions
from indm2_service.store.database import as_json

# Each kind is retained by itself, so that a fast stream cannot push out what people did.
KINDS = ("wishes", "values", "automatic")


@dataclass(slots=True)
class RunUpdate:
    """What one commit adds to a run. `changes` holds a revision, a time and what was sent."""

    run: str
    retention: Retention
    revision: RunRevision
    inputs: InputTimes
    changes: list[tuple[int, float, dict[str, Any]]] = field(default_factory=list)
    decisions: list[dict[str, Any]] = field(default_factory=list)


def append(
    connection: Connection, updates: Sequence[RunUpdate], streams: Sequence[EventStream]
) -> None:
    connection.executemany(
        "INSERT INTO changes (run, kind, revision, time, change) VALUES (?, ?, ?, ?, ?)",
        [
            (update.run, _kind(change), revision, time, as_json(change))
            for update in updates
            for revision, time, change in update.changes
        ],
    )
    connection.executemany(
        "UPDATE states SET revision = ?, inputs = ? WHERE run = ?",
        [(as_json(update.revision), as_json(update.inputs), update.run) for update in updates],
    )
    for update in updates:
        for decision in update.decisions:
            decisions.insert(connection, decision)
        if update.revision.number > update.retention.changes:
            _prune(connection, update)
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


def _kind(change: dict[str, Any]) -> str:
    if change["origin"] in ("stream", "decision"):
        return "automatic"
    return "values" if "values" in change else "wishes"


def _prune(connection: Connection, update: RunUpdate) -> None:
    run, retention = update.run, update.retention
    for kind in {_kind(change) for _, _, change in update.changes}:
        if kind == "automatic":  # the frequent kind goes by revision, which needs no counting
            last = (update.revision.number - retention.changes,)
        else:
            last = connection.execute(
                "SELECT revision FROM changes WHERE run = ? AND kind = ?"
                " ORDER BY revision DESC LIMIT 1 OFFSET ?",
                (run, kind, retention.wishes if kind == "wishes" else retention.changes),
            ).fetchone()
        if last:
            connection.execute(
                "DELETE FROM changes WHERE run = ? AND kind = ? AND revision <= ?",
                (run, kind, *last),
            )
