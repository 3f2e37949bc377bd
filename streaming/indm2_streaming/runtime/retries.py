"""Repeating a call for as long as the other side is away."""

import random
import threading
from collections.abc import Callable, Iterator
from typing import TypeVar

from indm2_streaming.errors import Stopped, UnavailableError
from indm2_streaming.runtime.health import HealthMonitor
from indm2_streaming.runtime.logs import log, throttled

T = TypeVar("T")

# A short first delay hides a brief failure; the longest bounds the wait after a long one.
_FIRST_DELAY, _LONGEST_DELAY = 0.1, 5.0


def backoff_delays() -> Iterator[float]:
    """Exponential backoff, with jitter so that many jobs do not return in the same instant."""
    delay = _FIRST_DELAY
    while True:
        yield delay * random.uniform(0.75, 1)
        delay = min(2 * delay, _LONGEST_DELAY)


class Retrier:
    """Calls to one `peer`, such as "The service at ...". Its outages go to the log and `health`."""

    def __init__(
        self,
        peer: str,
        stopping: threading.Event | None = None,
        health: HealthMonitor | None = None,
    ) -> None:
        self._peer = peer
        self._stopping = stopping or threading.Event()
        self._health = health or HealthMonitor()
        self._is_away = False

    def call(self, attempt: Callable[[], T]) -> T:
        """Repeats `attempt` while it raises `UnavailableError`."""
        delays = backoff_delays()
        while True:
            try:
                result = attempt()
            except UnavailableError as error:
                self.failed(error)
                self.sleep(next(delays))
            else:
                self.succeeded()
                return result

    def failed(self, error: UnavailableError) -> None:
        fault = f"{self._peer} is not available ({error})"
        (throttled if self._is_away else log).warning("%s. Retrying.", fault)
        self._health.set_fault(self._peer, fault)
        self._is_away = True

    def succeeded(self) -> None:
        if self._is_away:
            log.warning("%s is back.", self._peer)
            self._health.set_fault(self._peer, None)
            self._is_away = False

    def sleep(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise Stopped
