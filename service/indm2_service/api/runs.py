"""Routes that create, steer and end runs."""

from typing import Annotated, Any

from fastapi import Request, Response
from pydantic import Field

from indm2_service.api import answers
from indm2_service.api.errors import blaming
from indm2_service.api.routing import PREFIX, answer, new_router, service_of
from indm2_service.control.fields import Body, Label, Points, Seed, Values, in_words
from indm2_service.control.proposal import NewRun, like
from indm2_service.control.service import Service
from indm2_service.runs.run import ServerRun

router = new_router("Runs")


class NewPoints(Body):
    points: Annotated[Points, Field(examples=[[[0.2, 0.8]]])]

    async def apply(self, service: Service, run: ServerRun, origin: str) -> int:
        with blaming("points"):
            return await service.set_reference_points(run, self.points, origin)


class NewValues(Body):
    values: Annotated[Values, Field(examples=[{"t": 0.3}])]

    async def apply(self, service: Service, run: ServerRun, origin: str) -> int:
        with blaming("values"):
            return await service.set_parameters(run, self.values, origin)


class NewName(Body):
    name: Annotated[
        Label,
        Field(min_length=1, pattern=r"\S"),
        in_words("should be 1 to 200 characters, not all blank"),
    ]


class Differences(Body):
    name: Label | None = None
    algorithm: str | dict[str, Any] | None = None
    seed: Seed | None = None


@router.post(
    "/runs/{id}/reference-points", status_code=202, response_model=answers.AcknowledgementAnswer
)
async def set_reference_points(request: Request, id: str, body: NewPoints) -> Response:
    """Replace all reference points. An empty list asks for the whole front."""
    service = service_of(request)
    return answer({"revision": await body.apply(service, service.run(id), "http")}, 202)


@router.post("/runs/{id}/parameters", status_code=202, response_model=answers.AcknowledgementAnswer)
async def set_parameters(request: Request, id: str, body: NewValues) -> Response:
    """Change the named parameters, and leave the others."""
    service = service_of(request)
    return answer({"revision": await body.apply(service, service.run(id), "http")}, 202)


@router.post("/runs", status_code=201, response_model=answers.RunAnswer)
async def create_run(request: Request, body: NewRun) -> Response:
    return _created(await service_of(request).create(body))


@router.get("/runs", response_model=list[answers.ListedRunAnswer])
async def list_runs(request: Request) -> Response:
    return answer([run.summary() for run in service_of(request).runs.values()])


@router.get("/runs/{id}", response_model=answers.RunAnswer)
async def describe_run(request: Request, id: str) -> Response:
    return answer(service_of(request).run(id).describe())


@router.patch("/runs/{id}", response_model=answers.RunAnswer)
async def rename_run(request: Request, id: str, body: NewName) -> Response:
    service = service_of(request)
    run = service.run(id)
    await service.rename(run, body.name)
    return answer(run.describe())


@router.delete("/runs/{id}", status_code=204)
async def delete_run(request: Request, id: str) -> None:
    """Delete the run with its history and its pins."""
    service = service_of(request)
    await service.delete(service.run(id))


@router.post("/runs/{id}/pause", response_model=answers.RunAnswer)
async def pause_run(request: Request, id: str) -> Response:
    """Stop computing. Changes are still accepted, and apply on resuming."""
    return await _set_paused(service_of(request), id, True)


@router.post("/runs/{id}/resume", response_model=answers.RunAnswer)
async def resume_run(request: Request, id: str) -> Response:
    """Go on after a pause, or try again after a failure."""
    return await _set_paused(service_of(request), id, False)


@router.post("/runs/{id}/clone", status_code=201, response_model=answers.RunAnswer)
async def clone_run(request: Request, id: str, body: Differences | None = None) -> Response:
    """Start a new run from this one's settings, parameters and reference points."""
    service = service_of(request)
    differences = body.model_dump(exclude_none=True) if body else {}
    return _created(await service.create(like(service.run(id), differences)))


async def _set_paused(service: Service, id: str, paused: bool) -> Response:
    run = service.run(id)
    await service.set_paused(run, paused)
    return answer(run.describe())


def _created(run: ServerRun) -> Response:
    response = answer(run.describe(), 201)
    response.headers["Location"] = f"{PREFIX}/runs/{run.id}"
    return response
