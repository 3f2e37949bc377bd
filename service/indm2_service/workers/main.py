"""A worker process: it reads commands between generations, and steps its runs in turn."""

import contextlib
import gc
import os
import pickle
import selectors
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Iterable

from indm2 import EvaluationError, InputError
from indm2_service.runs.records import RunFailure
from indm2_service.workers import messages
from indm2_service.workers.messages import CallResult, Command, Reply, RunReport
from indm2_service.workers.process import ActivityRecord
from indm2_service.workers.task import RunTask
from indm2_service.workers.turns import TurnQueue
from indm2_service.workers.warmup import warm_up

_NICENESS = 10  # the server's acknowledgements and frames come before further generations
_TURN_SECONDS = 0.004
_CHECKPOINT_SECONDS = 2.0  # at least, between two checkpoints of one run
# What checkpoints may cost: a share of the work that each saves from being repeated after a crash,
# or else a share of the time. More would shorten recoveries, and wear the disk.
_WORK_SHARE, _TIME_SHARE = 0.01, 0.003
_LOOK_SECONDS = 0.05  # between searches of all runs for one to save
_LONGEST_MESSAGE = 2_000
_OURS = (InputError, EvaluationError)  # their messages say it all


class _WorkerLoop:
    def __init__(self, server: socket.socket, activity: ActivityRecord) -> None:
        self._server = server
        self._selector = selectors.DefaultSelector()
        self._selector.register(server, selectors.EVENT_READ)
        self._activity = activity
        self._tasks: dict[int, RunTask] = {}
        self._queue = TurnQueue()
        self._next_look = self._saved_at = self._checkpoint_cost = 0.0

    def serve(self) -> None:
        while True:
            while self._has_commands(0):  # all of it, or a slow run would work off outdated orders
                self._execute_all()
            task, urgent = self._queue.choose()
            if task:
                self._take_turn(task, urgent)
            else:
                self._has_commands(self._idle_timeout())
            self._checkpoint_one(_CHECKPOINT_SECONDS * (2 if urgent else 1))

    def _idle_timeout(self) -> float | None:
        return _CHECKPOINT_SECONDS / 10 if any(t.unsaved for t in self._tasks.values()) else None

    def _take_turn(self, task: RunTask, urgent: bool) -> None:
        ticket, end = task.order.ticket, time.monotonic() + _TURN_SECONDS
        revision = task.order.wanted.number
        try:
            if urgent and self._queue.is_crowded:
                self._activity.write(ticket, revision)
                self._send(task.preview())
            while task.outdated if urgent else task.has_work:
                revision = task.next_revision()
                self._activity.write(ticket, revision)
                for report in task.step(revision, len(self._queue)):
                    self._send([report])
                if urgent or time.monotonic() > end or self._has_commands(0):
                    break
        except BaseException as error:  # sys.exit() in a user's function included
            self._release(ticket)
            self._send([*task.save(), _failure(ticket, revision, error)])
        else:
            self._queue.remove(ticket)
            self._queue.update(task)
            if task.too_slow:
                self._release(ticket)
                self._send([*task.save(), RunReport(ticket, slow=True)])
        self._activity.write()

    def _release(self, ticket: int) -> None:
        self._tasks.pop(ticket, None)
        self._queue.remove(ticket)

    def _checkpoint_one(self, older_than: float) -> None:
        """Save the run with the most work to lose, if that is worth what the last save cost."""
        now = time.monotonic()
        if now < self._next_look:
            return
        self._next_look = now + _LOOK_SECONDS
        unsaved = (t for t in self._tasks.values() if t.unsaved and now - t.saved_at >= older_than)
        task = max(unsaved, key=lambda task: task.unsaved_work, default=None)
        cost = self._checkpoint_cost
        if task and (
            cost <= _WORK_SHARE * task.unsaved_work or cost <= _TIME_SHARE * (now - self._saved_at)
        ):
            started = time.thread_time()
            self._send(task.save())
            self._saved_at, self._checkpoint_cost = now, time.thread_time() - started

    def _has_commands(self, timeout: float | None) -> bool:
        return bool(self._selector.select(timeout))

    def _execute_all(self) -> None:
        (length,) = messages.LENGTH.unpack(self._receive(messages.LENGTH.size))
        for command in pickle.loads(self._receive(length)):
            self._execute(command)

    def _execute(self, command: Command) -> None:
        match command:
            case messages.RunOrder(ticket) if ticket in self._tasks:
                self._tasks[ticket].order = command
                self._queue.update(self._tasks[ticket])
            case messages.Assign(order):
                self._activity.write(order.ticket, order.wanted.number)
                try:
                    self._tasks[order.ticket] = task = RunTask(command)
                    self._queue.update(task)
                except Exception as error:
                    self._send([_failure(order.ticket, order.wanted.number, error)])
                self._activity.write()
            case messages.Release(ticket):
                self._release(ticket)
            case messages.WarmUp(share, only):
                for done, total in warm_up(share, only):
                    self._send([messages.WarmUpProgress(done, total)])
                gc.freeze()
                gc.enable()
            case messages.Call(function):
                gc.enable()
                try:
                    answer = CallResult(function())
                except Exception as error:
                    answer = CallResult(error=_explain(error))
                self._send([answer])
            case messages.Stop():
                self._send(report for task in self._tasks.values() for report in task.save())
                sys.exit()

    def _receive(self, count: int) -> bytearray:
        received = bytearray()
        while len(received) < count:
            part = self._server.recv(min(count - len(received), 2**20))
            if not part:
                sys.exit()
            received += part
        return received

    def _send(self, news: Iterable[Reply]) -> None:
        packed = messages.pack(list(news))
        try:
            self._server.sendall(packed)
        except OSError:
            os._exit(1)  # the server is gone


def _failure(ticket: int, revision: int, error: BaseException) -> RunReport:
    trace = "" if isinstance(error, _OURS) else "".join(traceback.format_exception(error))
    return RunReport(ticket, failure=RunFailure(_explain(error), revision), trace=trace.rstrip())


def _explain(error: BaseException) -> str:
    text = str(error) if isinstance(error, _OURS) else f"{type(error).__name__}: {error}"
    return text[:_LONGEST_MESSAGE].encode(errors="replace").decode()


def _end_with_server(lifeline: int) -> None:
    """For systems whose kernel does not do it: see `process._tie`."""
    os.read(lifeline, 1)
    os.killpg(0, signal.SIGKILL)


def main(server: int, activity: int) -> None:
    os.nice(_NICENESS)
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # a function that reads its input gets none
    for descriptor in (server, activity):
        os.set_inheritable(descriptor, False)
    threading.Thread(target=_end_with_server, args=(lifeline,), daemon=True).start()
    with contextlib.suppress(ConnectionError):
        _WorkerLoop(socket.socket(fileno=server), ActivityRecord(activity)).serve()
