"""Running the loop batch by batch, so that a generation is all or nothing."""

from collections.abc import Callable
from dataclasses import dataclass

from indm2.arrays import FloatArray
from indm2.loop.evaluations import EvaluationLog
from indm2.loop.generation import Loop
from indm2.loop.revision import Revision
from indm2.problems.evaluation import Evaluation
from indm2.problems.parameters import Parameters
from indm2.responses.response import Evaluating
from indm2.search.state import Snapshot, State


@dataclass(slots=True, eq=False)
class Underway:
    """A generation that waits for the evaluation of `x`, and the state to fall back on."""

    before: Snapshot
    revision: Revision
    work: Evaluating
    x: FloatArray


class Driver:
    def __init__(self, loop: Loop, log: EvaluationLog) -> None:
        self.loop = loop
        self.log = log
        self.state = State(loop)
        self.underway: Underway | None = None

    def run(
        self, revision: Revision, evaluate: Callable[[FloatArray, Parameters], Evaluation]
    ) -> None:
        """One whole generation. If `evaluate` raises, the loop is as it was."""
        before, work = self.state.snapshot(), self.loop.advance(revision)
        try:
            x = next(work, None)
            while x is not None:
                told = self.log.admit(x, evaluate(x, revision.parameters))
                try:
                    x = work.send(told)
                except StopIteration:
                    break
        except BaseException:
            self.restore(before)
            raise

    def begin(self, revision: Revision) -> None:
        """Run a new generation up to its first batch, or to its end if it needs none."""
        before, work = self.state.snapshot(), self.loop.advance(revision)
        self.underway = Underway(before, revision, work, self.loop.initial)
        self.resume(None)

    def resume(self, evaluation: Evaluation | None) -> None:
        """Run the generation up to its next batch, or to its end."""
        underway = self.underway
        assert underway is not None
        told = None if evaluation is None else self.log.admit(underway.x, evaluation)
        try:
            underway.x = next(underway.work) if told is None else underway.work.send(told)
        except StopIteration:
            self.underway = None
        except BaseException:
            self.abandon()
            raise

    def abandon(self) -> None:
        if self.underway:
            self.restore(self.underway.before)
            self.underway = None

    def restore(self, snapshot: Snapshot) -> None:
        self.state.restore(snapshot)
        self.loop.adopt(self.loop.revision)
