"""A run's history: its timeline, its stored fronts and its pins."""

import asyncio
import time
from collections.abc import Collection
from typing import Any

import numpy as np

from indm2.decisions.plans import row_values
from indm2_service.control.recorder import Recorder
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.run import ServerRun, check_index, no_such_run
from indm2_service.runtime.configuration import ServerConfiguration
from indm2_service.runtime.refusal import Refusal
from indm2_service.store import fronts, history
from indm2_service.store.database import Database


class RunHistory:
    def __init__(
        self,
        database: Database,
        configuration: ServerConfiguration,
        recorder: Recorder,
        lock: asyncio.Lock,
    ) -> None:
        self._database = database
        self._configuration = configuration
        self._recorder = recorder
        self._lock = lock

    async def page(
        self, run: ServerRun, types: Collection[str], before: str | None, limit: int
    ) -> dict[str, Any]:
        revision, _, generation = (before or "").partition(".")
        start = (int(revision), int(generation)) if before else None
        await self._recorder.save()
        entries, rest = await self._database.read(history.page, run.id, types, start, limit)
        retention = run.retention(self._configuration)
        return {
            "entries": entries,
            "next": rest and f"{rest[0]}.{rest[1]}",
            "dropped": await self._database.read(history.dropped, run.id),
            "retention": {
                "fronts": retention.fronts,
                "changes": retention.changes,
                "megabytes": self._configuration.keep_megabytes,
            },
        }

    async def stored(self, run: ServerRun, generation: int) -> EncodedFrame | None:
        return await self._database.read(fronts.at, run.id, generation)

    async def front(self, run: ServerRun, generation: int) -> EncodedFrame:
        frame = run.recent(generation)
        if frame is None:
            await self._recorder.save()
            frame = await self.stored(run, generation)
        if frame is None:
            raise Refusal(
                404,
                f"No front of generation {generation} is held. The history lists those that are.",
            )
        return frame

    async def pin(
        self, run: ServerRun, frame: EncodedFrame, index: int | None, label: str
    ) -> dict[str, Any]:
        pin = {
            "label": label,
            "time": time.time(),
            **{
                key: frame.head[key]
                for key in ("generation", "revision", "parameters", "reference_points")
            },
            "solution": None
            if index is None
            else frame.solution(run.spec, check_index(frame, index)),
        }
        limits, width = self._configuration, frame.table.shape[1] + run.parameter_values
        most = min(limits.max_pins, limits.max_cells // 10 // width + 1)
        # The front is of use to a replay only with the applications that led to it.
        await self._recorder.save()
        async with self._lock:
            if run.deleted:
                raise no_such_run(run.id)
            if await self._database.read(fronts.count_pins, run.id) >= most:
                raise Refusal(409, f"The limit of {most:,} pins for this run is reached.")
            return {"id": await self._database.write(fronts.insert_pin, frame, pin), **pin}

    async def pins(self, run: ServerRun) -> list[dict[str, Any]]:
        pins = await self._database.read(fronts.pins, run.id)
        for solution in (pin["solution"] for pin in pins):
            if solution and "values" not in solution:  # as database format 1 stored it
                solution["values"] = row_values(
                    run.spec.values(np.array([solution["variables"]])), 0
                )
        return pins

    async def unpin(self, run: ServerRun, pin: int) -> None:
        if not await self._database.write(fronts.delete_pin, run.id, pin):
            raise Refusal(404, f"The run has no pin {pin}.")
