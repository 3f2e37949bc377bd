"""Prediction: start from where remembered fronts say that the new one lies."""

from typing import Any

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.arrays import FloatArray, IntArray
from indm2.inputs.settings import Settings
from indm2.kernels.distances import column_extremes, farthest_first, leads
from indm2.kernels.rows import other_rows, rescaled
from indm2.responses.predict_forecasts import NEAREST_FRONT, Forecasts
from indm2.responses.predict_memory import Memory, summarized
from indm2.responses.response import Change, Evaluating, RememberedFronts, Response
from indm2.search.population import Population

# Solutions on which each forecast is tried. More rank them better, and leave fewer evaluations.
_TRIALS = 5
# A good forecast of a front on a constraint's edge is infeasible half of the time, so a violation
# counts for less than a shortfall does.
_VIOLATION_WEIGHT = 0.2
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
            x = last.take(rows, 0) + moves * spec.span
            if len(spec.integers):
                x[:, :, spec.integers] = np.rint(x[:, :, spec.integers])
            return spec.clip(x.reshape(-1, spec.n_variables))

        tested = min(forecasts.count, size // 2 or 1)
        count = max(min(_TRIALS, size * 9 // 10 // tested), 1)
        # The first two solutions are ends of the front, where forecasts are at their worst.
        trials = np.arange(count) + min(2, size - count)
        tried = yield moved(np.arange(tested), trials)

        ranking = _shortfalls(tried, tested).argsort(kind="stable")
        both = moved(ranking[:2], other_rows(size, trials))
        best, runner_up = both[: size - count], both[size - count :]
        x = np.concatenate((best, spec.sample(size // 20, algorithm.rng), runner_up))
        evaluated = yield x[: 2 * size - len(tried)]
        pool = tried.part(slice(ranking[0] * count, (ranking[0] + 1) * count)) + evaluated
        algorithm.restart(pool.head(size), pool.part(slice(size, None)) + tried)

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
        if len(front) and not np.count_nonzero(front.violation):
            self.memory.store(change.before, unit[: len(front)])
        return last, Forecasts(self.memory, change.after, unit, front.objectives, algorithm.rng)


def _unit(objectives: FloatArray, front: FloatArray) -> FloatArray:
    """Objectives in shares of a front's ranges."""
    low, high = column_extremes(front)
    return rescaled(objectives, low, np.where(high > low, high - low, 1.0))


def _near_front(solutions: Population, size: int) -> Population:
    """At most `size` that are on or just behind their front; every beginning is well spread."""
    best = solutions.non_dominated_rows()
    if len(best) < 2:
        return solutions.take(best)
    unit = _unit(solutions.objectives, solutions.objectives.take(best, 0))
    rows = best
    if len(best) < len(solutions):
        far = (leads(unit.take(best, 0), unit) < -_SLACK) | (unit.T > 1 + _SLACK).any(axis=0)
        rows = (~far & (solutions.violation == solutions.violation[best[0]])).nonzero()[0]
    # The first is an end of the front.
    first = unit[rows, 0].argmin(keepdims=True)
    return solutions.take(rows[farthest_first(unit.take(rows, 0), size, first=first)])


@np.errstate(all="ignore")
def _shortfalls(tried: Population, count: int) -> FloatArray:
    """For each of `count` equal groups, its IGD+ from the best of all, plus its violation."""
    defined = tried.defined
    best = (tried.front_numbers() == 0) & defined
    if not (found := np.count_nonzero(best)):
        return np.zeros(count)
    unit = _unit(tried.objectives, tried.objectives[best if found > 2 else defined]).T.copy()
    gaps = np.maximum(unit[:, :, None] - unit[:, None, best], 0)
    distances = np.sqrt(np.einsum("kij,kij->ij", gaps, gaps))
    if np.count_nonzero(tried.violation):
        excess = np.maximum(tried.constraints, 0) / np.abs(tried.constraints).max(axis=0)
        distances += _VIOLATION_WEIGHT * np.nansum(excess, 1)[:, None]
        distances[~defined] = np.inf
    shortfalls: FloatArray = distances.reshape(count, -1, found).min(axis=1).sum(axis=1) / found
    return shortfalls
