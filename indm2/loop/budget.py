"""Budgets for costly functions: batches sized to them, and the library's only use of a clock."""

import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

DEFAULT_SIZE = 100
LEAST_SIZE = 8
# A search needs about this many generations to get anywhere. More would make batches so small
# that the front has few solutions, and that few evaluations can run at once.
_GENERATIONS = 15


def population_size_for(evaluations: float | None) -> int:
    if evaluations is None:
        return DEFAULT_SIZE
    return int(min(max(evaluations // _GENERATIONS, LEAST_SIZE), DEFAULT_SIZE))


class Stopwatch:
    """The seconds spent on generations since the last change, against a limit."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.spent = self.last = self.evaluating = 0.0
        self._started = time.monotonic()

    def start(self) -> None:
        self._started, self.evaluating = time.monotonic(), 0.0

    def timed(self, evaluate: Callable[P, T]) -> Callable[P, T]:
        """Adds its time to `evaluating`, which leaves out the loading of kernels."""

        def timing(*arguments: P.args, **options: P.kwargs) -> T:
            started = time.monotonic()
            result = evaluate(*arguments, **options)
            self.evaluating += time.monotonic() - started
            return result

        return timing

    def stop(self, is_first: bool) -> None:
        """After a generation; `is_first` if that was the first after a change."""
        self.last = time.monotonic() - self._started
        self.spent = self.last + (0.0 if is_first else self.spent)

    @property
    def exhausted(self) -> bool:
        """Whether one more generation like the last would pass the limit."""
        return self.spent + self.last > self.limit
