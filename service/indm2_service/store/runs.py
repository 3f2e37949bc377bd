"""Runs in the database."""

from sqlite3 import Connection

import orjson

from indm2_service.runs.records import RunFailure, RunRevision, RunSetup
from indm2_service.runs.run import ServerRun
from indm2_service.store import fronts
from indm2_service.store.database import as_json


def load(connection: Connection) -> dict[str, ServerRun]:
    rows = connection.execute(
        "SELECT id, name, stream, created, plan, definition, revision, paused, failure"
        " FROM runs JOIN states ON run = id ORDER BY runs.rowid"
    ).fetchall()
    return {
        run: ServerRun(
            run,
            name,
            stream,
            created,
            RunSetup(**orjson.loads(setup)),
            orjson.loads(definition),
            RunRevision(**orjson.loads(revision)),
            bool(paused),
            RunFailure(**orjson.loads(failure)) if failure else None,
            fronts.newest(connection, run),
        )
        for run, name, stream, created, setup, definition, revision, paused, failure in rows
    }


def insert(connection: Connection, run: ServerRun) -> None:
    connection.execute(
        "INSERT INTO runs (id, created, stream, plan, definition) VALUES (?, ?, ?, ?, ?)",
        (run.id, run.created, run.stream, as_json(run.setup), as_json(run.definition)),
    )
    connection.execute(
        "INSERT INTO states (run, name, revision) VALUES (?, ?, ?)",
        (run.id, run.name, as_json(run.wanted)),
    )


def rename(connection: Connection, run: str, name: str) -> None:
    connection.execute("UPDATE states SET name = ? WHERE run = ?", (name, run))


def set_paused(connection: Connection, run: str, paused: bool) -> None:
    connection.execute("UPDATE states SET paused = ? WHERE run = ?", (paused, run))


def delete(connection: Connection, run: str) -> None:
    connection.execute("DELETE FROM runs WHERE id = ?", (run,))


def exists(connection: Connection, run: str) -> bool:
    return connection.execute("SELECT 1 FROM runs WHERE id = ?", (run,)).fetchone() is not None
