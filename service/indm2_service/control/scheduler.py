"""Keeps every run that has work on a worker, and takes in what the workers report."""

import asyncio
import itertools
import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary, WeakSet

from indm2_service.control.recorder import Recorder
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.problems import ProblemRegistry
from indm2_service.runs.records import RunFailure
from indm2_service.runs.run import ServerRun
from indm2_service.runtime import metrics
from indm2_service.runtime.configuration import ServerConfiguration
from indm2_service.runtime.refusal import Refusal
from indm2_service.store.progress import ANCHORS
from indm2_service.workers import messages
from indm2_service.workers.supervisor import Supervisor
from indm2_service.workers.worker import WorkerConnection

_MOST_CRASHES = 3  # deaths of a worker inside a run, with no new front between them
_HOLD_UP_SECONDS = 5.0  # one generation may block a shared worker for this long
_IDLE_SECONDS = 600.0  # an isolated worker gives its memory back after this long at rest
_SPARK_START_SECONDS = 60.0
_LARGE_CELLS, _LARGE_POPULATION = 200_000, 1_000
_ROUND_SECONDS = 0.5

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Assignment:
    ticket: int
    worker: WorkerConnection


class Scheduler:
    """Assigns runs to workers, stops generations that hang, and publishes the frames."""

    def __init__(
        self,
        configuration: ServerConfiguration,
        problems: ProblemRegistry,
        recorder: Recorder,
        on_settled: Callable[[ServerRun], None],
    ) -> None:
        self.supervisor = Supervisor(configuration, self._on_message, self._on_exit)
        self._configuration = configuration
        self._problems = problems
        self._recorder = recorder
        self._on_settled = on_settled
        self._tickets = itertools.count(1)
        self._assignments: dict[ServerRun, _Assignment] = {}
        self._runs: dict[int, ServerRun] = {}
        self._unassigned: dict[ServerRun, None] = {}
        self._has_unassigned = asyncio.Event()
        self._crashes: WeakKeyDictionary[ServerRun, int] = WeakKeyDictionary()
        self._slow: WeakSet[ServerRun] = WeakSet()

    def schedule(self, run: ServerRun) -> None:
        """Pass on whatever has changed about the run. One at rest needs no worker."""
        place = self._assignments.get(run)
        if run.deleted:
            self._release(run)
            worker = self.supervisor.isolated.pop(run.id, None)
            if worker and worker not in self.supervisor.isolated.values():
                self.supervisor.retire(worker, kill=True)
        elif place:
            place.worker.send(_order(run, place.ticket))
        elif run.has_work:
            self._unassigned[run] = None
            self._has_unassigned.set()

    async def assign_forever(self) -> None:
        while await self._has_unassigned.wait():
            run = next(iter(self._unassigned))
            try:
                await self._assign(run)
            except (Refusal, OSError) as error:
                _log.warning("Run %s waits for a worker: %s", run.id, error)
                self._unassigned[run] = self._unassigned.pop(run)
                await asyncio.sleep(1)
            else:
                del self._unassigned[run]
            if not self._unassigned:
                self._has_unassigned.clear()

    async def monitor_forever(self) -> None:
        while True:
            await asyncio.sleep(_ROUND_SECONDS)
            for worker in {*self.supervisor.warm_up_shares, *self.supervisor.isolated.values()}:
                try:
                    self._inspect(worker)
                except OSError as error:
                    _log.warning("No worker could be started: %s", error)

    async def _assign(self, run: ServerRun) -> None:
        log = await self._recorder.log(run)
        if not run.has_work:
            return
        group = self._isolation_group(run)
        if group is None:
            worker = self.supervisor.shared(
                Counter(p.worker for p in self._assignments.values()).__getitem__
            )
        else:
            busy = Counter(
                place.worker for other, place in self._assignments.items() if other.has_work
            )
            worker = self.supervisor.dedicated(group, busy.__getitem__)
        ticket = next(self._tickets)
        self._assignments[run], self._runs[ticket] = _Assignment(ticket, worker), run
        worker.send(
            messages.Assign(
                _order(run, ticket),
                run.id,
                run.setup,
                self._problems.source(run.setup),
                self._configuration.master if group == "spark" else None,
                group is None,
                log,
                run.retention(self._configuration).changes // ANCHORS,
                run.newest,
            )
        )

    def _isolation_group(self, run: ServerRun) -> str | None:
        """The group of runs that this one may share a worker with; None for any."""
        if run.setup.evaluator == "spark":
            return "spark"  # a cluster gives all its cores to the first session that asks
        isolated = (
            "registered" in run.setup.problem
            or run.cells > _LARGE_CELLS
            or run.setup.optimizer["population_size"] > _LARGE_POPULATION
            or run in self._slow
            or self._crashes.get(run, 0) > 1
        )
        return run.id if isolated else None

    def _release(self, run: ServerRun) -> None:
        place = self._assignments.pop(run, None)
        if place:
            del self._runs[place.ticket]
            place.worker.send(messages.Release(place.ticket))

    def _on_message(self, report: messages.RunReport) -> None:
        run = self._runs.get(report.ticket)
        if run is None:
            return
        metrics.STEP_SECONDS.inc(report.seconds)
        if report.application:
            self._recorder.note_application(run, report.application)
        if report.frame:
            self._publish(run, report.frame)
        if report.checkpoint:
            self._recorder.note_checkpoint(run, report.checkpoint, report.new_start)
        if report.failure:
            self._fail(run, report.failure, report.trace)
        if report.slow:
            _log.info("Run %s is slow, so it gets a worker of its own", run.id)
            self._slow.add(run)
            self._release(run)
            self.schedule(run)

    def _publish(self, run: ServerRun, frame: EncodedFrame) -> None:
        last = run.newest
        self._recorder.note_frame(run, frame)
        metrics.GENERATIONS.inc(frame.generation - (last.generation if last else 0))
        before = last.head["evaluations"] if last else 0
        metrics.EVALUATIONS.inc(max(frame.head["evaluations"] - before, 0))
        self._crashes.pop(run, None)
        recovered = run.failure is not None and frame.revision >= run.failure.revision
        if recovered:
            _log.info("Run %s goes on", run.id)
            run.failure = None
            self._recorder.note_failure(run)
        run.show(frame)
        if recovered:
            run.announce()
        if frame.settled:
            self._on_settled(run)

    def _fail(self, run: ServerRun, failure: RunFailure, trace: str = "") -> None:
        if failure.message != run.error:
            _log.warning("Run %s failed: %s", run.id, trace or failure.message)
        run.failure = failure
        self._recorder.note_failure(run)
        self._recorder.note_newest(run)
        self._release(run)
        run.announce()
        self.schedule(run)

    def _on_exit(self, worker: WorkerConnection, how: str) -> None:
        ticket, revision, _ = worker.process.activity.read()
        culprit = self._runs.get(ticket) if how else None
        if culprit:
            self._crashes[culprit] = crashes = self._crashes.get(culprit, 0) + 1
            if crashes >= _MOST_CRASHES:
                message = f"Its worker process ended {crashes} times in a row while on it ({how})."
                self._fail(culprit, RunFailure(message, revision))
        self._move_off(worker)

    def _move_off(self, worker: WorkerConnection, but: ServerRun | None = None) -> None:
        for run, place in list(self._assignments.items()):
            if place.worker is worker and run is not but:
                self._release(run)
                self.schedule(run)

    def _inspect(self, worker: WorkerConnection) -> None:
        ticket, revision, seconds = worker.process.activity.read()
        run, limit = self._runs.get(ticket), self._configuration.generation_timeout
        if worker is self.supervisor.isolated.get("spark"):
            seconds -= _SPARK_START_SECONDS
        if worker.process.ended:
            worker.process.disconnect()
        elif not ticket:
            if seconds > _IDLE_SECONDS and worker not in self.supervisor.warm_up_shares:
                self.supervisor.retire(worker, kill=False)
        elif seconds > limit or (run is None and seconds > _HOLD_UP_SECONDS):
            self.supervisor.retire(worker, kill=True)
            if run:
                message = (
                    f"A generation was stopped after {limit:g} s. If the function is only slow,"
                    " raise the server's --generation-timeout."
                )
                self._fail(run, RunFailure(message, revision))
        elif run and seconds > _HOLD_UP_SECONDS and worker in self.supervisor.warm_up_shares:
            _log.info("Run %s holds up its worker, so the other runs move", run.id)
            self._slow.add(run)
            self.supervisor.hand_over(worker, run.id)
            self._move_off(worker, but=run)


def _order(run: ServerRun, ticket: int) -> messages.RunOrder:
    return messages.RunOrder(ticket, run.wanted, run.paused, bool(run.viewers))
