"""The service's latency, throughput and appetite, with the load generator on the same machine.

python -m benchmarks.service [--algorithm NAME] [PART ...]
"""

import argparse
import asyncio
import contextlib
import itertools
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence

import numpy as np
import uvloop

from benchmarks.clients import Poster, Viewer
from benchmarks.report import Report
from benchmarks.servers import Server, until

_RNG = np.random.default_rng(0)


class Bench:
    def __init__(self, server: Server, report: Report, algorithm: str | None) -> None:
        self.server, self.report, self.algorithm = server, report, algorithm

    async def steering(self) -> None:
        async with self._runs(1) as (run,):
            waits = await self._steer([run], 500, pause=0.02)
            self._settle([run])
            quality = f"IGD {self._igd(run):.4f} once settled"
        self._add("Point POSTed to first frame, median", waits, 50, 10, quality)
        self._add("Point POSTed to first frame, 99th percentile", waits, 99, 50)

    async def crowd(self) -> None:
        async with self._runs(100, "crowd") as runs:
            viewers = [Viewer(self.server, run) for run in runs]
            followed: list[float] = []
            async with self._alongside(self._tick("crowd", runs, viewers, followed)):
                waits = await self._steer(runs, 400, pause=0.05, viewers=viewers)
            memory = sum(process.memory_info().rss for process in self.server.family())
            quality = f"IGD {self._igd(runs[0]):.4f} before a change"
        self._add("100 runs: point to frame, 99th percentile", waits, 99, 250, quality)
        self._add("100 runs: stream event to frame, 99th percentile", followed, 99, 250)
        self.report.add("100 runs: memory of all processes", memory / 1e9, "GB", at_most=1.5)

    async def fleet(self) -> None:
        """500 runs keep up with their stream if all have settled before each next event."""
        async with self._runs(500, "fleet") as runs:
            times, start = [], time.perf_counter()
            for tick in range(1, 13):
                await asyncio.sleep(start + 5 * (tick - 1) - time.perf_counter())
                sent = time.perf_counter()
                self.server.call("POST", "/streams/fleet/events", {"values": {"t": tick / 10}})
                self._settle(runs[-2:])  # asking for all the metrics meanwhile would take a core
                until(lambda: not self.server.metric('indm2_runs{status="running"}'))
                times.append(time.perf_counter() - sent)
            memory = sum(process.memory_info().rss for process in self.server.family())
            quality = f"IGD {self._igd(runs[-1]):.4f} once settled"
        # The first changes are the dearest, since nothing can be predicted yet.
        seconds = max(times[2:])
        self.report.add("500 runs: event to all settled", seconds, "s", at_most=5, note=quality)
        self.report.add("500 runs: memory of all processes", memory / 1e9, "GB")

    async def audience(self) -> None:
        async with self._runs(1) as (run,):
            viewers = [Viewer(self.server, run) for _ in range(500)]
            await asyncio.gather(*(viewer.saw(0) for viewer in viewers))
            poster, sent, start = await Poster.to(self.server), {}, time.perf_counter()
            for change in range(100):
                await asyncio.sleep(start + change / 10 - time.perf_counter())
                posted = time.perf_counter()
                sent[await _post_point(poster, run)] = posted
            waits = [await one.saw(n) - posted for one in viewers for n, posted in sent.items()]
            await asyncio.gather(*(viewer.close() for viewer in viewers))
            poster.close()
        self._add("500 viewers, 10 changes a second, 99th percentile", waits, 99, 250)

    async def events(self) -> None:
        for title, senders, size in (("concurrent", 64, 1), ("in lists of 100", 1, 100)):
            async with self._runs(3, title.split()[0]) as runs:
                viewer, start = Viewer(self.server, runs[0]), time.perf_counter()
                floods = (self._flood(title.split()[0], n, size, start + 5) for n in range(senders))
                count = sum(await asyncio.gather(*floods))
                seconds = time.perf_counter() - start
                note = f"{viewer.frames / seconds:.0f} frames a second on each of 3 runs"
                await viewer.close()
            self.report.add(f"Events, {title}", count / seconds, "per s", at_least=2000, note=note)

    async def rest(self) -> None:
        async with self._runs(100) as runs:
            await asyncio.sleep(5)  # for the last checkpoints
            before = self._processor_seconds()
            await asyncio.sleep(10)
            share = (self._processor_seconds() - before) / 10
            self.report.add("100 resting runs", 100 * share, "% core", at_most=2)

            self.server.kill()
            start = time.perf_counter()
            self.server.start()
            change = self.server.call("POST", f"/runs/{runs[0]}/parameters", {"values": {"t": 1}})
            self.server.front(runs[0], revision=change["revision"])
            seconds = time.perf_counter() - start
        self.report.add("Restart with 100 runs to first new front", seconds, "s", at_most=3)

    async def demo(self) -> None:
        start = time.perf_counter()
        with Server("--no-browser", command="demo") as demo:
            demo.front(until(lambda: demo.call("GET", "/runs"))[0]["id"])
            self.report.add(
                "indm2 demo to first front", time.perf_counter() - start, "s", at_most=4
            )

    @contextlib.asynccontextmanager
    async def _runs(self, count: int, stream: str | None = None) -> AsyncIterator[list[str]]:
        runs = [
            self.server.create(problem="DF1", algorithm=self.algorithm, stream=stream, seed=seed)
            for seed in range(count)
        ]
        self._settle(runs)
        yield runs
        for run in runs:
            self.server.call("DELETE", f"/runs/{run}")

    @contextlib.asynccontextmanager
    async def _alongside(self, work: Awaitable[None]) -> AsyncIterator[None]:
        task = asyncio.ensure_future(work)
        yield
        if task.done():
            task.result()
        task.cancel()

    async def _steer(
        self, runs: Sequence[str], count: int, pause: float, viewers: Sequence[Viewer] = ()
    ) -> list[float]:
        viewers = viewers or [Viewer(self.server, run) for run in runs]
        await asyncio.gather(*(viewer.saw(0) for viewer in viewers))
        poster, waits = await Poster.to(self.server), []
        for index in _RNG.integers(len(runs), size=count):
            await asyncio.sleep(_RNG.uniform(0, 2 * pause))
            start = time.perf_counter()
            revision = await _post_point(poster, runs[index])
            waits.append(await viewers[index].saw(revision) - start)
        poster.close()
        await asyncio.gather(*(viewer.close() for viewer in viewers))
        return waits

    async def _tick(
        self, stream: str, runs: Sequence[str], viewers: Sequence[Viewer], waits: list[float]
    ) -> None:
        with contextlib.closing(await Poster.to(self.server)) as poster:
            for tick in itertools.count(1):
                start = time.perf_counter()
                receipt = await poster.post(
                    f"/streams/{stream}/events", {"values": {"t": tick / 10}}
                )
                for run, viewer in zip(runs, viewers, strict=True):
                    waits.append(await viewer.saw(receipt["revisions"][run]) - start)
                await asyncio.sleep(start + 1 - time.perf_counter())

    async def _flood(self, stream: str, sender: int, size: int, end: float) -> int:
        sent = 0
        with contextlib.closing(await Poster.to(self.server)) as poster:
            while time.perf_counter() < end:
                events = [
                    {"values": {"t": n / 1000}, "source": f"sender {sender}", "sequence": n}
                    for n in range(sent, sent + size)
                ]
                body = events if size > 1 else events[0]
                sent += (await poster.post(f"/streams/{stream}/events", body))["accepted"]
        return sent

    def _settle(self, runs: Sequence[str]) -> None:
        for run in runs:
            self.server.front(run, settled=True)

    def _igd(self, run: str) -> float:
        series = self.server.call("GET", f"/runs/{run}/quality", limit=1)["series"]
        return float(series[-1]["value"])

    def _processor_seconds(self) -> float:
        return sum(sum(process.cpu_times()[:2]) for process in self.server.family())

    def _add(
        self, work: str, waits: list[float], percentile: int, target: float, note: str = ""
    ) -> None:
        figure = 1000 * float(np.percentile(waits, percentile))
        self.report.add(work, figure, "ms", at_most=target, note=note)


async def _post_point(poster: Poster, run: str) -> int:
    body = {"points": [_RNG.uniform(0.1, 0.4, 2).tolist()]}
    return int((await poster.post(f"/runs/{run}/reference-points", body))["revision"])


_PARTS: dict[str, Callable[[Bench], Awaitable[None]]] = {
    part.__name__: part
    for part in (
        Bench.steering,
        Bench.crowd,
        Bench.fleet,
        Bench.audience,
        Bench.events,
        Bench.rest,
        Bench.demo,
    )
}


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(_PARTS))
    parser.add_argument("--algorithm", help="the server's default if not given")
    options = parser.parse_args(arguments)

    async def measure(bench: Bench) -> None:
        for part in options.parts or _PARTS:
            await _PARTS[part](bench)

    title = f"The service, on DF1 with {options.algorithm or 'the default algorithm'}"
    with Report(title) as report, Server() as server:
        uvloop.run(measure(Bench(server, report, options.algorithm)))


if __name__ == "__main__":
    main(sys.argv[1:])
