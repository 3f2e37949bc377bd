"""Writes the workers' fronts and checkpoints to the database, in batches in the background."""

import asyncio
import time
from weakref import WeakKeyDictionary

from indm2 import __version__
from indm2.problems.parameters import same_parameters
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.records import AppliedRevision, RecoveryLog, StoredCheckpoint
from indm2_service.runs.run import ServerRun
from indm2_service.runtime.configuration import ServerConfiguration
from indm2_service.runtime.refusal import Refusal
from indm2_service.store import progress
from indm2_service.store.database import Database

_PAUSE_SECONDS = 0.02
_RETRY_SECONDS = 1.0
_DRAG_SECONDS = 0.25  # points that follow each other faster are one gesture, and leave one front
_BACKLOG_CELLS = 1_000_000  # for each run; past it, a disk that lags costs the oldest fronts


class Recorder:
    def __init__(self, database: Database, configuration: ServerConfiguration) -> None:
        self._database = database
        self._configuration = configuration
        self._unsaved: dict[ServerRun, progress.RunProgress] = {}
        self._drag_ends: WeakKeyDictionary[ServerRun, float] = WeakKeyDictionary()
        self._saving = asyncio.Lock()
        self._wanted = asyncio.Event()

    def note_application(self, run: ServerRun, application: AppliedRevision) -> None:
        self._of(run).applications.append(application)

    def note_checkpoint(self, run: ServerRun, checkpoint: StoredCheckpoint, is_start: bool) -> None:
        unsaved = self._of(run)
        unsaved.checkpoint = checkpoint
        if is_start:
            unsaved.new_start = checkpoint

    def note_frame(self, run: ServerRun, frame: EncodedFrame) -> None:
        """Given each frame before it is shown, keep settled ones and the last before a change."""
        last, now = run.newest, time.monotonic()
        if last is not None and last.revision != frame.revision:
            steered = same_parameters(last.parameters, frame.parameters)
            dragged = steered and now < self._drag_ends.get(run, 0)
            self._drag_ends[run] = now + _DRAG_SECONDS if steered else 0
            if not dragged:
                self.note_newest(run)
        if frame.settled and not (last and last.settled and last.revision == frame.revision):
            self.note_front(run, frame)

    def note_newest(self, run: ServerRun) -> None:
        if run.newest and (run.setup.continuous or not run.newest.settled):
            self.note_front(run, run.newest)

    def note_failure(self, run: ServerRun) -> None:
        """Store that the run has failed, or that it no longer has."""
        self._of(run).failure = run.failure

    async def log(self, run: ServerRun) -> RecoveryLog:
        """What a worker needs to go on with the run, whether or not the disk has taken it."""
        async with self._saving:
            stored = await self._database.read(progress.latest_log, run.id)
            unsaved = self._unsaved.get(run)
        if unsaved is None:
            return stored
        applications = stored.applications + unsaved.applications
        release = __version__ if unsaved.new_start else stored.release
        return RecoveryLog(unsaved.checkpoint or stored.checkpoint, applications, release)

    async def save(self) -> bool:
        """Store all that was noted. If the disk refuses, it is kept for the next time."""
        async with self._saving:
            batch, self._unsaved = self._unsaved, {}
            try:
                if batch:
                    await self._database.write(progress.append, list(batch.values()), durable=False)
            except Refusal:
                for run, earlier in batch.items():
                    if not run.deleted:
                        self._of(run).follow(earlier)
                return False
            return True

    async def save_forever(self) -> None:
        while True:
            await self._wanted.wait()
            self._wanted.clear()
            saved = await asyncio.shield(self.save())
            await asyncio.sleep(_PAUSE_SECONDS if saved else _RETRY_SECONDS)

    def note_front(self, run: ServerRun, frame: EncodedFrame) -> None:
        unsaved = self._of(run)
        unsaved.fronts.append(frame)
        if len(unsaved.fronts) > _BACKLOG_CELLS // (frame.cells + run.parameter_values + 1) + 2:
            del unsaved.fronts[0]
            unsaved.lost_fronts += 1

    def _of(self, run: ServerRun) -> progress.RunProgress:
        self._wanted.set()
        if run not in self._unsaved:
            self._unsaved[run] = progress.RunProgress(
                run.id, run.retention(self._configuration), run.failure
            )
        return self._unsaved[run]
