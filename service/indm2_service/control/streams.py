"""The server's streams, together with the runs that follow them."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from indm2_service.runs.compact import scalar_values
from indm2_service.runs.run import ServerRun
from indm2_service.runs.stream import EventStream, EventUsage, parameters_in
from indm2_service.runtime.refusal import Refusal
from indm2_service.store import changes
from indm2_service.store.database import Database


class StreamDirectory:
    """`known` holds the streams that have had an event. The journal updates it."""

    def __init__(self, database: Database, runs: Mapping[str, ServerRun]) -> None:
        self.known: dict[str, EventStream] = {}
        self._database = database
        self._runs = runs

    async def load(self) -> None:
        self.known.update(await self._database.read(changes.load_streams))

    async def forget(self, name: str) -> None:
        self.describe(name, values=False)
        await self._database.write(changes.delete_stream, name)
        self.known.pop(name, None)

    def start_from_latest(self, run: ServerRun, given: Mapping[str, Any]) -> None:
        """Give a new run its stream's latest values, with their ages, under those it was given."""
        stream, spec = self.known.get(run.stream or ""), run.spec
        if stream is None:
            return
        latest = EventUsage(stream.values).fitting(spec)
        parameters = spec.resolve_parameters(given, spec.resolve_parameters(latest))
        run.wanted = replace(run.wanted, parameters=parameters)
        arrivals = {name: stream.arrival(name) for name in parameters_in(spec, latest)}
        run.inputs = run.inputs.after(arrivals, from_stream=True)

    def listing(self, compact: bool = False) -> list[dict[str, Any]]:
        followers: dict[str, list[ServerRun]] = {name: [] for name in self.known}
        for run in self._runs.values():
            if run.stream is not None:
                followers.setdefault(run.stream, []).append(run)
        described = [self._describe(name, runs) for name, runs in followers.items()]
        for entry in described if compact else ():
            _replace_values(entry, scalar_values)
        return described

    def describe(self, name: str, values: bool) -> dict[str, Any]:
        runs = [run for run in self._runs.values() if run.stream == name]
        if not runs and name not in self.known:
            raise Refusal(404, f"No run follows a stream {name[:80]!r}, and it has had no event.")
        described = self._describe(name, runs)
        if not values:
            _replace_values(described, lambda _: {})
        arrays = {b.name: b.over for run in runs for b in run.spec.parameters if b.over}
        return {
            **described,
            "sources": self.known[name].sources if name in self.known else {},
            "shapes": {key: [axis.labels or axis.size for axis in arrays[key]] for key in arrays},
            "over": {key: [axis.name for axis in arrays[key]] for key in arrays},
        }

    def _describe(self, name: str, runs: list[ServerRun]) -> dict[str, Any]:
        stream = self.known.get(name) or EventStream(name)
        names = {key: None for run in runs for key in run.wanted.parameters}
        followers = {"runs": [run.id for run in runs], "parameters": list(names)}
        return stream.describe(time.time()) | followers


def _replace_values(described: dict[str, Any], keep: Callable[[Mapping[str, Any]], object]) -> None:
    described["values"] = keep(described["values"])
    if event := described["last_event"]:
        described["last_event"] = {**event, "values": keep(event["values"])}
