"""Starting a server: the slow imports come last, so that the workers load alongside them."""

import contextlib
import gc
import logging
import os
import resource
import signal
import socket
import sys
from typing import Any

from indm2_service.runtime.configuration import ServerConfiguration
from indm2_service.workers.process import WorkerProcess, compute_on_one_thread

_OPEN_FILES = 65_536


def launch(
    configuration: ServerConfiguration, demo: str | None = None, browser: bool = False
) -> None:
    """Serve until SIGINT or SIGTERM; with `demo`, show that problem, perhaps in a `browser`."""
    level = logging.INFO if demo is None else logging.WARNING
    logging.basicConfig(level=level, format="%(asctime)s %(levelname)s %(message)s")
    logging.raiseExceptions = False  # a full disk must not add tracebacks about the log itself
    _allow_many_connections()
    # The database's thread needs the interpreter for moments only; by default each waits 5 ms.
    sys.setswitchinterval(0.0005)
    compute_on_one_thread()
    gc.disable()  # until the server is up: collecting takes a fifth of the imports' time
    signal.signal(signal.SIGTERM, _interrupt)
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
        launched = [WorkerProcess() for _ in range(configuration.workers)]
        for process in launched:
            stack.callback(process.kill)

        from indm2_service.programs.demo import Demo
        from indm2_service.runs.problems import ProblemRegistry
        from indm2_service.workers.supervisor import begin_warm_up

        problems = ProblemRegistry(configuration.problems)
        shown = None if demo is None else Demo(demo, browser)
        first_algorithms = shown.algorithms(problems) if shown else ()
        begin_warm_up(launched, first_algorithms)

        import uvloop

        from indm2_service.control.service import Service
        from indm2_service.programs.server import serve
        from indm2_service.store.database import Database

        if configuration.master is not None:
            from indm2_streaming import SparkEvaluator

            SparkEvaluator(configuration.master)  # refuses a wrong address now, not in each run
        database = stack.enter_context(contextlib.closing(Database(configuration.data_dir)))
        listener = stack.enter_context(_listen(configuration.host, configuration.port))
        service = Service(configuration, database, problems)
        service.scheduler.supervisor.warms_up_only = first_algorithms
        uvloop.run(serve(service, listener, launched, shown))


def _interrupt(*_: Any) -> None:
    raise KeyboardInterrupt


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise OSError(f"cannot listen on {host}, port {port}: {reason}. See --port.") from None


def _allow_many_connections() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
