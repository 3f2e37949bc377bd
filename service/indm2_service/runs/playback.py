"""Repeats a run's recorded generations, for recovery and for `indm2 replay`."""

import io
from collections import deque
from collections.abc import Callable
from typing import TypeAlias

from indm2 import Evaluation, Optimizer, Problem
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.records import AppliedRevision, RecoveryLog, RunSetup

Evaluator: TypeAlias = Callable[..., Evaluation]


class Playback:
    """An optimizer that meets each recorded revision at the generation it met it before."""

    def __init__(
        self,
        problem: Problem,
        setup: RunSetup,
        log: RecoveryLog,
        evaluator: Evaluator | None = None,
    ) -> None:
        if log.checkpoint is None:
            self.optimizer = Optimizer(problem, **setup.optimizer, evaluator=evaluator)
        else:
            saved = io.BytesIO(log.checkpoint.state)
            self.optimizer = Optimizer.load(saved, problem, evaluator=evaluator)
        self._settle_generations = setup.settle_generations
        start = self.optimizer.generation
        self.ahead = deque(entry for entry in log.applications if entry.generation >= start)
        self.applied: AppliedRevision | None = next(
            (entry for entry in reversed(log.applications) if entry.generation < start), None
        )
        if self.applied:
            # A checkpoint taken after a failure still holds the revision that failed.
            self.applied.revision.apply_to(self.optimizer)

    @property
    def until_settled(self) -> int:
        """The generations that the revision in force still has to go; negative when past that."""
        age = self.optimizer.generation - self.applied.generation if self.applied else 0
        return self._settle_generations - age

    def frame(self, run: str) -> EncodedFrame:
        revision = self.applied.revision.number if self.applied else 0
        return EncodedFrame.of(self.optimizer.front(), run, revision, self.until_settled <= 0)

    def step(self) -> None:
        if self.ahead and self.ahead[0].generation == self.optimizer.generation:
            self.ahead[0].revision.apply_to(self.optimizer)
            self.optimizer.step()
            self.applied = self.ahead.popleft()
        else:
            self.optimizer.step()
