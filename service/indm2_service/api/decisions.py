"""Routes that evaluate a plan, decide on one, and tell of the decisions made."""

import asyncio
from typing import Annotated, Any, Self

import numpy as np
from fastapi import Query, Request, Response
from pydantic import Field, model_validator

from indm2 import InputError
from indm2.arrays import FloatArray
from indm2.problems.solutions import as_row
from indm2_service.api import answers, exports
from indm2_service.api.queries import FrontWait, StrictQuery, WhichFront, present_front
from indm2_service.api.routing import answer, author_of, new_router, service_of, while_connected
from indm2_service.control.decisions import Candidate
from indm2_service.control.fields import LARGEST, Body, Count, Values
from indm2_service.runs.compact import compacted
from indm2_service.runs.frame import solution_as_json
from indm2_service.runs.run import ServerRun
from indm2_service.runtime.configuration import ANONYMOUS
from indm2_service.runtime.refusal import Refusal

router = new_router("Decisions")

_EXPORT_PAGE = 200


class _WrittenPlan(Body):
    variables: Annotated[list[float], Field(fail_fast=True)] | None = Field(
        default=None, description="A flat row."
    )
    values: dict[str, Any] | None = Field(default=None, description="Each variable by name.")

    @property
    def is_written(self) -> bool:
        return self.variables is not None or self.values is not None

    async def row(self, run: ServerRun) -> FloatArray:
        if (self.variables is None) == (self.values is None):
            raise InputError("variables", "give either variables, a flat row, or values by name")
        field = "variables" if self.values is None else "values"
        return await asyncio.to_thread(as_row, run.spec, getattr(self, field), field)


class WhatIf(_WrittenPlan):
    parameters: Values | None = Field(default=None, description="In place of the present ones.")


class NewDecision(_WrittenPlan):
    generation: Count | None = None
    index: Count | None = None
    note: Annotated[str, Field(max_length=2_000)] = ""
    after: Count | None = Field(
        default=None, description="Refuse unless this decision is in force; 0 for none."
    )

    @model_validator(mode="after")
    def _names_one_plan(self) -> Self:
        if self.is_written and (self.generation, self.index) != (None, None):
            raise InputError(
                "index", "names a row of a front; leave it out with variables or values"
            )
        return self

    async def candidate(self, request: Request, run: ServerRun) -> Candidate:
        if self.is_written:
            return Candidate(await self.row(run))
        # An index alone means a row of the front on show, which the caller may have seen.
        by_default = self.generation is None and self.index is None
        frame = await present_front(request, run) if by_default else None
        frame = frame or await WhichFront(generation=self.generation).find(request, run)
        return Candidate.in_frame(run, frame, self.index)


class WhichDecisions(StrictQuery):
    after: int = Field(default=0, ge=0, le=LARGEST, description="The last id that you have.")
    limit: int = Field(default=100, ge=1, le=LARGEST)
    timeout: float = Field(default=0, ge=0, le=3600, description="Seconds to wait for a new one.")
    compact: bool = False


@router.post("/runs/{id}/evaluate", response_model=answers.EvaluatedAnswer)
async def evaluate(request: Request, id: str, body: WhatIf) -> Response:
    """Evaluate any plan, without changing the run."""
    service = service_of(request)
    run = service.run(id)
    row, wanted = await body.row(run), run.wanted
    parameters = await asyncio.to_thread(
        run.spec.resolve_parameters, body.parameters, wanted.parameters
    )
    solution = await service.evaluator.evaluate(run, row, parameters, wanted.limits)
    verdict = {"feasible": solution.feasible, "revision": wanted.number}
    return answer(solution_as_json(solution) | verdict)


@router.post("/runs/{id}/decisions", status_code=201, response_model=answers.DecisionAnswer)
async def decide(request: Request, id: str, body: NewDecision | None = None) -> Response:
    """Put a plan in force: by default, the first recommendation."""
    service, asked = service_of(request), body or NewDecision()
    run, by = service.run(id), author_of(request).name or ANONYMOUS
    candidate = await asked.candidate(request, run)
    return answer(await service.decider.decide(run, candidate, by, asked.note, asked.after), 201)


@router.get("/runs/{id}/decision", response_model=answers.PlanInForceAnswer)
async def get_decision(request: Request, id: str, which: Annotated[FrontWait, Query()]) -> Response:
    """The plan in force, and under `now` how it does under the present parameters."""
    service = service_of(request)
    run = service.run(id)
    if which.waits:
        await which.wait(request, run)
    await service.decider.caught_up(run)
    if (decision := run.decision) is None:
        raise Refusal(404, "Nothing has been decided for this run yet.")
    plan, frame = np.array(decision["solution"]["variables"]), await present_front(request, run)
    now = await service.decider.assess(run, plan, frame)
    return answer(compacted(decision, which.compact) | run.freshness() | {"now": now})


@router.get("/runs/{id}/decisions", response_model=answers.DecisionsAnswer)
async def list_decisions(
    request: Request, id: str, which: Annotated[WhichDecisions, Query()]
) -> Response:
    """The decisions after one, oldest first. With `timeout`, it waits until there is one."""
    service = service_of(request)
    run = service.run(id)
    await service.decider.caught_up(run)
    if which.timeout and run.last_decision == which.after:
        with service.viewer():
            another = run.wait_until(lambda: run.last_decision > which.after, which.timeout)
            await while_connected(request, another)
    page = await service.decider.page(run, which.after, which.limit)
    latest = max([run.last_decision, *(decision["id"] for decision in page[-1:])])
    return answer({"decisions": [compacted(one, which.compact) for one in page], "latest": latest})


@router.get("/runs/{id}/decisions/export", response_class=Response, responses=exports.DOCUMENTED)
async def export_decisions(request: Request, id: str, format: exports.Format = "csv") -> Response:
    """Every decision as a file, one to a row."""
    service = service_of(request)
    run = service.run(id)

    async def pieces() -> exports.Pieces:
        after = 0
        while page := await service.decider.page(run, after, _EXPORT_PAGE):
            fields = "id", "time", "by", "note", "revision"
            yield await asyncio.to_thread(exports.marked_rows, run, page, "decision", fields)
            after = page[-1]["id"]

    return exports.download(run, pieces(), format, f"{run.name}-decisions")
