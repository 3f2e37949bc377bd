"""WebSockets. Each sends only what is newest when it can send, so a slow reader costs nothing."""

import asyncio
import contextlib
import json
import time
from collections.abc import AsyncIterator, Coroutine, Mapping
from typing import Any

import orjson
from fastapi import WebSocket, WebSocketDisconnect

from indm2 import InputError
from indm2.inputs.names import unknown
from indm2_service.api.access import WATCH_ONLY
from indm2_service.api.errors import EXPECTED, explain
from indm2_service.api.routing import author_of, new_router, read_json, service_of
from indm2_service.api.runs import NewChange, NewLimits, NewPoints, NewValues
from indm2_service.control.service import Service
from indm2_service.runs.compact import array_changes
from indm2_service.runs.frame import encode
from indm2_service.runs.run import ServerRun, no_such_run
from indm2_service.runtime import metrics
from indm2_service.runtime.refusal import Refusal

router = new_router("WebSockets")

_CHANGES: dict[str, type[NewChange]] = {
    "reference_points": NewPoints,
    "parameters": NewValues,
    "limits": NewLimits,
}
_OVERVIEW_SECONDS = 0.25
_GONE = (WebSocketDisconnect, RuntimeError)  # Starlette raises the latter once it knows


@router.websocket("/runs/{id}/ws")
async def watch_run(
    socket: WebSocket, id: str, variables: bool = False, status: bool = False, compact: bool = False
) -> None:
    service = service_of(socket)
    async with _session(socket):
        run = service.run(id)
        with service.watch(run, status) as news:
            await _first_of(
                _show(socket, run, news, variables, status, compact), _listen(socket, run)
            )


@router.websocket("/ws")
async def watch_server(socket: WebSocket, compact: bool = False) -> None:
    async def ignore() -> None:
        async for _ in _messages(socket):
            await asyncio.sleep(_OVERVIEW_SECONDS)

    async def show() -> None:
        overview, shown = socket.app.state.overviews[compact], None
        while True:
            version, text = overview.now(service_of(socket))
            if version != shown:
                await socket.send_text(text)
            shown = version
            await asyncio.sleep(_OVERVIEW_SECONDS)

    async with _session(socket):
        service_of(socket).auxiliary.start()  # a console is open, and will ask for true fronts
        with service_of(socket).viewer():
            await _first_of(show(), ignore())


class Overview:
    """The runs and streams as one message, built once for all who watch them."""

    def __init__(self, compact: bool) -> None:
        self._compact = compact
        self._built = -_OVERVIEW_SECONDS
        self._version, self._text = 0, ""

    def now(self, service: Service) -> tuple[int, str]:
        """A number that changes with anything but the streams' ages, and the message."""
        if time.monotonic() - self._built >= _OVERVIEW_SECONDS / 2:
            streams = service.streams.listing(self._compact)
            runs = [run.summary(self._compact) for run in service.runs.values()]
            message = {
                "type": "overview",
                "runs": orjson.Fragment(encode(runs)),
                "streams": [{**stream, "age": None} for stream in streams],
                "notice": service.notice,
            }
            self._version = hash(encode(message))
            self._text = encode({**message, "streams": streams}).decode()
            self._built = time.monotonic()
        return self._version, self._text


@contextlib.asynccontextmanager
async def _session(socket: WebSocket) -> AsyncIterator[None]:
    """Accepts before refusing, since a browser is not told why a handshake failed."""
    with contextlib.suppress(*_GONE):
        await socket.accept()
        try:
            yield
        except Refusal as refusal:
            await _send(socket, _error(refusal))
            await socket.close(4000 + refusal.status)


async def _first_of(*work: Coroutine[Any, Any, None]) -> None:
    tasks = [asyncio.create_task(part) for part in work]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
    for outcome in await asyncio.gather(*tasks, return_exceptions=True):
        if isinstance(outcome, Exception):
            raise outcome


async def _show(
    socket: WebSocket, run: ServerRun, news: asyncio.Event, whole: bool, status: bool, compact: bool
) -> None:
    count = max(run.frames_shown - 1, 0)
    frame = state = told = None
    sent: Mapping[str, Any] = {}  # the parameters that the viewer has
    # A failure from before this viewer came is no news to it if a change is about to be tried.
    old_failure = None if run.stuck else run.failure
    while not run.deleted:
        news.clear()
        if run.frame is not None and run.frame is not frame:
            metrics.FRAMES_SKIPPED.inc(max(run.frames_shown - count - 1, 0))
            metrics.FRAMES_SENT.inc()
            frame, count = run.frame, run.frames_shown
            if compact and (arrays := array_changes(sent, frame.parameters)):
                await _send(socket, {"type": "arrays", "revision": frame.revision, **arrays})
            sent = frame.parameters
            await socket.send_text(frame.message(whole, compact))
        if status:
            if state != (state := _state_of(run)):
                await _send(socket, {"type": "run", **run.summary(compact)})
        elif run.failure is None or run.failure is not old_failure:
            is_news, told = run.error not in (None, told), run.error
            if is_news:
                await _send(socket, _error(run.failed()))
        await news.wait()
    raise no_such_run(run.id)


def _state_of(run: ServerRun) -> object:
    return run.name, run.status, run.error, run.wanted.number, run.policy, run.last_decision


async def _listen(socket: WebSocket, run: ServerRun) -> None:
    service = service_of(socket)
    rate = service.configuration.max_messages_per_second
    allowance, last = float(rate), time.monotonic()
    async for data in _messages(socket):
        allowance = min(allowance + rate * (time.monotonic() - last), rate)
        last, echo = time.monotonic(), {}
        try:
            message = read_json(data, service.configuration, "The message")
            if not isinstance(message, dict):
                raise InputError("message", 'should be a JSON object with a "type"')
            if "id" in message:
                echo = {"id": orjson.Fragment(json.dumps(message.pop("id")))}
            if allowance < 1:
                raise Refusal(429, f"The limit is {rate:,} messages a second.")
            allowance -= 1
            reply = {"type": "ack", "revision": await _execute(socket, run, message)}
        except EXPECTED as error:
            reply = _error(error)
        await _send(socket, {**reply, **echo})
        await asyncio.sleep(0)  # messages that are already here would not give others a turn


async def _execute(socket: WebSocket, run: ServerRun, message: dict[str, Any]) -> int:
    kind = message.pop("type", None)
    if not isinstance(kind, str) or kind not in _CHANGES:
        raise unknown("type", "message type", kind, _CHANGES)
    if socket.scope["role"] != "steer":
        raise Refusal(403, WATCH_ONLY)
    service = service_of(socket)
    change = await _CHANGES[kind].model_validate(message).checked(service, run)
    return await service.change(run, change, author_of(socket))


async def _messages(socket: WebSocket) -> AsyncIterator[bytes]:
    while (received := await socket.receive())["type"] == "websocket.receive":
        yield received.get("bytes") or (received.get("text") or "").encode()


async def _send(socket: WebSocket, message: dict[str, Any]) -> None:
    await socket.send_text(encode(message).decode())


def _error(error: Exception) -> dict[str, Any]:
    return {**explain(error), "type": "error"}
