"""How good a run's fronts are: against the true front if it is known, else by hypervolume."""

import asyncio
import math
import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec
from indm2_service.control.history import RunHistory
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.problems import ProblemRegistry, load
from indm2_service.runs.run import ServerRun
from indm2_service.runtime.refusal import Refusal
from indm2_service.workers.auxiliary import AuxiliaryWorker

_SECONDS_PER_CALL = 0.5
_CELLS_PER_CALL = 1_000_000
_MARGIN = 0.25  # of the fronts' extent, between their worst values and the bounding point
_MOST_IN_MANY_OBJECTIVES = 200  # solutions that a volume is measured on, past four objectives
_OF_AN_ENTRY = ("generation", "revision", "time", "parameters")


@dataclass
class _Scores:
    by_generation: dict[int, float | None] = field(default_factory=dict)
    point: FloatArray | None = None  # in minimised signs
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)


class QualityIndicators:
    """Scores are computed when someone asks for them, and remembered."""

    def __init__(
        self, auxiliary: AuxiliaryWorker, problems: ProblemRegistry, history: RunHistory
    ) -> None:
        self._auxiliary = auxiliary
        self._problems = problems
        self._history = history
        self._scores: WeakKeyDictionary[ServerRun, _Scores] = WeakKeyDictionary()

    async def true_front(
        self, run: ServerRun, parameters: dict[str, Any], points: int
    ) -> FloatArray:
        if not self._knows_truth(run):
            raise Refusal(404, f"The true front of {run.spec.name} is not known.")
        sample = partial(_true_front, self._problems.source(run.setup), parameters, points)
        return await self._auxiliary.call(sample, "the true front")

    async def quality(self, run: ServerRun, limit: int) -> dict[str, Any]:
        scores = self._scores.setdefault(run, _Scores())
        async with scores.lock:
            entries = (await self._history.page(run, ["front"], None, limit))["entries"]
            await self._score(run, scores, [e["generation"] for e in entries if e["feasible"]])
        known = scores.by_generation
        return {
            "indicator": "igd" if self._knows_truth(run) else "hypervolume",
            "point": None if scores.point is None else scores.point * run.spec.signs,
            "pending": sum(e["feasible"] and e["generation"] not in known for e in entries),
            "series": [
                {
                    **{key: entry[key] for key in _OF_AN_ENTRY},
                    "value": known.get(entry["generation"]),
                }
                for entry in reversed(entries)
            ],
        }

    async def _score(self, run: ServerRun, scores: _Scores, generations: list[int]) -> None:
        known = scores.by_generation
        scores.by_generation = known = {key: known[key] for key in generations if key in known}
        missing = [generation for generation in generations if generation not in known]
        frames = await self._read(run, missing)
        if not frames:
            return
        signs = run.spec.signs
        if self._knows_truth(run):
            measure = partial(_igd, self._problems.source(run.setup), run.spec)
        else:
            point = _bounding_point(scores.point, [frame.objectives * signs for frame in frames])
            if point is not scores.point:
                # Volumes against different points do not compare, so all are measured anew.
                scores.point = point
                known.clear()
                frames = await self._read(run, generations)
            measure = partial(_hypervolume, point, signs)
        known.update(await self._auxiliary.call(partial(_in_time, measure, frames), "the quality"))

    async def _read(self, run: ServerRun, generations: list[int]) -> list[EncodedFrame]:
        some = generations[: _CELLS_PER_CALL // run.cells + 1]
        frames = [await self._history.stored(run, generation) for generation in some]
        return [frame for frame in frames if frame is not None]

    def _knows_truth(self, run: ServerRun) -> bool:
        return run.problem.has_true_front and run.obstacle is None


def _bounding_point(point: FloatArray | None, fronts: list[FloatArray]) -> FloatArray:
    """`point`, for as long as every front lies within it."""
    values = np.concatenate(fronts)
    worst = values.max(axis=0)
    if point is not None and (worst < point).all():
        return point
    with np.errstate(over="ignore"):
        extent = np.maximum(np.ptp(values, axis=0), np.maximum(1e-6 * np.abs(worst), 1e-12))
        wider = np.minimum(worst + _MARGIN * extent, np.finfo(float).max)
    return np.asarray(wider if point is None else np.maximum(point, wider))


# The rest runs in the auxiliary worker's process.


def _true_front(source: dict[str, Any], parameters: dict[str, Any], points: int) -> FloatArray:
    problem = load(source)
    with np.errstate(all="ignore"):
        front = np.asarray(problem.true_front(parameters, points), dtype=np.float64)
    front = front.reshape(-1, problem.n_objectives)
    front = front[np.isfinite(front).all(axis=1)]
    return front[:: len(front) // (2 * points) + 1]


def _in_time(measure: partial[float], frames: list[EncodedFrame]) -> dict[int, float | None]:
    values: dict[int, float | None] = {}
    end = math.inf
    for frame in frames:
        if time.monotonic() > end:
            break
        try:
            value = measure(frame)
        except ValueError:  # the true front does not exist at every value of the parameters
            value = math.nan
        values[frame.generation] = value if math.isfinite(value) else None
        end = min(end, time.monotonic() + _SECONDS_PER_CALL)
    return values


def _igd(source: dict[str, Any], spec: ProblemSpec, frame: EncodedFrame) -> float:
    from indm2.indicators import igd

    front = frame.front(spec)
    truth = _true_front(source, front.parameters, 1000)
    if len(front.reference_points) and len(truth):
        exact = replace(front, objectives=truth, whole_objectives=truth)
        # A region may miss the true front, or lie between its samples. The search is then right
        # to gather at the best match.
        matches = exact.recommended[~exact.regions.any(axis=0)]
        truth = truth[np.union1d(np.flatnonzero(exact.regions.any(axis=1)), matches)]
    return igd(front.objectives, truth)


def _hypervolume(point: FloatArray, signs: FloatArray, frame: EncodedFrame) -> float:
    from indm2.indicators import hypervolume

    found = frame.objectives * signs
    if len(signs) > 4:
        found = found[:: (len(found) - 1) // _MOST_IN_MANY_OBJECTIVES + 1]
    return hypervolume(found, point)
