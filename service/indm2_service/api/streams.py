"""Routes that take in a stream's events and tell how it is doing."""

from typing import Annotated

import fastapi
from fastapi import Request, Response
from pydantic import Discriminator, Field, Tag

from indm2 import InputError
from indm2_service.api import answers
from indm2_service.api.routing import FastRoute, answer, new_router, service_of
from indm2_service.control.fields import Body, Count, Label, StreamName, Tally, Values
from indm2_service.runs.stream import MAX_NAMES, StreamEvent

router = new_router("Streams")
events_router = new_router("Streams", FastRoute)

_MOST_EVENTS = 2_000  # in one list


class NewEvent(Body):
    values: Annotated[Values, Field(examples=[{"t": 0.3}])]
    source: Label | None = None
    sequence: Count | None = None
    records: Tally = 1
    rejected: Tally = 0


_Events = Annotated[
    Annotated[NewEvent, Tag("<one>")]
    | Annotated[list[NewEvent], Field(fail_fast=True, max_length=_MOST_EVENTS), Tag("<many>")],
    Discriminator(lambda given: "<many>" if isinstance(given, list) else "<one>"),
    fastapi.Body(),
]


@events_router.post("/streams/{name}/events", status_code=202, response_model=answers.ReceiptAnswer)
async def deliver_events(request: Request, name: StreamName, body: _Events) -> Response:
    """Send an event, or a list of them, to every run on the stream."""
    events = [StreamEvent(**vars(event)) for event in (body if isinstance(body, list) else [body])]
    if sum(len(event.values) for event in events) > MAX_NAMES:
        raise InputError("values", f"a list of events may hold {MAX_NAMES:,} names in all")
    return answer(await service_of(request).journal.deliver(name, events), 202)


@router.get("/streams", response_model=list[answers.ListedStreamAnswer])
async def list_streams(request: Request, compact: bool = False) -> Response:
    return answer(service_of(request).streams.listing(compact))


@router.get("/streams/{name}", response_model=answers.StreamAnswer)
async def describe_stream(request: Request, name: StreamName, values: bool = True) -> Response:
    """With `values=false`, the stream's values and those of its last event are left empty."""
    return answer(service_of(request).streams.describe(name, values))


@router.delete("/streams/{name}", status_code=204)
async def forget_stream(request: Request, name: StreamName) -> None:
    """Forget the stream's values, counts and sequence numbers. Its runs stay on it."""
    await service_of(request).forget_stream(name)
