"""The service itself, with no HTTP in it: runs, streams, and all that can be done to them."""

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from indm2_service.control.decisions import Decider
from indm2_service.control.evaluation import SolutionEvaluator
from indm2_service.control.history import RunHistory
from indm2_service.control.journal import Journal
from indm2_service.control.proposal import NewRun, propose
from indm2_service.control.quality import QualityIndicators
from indm2_service.control.recorder import Recorder
from indm2_service.control.scheduler import Scheduler
from indm2_service.control.streams import StreamDirectory
from indm2_service.runs.problems import ProblemRegistry
from indm2_service.runs.run import ServerRun, no_such_run
from indm2_service.runtime import metrics
from indm2_service.runtime.configuration import ServerConfiguration
from indm2_service.runtime.refusal import Refusal
from indm2_service.store import runs
from indm2_service.store.database import Database
from indm2_service.workers.auxiliary import AuxiliaryWorker
from indm2_service.workers.process import WorkerProcess

_NUMBERS_PER_PLACE = 5_000  # a stalled viewer holds one frame, so large frames take more places

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Author:
    """Who asks for a change: by which way, and with the token of which name, if it has one."""

    origin: str
    name: str | None = None

    @property
    def signature(self) -> dict[str, str]:
        return {"by": self.name} if self.name else {}


class Service:
    def __init__(
        self, configuration: ServerConfiguration, database: Database, problems: ProblemRegistry
    ) -> None:
        self.configuration = configuration
        self.database = database
        self.problems = problems
        self.runs: dict[str, ServerRun] = {}
        self.notice: str | None = None
        self.demo_stream: str | None = None
        self._viewers = 0
        self._recorder = recorder = Recorder(database, configuration)
        self.auxiliary = AuxiliaryWorker()
        self.evaluator = SolutionEvaluator(problems, configuration.generation_timeout)
        self.streams = StreamDirectory(database, self.runs)
        self.journal = Journal(database, configuration, self.runs, self.streams.known, self._apply)
        self.decider = Decider(database, self.journal, recorder, self.evaluator)
        self.scheduler = Scheduler(configuration, problems, recorder, self.decider.consider)
        self.history = RunHistory(database, configuration, recorder, self.journal.lock)
        self.indicators = QualityIndicators(self.auxiliary, problems, self.history)

    @contextlib.asynccontextmanager
    async def running(self, launched: Sequence[WorkerProcess]) -> AsyncIterator[None]:
        supervisor = self.scheduler.supervisor
        supervisor.start(launched, spare=self.problems.has_python)
        try:
            await self._restore()
            loops = (
                self.journal.commit_forever(),
                self._recorder.save_forever(),
                self.scheduler.assign_forever(),
                self.scheduler.monitor_forever(),
            )
            async with asyncio.TaskGroup() as group:
                tasks = [group.create_task(loop) for loop in loops]
                yield
                for task in tasks:
                    task.cancel()
        finally:
            await self.decider.stop()
            await asyncio.gather(supervisor.stop(), self.auxiliary.stop(), self.evaluator.stop())
            for run in self.runs.values():
                self._recorder.note_newest(run)
            await self._recorder.save()

    def run(self, run: str) -> ServerRun:
        if run not in self.runs:
            raise no_such_run(run)
        return self.runs[run]

    async def create(
        self, asked: NewRun, author: Author, source_run: str | None = None
    ) -> ServerRun:
        run = await asyncio.to_thread(propose, asked, self.problems, self.configuration, source_run)
        if asked.max_seconds and not asked.given_size and "registered" in run.setup.problem:
            size = await self.evaluator.population_within(run, asked.max_seconds)
            size = min(size, run.setup.optimizer["population_size"])
            size = max(size, len(run.wanted.reference_points))
            sized = asked.model_copy(update={"population_size": size})
            return await self.create(sized, author, source_run)
        async with self.journal.lock:
            self._check_room(run)
            self.streams.start_from_latest(run, asked.parameters or {})
            await self.database.write(runs.insert, run, _action(run, "create", author))
            self.runs[run.id] = run
        _log.info("Run %s is new: %r", run.id, run.name)
        self._apply(run)
        return run

    async def update(self, run: ServerRun, settings: Mapping[str, Any], author: Author) -> None:
        """Change the run's `name`, or fields of its policy."""
        async with self.journal.lock:
            policy = replace(run.policy, **{k: v for k, v in settings.items() if k != "name"})
            name = settings.get("name", self.run(run.id).name)
            action = _action(run, "update", author) | {"settings": settings}
            await self.database.write(runs.update, run.id, name, run.paused, policy, action)
            run.name, run.policy = name, policy
        run.announce()
        self.decider.consider(run, again="decide" in settings)

    async def set_paused(self, run: ServerRun, paused: bool, author: Author) -> None:
        """Resuming also gives a failed run another try."""
        async with self.journal.lock:
            action = _action(self.run(run.id), "pause" if paused else "resume", author)
            await self.database.write(runs.update, run.id, run.name, paused, run.policy, action)
            run.paused = paused
        if paused:
            self._recorder.note_newest(run)
        elif run.failure:
            run.failure = None
            self._recorder.note_failure(run)
        run.announce()
        self._apply(run)
        self.decider.consider(run)

    async def delete(self, run: ServerRun) -> None:
        async with self.journal.lock:
            await self.database.write(runs.delete, self.run(run.id).id)
            del self.runs[run.id]
            run.deleted = True
        _log.info("Run %s is deleted", run.id)
        run.announce()
        self._apply(run)

    async def change(self, run: ServerRun, change: Mapping[str, Any], author: Author) -> int:
        """Journal checked `points`, `limits` or `values`, and return their revision."""
        signed = {"origin": author.origin, **author.signature, **change}
        return await self.journal.change(run, signed)

    async def forget_stream(self, name: str) -> None:
        async with self.journal.lock:
            await self.streams.forget(name)

    @contextlib.contextmanager
    def viewer(self, places: int = 1) -> Iterator[None]:
        """Hold some of the places for those who watch or wait."""
        most = self.configuration.max_viewers
        if self._viewers + min(places, most) > most:
            raise Refusal(429, f"The limit of {most:,} viewers is reached.")
        self._viewers += places
        try:
            with metrics.VIEWERS.track_inprogress():
                yield
        finally:
            self._viewers -= places

    @contextlib.contextmanager
    def watch(self, run: ServerRun, status: bool) -> Iterator[asyncio.Event]:
        """An event that is set at each frame and, if `status`, at each other change of the run."""
        news = asyncio.Event()
        numbers = run.setup.optimizer["population_size"] * run.spec.n_objectives
        with self.viewer(math.ceil((numbers + run.parameter_values) / _NUMBERS_PER_PLACE)):
            run.viewers.add(news)
            if status:
                run.followers.add(news)
            self._apply(run)
            try:
                yield news
            finally:
                run.viewers.remove(news)
                run.followers.discard(news)
                self._apply(run)

    def _apply(self, run: ServerRun) -> None:
        self.scheduler.schedule(run)

    async def _restore(self) -> None:
        await self.streams.load()
        self.runs.update(await self.database.read(runs.load))
        for run in self.runs.values():
            run.obstacle = self.problems.obstacle(run.setup, run.spec)
            if run.setup.evaluator == "spark" and self.configuration.master is None:
                run.obstacle = "It is evaluated on Spark. Start the server with --master to go on."
            if run.obstacle:
                _log.warning("Run %s cannot go on: %s", run.id, run.obstacle)
            self._apply(run)
            self.decider.consider(run)

    def _check_room(self, new: ServerRun) -> None:
        limits, everyone = self.configuration, [*self.runs.values(), new]
        names = sum(len(run.wanted.parameters) for run in everyone)
        values = sum(run.parameter_values for run in everyone)
        for what, count, most in (
            ("runs", len(everyone), limits.max_runs),
            ("numbers in all populations", sum(r.cells for r in everyone), limits.max_total_cells),
            ("parameters in all runs", names, limits.max_total_parameters),
            ("parameter values in all runs", values, limits.max_total_values),
        ):
            if count > most:
                raise Refusal(409, f"The limit of {most:,} {what} is reached. Delete a run.")


def _action(run: ServerRun, action: str, author: Author) -> dict[str, Any]:
    when = {"revision": run.wanted.number, "time": time.time()}
    return {"type": "action", "action": action, **when, **author.signature}
