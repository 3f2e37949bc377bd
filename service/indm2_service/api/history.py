"""Routes that look back: the timeline and the pins."""

from typing import Annotated, Literal

from fastapi import Path, Query, Request, Response
from pydantic import Field

from indm2_service.api import answers, exports
from indm2_service.api.fronts import Which
from indm2_service.api.routing import answer, new_router, service_of
from indm2_service.control.fields import LARGEST, Body, Count, Label, in_words

router = new_router("History")

_Place = Annotated[
    str,
    Field(pattern=r"^[0-9]{1,18}\.[0-9]{1,18}$"),
    in_words("should be the `next` of the previous page"),
]


class NewPin(Body):
    generation: Count | None = None
    index: Count | None = None
    label: Label = ""


@router.get("/runs/{id}/history", response_model=answers.HistoryPageAnswer)
async def get_history(
    request: Request,
    id: str,
    type: Literal["front", "change"] | None = None,
    before: _Place | None = None,
    limit: Annotated[int, Query(ge=1, le=1_000)] = 100,
) -> Response:
    """Stored fronts and changes, newest first. `before` is the `next` of the previous page."""
    service = service_of(request)
    return answer(await service.history.page(service.run(id), type, before, limit))


@router.post("/runs/{id}/pins", status_code=201, response_model=answers.PinAnswer)
async def pin(request: Request, id: str, body: NewPin | None = None) -> Response:
    """Keep a front for good, and mark one of its solutions if `index` is given."""
    service, asked = service_of(request), body or NewPin()
    run = service.run(id)
    frame = await Which(generation=asked.generation).find(request, run)
    return answer(await service.history.pin(run, frame, asked.index, asked.label), 201)


@router.get("/runs/{id}/pins", response_model=list[answers.PinAnswer])
async def list_pins(request: Request, id: str) -> Response:
    service = service_of(request)
    return answer(await service.history.pins(service.run(id)))


@router.get("/runs/{id}/pins/export", response_class=Response, responses=exports.DOCUMENTED)
async def export_pins(request: Request, id: str, format: exports.Format = "csv") -> Response:
    """The pinned solutions as a file."""
    service = service_of(request)
    run = service.run(id)
    pins, problem = await service.history.pins(run), (await service.checker(run)).problem
    return exports.download(problem, exports.pin_rows(problem, pins), format, f"{run.name}-pins")


@router.delete("/runs/{id}/pins/{pin}", status_code=204)
async def unpin(request: Request, id: str, pin: Annotated[int, Path(ge=0, le=LARGEST)]) -> None:
    service = service_of(request)
    await service.history.unpin(service.run(id), pin)
