"""Routes that give a run's front, and what to make of it."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from typing import Annotated, Any

from fastapi import Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from indm2_service.api import answers, exports
from indm2_service.api.queries import StrictQuery, WhichFront
from indm2_service.api.routing import answer, new_router, read_json, service_of
from indm2_service.runs.compact import compacted
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.run import ServerRun, check_index

router = new_router("Fronts")

_Which = Annotated[WhichFront, Query()]


class WhichFile(WhichFront):
    format: exports.Format = "csv"


class WhichTruth(StrictQuery):
    parameters: str = Field(default="{}", description="A JSON object of values.")
    points: int = Field(default=500, ge=2, le=5_000)


@router.get("/runs/{id}/front", response_model=answers.FrameAnswer)
async def get_front(request: Request, id: str, which: _Which) -> Response:
    frame = await which.find(request, service_of(request).run(id))
    pieces = frame.pieces(which.compact)
    if frame.is_large:
        return StreamingResponse(_in_turns(pieces), media_type="application/json")
    return Response(b"".join(pieces), media_type="application/json")


@router.get("/runs/{id}/export", response_class=Response, responses=exports.DOCUMENTED)
async def export_front(request: Request, id: str, which: Annotated[WhichFile, Query()]) -> Response:
    """The front as a file, with a named column for each objective and variable."""
    run = service_of(request).run(id)
    frame = await which.find(request, run)
    name = f"{run.name}-{frame.generation}"
    return exports.download(run, exports.front_rows(run, frame), which.format, name)


@router.get("/runs/{id}/recommendation", response_model=answers.RecommendationAnswer)
async def recommend(request: Request, id: str, which: _Which) -> Response:
    """For each reference point, the solution with the least achievement value, and why."""
    run = service_of(request).run(id)
    frame = await which.find(request, run)
    shown = ("run", "revision", "generation", "settled", "feasible", "parameters")
    recommendations = await asyncio.to_thread(_recommendations, run, frame)
    return answer(
        compacted({key: frame.head[key] for key in shown}, which.compact)
        | {"status": run.status, "latest_revision": run.wanted.number}
        | run.freshness()
        | {"recommendations": recommendations}
    )


@router.get("/runs/{id}/solutions/{index}", response_model=answers.ExplainedAnswer)
async def get_solution(
    request: Request, id: str, index: Annotated[int, Path(ge=0)], which: _Which
) -> Response:
    """One row of a front, with its values by name and its explanation."""
    run = service_of(request).run(id)
    frame = await which.find(request, run)
    check_index(frame, index)
    point = max(int(frame.table[index, -1]), 0)
    explanation = await asyncio.to_thread(frame.front(run.spec).explain, point, index)
    return answer(
        frame.solution(run.spec, index)
        | {"revision": frame.revision, "generation": frame.generation}
        | {"explanation": explanation.to_json()}
    )


@router.get(
    "/runs/{id}/solutions/{index}/export", response_class=Response, responses=exports.DOCUMENTED
)
async def export_solution(
    request: Request,
    id: str,
    index: Annotated[int, Path(ge=0)],
    which: Annotated[WhichFile, Query()],
) -> Response:
    """One solution as a table, with a row for each hour or other position of its variables."""
    run = service_of(request).run(id)
    frame = await which.find(request, run)
    rows = exports.plan_rows(run, frame, check_index(frame, index))
    return exports.download(run, rows, which.format, f"{run.name}-plan")


@router.get("/runs/{id}/true-front", response_model=answers.TrueFrontAnswer)
async def get_true_front(
    request: Request, id: str, which: Annotated[WhichTruth, Query()]
) -> Response:
    """The exact front, at the run's present parameters unless others are given."""
    service = service_of(request)
    run = service.run(id)
    given = read_json(which.parameters.encode(), service.configuration, "parameters")
    values = await asyncio.to_thread(run.spec.resolve_parameters, given, run.wanted.parameters)
    objectives = await service.indicators.true_front(run, values, which.points)
    return answer({"parameters": values, "objectives": objectives})


@router.get("/runs/{id}/quality", response_model=answers.QualityAnswer)
async def get_quality(
    request: Request,
    id: str,
    limit: Annotated[int, Query(ge=1, le=1_000)] = 200,
    compact: bool = False,
) -> Response:
    """IGD or hypervolume of the latest stored fronts."""
    service = service_of(request)
    quality = await service.indicators.quality(service.run(id), limit)
    return answer(quality | {"series": [compacted(entry, compact) for entry in quality["series"]]})


def _recommendations(run: ServerRun, frame: EncodedFrame) -> list[dict[str, Any]]:
    if not len(frame.table):
        return []
    head, front = frame.head, frame.front(run.spec)
    verdicts = [*zip(head["reference_points"], head["attainable"], head["reached"], strict=True)]
    rows = frame.recommended_rows(run.spec)
    return [
        dict(zip(("reference_point", "attainable", "reached"), verdict, strict=True))
        | frame.solution(run.spec, rows[point])
        | {"explanation": front.explain(point, rows[point]).to_json()}
        for point, verdict in enumerate(verdicts or [(None, None, None)])
    ]


async def _in_turns(pieces: Iterator[bytes]) -> AsyncIterator[bytes]:
    for piece in pieces:
        yield piece
        await asyncio.sleep(0)
