"""Routes that create, steer and end runs."""

import asyncio
import time
from typing import Annotated, Any

from fastapi import Request, Response
from pydantic import Field

from indm2.loop.revision import check_limits
from indm2_service.api import answers
from indm2_service.api.errors import blaming
from indm2_service.api.routing import PREFIX, answer, author_of, new_router, service_of
from indm2_service.control.fields import (
    AutomaticDecisions,
    Body,
    Label,
    ObjectiveLimits,
    Points,
    Seconds,
    Seed,
    Values,
    in_words,
)
from indm2_service.control.proposal import NewRun, check_points, like
from indm2_service.control.service import Service
from indm2_service.runs.run import ServerRun

router = new_router("Runs")


class NewPoints(Body):
    points: Annotated[Points, Field(examples=[[[0.2, 0.8]]])]
    relative: bool = False

    async def checked(self, service: Service, run: ServerRun) -> dict[str, Any]:
        with blaming("points"):
            points = check_points(
                self.points, self.relative, run.spec, run.setup.optimizer, service.configuration
            )
        return {"points": points, **({"relative": True} if self.relative and points else {})}


class NewLimits(Body):
    limits: ObjectiveLimits

    async def checked(self, service: Service, run: ServerRun) -> dict[str, Any]:
        return {"limits": check_limits(self.limits, run.spec)}


class NewValues(Body):
    values: Annotated[Values, Field(examples=[{"t": 0.3}])]

    async def checked(self, service: Service, run: ServerRun) -> dict[str, Any]:
        known = run.wanted.parameters
        if not all(name in known and type(value) is float for name, value in self.values.items()):
            with blaming("values"):  # on a thread, since suggesting a name can take a while
                await asyncio.to_thread(run.spec.resolve_parameters, self.values)
        return {"values": self.values}


NewChange = NewPoints | NewLimits | NewValues


class NewSettings(Body):
    """A field that is left out stays as it is, and null turns one off."""

    name: Annotated[
        Label,
        Field(min_length=1, pattern=r"\S"),
        in_words("should be 1 to 200 characters, not all blank"),
    ] = Field(default_factory=str)
    decide: AutomaticDecisions | None = None
    max_input_age: Seconds | None = None


class Differences(Body):
    name: Label | None = None
    algorithm: str | dict[str, Any] | None = None
    seed: Seed | None = None
    parameters: Values | None = None
    detached: bool = Field(default=False, description="On no stream, from this run's solutions.")


_ACKNOWLEDGED: dict[str, Any] = {
    "status_code": 202,
    "response_model": answers.AcknowledgementAnswer,
}


@router.post("/runs/{id}/reference-points", **_ACKNOWLEDGED)
async def set_reference_points(request: Request, id: str, body: NewPoints) -> Response:
    """Replace all reference points. An empty list asks for the whole front."""
    return await _change(request, id, body)


@router.post("/runs/{id}/parameters", **_ACKNOWLEDGED)
async def set_parameters(request: Request, id: str, body: NewValues) -> Response:
    """Change the named parameters or elements, and leave the others."""
    return await _change(request, id, body)


@router.post("/runs/{id}/limits", **_ACKNOWLEDGED)
async def set_limits(request: Request, id: str, body: NewLimits) -> Response:
    """Replace all limits: the worst acceptable value of some objectives."""
    return await _change(request, id, body)


@router.post("/runs", status_code=201, response_model=answers.RunAnswer)
async def create_run(request: Request, body: NewRun) -> Response:
    return _created(await service_of(request).create(body, author_of(request)))


@router.get("/runs", response_model=list[answers.ListedRunAnswer])
async def list_runs(request: Request, compact: bool = False) -> Response:
    return answer([run.summary(compact) for run in service_of(request).runs.values()])


@router.get("/runs/{id}", response_model=answers.RunAnswer)
async def describe_run(request: Request, id: str) -> Response:
    return answer(service_of(request).run(id).describe())


@router.get("/runs/{id}/inputs", response_model=answers.InputsAnswer)
async def describe_inputs(request: Request, id: str) -> Response:
    """The seconds since a value last arrived for each parameter."""
    run, now = service_of(request).run(id), time.time()
    ages = {name: run.inputs.describe(name, run.created, now) for name in run.wanted.parameters}
    return answer(run.freshness() | {"max_input_age": run.policy.max_input_age, "parameters": ages})


@router.patch("/runs/{id}", response_model=answers.RunAnswer, operation_id="rename_run")
async def update_run(request: Request, id: str, body: NewSettings) -> Response:
    service = service_of(request)
    run, everything = service.run(id), body.model_dump()
    if settings := {key: everything[key] for key in everything if key in body.model_fields_set}:
        await service.update(run, settings, author_of(request))
    return answer(run.describe())


@router.delete("/runs/{id}", status_code=204)
async def delete_run(request: Request, id: str) -> None:
    """Delete the run with its history, pins and decisions."""
    service = service_of(request)
    await service.delete(service.run(id))


@router.post("/runs/{id}/pause", response_model=answers.RunAnswer)
async def pause_run(request: Request, id: str) -> Response:
    """Stop computing. Changes are still accepted, and apply on resuming."""
    return await _set_paused(request, id, True)


@router.post("/runs/{id}/resume", response_model=answers.RunAnswer)
async def resume_run(request: Request, id: str) -> Response:
    """Go on after a pause, or try again after a failure."""
    return await _set_paused(request, id, False)


@router.post("/runs/{id}/clone", status_code=201, response_model=answers.RunAnswer)
async def clone_run(request: Request, id: str, body: Differences | None = None) -> Response:
    """Start a new run from this one's settings, parameters and wishes."""
    service, differences = (
        service_of(request),
        (body or Differences()).model_dump(exclude_none=True),
    )
    detached = differences.pop("detached")
    asked = await asyncio.to_thread(like, service.run(id), differences, detached)
    return _created(await service.create(asked, author_of(request), source_run=id))


async def _change(request: Request, id: str, body: NewChange) -> Response:
    service = service_of(request)
    run = service.run(id)
    revision = await service.change(run, await body.checked(service, run), author_of(request))
    return answer({"revision": revision}, 202)


async def _set_paused(request: Request, id: str, paused: bool) -> Response:
    service = service_of(request)
    run = service.run(id)
    await service.set_paused(run, paused, author_of(request))
    return answer(run.describe())


def _created(run: ServerRun) -> Response:
    response = answer(run.describe(), 201)
    response.headers["Location"] = f"{PREFIX}/runs/{run.id}"
    return response
