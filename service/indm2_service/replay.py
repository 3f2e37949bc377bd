"""The audit trail: computing a stored run again, and comparing it with what was published."""

import contextlib
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from indm2.inputs.names import unknown
from indm2_service.problems import Problems, load
from indm2_service.runs.frame import Frame, encode
from indm2_service.runs.plan import Past
from indm2_service.runs.retrace import Retrace
from indm2_service.runs.run import Run
from indm2_service.store import fronts, progress, runs
from indm2_service.store.database import open_for_reading


@dataclass(frozen=True)
class Record:
    """A run as stored, with the fingerprint of each stored front by its generation."""

    run: Run
    past: Past
    published: dict[int, bytes]

    @property
    def start(self) -> int:
        """The generation that a replay starts from: 0, unless retention dropped the beginning."""
        return self.past.checkpoint.generation if self.past.checkpoint else 0

    @property
    def within_reach(self) -> list[int]:
        return [generation for generation in self.published if generation >= self.start]

    def replay(self, problems: Problems) -> Iterator[tuple[Frame, bool]]:
        """Each stored front computed again, and whether it has the same bits."""
        run = self.run
        if obstacle := problems.obstacle(run.plan, run.definition):
            raise ValueError(obstacle.replace("Start the server with", "Pass"))
        retrace = Retrace(load(problems.source(run.plan)), run.plan, self.past)
        for generation in self.within_reach:
            while retrace.optimizer.generation < generation:
                retrace.step()
            frame = retrace.frame(run.id)
            yield frame, _fingerprint(frame) == self.published[generation]


def choose_runs(folder: Path, wanted: str | None) -> list[Run]:
    """The runs with that id or name; all of them for None."""
    with contextlib.closing(open_for_reading(folder)) as connection:
        stored = runs.load(connection)
    chosen = [run for run in stored.values() if wanted in (None, run.id, run.name)]
    if wanted is not None and not chosen:
        raise unknown("run", "run", wanted, [*(run.name for run in stored.values()), *stored])
    return chosen


def read_record(folder: Path, run: Run) -> Record:
    """Read at once, since a reader that lingers makes a running server's log file grow."""
    with contextlib.closing(open_for_reading(folder)) as connection:
        published = {f.generation: _fingerprint(f) for f in fronts.in_order(connection, run.id)}
        return Record(run, progress.earliest_past(connection, run.id), published)


def _fingerprint(frame: Frame) -> bytes:
    # Not the count of evaluations, which includes those of generations that failed.
    conditions = [frame.head[key] for key in ("revision", "parameters", "reference_points")]
    return hashlib.sha256(encode(conditions) + frame.table.tobytes()).digest()
