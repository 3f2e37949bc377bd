"""What an executor does with a function and its share of the items."""

import gc
import pickle
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import cloudpickle

from indm2_streaming.spark.serialization import deserialize


@dataclass(frozen=True)
class TaskResult:
    """Iterating gives the results, and then raises what the function raised, if it did.

    An error comes back as a value. Spark would try the task again, and then bury it in a trace.
    """

    results: bytes
    error: bytes | None
    seconds_each: float

    def __iter__(self) -> Iterator[Any]:
        yield from pickle.loads(self.results)
        if self.error is not None:
            raise pickle.loads(self.error)


def run_task(pickled: bytes, items: bytes) -> TaskResult:
    results, error, started = [], None, time.perf_counter()
    try:
        function = deserialize(pickled)
        freeze_gc()
        for item in pickle.loads(items):
            results.append(function(item))
    except Exception as raised:
        error = _serialized_error(raised)
    seconds = max(time.perf_counter() - started, 1e-6)
    return TaskResult(cloudpickle.dumps(results), error, seconds / max(len(results), 1))


@cache
def freeze_gc() -> None:
    """Spark collects garbage after every task; going over all the imports takes 50 ms each time."""
    gc.freeze()


def _serialized_error(error: Exception) -> bytes:
    error.add_note("On a Spark executor:\n" + "".join(traceback.format_tb(error.__traceback__)))
    try:
        pickled: bytes = cloudpickle.dumps(error)
        pickle.loads(pickled)
    except Exception:
        return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))
    return pickled
