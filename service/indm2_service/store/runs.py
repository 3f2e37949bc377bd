"""Runs in the database."""

from sqlite3 import Connection
from typing import Any

import orjson

from indm2 import __version__
from indm2_service.runs.definition import ProblemEntry
from indm2_service.runs.inputs import InputTimes
from indm2_service.runs.records import RunFailure, RunPolicy, RunRevision, RunSetup
from indm2_service.runs.run import ServerRun
from indm2_service.store import actions, decisions, fronts
from indm2_service.store.database import as_json


def load(connection: Connection) -> dict[str, ServerRun]:
    rows = connection.execute(
        "SELECT id, name, stream, created, paused, plan, definition, revision, policy, inputs,"
        " coalesce(failure, 'null') FROM runs JOIN states ON run = id ORDER BY runs.rowid"
    ).fetchall()
    runs = {}
    for run, name, stream, created, paused, *documents in rows:
        setup, problem, revision, policy, inputs, failure = map(orjson.loads, documents)
        runs[run] = ServerRun(
            id=run,
            name=name,
            stream=stream,
            created=created,
            setup=RunSetup(**setup),
            problem=ProblemEntry.from_json(problem, setup["problem"]),
            wanted=RunRevision.from_json(revision),
            policy=RunPolicy(**policy),
            inputs=InputTimes(**inputs),
            paused=bool(paused),
            failure=RunFailure(**failure) if failure else None,
            frame=fronts.newest(connection, run),
            decision=decisions.latest(connection, run),
        )
    return runs


def insert(connection: Connection, run: ServerRun, action: dict[str, Any]) -> None:
    connection.execute(
        "INSERT INTO runs (id, created, stream, plan, definition) VALUES (?, ?, ?, ?, ?)",
        (run.id, run.created, run.stream, as_json(run.setup), as_json(run.problem.to_json())),
    )
    connection.execute(
        "INSERT INTO states (run, name, release, revision, policy, inputs)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        (run.id, run.name, __version__, *map(as_json, (run.wanted, run.policy, run.inputs))),
    )
    actions.insert(connection, run.id, action)


def update(
    connection: Connection,
    run: str,
    name: str,
    paused: bool,
    policy: RunPolicy,
    action: dict[str, Any],
) -> None:
    connection.execute(
        "UPDATE states SET name = ?, paused = ?, policy = ? WHERE run = ?",
        (name, paused, as_json(policy), run),
    )
    actions.insert(connection, run, action)


def delete(connection: Connection, run: str) -> None:
    connection.execute("DELETE FROM runs WHERE id = ?", (run,))


def exists(connection: Connection, run: str) -> bool:
    return connection.execute("SELECT 1 FROM runs WHERE id = ?", (run,)).fetchone() is not None
