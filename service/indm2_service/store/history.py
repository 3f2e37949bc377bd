"""A run's timeline: its stored fronts, changes, decisions and actions, newest first."""

import heapq
from collections.abc import Collection, Iterator
from sqlite3 import Connection
from typing import Any, TypeAlias

import orjson

from indm2_service.store.changes import KINDS
from indm2_service.store.database import PAGE_BYTES

# A revision, and a place within it: 0 for its change, the generation for each of its fronts,
# and past all generations for its decisions and actions.
Position: TypeAlias = tuple[int, int]
_Entry: TypeAlias = tuple[Position, int, dict[str, Any]]  # with its size in bytes

_END = 2**63 - 1
_AFTER_FRONTS = 10**17
_OF_A_FRONT = (
    "type",
    "revision",
    "generation",
    "time",
    "settled",
    "feasible",
    "parameters",
    "reference_points",
)


def page(
    connection: Connection, run: str, types: Collection[str], before: Position | None, limit: int
) -> tuple[list[dict[str, Any]], Position | None]:
    """Up to `limit` entries, and where the next page starts if there is one."""
    start = before or (_END, _END)
    timelines = {
        "front": [_fronts(connection, run, start)],
        "change": [_changes(connection, run, kind, start) for kind in KINDS],
        "decision": [_actions(connection, run, "decision", start)],
        "action": [_actions(connection, run, "action", start)],
    }
    chosen = [timeline for name in types for timeline in timelines[name]]
    entries: list[dict[str, Any]] = []
    room = PAGE_BYTES
    for position, size, entry in heapq.merge(*chosen, key=lambda item: item[0], reverse=True):
        if len(entries) == limit or room < 0:
            return entries, start
        entries.append(entry)
        start, room = position, room - size
    return entries, None


def dropped(connection: Connection, run: str) -> dict[str, int]:
    row = connection.execute(
        "SELECT (SELECT dropped_fronts FROM states WHERE run = :run),"
        " (SELECT max(revision) - count(*) FROM changes WHERE run = :run)",
        {"run": run},
    ).fetchone()
    return {"fronts": row[0] or 0, "changes": row[1] or 0}


def _fronts(connection: Connection, run: str, before: Position) -> Iterator[_Entry]:
    rows = connection.execute(
        "SELECT revision, generation, size, head,"
        " EXISTS (SELECT 1 FROM pins WHERE run = fronts.run AND generation = fronts.generation)"
        " FROM fronts WHERE run = ? AND (revision, generation) < (?, ?) ORDER BY generation DESC",
        (run, *before),
    )
    for revision, generation, size, text, pinned in rows:
        head = orjson.loads(text)
        entry = {**{key: head[key] for key in _OF_A_FRONT}, "size": size, "pinned": bool(pinned)}
        yield (revision, generation), len(text), entry


def _changes(connection: Connection, run: str, kind: str, before: Position) -> Iterator[_Entry]:
    rows = connection.execute(
        "SELECT revision, time, change FROM changes"
        " WHERE run = ? AND kind = ? AND revision <= ? ORDER BY revision DESC",
        (run, kind, before[0] if before[1] else before[0] - 1),
    )
    for revision, time, text in rows:
        entry = {"type": "change", "revision": revision, "time": time, **orjson.loads(text)}
        yield (revision, 0), len(text), entry


def _actions(connection: Connection, run: str, type: str, before: Position) -> Iterator[_Entry]:
    rows = connection.execute(
        "SELECT revision, number, entry FROM actions"
        " WHERE run = ? AND type = ? AND (revision, number) < (?, ?)"
        " ORDER BY revision DESC, number DESC",
        (run, type, before[0], before[1] - _AFTER_FRONTS),
    )
    for revision, number, text in rows:
        yield (revision, _AFTER_FRONTS + number), len(text), orjson.loads(text)
