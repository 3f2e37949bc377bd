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
    """Hands out the driver's batches, and passes their results back to it."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._counts = State(driver.log)
        self._dialogue: Dialogue | None = None

    @property
    def dialogue(self) -> Dialogue | None:
        """The half-done generation, unless it has ended or was abandoned."""
        dialogue = self._dialogue
        return dialogue if dialogue and dialogue.underway is self._driver.underway else None

    def ask(
        self, revision: Revision, front: Callable[[], Front], is_done: Callable[[], bool]
    ) -> Batch:
        """Run up to the next batch. It is empty if `is_done` holds before one is needed."""
        driver, loop = self._driver, self._driver.loop
        last = loop.generation + _MOST_SKIPPED
        while not (dialogue := self.dialogue):
            if is_done():
                nothing = loop.algorithm.spec.no_solutions().variables
                return Batch(nothing, dict(revision.parameters), revision.number)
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

    def retell(self, revision: Revision, told: Sequence[Told], front: Callable[[], Front]) -> bool:
        """Rebuild a half-done generation, which cannot be stored, from the answers given in it.

        Returns False, and changes nothing, if other solutions are asked about this time. That
        happens with another release, or on a machine that rounds otherwise.
        """
        driver = self._driver
        before, counts = driver.state.snapshot(), self._counts.snapshot()
        generation = driver.loop.generation

        def ask() -> Batch:
            return self.ask(revision, front, lambda: driver.loop.generation > generation)

        for x, evaluation in told:
            if not np.array_equal(x, ask().variables):
                driver.abandon()
                driver.restore(before)
                self._counts.restore(counts)
                return False
            self.tell(evaluation)
        ask()
        return True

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
