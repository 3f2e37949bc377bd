"""The service itself, with no HTTP in it: runs, streams, and all that can be done to them."""

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import AsyncIterator, Iterator, Sequence
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from indm2 import Optimizer
from indm2_service.control.history import RunHistory
from indm2_service.control.journal import Journal
from indm2_service.control.proposal import NewRun, check_points, propose
from indm2_service.control.quality import QualityIndicators
from indm2_service.control.recorder import Recorder
from indm2_service.control.scheduler import Scheduler
from indm2_service.runs.problems import ProblemRegistry, stand_in
from indm2_service.runs.run import ServerRun, no_such_run
from indm2_service.runs.stream import EventStream
from indm2_service.runtime import metrics
from indm2_service.runtime.configuration import ServerConfiguration
from indm2_service.runtime.refusal import Refusal
from indm2_service.store import changes, runs
from indm2_service.store.database import Database
from indm2_service.workers.auxiliary import AuxiliaryWorker
from indm2_service.workers.process import WorkerProcess

_NUMBERS_PER_PLACE = 5_000  # a stalled viewer holds one frame, so large frames take more places

_log = logging.getLogger(__name__)


class Service:
    def __init__(
        self, configuration: ServerConfiguration, database: Database, problems: ProblemRegistry
    ):
        self.configuration = configuration
        self.database = database
        self.problems = problems
        self.runs: dict[str, ServerRun] = {}
        self.streams: dict[str, EventStream] = {}
        self.notice: str | None = None
        self.demo_stream: str | None = None
        self._recorder = Recorder(database, configuration)
        self.auxiliary = AuxiliaryWorker()
        self._checkers: WeakKeyDictionary[ServerRun, Optimizer] = WeakKeyDictionary()
        self._viewers = 0
        self.scheduler = Scheduler(configuration, problems, self._recorder)
        self.journal = Journal(
            database, configuration, self.runs, self.streams, self.scheduler.schedule
        )
        self.history = RunHistory(database, configuration, self._recorder, self.journal.lock)
        self.indicators = QualityIndicators(self.auxiliary, problems, self.history)

    @contextlib.asynccontextmanager
    async def running(self, launched: Sequence[WorkerProcess]) -> AsyncIterator[None]:
        self.scheduler.supervisor.start(launched, spare=self.problems.has_python)
        try:
            await self._restore()
            duties = self.journal, self._recorder
            async with asyncio.TaskGroup() as group:
                tasks = [group.create_task(duty.keep()) for duty in duties]
                tasks.append(group.create_task(self.scheduler.assign_forever()))
                tasks.append(group.create_task(self.scheduler.monitor_forever()))
                yield
                for task in tasks:
                    task.cancel()
        finally:
            await asyncio.gather(self.scheduler.supervisor.stop(), self.auxiliary.stop())
            for run in self.runs.values():
                self._recorder.note_newest(run)
            await self._recorder.save()

    def run(self, run: str) -> ServerRun:
        if run not in self.runs:
            raise no_such_run(run)
        return self.runs[run]

    async def create(self, asked: NewRun) -> ServerRun:
        run = await asyncio.to_thread(propose, asked, self.problems, self.configuration)
        async with self.journal.lock:
            self._check_room(run)
            if run.stream in self.streams:
                latest = {**self.streams[run.stream].values, **(asked.parameters or {})}
                values = {key: latest.get(key, own) for key, own in run.wanted.parameters.items()}
                run.wanted = replace(run.wanted, parameters=values)
            await self.database.write(runs.insert, run)
            self.runs[run.id] = run
        _log.info("Run %s is new: %r", run.id, run.name)
        self.scheduler.schedule(run)
        return run

    async def rename(self, run: ServerRun, name: str) -> None:
        await self.database.write(runs.rename, run.id, name)
        run.name = name
        run.announce()

    async def set_paused(self, run: ServerRun, paused: bool) -> None:
        """Resuming also gives a failed run another try."""
        await self.database.write(runs.set_paused, run.id, paused)
        run.paused = paused
        if paused:
            self._recorder.note_newest(run)
        elif run.failure:
            run.failure = None
            self._recorder.note_failure(run)
        run.announce()
        self.scheduler.schedule(run)

    async def delete(self, run: ServerRun) -> None:
        async with self.journal.lock:
            await self.database.write(runs.delete, self.run(run.id).id)
            del self.runs[run.id]
            run.deleted = True
        _log.info("Run %s is deleted", run.id)
        run.announce()
        self.scheduler.schedule(run)

    async def set_reference_points(
        self, run: ServerRun, points: list[list[float]], origin: str
    ) -> int:
        checked = check_points(await self.checker(run), points, self.configuration)
        return await self.journal.change(run, {"origin": origin, "points": checked})

    async def set_parameters(self, run: ServerRun, values: dict[str, float], origin: str) -> int:
        if not values.keys() <= run.wanted.parameters.keys():
            await self.resolve_parameters(run, values)
        return await self.journal.change(run, {"origin": origin, "values": values})

    async def resolve_parameters(self, run: ServerRun, values: Any) -> dict[str, float]:
        """The run's parameters with these values. Suggesting a name can take a while."""
        problem = (await self.checker(run)).problem
        return await asyncio.to_thread(problem.resolve_parameters, values, run.wanted.parameters)

    async def checker(self, run: ServerRun) -> Optimizer:
        """An optimizer like the run's that never steps, so that the library judges changes."""
        if run not in self._checkers:
            self._checkers[run] = await asyncio.to_thread(
                lambda: Optimizer(stand_in(run.definition), **run.setup.optimizer)
            )
        return self._checkers[run]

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
        numbers = run.setup.optimizer["population_size"] * run.definition["n_objectives"]
        with self.viewer(math.ceil(numbers / _NUMBERS_PER_PLACE)):
            run.viewers.add(news)
            if status:
                run.followers.add(news)
            self.scheduler.schedule(run)
            try:
                yield news
            finally:
                run.viewers.remove(news)
                run.followers.discard(news)
                self.scheduler.schedule(run)

    def describe_streams(self) -> dict[str, dict[str, Any]]:
        followers: dict[str, list[ServerRun]] = {name: [] for name in self.streams}
        for run in self.runs.values():
            if run.stream is not None:
                followers.setdefault(run.stream, []).append(run)
        now = time.time()
        return {
            name: self.streams.get(name, EventStream(name)).describe(now)
            | {
                "runs": [run.id for run in on_it],
                "parameters": list({key: None for run in on_it for key in run.wanted.parameters}),
            }
            for name, on_it in followers.items()
        }

    def describe_stream(self, name: str) -> dict[str, Any]:
        described = self.describe_streams().get(name)
        if described is None:
            raise Refusal(404, f"No run follows a stream {name[:80]!r}, and it has had no event.")
        return {**described, "sources": self.streams.get(name, EventStream(name)).sources}

    async def forget_stream(self, name: str) -> None:
        async with self.journal.lock:
            self.describe_stream(name)
            await self.database.write(changes.delete_stream, name)
            self.streams.pop(name, None)

    async def _restore(self) -> None:
        self.streams.update(await self.database.read(changes.load_streams))
        self.runs.update(await self.database.read(runs.load))
        for run in self.runs.values():
            run.obstacle = self.problems.obstacle(run.setup, run.definition)
            if run.setup.evaluator == "spark" and self.configuration.master is None:
                run.obstacle = "It is evaluated on Spark. Start the server with --master to go on."
            if run.obstacle:
                _log.warning("Run %s cannot go on: %s", run.id, run.obstacle)
            self.scheduler.schedule(run)

    def _check_room(self, new: ServerRun) -> None:
        limits, everyone = self.configuration, [*self.runs.values(), new]
        for what, count, most in (
            ("runs", len(everyone), limits.max_runs),
            ("numbers in all populations", sum(r.cells for r in everyone), limits.max_total_cells),
            (
                "parameters in all runs",
                sum(len(run.wanted.parameters) for run in everyone),
                limits.max_total_parameters,
            ),
        ):
            if count > most:
                raise Refusal(409, f"The limit of {most:,} {what} is reached. Delete a run.")
