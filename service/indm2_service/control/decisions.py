"""The plan in force: decisions by hand and automatic, and how each plan does now."""

import asyncio
import itertools
import logging
import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from indm2 import InputError
from indm2.arrays import FloatArray
from indm2.decisions.plans import AUTOMATIC, Assessment, Solution, should_switch
from indm2.front import assess
from indm2_service.control.evaluation import SolutionEvaluator
from indm2_service.control.journal import Journal
from indm2_service.control.recorder import Recorder
from indm2_service.runs.frame import EncodedFrame, solution_as_json
from indm2_service.runs.records import RunRevision
from indm2_service.runs.run import ServerRun, check_index
from indm2_service.runtime import metrics
from indm2_service.runtime.refusal import Refusal
from indm2_service.store import decisions as stored
from indm2_service.store.database import Database

_RETRY_SECONDS = 1.0  # after an automatic decision failed; it doubles up to the next
_LONGEST_RETRY_SECONDS = 60.0
_REDRAFTS = 2  # of a decision by hand that changes overtake; bounded, as a stream may never stop
_NAMES_SHOWN = 5
_MOST_EVALUATED = 100  # plans remembered for a run: the one in force, and pinned ones
_NOT_EVALUATED: dict[str, Any] = {
    "constraints": [],
    "violation": None,
    "values": {},
    "feasible": False,
    "gain": None,
}

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Candidate:
    """A plan that may be decided on: a row of a frame, or one that someone wrote."""

    variables: FloatArray
    frame: EncodedFrame | None = None
    index: int | None = None

    @classmethod
    def in_frame(cls, run: ServerRun, frame: EncodedFrame, index: int | None) -> "Candidate":
        """By default the first recommendation."""
        if index is None and not len(frame.table):
            raise Refusal(409, "The front has no solution to decide on.")
        if index is None:
            index = frame.recommended_rows(run.spec)[0]
        return cls(frame.variables[check_index(frame, index)], frame, index)


@dataclass
class _DecisionState:
    """
    Attributes:
        judged: The last revision whose settled front needs no automatic decision any more.
        attempt: The automatic rule at work, if it is.
        evaluated: Plans by their variables, with their results under `evaluated_under`.
    """

    judged: int
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    attempt: asyncio.Task[None] | None = None
    retry_seconds: float = _RETRY_SECONDS
    evaluated: dict[bytes, Solution] = field(default_factory=dict)
    evaluated_under: RunRevision | None = None


class Decider:
    """Whether a run is due to decide follows from its stored front and decision alone.

    So a crash at any moment neither loses an automatic decision nor makes one twice.
    """

    def __init__(
        self, database: Database, journal: Journal, recorder: Recorder, evaluator: SolutionEvaluator
    ) -> None:
        self._database = database
        self._journal = journal
        self._recorder = recorder
        self._evaluator = evaluator
        self._states: WeakKeyDictionary[ServerRun, _DecisionState] = WeakKeyDictionary()
        self._stopped = False

    async def decide(
        self, run: ServerRun, candidate: Candidate, by: str, note: str, after: int | None
    ) -> dict[str, Any]:
        state = self._state(run)
        async with state.lock:
            if after not in (None, run.last_decision):
                raise Refusal(
                    409, f"The plan in force is decision {run.last_decision}, not {after}."
                )
            for redrafts in itertools.count():
                revision = run.wanted
                solution = await self._evaluate(run, candidate, revision)
                if not solution.feasible:
                    why = _why_infeasible(run, solution, revision)
                    raise Refusal(409, f"This solution is infeasible now: {why}.")
                decision = await self._draft(run, candidate, solution, revision, by, note)
                holds = partial(_may_be_written, revision, redrafts == _REDRAFTS)
                if await self._journal.decide(run, decision, holds):
                    break
            if decision["settled"]:
                state.judged = revision.number
            return decision

    def consider(self, run: ServerRun, again: bool = False) -> None:
        """Put the front on show to the automatic rule, if that is due; `again` even if it was."""
        if run.policy.decide is None or self._stopped:
            return
        state = self._state(run)
        if again:
            state.judged = -1
        if state.attempt is None and self._due_frame(run):
            state.attempt = asyncio.create_task(self._attempt(run, state))

    async def caught_up(self, run: ServerRun) -> None:
        """Wait for an automatic decision that is being made."""
        if run in self._states and (attempt := self._states[run].attempt):
            await asyncio.wait([attempt])

    async def assess(
        self, run: ServerRun, variables: FloatArray, frame: EncodedFrame | None
    ) -> dict[str, Any]:
        """A plan under the frame's parameters and limits; without a frame, the present ones."""
        under = run.wanted
        if frame:
            under = RunRevision(frame.revision, frame.parameters, [], limits=frame.head["limits"])
        try:
            solution = await self._evaluate(run, Candidate(variables), under)
        except Refusal as refusal:  # the plan in force must stay readable while a function fails
            unknown = {"objectives": [None] * run.spec.n_objectives, "revision": under.number}
            return _NOT_EVALUATED | unknown | {"error": refusal.detail}
        results = solution_as_json(solution)
        return {
            "revision": under.number,
            **{key: results[key] for key in ("objectives", "constraints", "violation", "values")},
            "feasible": solution.feasible,
            "gain": assess(frame.front(run.spec), solution).gain if frame else None,
        }

    async def page(self, run: ServerRun, after: int, limit: int) -> list[dict[str, Any]]:
        return await self._database.read(stored.page, run.id, after, limit)

    async def stop(self) -> None:
        self._stopped = True
        attempts = [state.attempt for state in self._states.values() if state.attempt]
        for attempt in attempts:
            attempt.cancel()
        await asyncio.gather(*attempts, return_exceptions=True)

    def _state(self, run: ServerRun) -> _DecisionState:
        if run not in self._states:
            last = run.decision
            self._states[run] = _DecisionState(last["revision"] if last and last["settled"] else -1)
        return self._states[run]

    def _due_frame(self, run: ServerRun) -> EncodedFrame | None:
        frame, last = run.frame, run.decision
        if run.policy.decide is None or run.paused or run.deleted or run.obstacle or run.is_stale:
            return None
        if run.spec.carries_state and last and run.wanted.last_input <= last["revision"]:
            return None
        if not (frame and frame.settled and frame.head["feasible"]):
            return None
        return frame if self._state(run).judged < frame.revision == run.wanted.number else None

    async def _attempt(self, run: ServerRun, state: _DecisionState) -> None:
        try:
            async with state.lock:
                while frame := self._due_frame(run):
                    if await self._apply_rule(run, frame):
                        state.judged = frame.revision
            state.retry_seconds = _RETRY_SECONDS
        except Exception as error:
            metrics.DECISION_ERRORS.inc()
            expected = isinstance(error, Refusal | InputError)
            _log.warning("Run %s could not decide: %s", run.id, error, exc_info=not expected)
            asyncio.get_running_loop().call_later(state.retry_seconds, self.consider, run)
            state.retry_seconds = min(2 * state.retry_seconds, _LONGEST_RETRY_SECONDS)
        finally:
            state.attempt = None

    async def _apply_rule(self, run: ServerRun, frame: EncodedFrame) -> bool:
        """False if it came to nothing, since the run changed while plans were being evaluated."""
        revision, front, policy = run.wanted, frame.front(run.spec), run.policy.decide or {}

        def holds(latest: RunRevision) -> bool:
            is_same = latest.number == revision.number and run.policy.decide == policy
            return is_same and not (run.paused or run.is_stale)

        in_force: Assessment | None = None
        if run.decision and not run.spec.carries_state:
            plan = Candidate(np.array(run.decision["solution"]["variables"]))
            in_force = assess(front, await self._evaluate(run, plan, revision))
        if should_switch(in_force, policy["min_gain"]):
            candidate = Candidate.in_frame(run, frame, None)
            solution = await self._evaluate(run, candidate, revision)
            decision = await self._draft(run, candidate, solution, revision, AUTOMATIC, "")
            return await self._journal.decide(run, decision, holds)
        return holds(run.wanted)

    async def _evaluate(self, run: ServerRun, plan: Candidate, revision: RunRevision) -> Solution:
        """Each plan is evaluated once for the same parameters and limits, as it may be costly."""
        state, frame, key = self._state(run), plan.frame, plan.variables.tobytes()
        under = state.evaluated_under
        if not (under and revision.has_problem_of(under.parameters, under.limits)):
            state.evaluated_under, state.evaluated = revision, {}
        known = state.evaluated
        if frame and revision.has_problem_of(frame.parameters, frame.head["limits"]):
            solution = frame.front(run.spec).solution(plan.index)
        else:
            solution = known.get(key) or await self._evaluator.evaluate(
                run, plan.variables, revision.parameters, revision.limits
            )
        known[key] = solution
        if len(known) > _MOST_EVALUATED:
            del known[next(iter(known))]
        return solution

    async def _draft(
        self,
        run: ServerRun,
        candidate: Candidate,
        solution: Solution,
        revision: RunRevision,
        by: str,
        note: str,
    ) -> dict[str, Any]:
        """The decision as it will be stored. Its front goes to the disk first, for replays."""
        carried = await self._evaluator.carry_forward(run, solution)
        if candidate.frame:
            self._recorder.note_front(run, candidate.frame)
        await self._recorder.save()
        shown = run.frame
        return {
            "id": run.last_decision + 1,
            "run": run.id,
            "time": time.time(),
            "by": by,
            "note": note,
            "revision": revision.number,
            "generation": candidate.frame.generation if candidate.frame else None,
            "settled": bool(shown and shown.settled and shown.revision == revision.number),
            "parameters": revision.parameters,
            "solution": solution_as_json(solution, candidate.index),
            "next": carried,
        }


def _may_be_written(drafted_under: RunRevision, is_last_try: bool, latest: RunRevision) -> bool:
    """Under other parameters the plan may be infeasible, and its `next` would undo their values."""
    return is_last_try or latest.has_problem_of(drafted_under.parameters, drafted_under.limits)


def _why_infeasible(run: ServerRun, solution: Solution, revision: RunRevision) -> str:
    spec, names = run.spec, run.spec.constraint_names
    broken = [
        names[column] if column < len(names) else f"constraint {column + 1}"
        for column in np.flatnonzero(solution.constraints > 0)[:_NAMES_SHOWN]
    ]
    for name, value, sign in zip(
        spec.objective_names, solution.objectives, spec.signs, strict=True
    ):
        if name in revision.limits and (value - revision.limits[name]) * sign > 0:
            broken.append(f"the limit on {name}")
    return f"it breaks {', '.join(broken)}" if broken else "its results are not finite"
