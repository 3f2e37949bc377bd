"""Runs the web server on the event loop, until a signal shuts it down cleanly."""

import asyncio
import contextlib
import gc
import logging
import signal
import socket
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor

import uvicorn

from indm2_service.api.app import build_app
from indm2_service.api.protocol import BoundedHttp
from indm2_service.control.service import Service
from indm2_service.programs.demo import Demo
from indm2_service.workers.process import WorkerProcess
from indm2_service.workers.supervisor import Supervisor

_SPARE_CONNECTIONS = 2_000  # beyond the viewers and the waiting changes
_QUIET_START_SECONDS = 2.5  # a start that finds its kernels compiled is over by then

_log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Generator[None, None, None]:
        """Uvicorn's own handlers would raise the signal again before the checkpoints are saved."""
        yield


async def serve(
    service: Service,
    listener: socket.socket,
    launched: Sequence[WorkerProcess],
    demo: Demo | None,
) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stop.set)
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as it is under nohup
        loop.add_signal_handler(signal.SIGHUP, stop.set)
    # Each further thread would only take the interpreter away from the event loop.
    loop.set_default_executor(ThreadPoolExecutor(2, "aside"))
    async with service.running(launched):
        server = _Server(_configure(service))
        gc.freeze()
        gc.enable()
        serving = asyncio.create_task(server.serve([listener]))
        accompanying = asyncio.create_task(_accompany(service, _address(listener), demo))
        serving.add_done_callback(lambda _: stop.set())
        accompanying.add_done_callback(lambda _: stop.set())
        await stop.wait()
        _log.info("Stopping")
        accompanying.cancel()
        await asyncio.wait([accompanying])
        for run in service.runs.values():
            run.refuse_waits()
        server.should_exit = True
        await serving
    if not accompanying.cancelled():
        accompanying.result()


def _configure(service: Service) -> uvicorn.Config:
    limits = service.configuration
    app = build_app(limits)
    app.state.service = service
    return uvicorn.Config(
        app,
        lifespan="off",
        log_config=None,
        log_level="error",  # its lower levels print addresses, which may hold a token
        access_log=False,
        server_header=False,
        http=BoundedHttp,
        ws="websockets-sansio",
        ws_max_size=limits.max_body_bytes,
        ws_per_message_deflate=False,  # it would compress each frame once per viewer
        ws_ping_timeout=120,
        limit_concurrency=limits.max_viewers + limits.max_waiting_changes + _SPARE_CONNECTIONS,
        timeout_keep_alive=75,  # longer than clients keep theirs, so that they close first
        timeout_graceful_shutdown=2,
    )


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


async def _accompany(service: Service, address: str, demo: Demo | None) -> None:
    configuration = service.configuration
    _log.info("Keeping %d runs in %s", len(service.runs), configuration.data_dir)
    if not (configuration.loopback or configuration.steering_tokens):
        _log.warning("This server is open: anyone who can reach it can steer and delete its runs")
    await _await_workers(service.scheduler.supervisor)
    _log.info("Ready at %s", address)
    await (demo.show(service, address) if demo else asyncio.Future())


async def _await_workers(supervisor: Supervisor) -> None:
    await _wait(supervisor.ready, _QUIET_START_SECONDS)
    if supervisor.ready.is_set():
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TimeElapsedColumn

    message = "Preparing the algorithms (the first start compiles them)"
    console, printed = Console(stderr=True), None
    columns = SpinnerColumn(), message, BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=1)
        while not supervisor.ready.is_set():
            done = sum(supervisor.warm_up_shares.values()) / max(len(supervisor.warm_up_shares), 1)
            bar.update(task, completed=done)
            if not console.is_terminal and done != printed:
                print(f"{message}: {done:.0%}", file=sys.stderr, flush=True)
                printed = done
            await _wait(supervisor.ready, 0.2 if console.is_terminal else 2)


async def _wait(event: asyncio.Event, seconds: float) -> None:
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(event.wait(), seconds)
