"""Every change is written down, then acknowledged, then applied.

Changes that wait together share one commit, so a busy server pays for few trips to the disk.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from indm2_service.runs.records import RunRevision
from indm2_service.runs.run import ServerRun, no_such_run
from indm2_service.runs.stream import EventStream, StreamEvent
from indm2_service.runtime import metrics
from indm2_service.runtime.configuration import ServerConfiguration
from indm2_service.runtime.refusal import Refusal
from indm2_service.store import changes as stored
from indm2_service.store.database import Database

T = TypeVar("T")

_WORK_PER_COMMIT = 2_000  # rows and events, so that preparing a commit never stalls the loop


@dataclass
class _Draft:
    """What one commit will change. Nothing else sees it unless the commit succeeds."""

    revisions: dict[ServerRun, RunRevision] = field(default_factory=dict)
    streams: dict[str, EventStream] = field(default_factory=dict)
    changes: list[stored.JournalEntry] = field(default_factory=list)
    events: int = 0

    def revise(self, run: ServerRun, change: dict[str, Any]) -> int:
        last = self.revisions.get(run, run.wanted)
        self.revisions[run] = revision = RunRevision(
            last.number + 1,
            {**last.parameters, **change.get("values", {})},
            change.get("points", last.reference_points),
        )
        self.changes.append(stored.JournalEntry(run.id, revision.number, time.time(), change))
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
        """Journal checked `points` or `values`, with their `origin`. Returns the revision."""

        def write(draft: _Draft) -> int:
            if run.deleted:
                raise no_such_run(run.id)
            return draft.revise(run, change)

        return await self._submit(write)

    async def deliver(self, name: str, events: Sequence[StreamEvent]) -> dict[str, Any]:
        """Journal the events as one change of each run that has any of their parameters."""
        return await self._submit(lambda draft: self._deliver(draft, name, events))

    async def keep(self) -> None:
        """Commit whatever waits, until cancelled."""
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
        limits = self._configuration
        known = draft.streams.get(name) or self._streams.get(name)
        if known is None or not all(event.values.keys() <= known.values.keys() for event in events):
            self._check_room({**self._streams, **draft.streams}, name)
        if name not in draft.streams:
            draft.streams[name] = known.copy() if known else EventStream(name)
        fresh = draft.streams[name].take(events, time.time(), limits.max_sources)
        draft.events += len(fresh)
        values = {key: value for event in fresh for key, value in event.values.items()}
        last = fresh[-1] if fresh else StreamEvent({})
        origin = {"origin": "stream", "source": last.source, "sequence": last.sequence}
        revisions, used = {}, set[str]()
        for run in self._runs.values():
            if run.stream == name:
                own = {key: values[key] for key in run.wanted.parameters if key in values}
                if own:
                    revisions[run.id] = draft.revise(run, {**origin, "values": own})
                    used.update(own)
        return {
            "accepted": len(fresh),
            "ignored": len(events) - len(fresh),
            "revisions": revisions,
            "unused": [key for key in values if key not in used],
        }

    def _check_room(self, streams: Mapping[str, EventStream], name: str) -> None:
        """For a stream that is new, or about to learn new names."""
        most_streams = self._configuration.max_streams
        most_names = self._configuration.max_total_parameters
        if name not in streams and len(streams) >= most_streams:
            raise Refusal(409, f"The limit of {most_streams:,} streams is reached. Delete one.")
        if sum(len(stream.values) for stream in streams.values()) >= most_names:
            raise Refusal(409, f"The limit of {most_names:,} names in all streams is reached.")

    async def _commit(self) -> None:
        draft, arrived = _Draft(), self._waiting[0].arrived
        outcomes: dict[asyncio.Future[Any], Any] = {}
        while self._waiting and len(draft.changes) + draft.events < _WORK_PER_COMMIT:
            request = self._waiting.popleft()
            try:
                outcomes[request.answer] = request.write(draft)
            except Refusal as refusal:
                outcomes[request.answer] = refusal
        try:
            with metrics.COMMIT.time():
                await self._database.write(
                    stored.append,
                    draft.changes,
                    {run.id: revision for run, revision in draft.revisions.items()},
                    list(draft.streams.values()),
                    self._configuration.keep_changes,
                )
        except Refusal as refusal:
            outcomes = {answer: Refusal(refusal.status, refusal.detail) for answer in outcomes}
        else:
            self._streams.update(draft.streams)
            metrics.CHANGES.inc(len(draft.changes))
            metrics.EVENTS.inc(draft.events)
            for run, revision in draft.revisions.items():
                run.accept(revision, arrived)
                self._apply(run)
        for answer, outcome in outcomes.items():
            if answer.cancelled():
                continue
            if isinstance(outcome, Refusal):
                answer.set_exception(outcome)
            else:
                answer.set_result(outcome)
