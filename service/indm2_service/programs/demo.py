"""The demonstration: three algorithms side by side on a problem that a stream keeps moving."""

import asyncio
import contextlib
import itertools
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from typing import Any

from indm2_service.control.service import Author, Service
from indm2_service.runs.stream import StreamEvent
from indm2_service.runtime.refusal import Refusal
from indm2_service.workers.process import ChildProcess

_ALGORITHMS = {"smpso-rpd": "SMPSO/RPD", "wasf-ga": "WASF-GA", "r-nsga-ii": "R-NSGA-II"}
_FIRST_POINT = [0.2, 0.3]  # below DF1's front at every t, so that each region has some width
_CHANGES_PER_UNIT = 10
_HOURS_PER_TICK = 0.5
_POLL_SECONDS = 0.1
_STOP_SECONDS = 10


async def show(service: "Service", address: str, *, problem: str, browser: bool) -> None:
    name = service.problems.find(problem).name
    if name == "dispatch":
        await _show_dispatch(service, address, browser)
    elif "t" in service.problems.find(name).parameters:
        await _show_benchmark(service, address, browser, name)
    else:
        raise ValueError(f"{name} does not move. Choose DF1 to DF14, FDA1 to FDA5, or dispatch.")


async def _show_benchmark(service: "Service", address: str, browser: bool, problem: str) -> None:
    points = [_FIRST_POINT] if problem == "DF1" else []
    await _open(service, address, browser, problem=problem, stream="clock", reference_points=points)
    trouble = await _follow_spark(service, address)
    _announce(service, f"t runs on a built-in clock, without Spark. {trouble}")
    stream = service.streams.known.get("clock")
    start = round(stream.values.get("t", 0) * _CHANGES_PER_UNIT) if stream else 0
    await _tick(service, "clock", lambda tick: {"t": (start + tick) / _CHANGES_PER_UNIT})


async def _show_dispatch(service: "Service", address: str, browser: bool) -> None:
    from indm2.problems.dispatch import synthetic_demand

    def demand(tick: int) -> dict[str, float]:
        return {"demand": synthetic_demand(tick * _HOURS_PER_TICK)}

    await _open(
        service, address, browser, problem="dispatch", stream="demand", parameters=demand(0)
    )
    _announce(service, "The demand is synthetic: a made-up daily curve, at half an hour a second.")
    await _tick(service, "demand", demand)


async def _open(service: "Service", address: str, browser: bool, **run: Any) -> None:
    from indm2_service.control.proposal import NewRun

    service.demo_stream = run["stream"]
    for algorithm, title in _ALGORITHMS.items():
        await service.create(NewRun(**run, algorithm=algorithm, name=title, seed=1), Author("http"))
    service.auxiliary.start()
    print(f"The demo is at {address}", flush=True)
    print("Click in a chart to set a reference point. Ctrl-C ends it.", flush=True)
    if browser:  # a browser in the terminal would block until it is closed
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


async def _follow_spark(service: "Service", address: str) -> str:
    """Let a Spark job advance t. Returns only if it cannot, with the reason."""
    from indm2_streaming.spark.java import missing_java

    if reason := await asyncio.to_thread(missing_java):
        return reason
    _announce(service, "Spark is starting. t will advance in a few seconds.")
    arguments = ["stream", "--to", address, "--stream", "clock", "--source", "clock"]
    with tempfile.TemporaryFile() as output:
        job = ChildProcess("indm2_service", arguments, output=output)
        try:
            await _until(lambda: job.ended or "clock" in service.streams.known)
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


async def _tick(service: "Service", stream: str, values: Callable[[int], dict[str, float]]) -> None:
    for tick in itertools.count(1):
        await asyncio.sleep(1)
        with contextlib.suppress(Refusal):
            await service.journal.deliver(
                stream, [StreamEvent(values(tick), "built-in clock", tick)]
            )


async def _until(condition: Callable[[], bool]) -> None:
    while not condition():
        await asyncio.sleep(_POLL_SECONDS)


def _announce(service: "Service", notice: str) -> None:
    service.notice = notice
    print(notice, flush=True)
