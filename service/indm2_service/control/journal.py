"""Every change and decision is written down, then acknowledged, then applied.

Those that wait together share one commit, so a busy server pays for few trips to the disk.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from indm2 import InputError
from indm2_service.runs.records import RunRevision
from indm2_service.runs.run import ServerRun, no_such_run
from indm2_service.runs.stream import EventStream, EventUsage, StreamEvent, parameters_in
from indm2_service.runtime import metrics
from indm2_service.runtime.configuration import ServerConfiguration
from indm2_service.runtime.refusal import Refusal
from indm2_service.store import changes as stored
from indm2_service.store.database import Database

T = TypeVar("T")

_WORK_PER_COMMIT = 2_000  # rows and events, so that preparing a commit never stalls the loop
_VALUES_PER_ROW = 50  # parameter values that take about as long to prepare as a row does


@dataclass
class _Draft:
    """What one commit will change. Nothing else sees it unless the commit succeeds."""

    configuration: ServerConfiguration
    updates: dict[ServerRun, stored.RunUpdate] = field(default_factory=dict)
    streams: dict[str, EventStream] = field(default_factory=dict)
    events: int = 0
    work: int = 0

    def update(self, run: ServerRun) -> stored.RunUpdate:
        if run.deleted:
            raise no_such_run(run.id)
        if run not in self.updates:
            retention = run.retention(self.configuration)
            self.updates[run] = stored.RunUpdate(run.id, retention, run.wanted, run.inputs)
        return self.updates[run]

    def revise(self, run: ServerRun, change: dict[str, Any]) -> int:
        update, now = self.update(run), time.time()
        last, values = update.revision, change.get("values")
        update.revision = revision = RunRevision(
            last.number + 1,
            run.spec.resolve_parameters(values, last.parameters) if values else last.parameters,
            change.get("points", last.reference_points),
            change.get("relative", False) if "points" in change else last.relative,
            change.get("limits", last.limits),
            last.number + 1 if values and change["origin"] != "decision" else last.last_input,
        )
        if values:
            arrivals = dict.fromkeys(parameters_in(run.spec, values), now)
            if change["origin"] == "decision":  # a computed value must not hide a silent sensor
                arrivals = {name: now for name in arrivals if name not in update.inputs.streamed}
            update.inputs = update.inputs.after(arrivals, change["origin"] == "stream")
        update.changes.append((revision.number, now, change))
        self.work += 1 + run.parameter_values // _VALUES_PER_ROW
        return revision.number


@dataclass(frozen=True, slots=True)
class _Request:
    write: Callable[[_Draft], Any]
    answer: asyncio.Future[Any]
    arrived: float


class Journal:
    """Hold `lock` to add or remove a run or a stream between two commits."""

    def __init__(
        self,
        database: Database,
        configuration: ServerConfiguration,
        runs: Mapping[str, ServerRun],
        streams: dict[str, EventStream],
        apply: Callable[[ServerRun], None],
    ) -> None:
        self.lock = asyncio.Lock()
        self._database = database
        self._configuration = configuration
        self._runs = runs
        self._streams = streams
        self._apply = apply
        self._waiting: deque[_Request] = deque()
        self._wanted = asyncio.Event()

    async def change(self, run: ServerRun, change: dict[str, Any]) -> int:
        """Journal checked `points`, `limits` or `values` with their `origin`, as a revision."""
        return await self._submit(lambda draft: draft.revise(run, change))

    async def decide(
        self, run: ServerRun, decision: dict[str, Any], holds: Callable[[RunRevision], bool]
    ) -> bool:
        """Journal a decision, and in the same transaction the change that its `next` makes.

        Returns whether it did: only if `holds` is true of the run's revision at that moment.
        """

        def write(draft: _Draft) -> bool:
            update = draft.update(run)
            if not holds(update.revision):
                return False
            if decision["id"] != run.last_decision + len(update.decisions) + 1:
                raise Refusal(409, "Another decision came first.")
            update.decisions.append(decision)
            if decision["next"]:
                origin = {"origin": "decision", "decision": decision["id"]}
                draft.revise(run, origin | {"values": decision["next"]})
            return True

        return await self._submit(write)

    async def deliver(self, name: str, events: Sequence[StreamEvent]) -> dict[str, Any]:
        """Journal the events as one change of each run that has any of their parameters."""
        return await self._submit(lambda draft: self._deliver(draft, name, events))

    async def commit_forever(self) -> None:
        while True:
            await self._wanted.wait()
            async with self.lock:
                await self._commit()
            if not self._waiting:
                self._wanted.clear()

    def _submit(self, write: Callable[[_Draft], T]) -> asyncio.Future[T]:
        most = self._configuration.max_waiting_changes
        if len(self._waiting) >= most:
            raise Refusal(429, f"{most:,} changes are waiting for the disk. Try again shortly.")
        answer: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._waiting.append(_Request(write, answer, time.monotonic()))
        self._wanted.set()
        return answer

    def _deliver(self, draft: _Draft, name: str, events: Sequence[StreamEvent]) -> dict[str, Any]:
        known = draft.streams.get(name) or self._streams.get(name) or EventStream(name)
        fresh = known.without_repeats(events)
        usage = EventUsage(*(event.values for event in fresh))
        self._check_room(draft, known, usage.values)
        shares = {run: usage.fitting(run.spec) for run in self._runs.values() if run.stream == name}
        # A sender that numbers its events repeats one until it is taken, so that one always is.
        if usage.reasons and not usage.used and all(event.sequence is None for event in events):
            raise InputError("values", next(iter(usage.reasons.values())))
        stream = draft.streams[name] = draft.streams.get(name) or known.copy()
        stream.ignored += len(events) - len(fresh)
        revisions = {}
        if fresh:
            stream.record(fresh, usage, time.time(), self._configuration.max_sources)
            draft.events += len(fresh)
            draft.work += len(fresh)
            last = fresh[-1]
            origin = {"origin": "stream", "source": last.source, "sequence": last.sequence}
            for run, values in shares.items():
                if values:
                    revisions[run.id] = draft.revise(run, {**origin, "values": values})
        return {
            "accepted": len(fresh),
            "ignored": len(events) - len(fresh),
            "revisions": revisions,
            "unused": [key for key in usage.values if key not in usage.used],
            **({"refused": usage.reasons} if usage.reasons else {}),
        }

    def _check_room(self, draft: _Draft, stream: EventStream, values: Mapping[str, Any]) -> None:
        """Refuse a stream that is new or about to grow, if the streams are at a limit."""
        limits, known = self._configuration, stream.values
        if stream.last_event and all(
            key in known and _count(value) <= _count(known[key]) for key, value in values.items()
        ):
            return
        streams = {**self._streams, **draft.streams}
        if stream.name not in streams and len(streams) >= limits.max_streams:
            raise Refusal(
                409, f"The limit of {limits.max_streams:,} streams is reached. Delete one."
            )
        held = [value for one in streams.values() for value in one.values.values()]
        for what, count, most in (
            ("names", len(held), limits.max_total_parameters),
            ("values", sum(map(_count, held)), limits.max_total_values),
        ):
            if count >= most:
                raise Refusal(409, f"The limit of {most:,} {what} in all streams is reached.")

    async def _commit(self) -> None:
        draft, arrived = _Draft(self._configuration), self._waiting[0].arrived
        outcomes: dict[asyncio.Future[Any], Any] = {}
        while self._waiting and draft.work < _WORK_PER_COMMIT:
            request = self._waiting.popleft()
            try:
                outcomes[request.answer] = request.write(draft)
            except (Refusal, InputError) as refusal:
                outcomes[request.answer] = refusal
        try:
            with metrics.COMMIT.time():
                updates, streams = list(draft.updates.values()), list(draft.streams.values())
                await self._database.write(stored.append, updates, streams)
        except Refusal as refusal:
            outcomes = {answer: Refusal(refusal.status, refusal.detail) for answer in outcomes}
        else:
            self._publish(draft, arrived)
        for answer, outcome in outcomes.items():
            if answer.cancelled():
                continue
            if isinstance(outcome, Exception):
                answer.set_exception(outcome)
            else:
                answer.set_result(outcome)

    def _publish(self, draft: _Draft, arrived: float) -> None:
        self._streams.update(draft.streams)
        metrics.EVENTS.inc(draft.events)
        metrics.CHANGES.inc(sum(len(update.changes) for update in draft.updates.values()))
        for run, update in draft.updates.items():
            if update.changes:
                run.accept(update.revision, update.inputs, arrived)
                self._apply(run)
            if update.decisions:
                metrics.DECISIONS.inc(len(update.decisions))
                run.decision = update.decisions[-1]
                run.announce()


def _count(value: Any) -> int:
    """The numbers in a value, whose lists are known to be even."""
    return len(value) * _count(value[0]) if isinstance(value, list) else 1
