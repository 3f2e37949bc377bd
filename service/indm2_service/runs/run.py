"""One run's present state, and the notification of those who watch it or wait on it."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeVar

from indm2 import InputError
from indm2_service.runs import sizes
from indm2_service.runs.compact import scalars
from indm2_service.runs.definition import ProblemEntry
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.inputs import InputTimes
from indm2_service.runs.records import Retention, RunFailure, RunPolicy, RunRevision, RunSetup
from indm2_service.runtime import metrics
from indm2_service.runtime.configuration import ServerConfiguration
from indm2_service.runtime.refusal import Refusal

T = TypeVar("T")

_RECENT_FRAMES = 100  # so that the frame on someone's screen can still be pinned or exported
_RECENT_CELLS = 150_000
_SECONDS_PER_VIEWER = 0.0005  # frames that only show progress thin out as the audience grows


class RunStatus(StrEnum):
    """Running becomes settled by working, and running again at a change.

    Either becomes failed when a generation does; the next good generation ends that.
    Pausing hides the other three until the run resumes.
    """

    RUNNING = "running"
    SETTLED = "settled"
    PAUSED = "paused"
    FAILED = "failed"


@dataclass(eq=False, kw_only=True)
class ServerRun:
    """
    Attributes:
        wanted: The last acknowledged revision.
        frame: The front on show. `newest` is ahead of it only while the run is paused.
        decision: The plan in force, as it is stored.
        obstacle: Why this server cannot compute the run at all, if it cannot.
        viewers, followers: Set at each frame, and at each change of what `summary` says.
    """

    id: str
    name: str
    stream: str | None
    created: float
    setup: RunSetup
    problem: ProblemEntry
    wanted: RunRevision
    policy: RunPolicy
    inputs: InputTimes = field(default_factory=InputTimes)
    paused: bool = False
    failure: RunFailure | None = None
    frame: EncodedFrame | None = None
    decision: dict[str, Any] | None = None
    obstacle: str | None = None
    deleted: bool = False
    frames_shown: int = 0
    viewers: set[asyncio.Event] = field(default_factory=set)
    followers: set[asyncio.Event] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.spec = self.problem.spec
        self.cells = sizes.count_cells(self.setup.optimizer, self.spec)
        self.parameter_values = sizes.count_parameter_values(self.spec)
        self.newest = self.frame
        outputs = self.setup.optimizer["population_size"] * sum(b.size for b in self.spec.outputs)
        self._frames_in_memory = _RECENT_CELLS // (self.cells + outputs + self.parameter_values)
        self._recent: deque[EncodedFrame] = deque()
        self._looked_at: deque[EncodedFrame] = deque(maxlen=min(16, self._frames_in_memory + 1))
        self._waiting: dict[asyncio.Future[Any], Callable[[], Any]] = {}
        self._unanswered_since: float | None = None
        self._next_progress = 0.0

    @property
    def status(self) -> RunStatus:
        if self.paused:
            return RunStatus.PAUSED
        if self.error is not None:
            return RunStatus.FAILED
        return RunStatus.SETTLED if self._is_answered(self.frame) else RunStatus.RUNNING

    @property
    def error(self) -> str | None:
        return self.obstacle or (self.failure.message if self.failure else None)

    @property
    def stuck(self) -> bool:
        """Whether it has failed, with nothing new to try."""
        tried = self.failure is not None and self.failure.revision >= self.wanted.number
        return tried or self.obstacle is not None

    @property
    def has_work(self) -> bool:
        return not (self.paused or self.deleted or self.stuck or self._is_answered(self.newest))

    @property
    def is_stale(self) -> bool:
        return self.inputs.is_stale(self.policy.max_input_age, time.time())

    @property
    def last_decision(self) -> int:
        """The id of the plan in force, or 0."""
        return self.decision["id"] if self.decision else 0

    def retention(self, configuration: ServerConfiguration) -> Retention:
        # Outputs, and constraints without names, show their size only in a front.
        cells = max(self.cells, self.newest.cells if self.newest else 0)
        return sizes.retention(configuration, cells, self.parameter_values)

    def freshness(self) -> dict[str, Any]:
        return {"input_age": self.inputs.age(time.time()), "stale": self.is_stale}

    def summary(self, compact: bool = False) -> dict[str, Any]:
        head, wanted = self.frame.head if self.frame else {}, self.wanted
        points = head.get("reference_points", []) if wanted.relative else wanted.reference_points
        return {
            "id": self.id,
            "name": self.name,
            "status": self.status,
            "error": self.error,
            "problem": self.spec.name,
            "algorithm": self.setup.optimizer["algorithm"]["name"],
            "stream": self.stream,
            "created": self.created,
            "revision": wanted.number,
            "parameters": scalars(wanted.parameters) if compact else wanted.parameters,
            "reference_points": points,
            "generation": head.get("generation", 0),
            "evaluations": head.get("evaluations", 0),
            "feasible": head.get("feasible"),
            "undefined": head.get("undefined", []),
            "seed": self.setup.optimizer["seed"],
            "population_size": self.setup.optimizer["population_size"],
            "relative": wanted.relative,
            "relative_points": wanted.reference_points if wanted.relative else None,
            "limits": wanted.limits,
            "decide": self.policy.decide,
            "decision": self.last_decision or None,
            "max_input_age": self.policy.max_input_age,
            "input_time": self.inputs.oldest,
            "stale": self.is_stale,
            "source_run": self.setup.source_run,
        }

    def describe(self) -> dict[str, Any]:
        setup = self.setup
        settings = {
            **setup.optimizer,
            "settle_generations": setup.settle_generations,
            "max_seconds": setup.max_seconds,
            "continuous": setup.continuous,
            "evaluator": setup.evaluator,
            "formulas": setup.problem.get("formulas"),
        }
        return {**self.summary(), "definition": self.problem.definition(), "settings": settings}

    def accept(self, revision: RunRevision, inputs: InputTimes, arrived: float) -> None:
        """Take on a revision that the journal holds."""
        self.wanted, self.inputs = revision, inputs
        if self._unanswered_since is None and not self.paused:
            self._unanswered_since = arrived
        _wake(self.followers)

    def show(self, frame: EncodedFrame) -> None:
        self.newest = frame
        if self.paused:
            return
        before, self.frame, now = self.frame, frame, time.monotonic()
        self.frames_shown += 1
        self._recent.append(frame)
        room = min(_RECENT_FRAMES, self._frames_in_memory) if self.viewers else 0
        while len(self._recent) > room + 2:
            self._recent.popleft()
        answers = before is None or frame.revision != before.revision
        if answers and self._unanswered_since is not None:
            metrics.CHANGE_TO_FRONT.observe(now - self._unanswered_since)
            self._unanswered_since = None if frame.revision == self.wanted.number else now
        if answers or frame.settled or now >= self._next_progress:
            self._next_progress = now + _SECONDS_PER_VIEWER * len(self.viewers)
            _wake(self.viewers)
        self._end_waits()

    def announce(self) -> None:
        """Tell everyone that the run's settings, status or decision have changed, or it is gone."""
        if self.newest is not None and self.newest is not self.frame:
            self.show(self.newest)
        _wake(self.viewers | self.followers)
        self._end_waits()

    def recent(self, generation: int) -> EncodedFrame | None:
        held = (*self._looked_at, *self._recent)
        return next((frame for frame in held if frame.generation == generation), None)

    def hold(self, frame: EncodedFrame) -> None:
        """Keep a frame that someone looked at for a while, since a pin or an export may follow."""
        if all(held.generation != frame.generation for held in self._looked_at):
            self._looked_at.append(frame)

    async def wait_for(self, revision: int, settled: bool, timeout: float) -> EncodedFrame:
        """The first frame of at least that revision, settled if that is asked for."""

        def look() -> EncodedFrame | None:
            frame = self.frame
            if frame is not None and frame.revision >= revision and (frame.settled or not settled):
                return frame
            if self.stuck and revision <= self.wanted.number:
                raise self.failed()
            return None

        if frame := await self.wait_until(look, timeout):
            return frame
        raise Refusal(
            408,
            f"No {'settled ' if settled else ''}front of revision {revision} came within"
            f" {timeout:g} s. The run is {self.status} at revision {self.wanted.number}.",
        )

    async def wait_until(self, look: Callable[[], T | None], timeout: float) -> T | None:
        """The first true result of `look`, called at each frame and announcement; else None."""
        future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._waiting[future] = look
        self._end_wait(future)
        try:
            return await (future if future.done() else asyncio.wait_for(future, timeout))
        except TimeoutError:
            return None
        finally:
            del self._waiting[future]

    def failed(self) -> Refusal:
        return Refusal(409, f"The run has failed: {self.error}")

    def refuse_waits(self) -> None:
        for future in self._waiting:
            if not future.done():
                future.set_exception(Refusal(503, "The server is shutting down."))

    def _end_waits(self) -> None:
        for future in self._waiting:
            if not future.done():
                self._end_wait(future)

    def _end_wait(self, future: asyncio.Future[Any]) -> None:
        try:
            if found := self._waiting[future]():
                future.set_result(found)
            elif self.deleted:
                raise no_such_run(self.id)
        except Refusal as refusal:
            future.set_exception(refusal)

    def _is_answered(self, frame: EncodedFrame | None) -> bool:
        return (
            frame is not None
            and frame.settled
            and frame.revision == self.wanted.number
            and not self.setup.continuous
        )


def check_index(frame: EncodedFrame, index: int) -> int:
    if index >= (size := len(frame.table)):
        raise InputError("index", f"must be below {size}, the size of the front; got {index}")
    return index


def no_such_run(run: str) -> Refusal:
    return Refusal(404, f"There is no run {run[:80]!r}. GET /api/v1/runs lists them.")


def _wake(events: set[asyncio.Event]) -> None:
    for event in events:
        event.set()
