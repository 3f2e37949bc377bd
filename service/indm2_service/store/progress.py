"""How far each run has come: checkpoints, and when each revision took effect."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from sqlite3 import Connection

import orjson

from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.records import (
    AppliedRevision,
    RecoveryLog,
    RunFailure,
    RunRevision,
    StoredCheckpoint,
)
from indm2_service.store import fronts, runs
from indm2_service.store.database import as_json

_ANCHORS = 4  # old checkpoints kept within the retained journal, for replays to start from

# The application in force when :generation generations were complete.
_IN_FORCE = (
    "(SELECT coalesce(max(generation), 0) FROM applications"
    " WHERE run = :run AND generation < :generation)"
)


@dataclass
class RunProgress:
    """What one run has to add to the database."""

    run: str
    keep_fronts: int
    failure: RunFailure | None
    applications: list[AppliedRevision] = field(default_factory=list)
    fronts: list[EncodedFrame] = field(default_factory=list)
    checkpoint: StoredCheckpoint | None = None
    lost_fronts: int = 0

    def follow(self, earlier: "RunProgress") -> None:
        self.applications[:0] = earlier.applications
        self.fronts[:0] = earlier.fronts
        self.checkpoint = self.checkpoint or earlier.checkpoint
        self.lost_fronts += earlier.lost_fronts


def append(connection: Connection, batch: Sequence[RunProgress], keep_changes: int) -> None:
    for progress in batch:
        run = progress.run
        if not runs.exists(connection, run):
            continue
        connection.executemany(
            "INSERT OR REPLACE INTO applications (run, generation, revision) VALUES (?, ?, ?)",
            [(run, entry.generation, as_json(entry.revision)) for entry in progress.applications],
        )
        dropped = progress.lost_fronts
        for frame in progress.fronts:
            fronts.insert(connection, frame)
        if progress.fronts:
            dropped += fronts.prune(connection, run, progress.keep_fronts)
        if progress.checkpoint:
            _insert_checkpoint(connection, run, progress.checkpoint, keep_changes)
        connection.execute(
            "UPDATE states SET failure = ?, dropped_fronts = dropped_fronts + ? WHERE run = ?",
            (as_json(progress.failure) if progress.failure else None, dropped, run),
        )


def latest_log(connection: Connection, run: str) -> RecoveryLog:
    """The shortest way back to the present."""
    return _log_from(connection, run, _checkpoint(connection, run, "DESC"))


def earliest_log(connection: Connection, run: str) -> RecoveryLog:
    """The longest: from the seed, unless retention has dropped the start."""
    first = connection.execute("SELECT min(generation) FROM applications WHERE run = ?", (run,))
    start = _checkpoint(connection, run, "ASC") if first.fetchone()[0] else None
    return _log_from(connection, run, start)


def _checkpoint(connection: Connection, run: str, order: str) -> StoredCheckpoint | None:
    row = connection.execute(
        "SELECT generation, revision, state FROM checkpoints"
        f" WHERE run = ? ORDER BY generation {order} LIMIT 1",
        (run,),
    ).fetchone()
    return StoredCheckpoint(*row) if row else None


def _log_from(connection: Connection, run: str, checkpoint: StoredCheckpoint | None) -> RecoveryLog:
    rows = connection.execute(
        "SELECT generation, revision FROM applications"
        f" WHERE run = :run AND generation >= {_IN_FORCE} ORDER BY generation",
        {"run": run, "generation": checkpoint.generation if checkpoint else 0},
    )
    return RecoveryLog(
        checkpoint, [AppliedRevision(at, RunRevision(**orjson.loads(text))) for at, text in rows]
    )


def _insert_checkpoint(connection: Connection, run: str, new: StoredCheckpoint, keep: int) -> None:
    older = connection.execute(
        "SELECT generation, revision FROM checkpoints"
        " WHERE run = ? AND generation < ? ORDER BY generation",
        (run, new.generation),
    ).fetchall()
    if older and older[-1][1] - (older[-2][1] if len(older) > 1 else 0) < keep / _ANCHORS:
        connection.execute(
            "DELETE FROM checkpoints WHERE run = ? AND generation = ?", (run, older.pop()[0])
        )
    connection.execute(
        "INSERT OR REPLACE INTO checkpoints (run, generation, revision, state) VALUES (?, ?, ?, ?)",
        (run, new.generation, new.revision, new.state),
    )
    expired = [generation for generation, revision in older if revision <= new.revision - keep]
    if expired:
        start = {"run": run, "generation": expired[-1]}
        connection.execute(
            "DELETE FROM checkpoints WHERE run = :run AND generation < :generation", start
        )
        connection.execute(
            f"DELETE FROM applications WHERE run = :run AND generation < {_IN_FORCE}", start
        )
