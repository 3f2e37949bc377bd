"""The demonstration: runs on a problem that a stream keeps moving."""

import asyncio
import contextlib
import itertools
import tempfile
import threading
import time
import webbrowser
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from indm2 import Problem
from indm2.catalogue.examples import EXAMPLES, synthetic_changes
from indm2.inputs.names import canonical
from indm2_service.control.fields import AutomaticDecisions
from indm2_service.control.proposal import NewRun
from indm2_service.control.service import Author, Service
from indm2_service.runs.problems import ProblemRegistry
from indm2_service.runs.run import ServerRun
from indm2_service.runs.stream import StreamEvent
from indm2_service.runtime.refusal import Refusal
from indm2_service.workers.auxiliary import AuxiliaryWorker
from indm2_service.workers.process import ChildProcess
from indm2_service.workers.warmup import compile_all

_ALGORITHMS = {"smpso-rpd": "SMPSO/RPD", "wasf-ga": "WASF-GA", "r-nsga-ii": "R-NSGA-II"}
_FIRST_POINT = [0.2, 0.3]  # below DF1's front at every t, so that each region has some width
_CHANGES_PER_UNIT = 10
_FIRST_SHARE = 0.2  # a wish beyond most fronts' middle, so that its region has some width too
_MIN_GAIN = 0.02
_READING_SECONDS = 3.0  # for which a settled plan stays on show before the next change
_SETTLING_SECONDS = 20.0  # the longest that a change waits for the last one to settle
_POLL_SECONDS = 0.1
_STOP_SECONDS = 10
_COMPILING_SECONDS = 600.0


@dataclass(frozen=True)
class Demo:
    """`problem` is a built-in name, or the one source that the server has registered."""

    problem: str
    browser: bool

    def algorithms(self, registry: ProblemRegistry) -> tuple[str, ...]:
        """Those that are enough to start with; none if the demo needs all that `auto` can do."""
        name = registry.name_of(self.problem)
        is_example = canonical(name) in map(canonical, EXAMPLES)
        return () if is_example or registry.origin(name) == "registered" else tuple(_ALGORITHMS)

    async def show(self, service: Service, address: str) -> None:
        """Run the demo until it is cancelled, while the other algorithms are compiled."""
        compiling = asyncio.create_task(_compile_the_rest(service))
        try:
            await _show(service, address, self.problem, self.browser)
        finally:
            compiling.cancel()
            await asyncio.wait([compiling])


async def _compile_the_rest(service: Service) -> None:
    if not service.scheduler.supervisor.warms_up_only:
        return
    compiler = AuxiliaryWorker(_COMPILING_SECONDS)
    try:
        with contextlib.suppress(Refusal, OSError):  # a run that needs a kernel then compiles it
            await compiler.call(compile_all, "the other algorithms")
    finally:
        await compiler.stop()


async def _show(service: Service, address: str, problem: str, browser: bool) -> None:
    registry = service.problems
    found = await asyncio.to_thread(registry.find, registry.name_of(problem))
    is_own = registry.origin(found.name) == "registered"
    if is_own or found.name in EXAMPLES:
        await _show_plan(service, address, browser, found)
    elif found.name == "dispatch":
        changes = synthetic_changes(found)
        runs = _side_by_side(problem="dispatch", stream="demand", parameters=changes(0))
        await _open(service, address, browser, runs)
        _announce(service, changes.notice)
        await _tick(service, "demand", changes)
    elif "t" in found.parameters:
        await _show_benchmark(service, address, browser, found.name)
    else:
        raise ValueError(
            f"{found.name} does not move. Choose {', '.join(EXAMPLES)}, dispatch, DF1 to DF14,"
            " FDA1 to FDA5, or a file of your own."
        )


async def _show_plan(service: Service, address: str, browser: bool, problem: Problem) -> None:
    """One run of the default algorithm, which decides by itself after each synthetic change."""
    changes = synthetic_changes(problem)
    asked = NewRun(
        problem=problem.name,
        name=problem.name[:200],
        stream="synthetic",
        reference_points=[[_FIRST_SHARE] * problem.n_objectives],
        relative=True,
        decide=AutomaticDecisions(min_gain=_MIN_GAIN),
        seed=1,
    )
    (run,) = await _open(service, address, browser, [asked])
    if not changes(1):
        _announce(service, f"{problem.name} has no parameter for a stream to change.")
        await asyncio.Future()
    _announce(service, changes.notice)
    for step in itertools.count(1):
        with contextlib.suppress(Refusal):
            await run.wait_until(lambda: not run.has_work, _SETTLING_SECONDS)
        await asyncio.sleep(_READING_SECONDS)
        await _deliver(service, "synthetic", await asyncio.to_thread(changes, step), step)


async def _show_benchmark(service: Service, address: str, browser: bool, problem: str) -> None:
    points = [_FIRST_POINT] if problem == "DF1" else []
    runs = _side_by_side(problem=problem, stream="clock", reference_points=points)
    await _open(service, address, browser, runs)
    trouble = await _follow_spark(service, address)
    _announce(service, f"t runs on a built-in clock, without Spark. {trouble}")
    stream = service.streams.known.get("clock")
    start = round(stream.values.get("t", 0) * _CHANGES_PER_UNIT) if stream else 0
    await _tick(service, "clock", lambda tick: {"t": (start + tick) / _CHANGES_PER_UNIT})


def _side_by_side(**run: Any) -> list[NewRun]:
    return [NewRun(**run, algorithm=key, name=title, seed=1) for key, title in _ALGORITHMS.items()]


async def _open(
    service: Service, address: str, browser: bool, asked: Sequence[NewRun]
) -> list[ServerRun]:
    service.demo_stream = asked[0].stream
    runs = [await service.create(one, Author("http")) for one in asked]
    service.auxiliary.start()
    print(f"The demo is at {address}", flush=True)
    print("Click in a chart to set a reference point. Ctrl-C ends it.", flush=True)
    if browser:  # a browser in the terminal would block until it is closed
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    return runs


async def _follow_spark(service: Service, address: str) -> str:
    """Let a Spark job advance t. Returns only if it cannot, with the reason."""
    from indm2_streaming.spark.java import missing_java

    if reason := await asyncio.to_thread(missing_java):
        return reason
    waiting = "Spark is starting, which can take a minute. Until then t stands still."
    _announce(service, waiting)
    arguments = ["stream", "--to", address, "--stream", "clock", "--source", "clock"]
    with tempfile.TemporaryFile() as output:
        job, started = ChildProcess("indm2_cli", arguments, output=output), time.monotonic()
        try:
            while not (job.ended or "clock" in service.streams.known):
                service.notice = f"{waiting} ({time.monotonic() - started:.0f} s so far)"
                await asyncio.sleep(_POLL_SECONDS)
            if not job.ended:
                print("Spark Structured Streaming is advancing t.", flush=True)
                service.notice = None
            await _until(lambda: job.ended)
        finally:
            job.terminate()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(_until(lambda: job.ended), _STOP_SECONDS)
            how = job.reap()
        output.seek(0)
        errors = [line for line in output if line.startswith(b"Error")]
    return f"Its job ended ({how}). {b''.join(errors[-1:]).decode(errors='replace')[:300]}".strip()


async def _tick(service: Service, stream: str, values: Callable[[int], dict[str, Any]]) -> None:
    for tick in itertools.count(1):
        await asyncio.sleep(1)
        await _deliver(service, stream, values(tick), tick)


async def _deliver(service: Service, stream: str, values: dict[str, Any], sequence: int) -> None:
    with contextlib.suppress(Refusal):
        await service.journal.deliver(stream, [StreamEvent(values, "demo", sequence)])


async def _until(condition: Callable[[], bool]) -> None:
    while not condition():
        await asyncio.sleep(_POLL_SECONDS)


def _announce(service: Service, notice: str) -> None:
    service.notice = notice
    print(notice, flush=True)
