"""Routes that read users' files. They come in the body, and the server keeps none of them."""

import asyncio
import base64
from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import Request, Response
from pydantic import AfterValidator, Field

from indm2 import InputError
from indm2_service.api import answers
from indm2_service.api.errors import explain
from indm2_service.api.routing import UploadRoute, answer, author_of, new_router, service_of
from indm2_service.control import uploads
from indm2_service.control.fields import Body, Count, Label
from indm2_service.control.proposal import NewRun

router = new_router("Files", UploadRoute)

_MOST_FILES = 50
_MOST_CHOICES = 2_000


def _decoded(text: str) -> bytes:
    try:
        return base64.b64decode(text, validate=True)
    except ValueError:
        raise ValueError("should be a file's content in base64") from None


_Content = Annotated[str, AfterValidator(_decoded), Field(description="In base64.")]
_Files = Annotated[dict[Label, _Content], Field(max_length=_MOST_FILES)]
_Texts = Annotated[dict[Label, Label], Field(max_length=_MOST_CHOICES)]


class ProblemUpload(Body):
    text: str | None = Field(default=None, description="The problem file's TOML or JSON.")
    content: _Content | None = Field(default=None, description="Or that file as it was saved.")
    files: _Files = Field(default_factory=dict)


class RunUpload(NewRun):
    files: _Files = Field(default_factory=dict)


class ReadingOptions(Body):
    columns: _Texts | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Label | None = None
    sheet: Label | None = None
    missing: Annotated[list[Label], Field(max_length=_MOST_CHOICES)] = Field(default_factory=list)
    where: _Texts | None = None
    value_column: Label | None = None
    keep_order: bool = False
    skip_bad_rows: bool = False


class TableUpload(Body):
    name: Label
    content: _Content
    options: ReadingOptions = ReadingOptions()
    horizon: Label | None = Field(default=None, description='Guessed if absent; "" for none.')
    start: Count = 0


@router.post(
    "/uploads/problem", response_model=answers.ReadProblemAnswer | answers.UnreadProblemAnswer
)
async def read_problem(request: Request, body: ProblemUpload, quiet: bool = False) -> Response:
    """Check a problem file with its tables, and say how they were read."""
    text, fields = body.text, vars(body)
    try:
        if (text is None) == (body.content is None):
            raise InputError("text", "give either text or content")
        if text is None:
            text = await _in_turn(request, uploads.problem_text, fields["content"])
        return answer(await _in_turn(request, uploads.describe_problem, text, body.files))
    except InputError as error:
        if not quiet:
            raise
        return answer({"text": text, "error": explain(error)})


@router.post("/uploads/runs", status_code=201, response_model=answers.RunAnswer)
async def create_run_from_files(request: Request, body: RunUpload) -> Response:
    """As POST /runs, where `problem` is `{"text": ...}` and may name tables among `files`."""
    text = body.problem.get("text") if isinstance(body.problem, dict) else None
    if not isinstance(text, str):
        raise InputError("problem", 'should be {"text": ...} holding a problem file')
    formulas = await _in_turn(request, uploads.formulas_of, text, body.files)
    asked = body.model_copy(update={"problem": formulas})
    run = await service_of(request).create(asked, author_of(request))
    return answer(run.describe(), 201)


@router.post("/runs/{id}/rows", response_model=answers.RowsAnswer | answers.UnreadRowsAnswer)
async def read_rows(request: Request, id: str, body: TableUpload, quiet: bool = False) -> Response:
    """A table's rows as values for this run's parameters. It changes nothing."""
    service = service_of(request)
    options = body.options.model_dump() | {
        "file": body.name,
        "max_bytes": uploads.UNPACKING * service.configuration.max_upload_bytes,
    }
    given = body.content, service.run(id).spec, body.horizon, body.start, options
    try:
        return answer(await _in_turn(request, uploads.page_of_rows, *given))
    except InputError as error:
        if not quiet:
            raise InputError("content", str(error)) from None
        details = explain(error) | {"detail": str(error)}  # which has the line and the column
        return answer({"error": details, "offered": getattr(error, "offered", [])})


async def _in_turn(request: Request, read: Callable[..., Any], *given: Any) -> Any:
    """On a thread and one at a time, so that uploads cannot crowd out the server's other work."""
    async with request.app.state.reading:
        return await asyncio.to_thread(read, *given)
