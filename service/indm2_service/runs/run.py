"""One run's present state, and the news of it for those who watch."""

import asyncio
import time
from collections import deque
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.records import RunFailure, RunRevision, RunSetup
from indm2_service.runtime import metrics
from indm2_service.runtime.refusal import Refusal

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


@dataclass(eq=False)
class ServerRun:
    """
    Attributes:
        wanted: The last acknowledged revision.
        frame: The front on show. `newest` is ahead of it only while the run is paused.
        obstacle: Why this server cannot compute the run at all, if it cannot.
        viewers, followers: Set at each frame, and at each change of what `summary` says.
    """

    id: str
    name: str
    stream: str | None
    created: float
    setup: RunSetup
    definition: dict[str, Any]
    wanted: RunRevision
    paused: bool = False
    failure: RunFailure | None = None
    frame: EncodedFrame | None = None
    obstacle: str | None = None
    deleted: bool = False
    frames_shown: int = 0
    viewers: set[asyncio.Event] = field(default_factory=set)
    followers: set[asyncio.Event] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.newest = self.frame
        self._recent: deque[EncodedFrame] = deque()
        self._looked_at: deque[EncodedFrame] = deque(
            maxlen=min(16, _RECENT_CELLS // self.cells + 1)
        )
        self._waiting: dict[asyncio.Future[EncodedFrame], tuple[int, bool]] = {}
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

    @cached_property
    def cells(self) -> int:
        return count_cells(self.setup.optimizer, self.definition)

    @property
    def signs(self) -> FloatArray:
        return np.array([-1.0 if aim["maximize"] else 1.0 for aim in self.definition["objectives"]])

    def summary(self) -> dict[str, Any]:
        head = self.frame.head if self.frame else {}
        return {
            "id": self.id,
            "name": self.name,
            "status": self.status,
            "error": self.error,
            "problem": self.definition["name"],
            "algorithm": self.setup.optimizer["algorithm"]["name"],
            "stream": self.stream,
            "created": self.created,
            "revision": self.wanted.number,
            "parameters": self.wanted.parameters,
            "reference_points": self.wanted.reference_points,
            "generation": head.get("generation", 0),
            "evaluations": head.get("evaluations", 0),
            "feasible": head.get("feasible"),
            "seed": self.setup.optimizer["seed"],
            "population_size": self.setup.optimizer["population_size"],
        }

    def describe(self) -> dict[str, Any]:
        setup = self.setup
        settings = {
            **setup.optimizer,
            "settle_generations": setup.settle_generations,
            "continuous": setup.continuous,
            "evaluator": setup.evaluator,
            "formulas": setup.problem.get("formulas"),
        }
        return {**self.summary(), "definition": self.definition, "settings": settings}

    def accept(self, revision: RunRevision, arrived: float) -> None:
        """Take on a revision that the journal holds."""
        self.wanted = revision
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
        room = min(_RECENT_FRAMES, _RECENT_CELLS // self.cells) if self.viewers else 0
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
        """Tell everyone that the name, the status or the run's very existence has changed."""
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
        future: asyncio.Future[EncodedFrame] = asyncio.get_running_loop().create_future()
        self._end_wait(future, revision, settled)
        self._waiting[future] = revision, settled
        try:
            return await (future if future.done() else asyncio.wait_for(future, timeout))
        except TimeoutError:
            raise Refusal(
                408,
                f"No {'settled ' if settled else ''}front of revision {revision} came within"
                f" {timeout:g} s. The run is {self.status} at revision {self.wanted.number}.",
            ) from None
        finally:
            del self._waiting[future]

    def failed(self) -> Refusal:
        return Refusal(409, f"The run has failed: {self.error}")

    def refuse_waits(self) -> None:
        for future in self._waiting:
            if not future.done():
                future.set_exception(Refusal(503, "The server is shutting down."))

    def _end_waits(self) -> None:
        for future, (revision, settled) in self._waiting.items():
            if not future.done():
                self._end_wait(future, revision, settled)

    def _end_wait(self, future: asyncio.Future[EncodedFrame], revision: int, settled: bool) -> None:
        frame = self.frame
        if frame is not None and frame.revision >= revision and (frame.settled or not settled):
            future.set_result(frame)
        elif self.deleted:
            future.set_exception(no_such_run(self.id))
        elif self.stuck and revision <= self.wanted.number:
            future.set_exception(self.failed())

    def _is_answered(self, frame: EncodedFrame | None) -> bool:
        return (
            frame is not None
            and frame.settled
            and frame.revision == self.wanted.number
            and not self.setup.continuous
        )


def count_cells(optimizer: dict[str, Any], definition: dict[str, Any]) -> int:
    """The numbers in one population, which is what a run's memory and time grow with."""
    n, m = definition["n_variables"], definition["n_objectives"]
    rows = count_rows(optimizer["algorithm"], optimizer["population_size"], m)
    return int(rows * (n + m + len(definition["constraints"])))


def count_rows(design: str | dict[str, Any], size: int, n_objectives: int) -> int:
    """The solutions that a design works on at once, which its settings may put above `size`."""
    if isinstance(design, str):
        return size
    if "base" in design:
        return int(design["islands"]) * count_rows(design["base"], size, n_objectives)
    swarms = (design.get("sub_swarm_size") or 0) * n_objectives
    return int(max(size, design.get("swarm_size") or 0, swarms))


def no_such_run(run: str) -> Refusal:
    return Refusal(404, f"There is no run {run[:80]!r}. GET /api/v1/runs lists them.")


def _wake(events: set[asyncio.Event]) -> None:
    for event in events:
        event.set()
