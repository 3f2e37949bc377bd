"""Stored fronts, and the pins that hold some of them for good."""

import math
from collections.abc import Iterator
from sqlite3 import Connection
from typing import Any

import numpy as np
import orjson

from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.records import parameters_from_json
from indm2_service.store.database import as_json

_SELECT = (
    "SELECT head, release, extras, solutions, size, n_columns, n_objectives, n_variables"
    " FROM fronts WHERE run = ?"
)
# What a front of database format 1 does not say.
_UNSTATED: dict[str, Any] = {
    "relative_points": None,
    "limits": {},
    "method": "search",
    "optimal": False,
    "conflicts": [],
    "undefined": [],
}


def insert(connection: Connection, frame: EncodedFrame) -> None:
    """A front that is stored already stays as it is."""
    connection.execute(
        "INSERT OR IGNORE INTO fronts (run, generation, revision, size, n_columns, n_objectives,"
        " n_variables, release, extras, head, solutions)"
        " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (
            frame.head["run"],
            frame.generation,
            frame.revision,
            *frame.table.shape,
            frame.n_objectives,
            frame.n_variables,
            frame.release,
            as_json({name: array.shape for name, array in frame.extras.items()}),
            as_json(frame.head),
            b"".join(np.asarray(a, "<f8").tobytes() for a in (frame.table, *frame.extras.values())),
        ),
    )


def prune(connection: Connection, run: str, keep: int) -> int:
    """Drop what is neither pinned nor among the newest `keep`. Returns how many went."""
    return connection.execute(
        """
        DELETE FROM fronts WHERE run = :run
        AND generation <= (
            SELECT generation FROM fronts WHERE run = :run
            ORDER BY generation DESC LIMIT 1 OFFSET :keep
        )
        AND generation NOT IN (SELECT generation FROM pins WHERE run = :run)
        """,
        {"run": run, "keep": keep},
    ).rowcount


def newest(connection: Connection, run: str) -> EncodedFrame | None:
    row = connection.execute(f"{_SELECT} ORDER BY generation DESC LIMIT 1", (run,)).fetchone()
    return _frame(row) if row else None


def at(connection: Connection, run: str, generation: int) -> EncodedFrame | None:
    row = connection.execute(f"{_SELECT} AND generation = ?", (run, generation)).fetchone()
    return _frame(row) if row else None


def in_order(connection: Connection, run: str) -> Iterator[EncodedFrame]:
    return map(_frame, connection.execute(f"{_SELECT} ORDER BY generation", (run,)))


def insert_pin(connection: Connection, frame: EncodedFrame, pin: dict[str, Any]) -> int:
    insert(connection, frame)
    cursor = connection.execute(
        "INSERT INTO pins (run, generation, pin) VALUES (?, ?, ?)",
        (frame.head["run"], frame.generation, as_json(pin)),
    )
    return cursor.lastrowid or 0


def pins(connection: Connection, run: str) -> list[dict[str, Any]]:
    rows = connection.execute("SELECT id, pin FROM pins WHERE run = ? ORDER BY id", (run,))
    return [{"id": number, **orjson.loads(pin)} for number, pin in rows]


def count_pins(connection: Connection, run: str) -> int:
    return int(connection.execute("SELECT count(*) FROM pins WHERE run = ?", (run,)).fetchone()[0])


def delete_pin(connection: Connection, run: str, pin: int) -> bool:
    return connection.execute("DELETE FROM pins WHERE run = ? AND id = ?", (run, pin)).rowcount > 0


def _frame(row: tuple[str, str, str, bytes, int, int, int, int]) -> EncodedFrame:
    text, release, shapes, solutions, size, n_columns, n_objectives, n_variables = row
    head = orjson.loads(text)
    head |= {key: value for key, value in _UNSTATED.items() if key not in head}
    head |= {"release": release, "parameters": parameters_from_json(head["parameters"])}
    numbers, arrays = np.frombuffer(solutions, "<f8"), {}
    for name, shape in {"": (size, n_columns), **orjson.loads(shapes)}.items():
        part, numbers = np.split(numbers, [math.prod(shape)])
        arrays[name] = part.reshape(shape)
    return EncodedFrame(head, arrays.pop(""), n_objectives, n_variables, arrays)
