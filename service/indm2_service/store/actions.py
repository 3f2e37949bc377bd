"""Who did what to a run without giving it a revision: created, paused, updated or decided."""

from sqlite3 import Connection
from typing import Any

from indm2_service.store.database import as_json

_KEEP = 10_000  # of a run's actions; its decisions are not counted, and all stay


def insert(connection: Connection, run: str, entry: dict[str, Any]) -> None:
    """`entry` is what the history shows. Entries of one revision are numbered from 1."""
    connection.execute(
        """
        INSERT INTO actions (run, revision, number, type, entry)
        SELECT :run, :revision, coalesce(max(number), 0) + 1, :type, :entry
        FROM actions WHERE run = :run AND revision = :revision
        """,
        {"run": run, "revision": entry["revision"], "type": entry["type"], "entry": as_json(entry)},
    )
    if entry["type"] == "action":
        connection.execute(
            """
            DELETE FROM actions WHERE run = :run AND type = 'action' AND (revision, number) <= (
                SELECT revision, number FROM actions WHERE run = :run AND type = 'action'
                ORDER BY revision DESC, number DESC LIMIT 1 OFFSET :keep
            )
            """,
            {"run": run, "keep": _KEEP},
        )
