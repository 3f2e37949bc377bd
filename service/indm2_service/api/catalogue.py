"""Routes about the server itself, and what it offers."""

import asyncio
from functools import cache
from typing import Annotated, Any

from fastapi import Query, Request, Response
from pydantic import BaseModel

from indm2 import InputError, __version__
from indm2.algorithms.catalogue import ALGORITHMS, DEFAULT_ALGORITHM
from indm2.responses.catalogue import RESPONSES
from indm2_service.api import answers
from indm2_service.api.errors import explain
from indm2_service.api.routing import answer, new_router, service_of
from indm2_service.control.fields import Body
from indm2_service.control.proposal import find_problem
from indm2_service.control.service import Service
from indm2_service.runs.definition import ProblemEntry
from indm2_service.runtime.refusal import Refusal

router = new_router("Server")

_Size = Annotated[int | None, Query(ge=1)]


class Formulas(Body):
    problem: dict[str, Any]


@router.head("/health", include_in_schema=False)  # what many uptime monitors send
@router.get("/health", response_model=answers.HealthAnswer)
async def health(request: Request) -> Response:
    """200 once runs can be served."""
    service = service_of(request)
    if not service.scheduler.supervisor.ready.is_set():
        raise Refusal(503, "The server is starting. Its first start compiles the algorithms.")
    return answer({"status": "ok", "storage": "failing" if service.database.failing else "ok"})


@router.head("/ready", include_in_schema=False)
@router.get("/ready", response_model=answers.HealthAnswer)
async def ready(request: Request) -> Response:
    """As /health, but 503 while the disk takes no writes."""
    try:
        await service_of(request).database.check()
    except Refusal as refusal:
        raise Refusal(503, refusal.detail) from None
    return await health(request)


@router.get("/server", response_model=answers.ServerFactsAnswer)
async def describe_server(request: Request) -> Response:
    service = service_of(request)
    facts = {
        "version": __version__,
        "role": request.scope["role"],
        "user": request.scope["user"],
        "limits": service.configuration.limits,
        "spark": service.configuration.master is not None,
        "notice": service.notice,
        "demo_stream": service.demo_stream,
    }
    return answer(facts)


@router.get("/problems", response_model=list[answers.ListedProblemAnswer])
async def list_problems(request: Request) -> Response:
    return answer(await asyncio.to_thread(lambda: service_of(request).problems.listing))


@router.post(
    "/problems/check", response_model=answers.DefinitionAnswer | answers.QuietMistakeAnswer
)
async def check_problem(request: Request, body: Formulas, quiet: bool = False) -> Response:
    """Check formulas without storing them. With `quiet`, a mistake is answered with 200."""
    try:
        return answer(await asyncio.to_thread(_define, service_of(request), body.problem))
    except InputError as error:
        if not quiet:
            raise
        return answer({"error": explain(error)})


@router.get("/problems/{name}", response_model=answers.DefinitionAnswer)
async def describe_problem(
    request: Request, name: str, n_variables: _Size = None, n_objectives: _Size = None
) -> Response:
    service = service_of(request)
    try:
        return answer(await asyncio.to_thread(_define, service, name, n_variables, n_objectives))
    except InputError as error:
        raise Refusal(404, str(error)) if error.argument == "problem" else error from None


@router.get("/problems/{name}/formulas")
async def get_formulas(request: Request, name: str) -> dict[str, Any]:
    """The document of a problem that is written as formulas, with its data in it."""
    try:
        problem = await asyncio.to_thread(service_of(request).problems.find, name)
    except InputError as error:
        raise Refusal(404, str(error)) from None
    if "formulas" not in (recipe := problem.recipe or {}):
        raise Refusal(404, f"{problem.name} is not written as formulas.")
    return dict(recipe["formulas"])


@router.get("/algorithms", response_model=list[answers.AlgorithmAnswer])
async def list_algorithms() -> Response:
    return answer(await asyncio.to_thread(_algorithms))


@router.get("/responses", response_model=list[answers.StrategyAnswer])
async def list_responses() -> Response:
    """What a run may do when its problem or its reference points change."""
    return answer([_describe(kind) for kind in RESPONSES.values()])


def _define(service: Service, choice: str | dict[str, Any], *sizes: int | None) -> dict[str, Any]:
    problem = find_problem(service.problems, service.configuration, choice, *sizes)
    return ProblemEntry.of(problem, service.problems.origin(choice)).definition()


def _algorithms() -> list[dict[str, Any]]:
    return [
        {
            **_describe(kind),
            "default": kind.name == DEFAULT_ALGORITHM,
            "max_reference_points": kind.max_reference_points,
            "variable_kinds": kind.variable_kinds,
            "why_limited": kind.why_limited,
            "on_problem_change": kind.on_problem_change,
            "on_preference_change": kind.on_preference_change,
        }
        for kind in ALGORITHMS.values()
    ]


def _describe(kind: Any) -> dict[str, Any]:
    return {
        "name": kind.name,
        "title": kind.title,
        "summary": kind.summary,
        "settings": kind.settings.model_dump(mode="json"),
        "settings_schema": _schema(kind.settings.__class__),
    }


@cache
def _schema(settings: type[BaseModel]) -> dict[str, Any]:
    return settings.model_json_schema()
