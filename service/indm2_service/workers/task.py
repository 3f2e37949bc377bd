"""One run inside a worker: when it steps, and what it reports."""

import time
from collections.abc import Iterator

import numpy as np

from indm2 import EvaluationError, Optimizer
from indm2.arrays import FloatArray
from indm2_service.runs.playback import Evaluator, Playback
from indm2_service.runs.problems import load
from indm2_service.runs.records import AppliedRevision, StoredCheckpoint
from indm2_service.workers.messages import Assign, RunReport

_WATCHED_FRAME_SECONDS = 0.016
_UNWATCHED_FRAME_SECONDS = 1.0
_UNWATCHED_FRAME_WORK = 0.1
# Past a few busy runs, a frame that only shows progress must stand for more and more work.
_RUNS_AT_FULL_RATE, _WORK_PER_BUSY_RUN = 3, 0.001
_LEAST_PARAMETER_SECONDS = 0.01  # so that a fast stream leaves time for more than restarts
_LEAST_PREVIEW_SECONDS = 0.25  # under a faster stream, previews would be half of all frames
_SLOW_GENERATION = 0.05
_SLOW_ALLOWANCE = 0.5  # the time in slow generations in a row that makes a run slow


class RunTask:
    def __init__(self, assignment: Assign) -> None:
        evaluator = None
        if assignment.master is not None:
            from indm2_streaming import SparkEvaluator

            evaluator = SparkEvaluator(assignment.master)
        self.order = assignment.order
        self._run = assignment.run
        self._setup = assignment.setup
        self._shared = assignment.shared
        self._playback = Playback(
            load(assignment.source), self._setup, assignment.log, assignment.newest, evaluator
        )
        self._optimizer = self._playback.optimizer
        if "registered" in self._setup.problem and self._setup.optimizer["detect_changes"] is None:
            _check_unedited(self._optimizer, evaluator or type(self._optimizer.problem).evaluate)
        self._saved = self._playback.generation
        self._shown = assignment.newest.generation if assignment.newest else 0
        self._needs_new_start = not self._playback.is_exact
        if self._needs_new_start:
            self._shown = self._saved
        self._applied_at = self._shown_at = self._unshown_work = self._slow_work = 0.0
        self._checkpoint_revisions, self._unsaved_revisions = assignment.checkpoint_revisions, 0
        self._budget_used = 0.0
        self.saved_at, self.unsaved_work = time.monotonic(), 0.0

    @property
    def has_work(self) -> bool:
        return not self.order.paused and (self._behind or self.outdated or self._unfinished)

    @property
    def steered(self) -> bool:
        """Whether someone waits for the first front of new reference points or limits."""
        applied = self._playback.applied
        return applied is not None and applied.revision.wishes != self.order.wanted.wishes

    @property
    def change_is_due(self) -> bool:
        return self.outdated and (
            self.steered
            or self._playback.settled
            or time.monotonic() - self._applied_at >= _LEAST_PARAMETER_SECONDS
        )

    @property
    def too_slow(self) -> bool:
        return self._shared and self._slow_work > _SLOW_ALLOWANCE

    @property
    def unsaved(self) -> bool:
        return self._playback.generation > self._saved and not (
            self._behind or self._playback.in_preview
        )

    def next_revision(self) -> int:
        """The revision that the next generation works towards, and is to blame if it fails."""
        applied = self._playback.applied
        if applied is None or self._behind or self.change_is_due:
            return self.order.wanted.number
        return applied.revision.number

    def preview(self) -> list[RunReport]:
        """Answer new parameters with the last front's solutions, if that is cheap and possible."""
        playback, has_budget = self._playback, "max_evaluations" in self._setup.optimizer
        if not self._shared or has_budget or playback.applied is None:
            return []
        is_recent = time.monotonic() - self._applied_at < _LEAST_PREVIEW_SECONDS
        if self._behind or self.steered or playback.in_preview or is_recent:
            return []
        reports = list(self.last_front())
        application = AppliedRevision(playback.generation, self.order.wanted, preview=True)
        if playback.preview(application):
            self._applied_at, self._budget_used = time.monotonic(), 0.0
            reports.append(self._report(application))
        return reports

    def step(self, revision: int, busy_runs: int) -> Iterator[RunReport]:
        """Run one generation towards what `next_revision` gave, as one of `busy_runs`."""
        playback, application = self._playback, None
        was_behind, was_settled = self._behind, playback.settled
        if not was_behind and self.outdated and revision == self.order.wanted.number:
            if not (self.steered and self.order.watched and self._has_just_shown):
                yield from self.last_front()
            application = AppliedRevision(self._playback.generation, self.order.wanted)
            playback.ahead.append(application)
        started, clock = time.thread_time(), time.monotonic()
        try:
            playback.step()
        except BaseException:
            if application:
                playback.ahead.pop()
            raise
        spent = time.thread_time() - started
        if not was_behind:
            self._keep_to_budget(time.monotonic() - clock, is_first=application is not None)
        self._unshown_work += spent
        self.unsaved_work += spent
        self._slow_work = self._slow_work + spent if spent > _SLOW_GENERATION else 0.0
        if application:
            self._applied_at = time.monotonic()
            report = self._report(application)
            if self._needs_new_start:  # in the same report, so that the disk gets both or neither
                report.checkpoint, report.new_start = self._checkpoint(), True
                self._needs_new_start = False
            yield report
            self._unsaved_revisions += 1
            if self._unsaved_revisions >= self._checkpoint_revisions:
                yield from self.save()
        elif was_behind or playback.settled != was_settled or self._progress_is_due(busy_runs):
            yield from self.last_front()

    def last_front(self) -> Iterator[RunReport]:
        """The front of the last complete generation, unless it has been reported."""
        if self._playback.generation > self._shown and not self._behind:
            yield self._report(None)

    def save(self) -> Iterator[RunReport]:
        if self.unsaved:
            yield from self.last_front()
            yield RunReport(self.order.ticket, checkpoint=self._checkpoint())

    @property
    def _behind(self) -> bool:
        """Whether it is still repeating generations that an earlier worker published."""
        return bool(self._playback.ahead) or self._playback.generation < self._shown

    @property
    def outdated(self) -> bool:
        """Whether the server wants another revision than the one in force."""
        applied = self._playback.applied
        return applied is None or applied.revision.number != self.order.wanted.number

    @property
    def _has_just_shown(self) -> bool:
        """Whether a newer front would differ too little to keep someone waiting for it."""
        return self._unshown_work < _WATCHED_FRAME_SECONDS

    @property
    def _unfinished(self) -> bool:
        return self._setup.continuous or not self._playback.settled

    def _keep_to_budget(self, seconds: float, is_first: bool) -> None:
        """Rest if another generation like the last would pass `max_seconds`."""
        self._budget_used = seconds + (0.0 if is_first else self._budget_used)
        most = self._setup.max_seconds
        if most is not None and self._budget_used + seconds > most:
            self._playback.settled = True

    def _progress_is_due(self, busy_runs: int) -> bool:
        interval = _WATCHED_FRAME_SECONDS if self.order.watched else _UNWATCHED_FRAME_SECONDS
        least_work = _WORK_PER_BUSY_RUN * (busy_runs - _RUNS_AT_FULL_RATE)
        is_time = time.monotonic() - self._shown_at >= interval and self._unshown_work >= least_work
        return is_time or self._unshown_work >= _UNWATCHED_FRAME_WORK

    def _checkpoint(self) -> StoredCheckpoint:
        self._saved, self.saved_at = self._playback.generation, time.monotonic()
        self._unsaved_revisions, self.unsaved_work = 0, 0.0
        return self._playback.checkpoint()

    def _report(self, application: AppliedRevision | None) -> RunReport:
        frame = self._playback.frame(self._run)
        report = RunReport(self.order.ticket, application, frame, seconds=self._unshown_work)
        self._shown, self._shown_at, self._unshown_work = frame.generation, time.monotonic(), 0.0
        return report


def _check_unedited(optimizer: Optimizer, evaluate: Evaluator) -> None:
    """A checkpoint's values would stay on the front for good, were the function now another."""
    front = optimizer.front()
    if not len(front):
        return
    rows = np.unique([0, len(front) // 2, len(front) - 1])

    def values() -> FloatArray:
        fresh = evaluate(optimizer.problem, front.variables[rows], front.parameters)
        return np.hstack((fresh.objectives, fresh.constraints))

    stored, now = np.hstack((front.objectives, front.constraints)), values()
    scale = np.abs(stored).max(axis=0)
    same = now.shape[1] == len(scale) and np.allclose(now, stored[rows], 0, 1e-6 * scale + 1e-12)
    if not same and np.array_equal(now, values(), equal_nan=True):  # else it is only noisy
        raise EvaluationError(
            f"The problem {optimizer.problem.name!r} now gives other values for this run's"
            " solutions. Restore it, or clone the run."
        )
