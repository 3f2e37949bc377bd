"""Routes that look back: the timeline and the pins."""

import asyncio
from typing import Annotated, Literal

import numpy as np
from fastapi import Path, Query, Request, Response
from pydantic import Field

from indm2_service.api import answers, exports
from indm2_service.api.queries import WhichFront, present_front
from indm2_service.api.routing import answer, new_router, service_of
from indm2_service.control.fields import LARGEST, Body, Count, Label, in_words
from indm2_service.runs.compact import compacted

router = new_router("History")

_TYPES = {None: ["front", "change"], "all": ["front", "change", "decision", "action"]}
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
    type: Literal["front", "change", "decision", "action", "all"] | None = None,
    before: _Place | None = None,
    limit: Annotated[int, Query(ge=1, le=1_000)] = 100,
    compact: bool = False,
) -> Response:
    """Newest first; by default fronts and changes. `before` is the previous page's `next`."""
    service = service_of(request)
    types = _TYPES.get(type) or [str(type)]
    page = await service.history.page(service.run(id), types, before, limit)
    return answer(page | {"entries": [compacted(entry, compact) for entry in page["entries"]]})


@router.post("/runs/{id}/pins", status_code=201, response_model=answers.PinAnswer)
async def pin(request: Request, id: str, body: NewPin | None = None) -> Response:
    """Keep a front for good, and mark one of its solutions if `index` is given."""
    service, asked = service_of(request), body or NewPin()
    run = service.run(id)
    frame = await WhichFront(generation=asked.generation).find(request, run)
    return answer(await service.history.pin(run, frame, asked.index, asked.label), 201)


@router.get("/runs/{id}/pins", response_model=list[answers.PinAnswer])
async def list_pins(request: Request, id: str, now: bool = False) -> Response:
    """With `now`, each pinned solution is also judged under the present parameters."""
    service = service_of(request)
    run = service.run(id)
    pins = await service.history.pins(run)
    if now:
        frame = await present_front(request, run)
        for pin in (pin for pin in pins if pin["solution"]):
            plan = np.array(pin["solution"]["variables"])
            pin["now"] = await service.decider.assess(run, plan, frame)
    return answer(pins)


@router.get("/runs/{id}/pins/export", response_class=Response, responses=exports.DOCUMENTED)
async def export_pins(request: Request, id: str, format: exports.Format = "csv") -> Response:
    """The pinned solutions as a file."""
    service = service_of(request)
    run = service.run(id)

    async def pieces() -> exports.Pieces:
        pins = [pin for pin in await service.history.pins(run) if pin["solution"]]
        yield await asyncio.to_thread(exports.marked_rows, run, pins, "pin", ("label", "revision"))

    return exports.download(run, pieces(), format, f"{run.name}-pins")


@router.delete("/runs/{id}/pins/{pin}", status_code=204)
async def unpin(request: Request, id: str, pin: Annotated[int, Path(ge=0, le=LARGEST)]) -> None:
    service = service_of(request)
    await service.history.unpin(service.run(id), pin)
