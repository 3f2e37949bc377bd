"""Every failure as RFC 9457 problem details."""

import contextlib
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from indm2 import FormulaError, InputError
from indm2_service.runs.frame import encode
from indm2_service.runtime.refusal import Refusal

MEDIA_TYPE = "application/problem+json"
EXPECTED = (Refusal, InputError, ValidationError, RequestValidationError, HTTPException)

# Pydantic puts the branch of a union into the path, where it would read as a field.
_BRANCHES = {
    "str": "a name",
    "dict[str,any]": "an object",
    "list[any]": "a list",
    "bool": "true, false",
    "float": "a number",
}
_PREFIXES = ("body", "path", "query")
_TAGS = ("<one>", "<many>")


def explain(error: Exception) -> dict[str, Any]:
    match error:
        case Refusal():
            return _details(error.status, error.detail)
        case FormulaError():
            detail = f"{error.argument}, column {error.column}: {error.reason}"
            where = {"formula": error.formula, "column": error.column}
            return _details(422, detail, field=error.argument, **where)
        case InputError():
            return _details(422, f"{error.argument}: {error.reason}", field=error.argument)
        case ValidationError() | RequestValidationError():
            return explain(_first_mistake(error.errors()))
        case HTTPException(status_code=404):
            return _details(404, "There is nothing at this address. /docs lists the routes.")
        case HTTPException(status_code=405):
            return _details(405, "This address does not take that method. /docs lists the routes.")
        case HTTPException():
            return _details(error.status_code, error.detail)
    return _details(500, "The server made a mistake, which its log describes.")


def respond(error: Exception) -> Response:
    details = explain(error)
    headers = dict(getattr(error, "headers", None) or {})
    if details["status"] == 401:
        headers["WWW-Authenticate"] = "Bearer"
    if details["status"] in (429, 503, 507):
        headers["Retry-After"] = "1"
    return Response(encode(details), details["status"], headers, MEDIA_TYPE)


def handle_errors(app: FastAPI) -> None:
    async def handler(_: HTTPConnection, error: Exception) -> Response:
        return respond(error)

    for kind in (*EXPECTED, Exception):
        app.add_exception_handler(kind, handler)


@contextlib.contextmanager
def blaming(field: str) -> Iterator[None]:
    """Name the request's field where the library names its own argument."""
    try:
        yield
    except InputError as error:
        raise InputError(field, error.reason) from None


def _details(status: int, detail: str, **extras: object) -> dict[str, Any]:
    title = HTTPStatus(status).phrase
    return {"type": "about:blank", "title": title, "status": status, "detail": detail, **extras}


def _first_mistake(errors: Sequence[Mapping[str, Any]]) -> InputError:
    first = errors[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    path = [part for part in first["loc"] if part not in _TAGS]
    # What leads to the field: the part of the request, and the place in a list of events.
    while path and (path[0] in _PREFIXES or isinstance(path[0], int)):
        del path[0]
    expected = first["msg"].removeprefix("Value error, ").replace("Input should", "should", 1)
    if len(path) == 2 and path[1] in _BRANCHES and path[0] not in ("values", "parameters"):
        branches = (error["loc"][-1] for error in errors if error["loc"][:-1] == first["loc"][:-1])
        expected = "should be " + " or ".join(_BRANCHES.get(name, name) for name in branches)
        del path[1]
    if first["type"].startswith("missing"):
        expected = "is required"
    else:
        if first["type"] in ("model_type", "model_attributes_type"):
            expected = "should be a JSON object"
        expected += f", got {reprlib.repr(first['input'])}"
    field, *inner = path or ["body"]
    within = "".join(f"[{reprlib.repr(part)}]" for part in inner)
    return InputError(field, f"the entry at {within} {expected}" if within else expected)
