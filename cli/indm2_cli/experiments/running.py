"""A runner on local processes or Spark, with a progress bar."""

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import filelock
import loky
import typer

from indm2.experiments.runner import Job, MapFunction, Result, Runner, RunnerProgress
from indm2.problems.pool import end_with
from indm2.reports.destination import check_destination
from indm2_cli import CommandError
from indm2_cli.terminal.progress import progress_bar

_RESUME = "Finished runs are kept: the same command goes on from there."
# Runs fill the cores already, and a sum's last bits may depend on how many threads share it.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@contextmanager
def open_runner(
    folder: Path, results: Sequence[str], processes: int | None, master: str | None
) -> Iterator[Runner]:
    """`results` are the files that the command will write, which must not be someone else's."""
    if processes and master:
        raise CommandError("--processes is for local runs; with --master, Spark's cores are used")
    ledger = folder / "ledger.jsonl"
    check_destination(folder, [] if ledger.exists() else [folder / name for name in results])
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as resources:
        try:
            resources.enter_context(filelock.FileLock(folder / ".lock", timeout=0))
        except filelock.Timeout:
            raise CommandError(f"another command is writing to {folder}") from None
        if master:
            from indm2_streaming import spark_map

            spread: MapFunction = partial(spark_map, master=master)
        elif processes == 1:
            spread = map
        else:
            spread = resources.enter_context(_local_processes(processes))

        def timed(function: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Result]:
            yield from spread(partial(_timed, function), jobs)

        try:
            yield (runner := Runner(ledger, timed, _Bars(resources)))
        except KeyboardInterrupt:
            raise CommandError(f"interrupted. {_RESUME}") from None
        except pickle.PicklingError as error:
            raise CommandError(
                "a problem cannot be sent to other processes; use --processes 1"
            ) from error
        except loky.BrokenProcessPool as error:
            raise CommandError(
                f"a process died, or could not load the problem. {_RESUME}"
            ) from error
    if releases := runner.other_releases:
        typer.echo(
            f"Note: some reused runs were computed by release {' and '.join(releases)}."
            " To compute them anew, choose another --out.",
            err=True,
        )


def runs_per_core_hour(runner: Runner) -> float:
    """Over all the runs asked for, whichever start of the command computed them."""
    return 3600 * len(runner.used) / float(sum(run["seconds"] for run in runner.used.values()))


def _timed(function: Callable[[Job], Result], job: Job) -> Result:
    start = time.process_time()
    return function(job) | {"seconds": time.process_time() - start}


@contextmanager
def _local_processes(count: int | None) -> Iterator[MapFunction]:
    pool = loky.ProcessPoolExecutor(
        count, initializer=end_with, initargs=(os.getpid(),), env=_ONE_THREAD
    )

    def spread(function: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Result]:
        # Ctrl-C reaches the whole terminal. Processes that start now inherit that it is ignored.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            futures = [pool.submit(function, job) for job in jobs[:1]]
        finally:
            signal.signal(signal.SIGINT, handler)
        futures += [pool.submit(function, job) for job in jobs[1:]]
        # Not pool.map, which cancels its futures when left; loky's shutdown trips over those.
        return (future.result() for future in futures)

    try:
        yield spread
    finally:
        pool.shutdown(kill_workers=True)
        # loky leaves a thread to free its semaphores, and warns of a leak if the exit comes first.
        for thread in threading.enumerate():
            if thread.name == "QueueFeederThread":
                thread.join(timeout=1)


class _Bars(RunnerProgress):
    """One bar per phase on a terminal; in a log, one line per tenth."""

    def __init__(self, resources: ExitStack) -> None:
        self._bars = progress_bar()
        self._resources = resources

    def begin(self, phase: str, total: int) -> None:
        if self._bars.console.is_terminal and not self._bars.tasks:
            self._resources.enter_context(self._bars)
        self._bars.add_task(phase, total=total)

    def advance(self, count: int) -> None:
        task = self._bars.tasks[-1]
        tenth = task.percentage // 10
        self._bars.advance(task.id, count)
        if not self._bars.console.is_terminal and task.percentage // 10 > tenth:
            self._bars.console.print(f"{task.description} {task.completed}/{task.total}")

    def end(self) -> None:
        task = self._bars.tasks[-1]
        self._bars.update(task.id, total=task.completed)
