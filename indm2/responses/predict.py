"""Prediction: start from where remembered fronts say that the new one lies."""

from typing import Any

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.arrays import FloatArray, IntArray
from indm2.inputs.settings import Settings
from indm2.kernels.distances import farthest_first, leads
from indm2.kernels.rows import other_rows
from indm2.responses.predict_forecasts import NEAREST_FRONT, Forecasts
from indm2.responses.predict_memory import Memory, summarized
from indm2.responses.response import Change, Evaluating, RememberedFronts, Response
from indm2.search.population import Population

# Solutions on which each forecast is tried. More rank them better, and leave fewer evaluations.
_TRIALS = 5
_SLACK = 0.01  # how far behind the front a solution still tells of it, in shares of the ranges


class Predict(Response[Settings]):
    """Tries several forecasts on a few solutions each, and moves the whole front by the best.

    It evaluates at most twice as many solutions as there are members, in two batches.
    """

    remembered = ("memory",)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.memory = Memory()

    def respond(self, algorithm: Algorithm[Any], change: Change) -> Evaluating:
        spec, size = algorithm.spec, len(algorithm.members)
        if not change.stale:
            algorithm.restart(algorithm.members, algorithm.elite())
            return
        last, forecasts = self._forecasts(algorithm, change)

        @np.errstate(all="ignore")
        def moved(chosen: IntArray, rows: IntArray) -> FloatArray:
            moves = forecasts.moves(chosen, rows)
            if len(spec.unordered):  # no blend of these means anything; a remembered value does
                moves[:, :, spec.unordered] *= (chosen == NEAREST_FRONT)[:, None, None]
            x = last[rows] + moves * spec.span
            x[:, :, spec.integers] = np.rint(x[:, :, spec.integers])
            return np.clip(x, spec.lower, spec.upper).reshape(-1, spec.n_variables)

        tested = min(forecasts.count, size // 2 or 1)
        count = max(min(_TRIALS, size * 9 // 10 // tested), 1)
        # The first two solutions are ends of the front, where forecasts are at their worst.
        trials = np.arange(count) + min(2, size - count)
        tried = yield moved(np.arange(tested), trials)

        ranking = _shortfalls(tried, tested).argsort(kind="stable")
        best, runner_up = np.split(moved(ranking[:2], other_rows(size, trials)), [size - count])
        x = np.concatenate((best, spec.sample(size // 20, algorithm.rng), runner_up))
        evaluated = yield x[: 2 * size - len(tried)]
        pool = tried.take(ranking[0] * count + np.arange(count)) + evaluated
        algorithm.restart(pool.take(np.arange(size)), pool.take(np.arange(size, len(pool))) + tried)

    def remembered_fronts(self) -> RememberedFronts:
        return self.memory.parameters, self.memory.fronts

    def recall(self, fronts: RememberedFronts) -> None:
        self.memory.parameters, self.memory.fronts = summarized(fronts[0]), fronts[1]

    @np.errstate(all="ignore")
    def _forecasts(self, algorithm: Algorithm[Any], change: Change) -> tuple[FloatArray, Forecasts]:
        """Remember the last front. Returns it, made up to the members' number, and forecasts."""
        spec, members = algorithm.spec, algorithm.members
        front = _near_front(algorithm.elite() + members, len(members))
        last = np.concatenate((front.variables, members.variables[len(front) :]))
        unit = spec.to_unit(last)
        if len(front) and not front.violation.any():
            self.memory.store(change.before, unit[: len(front)])
        return last, Forecasts(self.memory, change.after, unit, front.objectives, algorithm.rng)


def _ranges(objectives: FloatArray) -> FloatArray:
    ranges = np.ptp(objectives, axis=0)
    return np.where(ranges > 0, ranges, 1.0)


def _near_front(solutions: Population, size: int) -> Population:
    """At most `size` that are on or just behind their front; every beginning is well spread."""
    front = solutions.non_dominated()
    if len(front) < 2:
        return front
    low, scale = front.objectives.min(axis=0), _ranges(front.objectives)
    unit = (solutions.objectives - low) / scale
    far = (leads((front.objectives - low) / scale, unit) < -_SLACK) | (unit > 1 + _SLACK).any(1)
    rows = np.flatnonzero(~far & (solutions.violation == front.violation[0]))
    return solutions.take(rows[farthest_first(unit[rows], size)])


@np.errstate(all="ignore")
def _shortfalls(tried: Population, count: int) -> FloatArray:
    """For each of `count` equal groups, its IGD+ from the best of all, plus its violation."""
    finite, best = tried.defined, tried.non_dominated().objectives
    if not len(best):
        return np.zeros(count)
    scale = _ranges(best if len(best) > 2 else tried.objectives[finite])
    gaps = np.maximum(tried.objectives[:, None] - best, 0) / scale
    # A good forecast of a front on a constraint's edge is infeasible half of the time.
    excess = np.maximum(tried.constraints, 0) / np.abs(tried.constraints).max(axis=0)
    distances = np.sqrt(np.einsum("ijk,ijk->ij", gaps, gaps)) + np.nansum(excess, 1)[:, None] / 5
    distances[~finite] = np.inf
    shortfalls: FloatArray = distances.reshape(count, -1, len(best)).min(axis=1).mean(axis=1)
    return shortfalls
