"""How far each run has come: checkpoints, and when each revision took effect."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from sqlite3 import Connection

import orjson

from indm2 import __version__
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.records import (
    AppliedRevision,
    RecoveryLog,
    Retention,
    RunFailure,
    RunRevision,
    StoredCheckpoint,
)
from indm2_service.store import fronts, runs
from indm2_service.store.database import as_json

ANCHORS = 4  # old checkpoints kept within the retained journal, for replays to start from

# The application in force when :generation generations were complete.
_IN_FORCE = (
    "(SELECT coalesce(max(generation), 0) FROM applications"
    " WHERE run = :run AND generation < :generation)"
)


@dataclass
class RunProgress:
    """What one run has to add to the database.

    Attributes:
        new_start: A checkpoint that does not follow from the stored ones, as after an upgrade.
    """

    run: str
    retention: Retention
    failure: RunFailure | None
    applications: list[AppliedRevision] = field(default_factory=list)
    fronts: list[EncodedFrame] = field(default_factory=list)
    new_start: StoredCheckpoint | None = None
    checkpoint: StoredCheckpoint | None = None
    lost_fronts: int = 0

    def follow(self, earlier: "RunProgress") -> None:
        self.applications[:0] = earlier.applications
        self.fronts[:0] = earlier.fronts
        self.new_start = self.new_start or earlier.new_start
        self.checkpoint = self.checkpoint or earlier.checkpoint
        self.lost_fronts += earlier.lost_fronts


def append(connection: Connection, batch: Sequence[RunProgress]) -> None:
    for progress in batch:
        run = progress.run
        if not runs.exists(connection, run):
            continue
        connection.executemany(
            "INSERT OR REPLACE INTO applications (run, generation, revision, preview)"
            " VALUES (?, ?, ?, ?)",
            [(run, a.generation, as_json(a.revision), a.preview) for a in progress.applications],
        )
        dropped = progress.lost_fronts
        for frame in progress.fronts:
            fronts.insert(connection, frame)
        if progress.fronts:
            dropped += fronts.prune(connection, run, progress.retention.fronts)
        if progress.new_start:
            _insert_checkpoint(connection, run, progress.new_start)
            _forget_before(connection, run, progress.new_start.generation)
            connection.execute("UPDATE states SET release = ? WHERE run = ?", (__version__, run))
        if progress.checkpoint:
            _insert_checkpoint(connection, run, progress.checkpoint)
            _thin_checkpoints(connection, run, progress.retention.changes)
        connection.execute(
            "UPDATE states SET failure = ?, dropped_fronts = dropped_fronts + ? WHERE run = ?",
            (as_json(progress.failure) if progress.failure else None, dropped, run),
        )


def latest_log(connection: Connection, run: str) -> RecoveryLog:
    """The shortest way back to the present."""
    return _log_from(connection, run, _checkpoint(connection, run, "DESC"))


def earliest_log(connection: Connection, run: str) -> RecoveryLog:
    """The longest: from the seed, unless retention or an upgrade has cut off the start."""
    start = None if _starts_at_seed(connection, run) else _checkpoint(connection, run, "ASC")
    return _log_from(connection, run, start)


def _starts_at_seed(connection: Connection, run: str) -> bool:
    first = connection.execute("SELECT min(generation) FROM applications WHERE run = ?", (run,))
    return not first.fetchone()[0]


def _checkpoint(connection: Connection, run: str, order: str) -> StoredCheckpoint | None:
    row = connection.execute(
        "SELECT generation, revision, state, earlier_evaluations FROM checkpoints"
        f" WHERE run = ? ORDER BY generation {order} LIMIT 1",
        (run,),
    ).fetchone()
    return StoredCheckpoint(*row) if row else None


def _log_from(connection: Connection, run: str, checkpoint: StoredCheckpoint | None) -> RecoveryLog:
    rows = connection.execute(
        "SELECT generation, revision, preview FROM applications"
        f" WHERE run = :run AND generation >= {_IN_FORCE} ORDER BY generation",
        {"run": run, "generation": checkpoint.generation if checkpoint else 0},
    )
    applications = [
        AppliedRevision(generation, RunRevision.from_json(orjson.loads(text)), bool(preview))
        for generation, text, preview in rows
    ]
    release = connection.execute("SELECT release FROM states WHERE run = ?", (run,)).fetchone()
    return RecoveryLog(checkpoint, applications, release[0] if release else __version__)


def _insert_checkpoint(connection: Connection, run: str, new: StoredCheckpoint) -> None:
    connection.execute(
        "INSERT OR REPLACE INTO checkpoints (run, generation, revision, state, earlier_evaluations)"
        " VALUES (?, ?, ?, ?, ?)",
        (run, new.generation, new.revision, new.state, new.earlier_evaluations),
    )


def _thin_checkpoints(connection: Connection, run: str, keep: int) -> None:
    """Leave the newest checkpoint, and a few spread over the last `keep` revisions."""
    *older, (_, newest) = connection.execute(
        "SELECT generation, revision FROM checkpoints WHERE run = ? ORDER BY generation", (run,)
    ).fetchall()
    starts = [0] if _starts_at_seed(connection, run) else []
    starts += [revision for _, revision in older]
    if len(starts) > 1 and starts[-1] - starts[-2] < keep / ANCHORS:
        connection.execute(
            "DELETE FROM checkpoints WHERE run = ? AND generation = ?", (run, older.pop()[0])
        )
    if expired := [generation for generation, revision in older if revision <= newest - keep]:
        _forget_before(connection, run, expired[-1])


def _forget_before(connection: Connection, run: str, generation: int) -> None:
    """Delete what a replay from the checkpoint of that generation does not need."""
    start = {"run": run, "generation": generation}
    connection.execute(
        "DELETE FROM checkpoints WHERE run = :run AND generation < :generation", start
    )
    connection.execute(
        f"DELETE FROM applications WHERE run = :run AND generation < {_IN_FORCE}", start
    )
