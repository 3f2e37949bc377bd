"""The query that says which of a run's fronts is meant, and how long to wait for it."""

import contextlib
from typing import Any

from fastapi import Request
from pydantic import BaseModel, Field, model_validator

from indm2.inputs.names import unknown
from indm2_service.api.routing import service_of, while_connected
from indm2_service.control.fields import LARGEST
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.run import ServerRun
from indm2_service.runtime.refusal import Refusal

# How long to wait for the first front of a change that has just come. That takes milliseconds,
# unless the function is slow, and an answer without the front is then the more useful.
_CATCH_UP_SECONDS = 2.0


class StrictQuery(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _knows_every_field(cls, given: dict[str, Any]) -> dict[str, Any]:
        """A mistyped field would otherwise be answered at once, with the wrong front."""
        for name in given.keys() - cls.model_fields.keys() - {"token"}:
            raise unknown(name[:80], "field", name, cls.model_fields)
        return given


class FrontWait(StrictQuery):
    revision: int | None = Field(default=None, ge=0, description="Wait for this one or a later.")
    settled: bool = Field(default=False, description="Wait for a settled front.")
    timeout: float = Field(default=30, ge=0, le=3600, description="The most seconds to wait.")
    compact: bool = Field(default=False, description="Leave arrays out of `parameters`.")

    @property
    def waits(self) -> bool:
        return self.revision is not None or self.settled

    async def wait(self, request: Request, run: ServerRun) -> EncodedFrame:
        if run.frame and not self.waits:
            return run.frame
        service, present = service_of(request), run.wanted.number if self.settled else 0
        with service.viewer():
            revision = present if self.revision is None else self.revision
            frame = await while_connected(
                request, run.wait_for(revision, self.settled, self.timeout)
            )
            if self.settled:  # so that the caller's next change comes after this front's decision
                await service.decider.caught_up(run)
        return frame


class WhichFront(FrontWait):
    generation: int | None = Field(
        default=None, ge=0, le=LARGEST, description="A recent or stored front, in place of a wait."
    )

    async def find(self, request: Request, run: ServerRun) -> EncodedFrame:
        if self.generation is None:
            frame = await self.wait(request, run)
        else:
            frame = await service_of(request).history.front(run, self.generation)
        run.hold(frame)
        return frame


async def present_front(request: Request, run: ServerRun) -> EncodedFrame | None:
    """A front of the run's present revision, unless none is about to come."""
    if run.frame and run.frame.revision == run.wanted.number:
        return run.frame
    patience = _CATCH_UP_SECONDS if run.has_work else 0
    with service_of(request).viewer(), contextlib.suppress(Refusal):
        return await run.wait_for(run.wanted.number, False, patience)
    return None
