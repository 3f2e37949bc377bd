"""Calls a function, which may run a user's code, in a process of its own."""

import asyncio
from collections.abc import Callable
from typing import TypeVar, cast

from indm2_service.runtime.refusal import Refusal
from indm2_service.workers import messages
from indm2_service.workers.process import WorkerProcess
from indm2_service.workers.worker import WorkerConnection

T = TypeVar("T")

_MOST_WAITING = 200


class AuxiliaryWorker:
    """Starts at the first call, and again after a call that crashed it or hung."""

    def __init__(self, timeout: float = 60.0) -> None:
        self._timeout = timeout
        self._worker: WorkerConnection | None = None
        self._answer: asyncio.Future[messages.Reply] | None = None
        self._lock = asyncio.Lock()
        self._waiting = 0

    async def call(self, function: Callable[[], T], what: str) -> T:
        if self._waiting >= _MOST_WAITING:
            raise Refusal(429, f"Too many requests wait for {what}. Try again shortly.")
        self._waiting += 1
        try:
            async with self._lock:
                answer = await self._ask(function)
        finally:
            self._waiting -= 1
        if answer.error is not None:
            raise Refusal(409, f"Could not compute {what}: {answer.error}")
        return cast(T, answer.value)

    def start(self) -> WorkerConnection:
        if self._worker is None or self._worker.ended.done():
            self._worker = WorkerConnection(WorkerProcess(), self._on_message)
        return self._worker

    async def stop(self) -> None:
        worker, self._worker = self._worker, None
        if worker:
            await worker.stop(0)

    async def _ask(self, function: Callable[[], object]) -> messages.CallResult:
        worker = self.start()
        self._answer = answer = asyncio.get_running_loop().create_future()
        worker.send(messages.Call(function))
        try:
            await asyncio.wait(
                [answer, worker.ended],
                timeout=self._timeout,
                return_when=asyncio.FIRST_COMPLETED,
            )
        finally:
            if not answer.done():  # a late answer would be taken for the next call's
                await self.stop()
        if answer.done():
            return cast(messages.CallResult, answer.result())
        return messages.CallResult(error="it crashed its process, or took too long")

    def _on_message(self, _: WorkerConnection, news: messages.Reply) -> None:
        if self._answer and not self._answer.done():
            self._answer.set_result(news)
