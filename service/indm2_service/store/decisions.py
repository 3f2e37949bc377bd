"""Decisions in the database. Retention never drops one."""

from sqlite3 import Connection
from typing import Any

import orjson

from indm2_service.store import actions
from indm2_service.store.database import PAGE_BYTES, as_json


def insert(connection: Connection, decision: dict[str, Any]) -> None:
    connection.execute(
        "INSERT INTO decisions (run, id, decision) VALUES (?, ?, ?)",
        (decision["run"], decision["id"], as_json(decision)),
    )
    entry = {key: decision[key] for key in ("id", "revision", "time", "by", "note")}
    entry |= {"type": "decision", "objectives": decision["solution"]["objectives"]}
    actions.insert(connection, decision["run"], entry)


def latest(connection: Connection, run: str) -> dict[str, Any] | None:
    row = connection.execute(
        "SELECT decision FROM decisions WHERE run = ? ORDER BY id DESC LIMIT 1", (run,)
    ).fetchone()
    return orjson.loads(row[0]) if row else None


def page(connection: Connection, run: str, after: int, limit: int) -> list[dict[str, Any]]:
    """Up to `limit` decisions, oldest first; fewer if they are large."""
    rows = connection.execute(
        "SELECT decision FROM decisions WHERE run = ? AND id > ? ORDER BY id LIMIT ?",
        (run, after, limit),
    )
    decisions, room = [], PAGE_BYTES
    for (text,) in rows:
        decisions.append(orjson.loads(text))
        if (room := room - len(text)) < 0:
            break
    return decisions
