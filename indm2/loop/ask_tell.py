"""Evaluating elsewhere: the batch that was asked, and those told in a half-done generation."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from indm2.arrays import FloatArray, frozen
from indm2.front import Front
from indm2.loop.driver import Driver, Underway
from indm2.loop.revision import Revision
from indm2.problems.evaluation import Evaluation
from indm2.problems.parameters import same_parameters
from indm2.search.state import Snapshot, State

Told: TypeAlias = tuple[FloatArray, Evaluation]

# When every proposal is known already, a generation needs no batch. After this many such
# generations `ask` hands out known solutions, as it must return something.
_MOST_SKIPPED = 100


@dataclass(frozen=True, eq=False)
class Batch:
    """Decision vectors (k, n) to evaluate at `parameters`, for `Optimizer.tell`."""

    variables: FloatArray
    parameters: dict[str, Any]
    revision: int


@dataclass(slots=True, eq=False)
class Dialogue:
    """A generation that goes by ask and tell, with the front and counts from before it."""

    underway: Underway
    front: Front
    counts: Snapshot
    batch: Batch | None = None
    told: tuple[Told, ...] = ()


class AskTell:
    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._counts = State(driver.log)
        self._dialogue: Dialogue | None = None

    @property
    def dialogue(self) -> Dialogue | None:
        """The half-done generation, unless it has ended or was abandoned."""
        dialogue = self._dialogue
        return dialogue if dialogue and dialogue.underway is self._driver.underway else None

    def ask(self, revision: Revision, front: Callable[[], Front]) -> Batch | None:
        """None if the budget is spent."""
        driver, loop = self._driver, self._driver.loop
        last = loop.generation + _MOST_SKIPPED
        while not (dialogue := self.dialogue):
            if loop.exhausted and loop.revision is revision:
                return None
            if loop.generation >= last:
                loop.cache.clear()
            before = front(), self._counts.snapshot()
            driver.begin(revision)
            self._dialogue = Dialogue(driver.underway, *before) if driver.underway else None
        if dialogue.batch is None:
            x, revision = dialogue.underway.x, dialogue.underway.revision
            dialogue.batch = Batch(frozen(x.copy()), dict(revision.parameters), revision.number)
        return dialogue.batch

    def awaits(self, batch: Batch) -> bool:
        """By value, since a batch may come back from another process as a copy."""
        asked = self.dialogue.batch if self.dialogue else None
        return (
            asked is not None
            and batch.revision == asked.revision
            and same_parameters(batch.parameters, asked.parameters)
            and np.array_equal(batch.variables, asked.variables)
        )

    def tell(self, evaluation: Evaluation) -> None:
        dialogue = self.dialogue
        assert dialogue is not None
        x = dialogue.underway.x
        self._driver.resume(evaluation)
        dialogue.batch, dialogue.told = None, (*dialogue.told, (x, evaluation))

    def retell(self, revision: Revision, told: Sequence[Told], front: Callable[[], Front]) -> None:
        """A half-done generation cannot be stored, but the same answers lead to the same place."""
        batch = self.ask(revision, front)
        for x, evaluation in told:
            if batch is None or not np.array_equal(x, batch.variables):
                return  # another machine rounds otherwise, and asks about other solutions
            self.tell(evaluation)
            batch = self.ask(revision, front)

    @contextmanager
    def last_complete_generation(self) -> Iterator[None]:
        """The loop and the counts as they were before the half-done generation."""
        driver, dialogue = self._driver, self.dialogue
        if dialogue is None:
            yield
            return
        now = driver.state.snapshot(), self._counts.snapshot()
        driver.restore(dialogue.underway.before)
        self._counts.restore(dialogue.counts)
        try:
            yield
        finally:
            driver.restore(now[0])
            self._counts.restore(now[1])
