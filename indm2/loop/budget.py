"""Budgets for costly functions: batches sized to them, and the clock for a budget of seconds."""

import time
from functools import cache
from typing import Any

from numba.core import event

DEFAULT_SIZE = 100
LEAST_SIZE = 8
# A search needs about this many generations to get anywhere. More would make batches so small
# that the front has few solutions, and that few evaluations can run at once.
_GENERATIONS = 15
# Compiling or loading kernels counts for at most this share of a budget of seconds. More would
# leave a process's first search no time, and less would pass the limit more often.
_LOADING_SHARE = 0.5


def population_size_for(evaluations: float | None) -> int:
    if evaluations is None:
        return DEFAULT_SIZE
    return int(min(max(evaluations // _GENERATIONS, LEAST_SIZE), DEFAULT_SIZE))


class Stopwatch:
    """The seconds spent on generations since the last change, against a limit.

    Attributes:
        evaluating: The part of the latest generation that went into evaluations.
    """

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.evaluating = 0.0
        self._spent = self._expected = self._overhead = self._started = 0.0
        self._asked: float | None = None
        self._loaded_before = self._loading = 0.0
        self._changed_at = 0

    @property
    def reading(self) -> tuple[float, float, int]:
        """What a checkpoint keeps, so that loading does not renew the budget."""
        return self._counted, self._expected, self._changed_at

    @reading.setter
    def reading(self, saved: tuple[float, float, int]) -> None:
        self._spent, self._expected, self._changed_at = saved

    def start(self) -> None:
        self._started, self._asked, self.evaluating = _now(), None, 0.0
        self._loaded_before = _loading_seconds()

    def start_evaluation(self) -> None:
        if self._asked is None:
            self._asked = _now()

    def stop_evaluation(self) -> None:
        if self._asked is not None:
            self.evaluating, self._asked = self.evaluating + _now() - self._asked, None

    def stop(self, changed_at: int) -> None:
        """End a generation. `changed_at` is the one at which the last change took effect."""
        if changed_at != self._changed_at:
            self._spent, self._loading, self._changed_at = 0.0, 0.0, changed_at
        last = _now() - self._started
        self._spent += last
        self._loading += _loading_seconds() - self._loaded_before
        # An import takes time only once, so overhead is expected only if it has recurred.
        overhead = last - self.evaluating
        self._expected, self._overhead = self.evaluating + min(overhead, self._overhead), overhead

    @property
    def exhausted(self) -> bool:
        """Whether one more generation would pass the limit."""
        return self._counted + self._expected > self.limit

    @property
    def _counted(self) -> float:
        return self._spent + min(self._loading, _LOADING_SHARE * self.limit)


def _now() -> float:
    """A clock that stands still while Numba compiles or loads kernels."""
    return time.monotonic() - _loading_seconds()


def _loading_seconds() -> float:
    timer = _loading_timer()
    return float(timer.duration) if timer.done else 0.0


@cache
def _loading_timer() -> Any:
    timer = event.TimingListener()
    event.register("numba:compiler_lock", timer)
    return timer
