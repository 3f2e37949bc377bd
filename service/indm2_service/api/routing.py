"""What all routes share: JSON in within the limits, JSON out, and the service behind them."""

import asyncio
import json
import re
from collections.abc import Callable, Coroutine
from functools import cache
from typing import Any, TypeAlias, TypeVar

import orjson
from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from pydantic import ConfigDict, validate_call
from starlette.requests import ClientDisconnect, HTTPConnection

from indm2_service.control.service import Author, Service
from indm2_service.runs.frame import encode
from indm2_service.runtime.configuration import ServerLimits
from indm2_service.runtime.refusal import Refusal

PREFIX = "/api/v1"

T = TypeVar("T")
_Handler: TypeAlias = Callable[[Request], Coroutine[Any, Any, Response]]

_ANY_TYPES = ConfigDict(arbitrary_types_allowed=True)
_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_AS_SQUARE = bytes.maketrans(b"{}", b"[]")
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def new_router(tag: str, route: type[APIRoute] | None = None) -> APIRouter:
    return APIRouter(prefix=PREFIX, tags=[tag], route_class=route or JsonRoute)


def service_of(connection: HTTPConnection) -> Service:
    service: Service = connection.app.state.service
    return service


def author_of(connection: HTTPConnection) -> Author:
    return Author(connection.scope["type"], connection.scope["user"])


def answer(content: object, status: int = 200) -> Response:
    return Response(encode(content), status, media_type="application/json")


async def while_connected(request: Request, work: Coroutine[Any, Any, T]) -> T:
    """End a long wait if its client hangs up, since it holds one of the viewers' places."""

    async def hang_up() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    working, gone = asyncio.create_task(work), asyncio.create_task(hang_up())
    try:
        await asyncio.wait((working, gone), return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise Refusal(408, "The client has hung up.")
        return working.result()
    finally:
        working.cancel()
        gone.cancel()


def read_json(data: bytes, limits: ServerLimits, what: str = "The body") -> Any:
    try:
        content = orjson.loads(data)
    except orjson.JSONDecodeError:
        # Python's reader takes what Windows shells write, and lets a NaN be blamed on its field.
        try:
            content = json.loads(data)
            data = json.dumps(content, ensure_ascii=False).encode()
        except RecursionError:
            raise _too_deep(what, limits) from None
        except ValueError as error:
            raise Refusal(400, f"{what} is not JSON: {error}") from None
    if data.count(b"[") + data.count(b"{") > limits.max_nesting:
        outside_text = b"".join(_ESCAPE.sub(b"", data).split(b'"')[::2])
        brackets = outside_text.translate(_AS_SQUARE, _ALL_BUT_BRACKETS)
        for _ in range(limits.max_nesting):
            brackets = brackets.replace(b"[]", b"")
        if brackets:
            raise _too_deep(what, limits)
    return content


def _too_deep(what: str, limits: ServerLimits) -> Refusal:
    return Refusal(413, f"{what} is nested deeper than the limit of {limits.max_nesting} levels.")


class _ReadRequest(Request):
    """A request whose body has been read, and which calls it JSON whatever the sender did."""

    def __init__(self, request: Request, data: bytes, content: Any) -> None:
        others = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*others, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)
        self._data, self._content = data, content

    async def body(self) -> bytes:
        return self._data

    async def json(self) -> Any:
        return self._content


class JsonRoute(APIRoute):
    """Holds a body to the server's limits, and takes it as JSON, as it must for `curl -d`."""

    limit = "max_body_bytes"

    def get_route_handler(self) -> _Handler:
        handle = super().get_route_handler()

        async def read_and_handle(request: Request) -> Response:
            limits = service_of(request).configuration
            data = await _read_body(request, getattr(limits, self.limit))
            content = read_json(data, limits) if data else None
            return await handle(_ReadRequest(request, data, content))

        return read_and_handle if self.body_field else handle


class UploadRoute(JsonRoute):
    """For a body with files in it, which may be larger."""

    limit = "max_upload_bytes"


class FastRoute(APIRoute):
    """For a route with only a body and path parameters, which Pydantic checks directly.

    Stream events need this for their throughput: FastAPI's dependency solver would otherwise
    take a quarter of each request's time.
    """

    def get_route_handler(self) -> _Handler:
        call = cache(lambda: validate_call(config=_ANY_TYPES)(self.endpoint))  # built on first use

        async def handle(request: Request) -> Response:
            limits, arguments = service_of(request).configuration, dict(request.path_params)
            if data := await _read_body(request, limits.max_body_bytes):
                arguments["body"] = read_json(data, limits)
            response: Response = await call()(request=request, **arguments)
            return response

        return handle


async def _read_body(request: Request, most: int) -> bytes:
    size, data = int(request.headers.get("content-length", 0)), bytearray()
    try:
        pieces = request.stream()
        while size <= most and (piece := await anext(pieces, None)) is not None:
            data += piece
            size = len(data)
    except ClientDisconnect:
        raise Refusal(400, "The body ended early.") from None
    if size > most:
        raise Refusal(413, f"The body is larger than the limit of {most:,} bytes.")
    return bytes(data)
