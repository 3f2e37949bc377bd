"""Repeats a run's recorded generations, for recovery and for `indm2 replay`."""

import io
from collections import deque
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from indm2 import Evaluation, Front, Optimizer, Problem, __version__
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.preview import reevaluated
from indm2_service.runs.records import AppliedRevision, RecoveryLog, RunSetup, StoredCheckpoint

Evaluator: TypeAlias = Callable[..., Evaluation]


class Playback:
    """An optimizer that meets each recorded revision at the generation it met it before.

    Another release's generations cannot be repeated. The search then goes on from the solutions
    in the checkpoint, or in the `newest` front, and counts on from all that the run has stored.

    Attributes:
        is_exact: Whether the optimizer is as the log says, bit for bit.
        settled: Whether the revision in force has had all the generations that it is due.
        in_preview: Whether the last generation was a preview, which a checkpoint cannot hold.
        ahead: The applications that are still to come.
    """

    def __init__(
        self,
        problem: Problem,
        setup: RunSetup,
        log: RecoveryLog,
        newest: EncodedFrame | None = None,
        evaluator: Evaluator | None = None,
    ) -> None:
        self._setup = setup
        self._front: Front | None = None
        self.settled = self.in_preview = False
        self.is_exact = log.release == __version__
        self._earlier_generations = self._earlier_evaluations = 0
        if saved := log.checkpoint:
            self.optimizer = Optimizer.load(io.BytesIO(saved.state), problem, evaluator=evaluator)
            self.is_exact &= self.optimizer.resumed_exactly
            self._count_from(saved.generation, self.evaluations + saved.earlier_evaluations)
        else:
            known = newest.variables if newest and not self.is_exact else setup.initial
            self.optimizer = Optimizer(
                problem, **setup.optimizer, initial=known, evaluator=evaluator
            )
        self.ahead: deque[AppliedRevision] = deque()
        self.applied: AppliedRevision | None = None
        if self.is_exact:
            self._follow(log.applications)
        else:
            self._count_from(max((one.generation + 1 for one in log.applications), default=0), 0)
            if newest:
                self._count_from(newest.generation, newest.head["evaluations"])

    @property
    def generation(self) -> int:
        return self._earlier_generations + self.optimizer.generation

    @property
    def evaluations(self) -> int:
        return self._earlier_evaluations + self.optimizer.evaluations

    def frame(self, run: str) -> EncodedFrame:
        counts = {
            "run": run,
            "revision": self._revision,
            "generation": self.generation,
            "evaluations": self.evaluations,
            "settled": self.settled,
        }
        front = self._last_front()
        return EncodedFrame.of(front, counts | {"undefined": self._undefined(front)})

    def checkpoint(self) -> StoredCheckpoint:
        self.optimizer.save(file := io.BytesIO())
        return StoredCheckpoint(
            self.generation, self._revision, file.getvalue(), self._earlier_evaluations
        )

    def step(self) -> None:
        due = self.ahead[0] if self.ahead and self.ahead[0].generation == self.generation else None
        if due and due.preview and self.preview(due):
            self.ahead.popleft()
            return
        if due:
            due.revision.apply_to(self.optimizer)
        self.optimizer.step()
        self._front, self.in_preview = None, False
        if due:
            self.applied, self.settled = self.ahead.popleft(), False
        self.settled = self.settled or self._is_done()

    def preview(self, application: AppliedRevision) -> bool:
        """Apply new parameters in a generation that only re-evaluates the front, if it can."""
        last = self._last_front()
        front = reevaluated(last, self.optimizer.problem, application.revision)
        if front is None:
            return False
        application.revision.apply_to(self.optimizer)
        self._front, self.in_preview = front, True
        self.applied, self.settled = application, False
        self._earlier_generations += 1
        self._earlier_evaluations += len(last)
        return True

    def _last_front(self) -> Front:
        if self._front is None:
            self._front = self.optimizer.front()
        return self._front

    def _is_done(self) -> bool:
        generations, applied = self._setup.settle_generations, self.applied
        if generations is None or applied is None:
            return self.optimizer.settled
        is_spent = "max_evaluations" in self._setup.optimizer and self.optimizer.settled
        return is_spent or self.generation - applied.generation - applied.preview >= generations

    @property
    def _revision(self) -> int:
        return self.applied.revision.number if self.applied else 0

    def _undefined(self, front: Front) -> list[str]:
        """The formulas that are to blame, if no solution has had finite results."""
        if len(front):
            return []
        spec, rng = self.optimizer.problem.spec, np.random.default_rng(0)
        (row,) = spec.round_integers(spec.sample(1, rng), rng)
        return self.optimizer.problem.model.undefined(row, front.parameters)

    def _follow(self, applications: list[AppliedRevision]) -> None:
        for application in applications:
            if application.generation < self.generation:
                self.applied = application
            else:
                self.ahead.append(application)
        if self.applied:
            self.settled = self._is_done()
            # A checkpoint taken after a failure still holds the revision that failed.
            self.applied.revision.apply_to(self.optimizer)

    def _count_from(self, generation: int, evaluations: int) -> None:
        """Raise the run's counts to at least these."""
        self._earlier_generations += max(generation - self.generation, 0)
        self._earlier_evaluations += max(evaluations - self.evaluations, 0)
