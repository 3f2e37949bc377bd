"""The one Spark session of a process."""

import atexit
import os
import re
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from py4j.protocol import Py4JError
from pyspark import SparkConf, SparkContext
from pyspark.sql import SparkSession

from indm2.errors import InputError
from indm2_streaming.errors import SparkError, Stopped, root_cause
from indm2_streaming.spark.jvm import Jvm

LOCAL = "local[*]"

_MASTER = re.compile(r"local(\[(\*|[1-9]\d*)(, *\d+)?\])?|yarn|spark://\S+:\d+|k8s://\S+")
_ON_THIS_MACHINE = re.compile(r"local.*|spark://(localhost|127(\.\d+){3}):\d+")

_SETTINGS = {
    "spark.app.name": "indm2",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    # The driver plans many small jobs. The optimising compiler would spend a core on it for
    # minutes, and take that core from the optimiser.
    "spark.driver.defaultJavaOptions": "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=128m"
    " -XX:+UseSerialGC -Xms256m",
    # Over TCP, each task waits 40 ms for a delayed acknowledgement from its Python worker.
    "spark.python.unix.domain.socket.enabled": str(os.name == "posix").lower(),
    "spark.python.unix.domain.socket.dir": "/tmp",  # a socket's path may have 104 bytes at most
    "spark.locality.wait": "0",
    # With no UI, nobody reads the record of past jobs.
    "spark.ui.retainedJobs": "10",
    "spark.ui.retainedStages": "10",
    "spark.sql.ui.retainedExecutions": "10",
}

_lock = threading.RLock()
_jvm: Jvm | None = None
_scratch: list[Path] = []  # what our session keeps among the temporary files


def check_master(master: str) -> str:
    if not isinstance(master, str) or not _MASTER.fullmatch(master):
        raise InputError(
            "master",
            f"must be local[*], local[N], spark://HOST:PORT, yarn or k8s://, got {master!r}",
        )
    return master


def shared_session(
    master: str | None = None,
    settings: Mapping[str, str] | None = None,
    stopping: threading.Event | None = None,
) -> SparkSession:
    """The program's own session if it has one; else ours, started on first use or after a loss."""
    with _lock:
        if session_is_lost():
            close_session()
        context = SparkContext._active_spark_context
        if context is None:
            context = _start(master, settings or {}, stopping)
        elif master is not None and master != context.master:
            raise InputError(
                "master", f"this process already uses {context.master}, and Spark allows only one"
            )
        return SparkSession._instantiatedSession or SparkSession(context)


@atexit.register
def close_session() -> None:
    """End the session that this module started, and its JVM."""
    global _jvm
    with _lock:
        jvm, _jvm = _jvm, None
        _scratch.clear()
        if jvm is None:
            return
        context = SparkContext._active_spark_context
        if context is not None:
            if not jvm.running:
                context._jsc = None  # there is nobody left to tell
            with suppress(Py4JError, OSError):
                context.stop()
        jvm.end()
        # PySpark expects one JVM in a process's life, and offers no way to forget it.
        SparkContext._gateway = SparkContext._jvm = SparkContext._active_spark_context = None
        SparkSession._instantiatedSession = SparkSession._activeSession = None


def abort_session() -> None:
    """End the JVM under a thread that is stuck in Spark, which then gets an error."""
    if jvm := _jvm:
        jvm.end()


def scratch_is_deleted() -> bool:
    """Spark never makes its scratch folders again after a cleaner of temporary files took them."""
    return not all(path.exists() for path in list(_scratch))


def session_is_lost() -> bool:
    """Whether ours is of no more use: its JVM or scratch is gone, or the cluster gave it up."""
    context = SparkContext._active_spark_context
    if _jvm is None:
        return False
    if scratch_is_deleted():
        return True
    try:
        return not _jvm.running or context is None or bool(context._jsc.sc().isStopped())
    except (Py4JError, ConnectionError):
        return True


def _start(
    master: str | None, extra: Mapping[str, str], stopping: threading.Event | None
) -> SparkContext:
    global _jvm
    settings = dict(_SETTINGS)
    if master is not None or "PYSPARK_GATEWAY_PORT" not in os.environ:  # else spark-submit chose
        master = settings["spark.master"] = check_master(master or LOCAL)
        if _ON_THIS_MACHINE.fullmatch(master):
            settings["spark.driver.host"] = settings["spark.driver.bindAddress"] = "127.0.0.1"
            if "PYSPARK_PYTHON" not in os.environ:  # so the workers have what this Python has
                settings["spark.python.daemon.module"] = "indm2_streaming.spark.daemon"
    settings.update(extra)
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")  # we use none
    interrupt = signal.getsignal(signal.SIGINT)
    try:
        if SparkContext._gateway is None:
            Path(tempfile.gettempdir()).mkdir(parents=True, exist_ok=True)
            _jvm = Jvm(settings)
            SparkContext._ensure_initialized(gateway=_jvm.gateway)
        if stopping is not None and stopping.is_set():
            raise Stopped
        context = SparkContext(conf=SparkConf().setAll(list(settings.items())))
    except (Py4JError, ValueError) as error:
        close_session()
        raise SparkError(f"Spark did not start on {master}: {root_cause(error)}") from None
    finally:
        # PySpark takes Ctrl-C for itself, and answers it with a trace.
        if interrupt is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, interrupt)
    context.pythonExec = os.environ.get("PYSPARK_PYTHON", sys.executable)
    # This server would print a trace when a signal ends the JVM at the other end of its socket.
    vars(context._accumulatorServer)["handle_error"] = lambda *_: None
    _scratch[:] = _scratch_paths(context)
    return context


def _scratch_paths(context: SparkContext) -> list[Path]:
    socket = getattr(context._accumulatorServer, "server_address", None)
    paths = [Path(path) for path in (context._temp_dir, socket) if isinstance(path, str)]
    return [path for path in paths if path.exists()]
