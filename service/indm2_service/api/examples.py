"""Routes that give problems as files to edit: the examples, and a run's own formulas."""

import asyncio
import base64
from collections.abc import Mapping
from functools import cache
from pathlib import PurePosixPath
from typing import Any

from fastapi import Request, Response

from indm2 import InputError
from indm2.catalogue.examples import EXAMPLES, example_feed, example_files, example_problem
from indm2_service.api import answers
from indm2_service.api.routing import answer, new_router, service_of
from indm2_service.runs.formula_text import as_toml
from indm2_service.runtime.refusal import Refusal

router = new_router("Files")


@router.get("/examples", response_model=list[answers.ListedExampleAnswer])
async def list_examples() -> Response:
    return answer(await asyncio.to_thread(_listing))


@router.get("/examples/{name}", response_model=answers.ProblemFilesAnswer)
async def get_example(name: str) -> Response:
    """An example's problem file, its tables, and a synthetic table of changes to play."""
    try:
        return answer(await asyncio.to_thread(_example, name))
    except InputError as error:
        raise Refusal(404, str(error)) from None


@router.get("/runs/{id}/formulas", response_model=answers.ProblemFilesAnswer)
async def get_run_formulas(request: Request, id: str) -> Response:
    """The run's problem as TOML, with any tables that the text names."""
    run = service_of(request).run(id)
    if (document := run.setup.problem.get("formulas")) is None:
        raise Refusal(404, f"{run.spec.name} is not written as formulas.")
    return answer(await asyncio.to_thread(_editable, document))


@cache
def _listing() -> list[dict[str, str]]:
    return [{"name": n, "description": example_problem(n).spec.description} for n in EXAMPLES]


def _example(name: str) -> dict[str, Any]:
    return _problem_files(example_files(name) | example_feed(name))


def _editable(document: Mapping[str, Any]) -> dict[str, Any]:
    name = document["name"]
    if name in EXAMPLES and example_problem(name).recipe == {"formulas": document}:
        return _problem_files(example_files(name))  # with its comments, and its data apart
    return {"text": as_toml(document), "files": {}}


def _problem_files(files: Mapping[str, bytes]) -> dict[str, Any]:
    (_, text), *tables = files.items()
    encoded = {PurePosixPath(path).name: base64.b64encode(data).decode() for path, data in tables}
    return {"text": text.decode(), "files": encoded}
