"""The audit trail: computing a stored run again, and comparing it with what was published."""

import contextlib
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from indm2.inputs.names import unknown
from indm2_service.runs.frame import EncodedFrame, encode
from indm2_service.runs.playback import Playback
from indm2_service.runs.problems import ProblemRegistry, load
from indm2_service.runs.records import RecoveryLog
from indm2_service.runs.run import ServerRun
from indm2_service.store import fronts, progress, runs
from indm2_service.store.database import open_for_reading


@dataclass(frozen=True)
class StoredRun:
    """A run as stored, with the fingerprint of each stored front by its generation."""

    run: ServerRun
    log: RecoveryLog
    published: dict[int, bytes]

    @property
    def start(self) -> int:
        """The generation that a replay starts from: 0, unless retention dropped the beginning."""
        return self.log.checkpoint.generation if self.log.checkpoint else 0

    @property
    def within_reach(self) -> list[int]:
        return [generation for generation in self.published if generation >= self.start]

    def replay(self, problems: ProblemRegistry) -> Iterator[tuple[EncodedFrame, bool]]:
        """Each stored front computed again, and whether it has the same bits."""
        run = self.run
        if obstacle := problems.obstacle(run.setup, run.definition):
            raise ValueError(obstacle.replace("Start the server with", "Pass"))
        playback = Playback(load(problems.source(run.setup)), run.setup, self.log)
        for generation in self.within_reach:
            while playback.optimizer.generation < generation:
                playback.step()
            frame = playback.frame(run.id)
            yield frame, _fingerprint(frame) == self.published[generation]


def choose_runs(folder: Path, wanted: str | None) -> list[ServerRun]:
    """The runs with that id or name; all of them for None."""
    with contextlib.closing(open_for_reading(folder)) as connection:
        stored = runs.load(connection)
    chosen = [run for run in stored.values() if wanted in (None, run.id, run.name)]
    if wanted is not None and not chosen:
        raise unknown("run", "run", wanted, [*(run.name for run in stored.values()), *stored])
    return chosen


def read_record(folder: Path, run: ServerRun) -> StoredRun:
    """Read at once, since a reader that lingers makes a running server's log file grow."""
    with contextlib.closing(open_for_reading(folder)) as connection:
        published = {f.generation: _fingerprint(f) for f in fronts.in_order(connection, run.id)}
        return StoredRun(run, progress.earliest_log(connection, run.id), published)


def _fingerprint(frame: EncodedFrame) -> bytes:
    # Not the count of evaluations, which includes those of generations that failed.
    conditions = [frame.head[key] for key in ("revision", "parameters", "reference_points")]
    return hashlib.sha256(encode(conditions) + frame.table.tobytes()).digest()
