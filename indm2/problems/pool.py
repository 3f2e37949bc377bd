"""Sharing a batch among processes, for slow functions."""

import os
import threading
from collections.abc import Callable
from functools import lru_cache, partial
from typing import TypeAlias

import cloudpickle
import loky
import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import EvaluationError
from indm2.problems.evaluation import Evaluation
from indm2.problems.parameters import Parameters

_Evaluate: TypeAlias = Callable[[FloatArray, Parameters], Evaluation]

_PARTS_PER_PROCESS = 4  # so that one slow solution does not leave the other processes idle
_IDLE_SECONDS = 60


def evaluate_in_pool(
    evaluate: _Evaluate, name: str, processes: int, x: FloatArray, parameters: Parameters
) -> Evaluation:
    """Evaluate in loky's pool, which takes lambdas and needs no `__main__` guard."""
    try:
        packed = cloudpickle.dumps(evaluate)
    except Exception as error:
        raise EvaluationError(
            f"{name} cannot be sent to other processes ({error}); use processes=1"
        ) from error
    pool = loky.get_reusable_executor(
        processes, timeout=_IDLE_SECONDS, initializer=end_with, initargs=(os.getpid(),)
    )
    parts = np.array_split(x, min(len(x), _PARTS_PER_PROCESS * processes))
    try:
        return Evaluation.join(list(pool.map(partial(_evaluate, packed, parameters), parts)))
    except loky.BrokenProcessPool as error:
        raise EvaluationError(f"a process that evaluated {name} died") from error


def _evaluate(packed: bytes, parameters: Parameters, x: FloatArray) -> Evaluation:
    return _unpack(packed)(x, parameters)


@lru_cache(maxsize=4)
def _unpack(packed: bytes) -> _Evaluate:
    evaluate: _Evaluate = cloudpickle.loads(packed)
    return evaluate


def end_with(parent: int) -> None:
    """Run in each of the pool's processes, which would otherwise outlive a killed parent."""

    def watch() -> None:
        while os.getppid() == parent:
            threading.Event().wait(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
