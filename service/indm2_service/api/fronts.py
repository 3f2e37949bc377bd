"""Routes that give a run's front, and what to make of it."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from dataclasses import replace
from typing import Annotated, Any

from fastapi import Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field, model_validator

from indm2.inputs.names import unknown
from indm2_service.api import answers, exports
from indm2_service.api.routing import answer, new_router, read_json, service_of, while_connected
from indm2_service.control.fields import LARGEST
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.run import ServerRun

router = new_router("Fronts")


class _Query(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _knows_every_field(cls, given: dict[str, Any]) -> dict[str, Any]:
        """A mistyped field would otherwise be answered at once, with the wrong front."""
        for name in given.keys() - cls.model_fields.keys() - {"token"}:
            raise unknown(name[:80], "field", name, cls.model_fields)
        return given


class Which(_Query):
    revision: int | None = Field(default=None, ge=0, description="Wait for this one or a later.")
    settled: bool = Field(default=False, description="Wait for a settled front.")
    timeout: float = Field(default=30, ge=0, le=3600, description="The most seconds to wait.")
    generation: int | None = Field(
        default=None, ge=0, le=LARGEST, description="A recent or stored front, in place of a wait."
    )

    async def find(self, request: Request, run: ServerRun) -> EncodedFrame:
        frame = await self._look_for(request, run)
        run.hold(frame)
        return frame

    async def _look_for(self, request: Request, run: ServerRun) -> EncodedFrame:
        service = service_of(request)
        if self.generation is not None:
            return await service.history.front(run, self.generation)
        if self.revision is None and not self.settled and run.frame:
            return run.frame
        present = run.wanted.number if self.settled else 0
        with service.viewer():
            revision = present if self.revision is None else self.revision
            return await while_connected(
                request, run.wait_for(revision, self.settled, self.timeout)
            )


class WhichFile(Which):
    format: exports.Format = "csv"


class WhichTruth(_Query):
    parameters: str = Field(default="{}", description="A JSON object of values.")
    points: int = Field(default=500, ge=2, le=5_000)


@router.get("/runs/{id}/front", response_model=answers.FrameAnswer)
async def get_front(request: Request, id: str, which: Annotated[Which, Query()]) -> Response:
    frame = await which.find(request, service_of(request).run(id))
    if frame.is_large:
        return StreamingResponse(_in_turns(frame.pieces()), media_type="application/json")
    return Response(b"".join(frame.pieces()), media_type="application/json")


@router.get("/runs/{id}/export", response_class=Response, responses=exports.DOCUMENTED)
async def export_front(request: Request, id: str, which: Annotated[WhichFile, Query()]) -> Response:
    """The front as a file, with a named column for each objective and variable."""
    service = service_of(request)
    run = service.run(id)
    frame, problem = await which.find(request, run), (await service.checker(run)).problem
    name = f"{run.name}-{frame.generation}"
    return exports.download(problem, exports.front_rows(problem, frame), which.format, name)


@router.get("/runs/{id}/recommendation", response_model=answers.RecommendationAnswer)
async def recommend(request: Request, id: str, which: Annotated[Which, Query()]) -> Response:
    """For each reference point, the solution with the least achievement value."""
    service = service_of(request)
    run = service.run(id)
    frame = await which.find(request, run)
    shown = ("run", "revision", "generation", "settled", "feasible", "parameters")
    recommendations = await asyncio.to_thread(_recommendations, run, frame)
    state = {"status": run.status, "latest_revision": run.wanted.number}
    return answer(
        {key: frame.head[key] for key in shown} | state | {"recommendations": recommendations}
    )


@router.get("/runs/{id}/true-front", response_model=answers.TrueFrontAnswer)
async def get_true_front(
    request: Request, id: str, which: Annotated[WhichTruth, Query()]
) -> Response:
    """The exact front, at the run's present parameters unless others are given."""
    service = service_of(request)
    run = service.run(id)
    given = read_json(which.parameters.encode(), service.configuration, "parameters")
    values = await service.resolve_parameters(run, given)
    objectives = await service.indicators.true_front(run, values, which.points)
    return answer({"parameters": values, "objectives": objectives})


@router.get("/runs/{id}/quality", response_model=answers.QualityAnswer)
async def get_quality(
    request: Request, id: str, limit: Annotated[int, Query(ge=1, le=1_000)] = 200
) -> Response:
    """IGD or hypervolume of the latest stored fronts."""
    service = service_of(request)
    return answer(await service.indicators.quality(service.run(id), limit))


def _recommendations(run: ServerRun, frame: EncodedFrame) -> list[dict[str, Any]]:
    head, fields = frame.head, ("reference_point", "attainable", "reached")
    verdicts = list(zip(head["reference_points"], head["attainable"], head["reached"], strict=True))
    rows = head["recommended"]
    if not verdicts and len(frame.table):
        front = frame.front(run.signs)
        ideal = (front.objectives * front.signs).min(axis=0) * front.signs
        verdicts = [(None, None, None)]
        rows = replace(front, reference_points=ideal[None]).recommended.tolist()
    return [
        {**dict(zip(fields, verdict, strict=True)), **frame.solution(row)}
        for verdict, row in zip(verdicts, rows, strict=False)  # an empty front has no rows
    ]


async def _in_turns(pieces: Iterator[bytes]) -> AsyncIterator[bytes]:
    for piece in pieces:
        yield piece
        await asyncio.sleep(0)
