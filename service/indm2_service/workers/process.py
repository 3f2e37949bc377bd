"""Starting processes that cannot outlive the server.

This module is quick to import, so that workers can load while the server still does.
"""

import contextlib
import fcntl
import mmap
import os
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from typing import IO


class ActivityRecord:
    """Shared memory that says which run a worker is computing, readable after its crash."""

    _LAYOUT = struct.Struct("qqd")

    def __init__(self, descriptor: int) -> None:
        os.ftruncate(descriptor, self._LAYOUT.size)
        self._memory = mmap.mmap(descriptor, self._LAYOUT.size)

    def write(self, ticket: int = 0, revision: int = 0) -> None:
        """Note what is being worked on from now; by default, nothing."""
        self._memory[:] = self._LAYOUT.pack(ticket, revision, time.monotonic())

    def read(self) -> tuple[int, int, float]:
        """The ticket, the revision, and for how many seconds they have been there."""
        ticket, revision, since = self._LAYOUT.unpack(self._memory[:])
        return ticket, revision, time.monotonic() - since if since else 0.0


class ChildProcess:
    """A module of ours in a process group of its own, which ends when this process does.

    Ctrl-C in the terminal does not reach it, so that it can be stopped in good order.
    """

    def __init__(
        self,
        module: str,
        arguments: Sequence[str],
        descriptors: Sequence[int] = (),
        output: IO[bytes] | None = None,
    ) -> None:
        hidden = ("INDM2_TOKEN", "INDM2_READ_TOKEN", "INDM2_NAMED_TOKENS")
        lifeline, self._lifeline = os.pipe()
        try:
            self._popen = subprocess.Popen(
                # -P: a file in the operator's folder must not stand in for a module.
                [sys.executable, "-P", "-m", module, *arguments],
                stdin=lifeline,
                stdout=output,
                stderr=output,
                env={name: value for name, value in os.environ.items() if name not in hidden},
                pass_fds=descriptors,
                process_group=0,
            )
            _tie(lifeline, self.pid)
        finally:
            os.close(lifeline)

    @property
    def pid(self) -> int:
        return self._popen.pid

    @property
    def ended(self) -> bool:
        return self._popen.poll() is not None

    def terminate(self) -> None:
        self._popen.terminate()

    def kill(self) -> None:
        """End it, and whatever it started."""
        if self._popen.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, signal.SIGKILL)

    def reap(self) -> str:
        """Kill it if need be, wait for its end, and say how it ended."""
        self.kill()
        code = self._popen.wait()
        os.close(self._lifeline)
        return f"exit code {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"


class WorkerProcess(ChildProcess):
    """A worker, with the socket and the activity record that it shares with the server."""

    def __init__(self) -> None:
        self.socket, theirs = socket.socketpair()
        with theirs, _nameless_file() as activity:
            self.activity = ActivityRecord(activity.fileno())
            descriptors = theirs.fileno(), activity.fileno()
            super().__init__("indm2_service.workers", [*map(str, descriptors)], descriptors)

    def disconnect(self) -> None:
        """Hang up on a dead worker, whose socket a process that it forked may hold open."""
        with contextlib.suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)


def compute_on_one_thread() -> None:
    """Call before NumPy is imported. Workers fill the cores, and threads reorder sums."""
    for pool in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{pool}_NUM_THREADS", "1")


def _nameless_file() -> IO[bytes]:
    if sys.platform == "linux":  # in memory, so that a full disk does not stop workers starting
        return os.fdopen(os.memfd_create("activity"), "r+b")
    return tempfile.TemporaryFile()


def _tie(lifeline: int, group: int) -> None:
    """Have the kernel kill the group when the pipe's other end closes, as it does with us.

    That takes no help from the worker, so it also ends one that is stuck in native code.
    """
    if sys.platform == "linux":
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -group)
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
