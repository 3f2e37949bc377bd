"""Looking back on a run: its timeline, its stored fronts and its pins."""

import asyncio
import time
from typing import Any

from indm2 import InputError
from indm2_service.control.recorder import Recorder
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.run import ServerRun, no_such_run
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
        self, run: ServerRun, kind: str | None, before: str | None, limit: int
    ) -> dict[str, Any]:
        revision, _, generation = (before or "").partition(".")
        start = (int(revision), int(generation)) if before else None
        await self._recorder.save()
        entries, rest = await self._database.read(history.page, run.id, kind, start, limit)
        return {
            "entries": entries,
            "next": rest and f"{rest[0]}.{rest[1]}",
            "dropped": await self._database.read(history.dropped, run.id),
            "retention": {
                "fronts": self._recorder.fronts_to_keep(run),
                "changes": self._configuration.keep_changes,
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
        size, width = frame.table.shape
        if index is not None and index >= size:
            raise InputError("index", f"must be below {size}, the size of the front; got {index}")
        pin = {
            "label": label,
            "time": time.time(),
            **{
                key: frame.head[key]
                for key in ("generation", "revision", "parameters", "reference_points")
            },
            "solution": None if index is None else frame.solution(index),
        }
        limits = self._configuration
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
        return await self._database.read(fronts.pins, run.id)

    async def unpin(self, run: ServerRun, pin: int) -> None:
        if not await self._database.write(fronts.delete_pin, run.id, pin):
            raise Refusal(404, f"The run has no pin {pin}.")
