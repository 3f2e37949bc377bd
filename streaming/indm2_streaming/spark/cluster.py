"""Work shared among a cluster's cores: a generation's evaluations, or a study's runs."""

import itertools
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np
from py4j.protocol import Py4JError
from pyspark import SparkContext

from indm2.arrays import FloatArray
from indm2.errors import EvaluationError
from indm2.problems.evaluation import Evaluation
from indm2.problems.parameters import Parameters
from indm2.problems.problem import Problem
from indm2_streaming.errors import SparkError, root_cause
from indm2_streaming.spark.serialization import serialize
from indm2_streaming.spark.session import check_master, shared_session
from indm2_streaming.spark.task import TaskResult, run_task

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTHWHILE_SECONDS = 0.5  # of work in a task, beside which a job's own cost is small
# Jobs wait in these threads, so that Ctrl-C finds the caller in Python and can cancel them.
_waiters = ThreadPoolExecutor(256, "spark-job")


class SparkEvaluator:
    """Spreads each batch over a cluster: `Optimizer(problem, evaluator=SparkEvaluator(master))`.

    The front is the one that local evaluation gives. Spark starts at the first batch, and all the
    evaluators of a process share its session.

    Args:
        master: `spark://HOST:PORT`, `local[4]` or another of Spark's master URLs. By default, the
            session that the program already has, or else this machine's cores.
    """

    def __init__(self, master: str | None = None) -> None:
        self.master = None if master is None else check_master(master)

    def __repr__(self) -> str:
        return f"SparkEvaluator({self.master!r})"

    def __call__(self, problem: Problem, x: FloatArray, parameters: Parameters) -> Evaluation:
        values = problem.resolve_parameters(parameters)
        pickled = _serialized(partial(problem.evaluate_here, parameters=values), problem.name)
        with _Jobs(self.master) as jobs:
            parts = np.array_split(np.asarray(x, np.float64), max(1, min(len(x), jobs.cores)))
            results = jobs.submit(pickled, [[part] for part in parts]).result()
        return Evaluation.join([result for task in results for result in task])


def spark_map(
    function: Callable[[Item], Result], items: Iterable[Item], master: str | None = None
) -> Iterator[Result]:
    """Like `map`, on a cluster: results come in order as they are ready, and errors are raised."""
    pickled = _serialized(function, "the function")
    remaining, size = iter(items), 1
    underway: deque[Future[list[TaskResult]]] = deque()
    with _Jobs(master) as jobs:
        while True:
            # Several jobs a core, so that one slow item at the head leaves no core idle.
            for _ in range(4 * jobs.cores - len(underway)):
                if chunk := list(itertools.islice(remaining, size)):
                    underway.append(jobs.submit(pickled, [chunk]))
            if not underway:
                return
            (task,) = underway.popleft().result()
            yield from task
            size = max(1, min(2 * size, int(_WORTHWHILE_SECONDS / task.seconds_each)))


class _Jobs:
    """Spark jobs that are cancelled together if the caller leaves before they end."""

    def __init__(self, master: str | None) -> None:
        self._context: SparkContext = shared_session(master).sparkContext
        self._group = uuid.uuid4().hex
        self._futures: list[Future[list[TaskResult]]] = []

    def __enter__(self) -> "_Jobs":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        with suppress(Py4JError, OSError):
            # Again and again, since a job may have been on its way to Spark.
            while not all(future.cancel() or future.done() for future in self._futures):
                self._context.cancelJobGroup(self._group)
                time.sleep(0.05)
        if isinstance(error, Py4JError):
            raise SparkError(f"Spark failed: {root_cause(error)}") from None

    @property
    def cores(self) -> int:
        """Asked anew each time, since workers come and go."""
        return self._context.defaultParallelism

    def submit(self, pickled: bytes, tasks: Sequence[list[Any]]) -> Future[list[TaskResult]]:
        future = _waiters.submit(self._run, pickled, [serialize(items) for items in tasks])
        self._futures = [*(other for other in self._futures if not other.done()), future]
        return future

    def _run(self, pickled: bytes, tasks: list[bytes]) -> list[TaskResult]:
        self._context.setJobGroup(self._group, "indm2", interruptOnCancel=True)
        return (
            self._context.parallelize(tasks, len(tasks)).map(partial(run_task, pickled)).collect()
        )


def _serialized(function: object, name: str) -> bytes:
    try:
        return serialize(function)
    except Exception as error:
        raise EvaluationError(f"{name} cannot be sent to Spark's executors: {error}") from error
