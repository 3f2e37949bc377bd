"""Evaluates single solutions for a run, without touching its search."""

import asyncio
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from indm2 import Problem
from indm2.arrays import FloatArray
from indm2.decisions.plans import Solution, evaluate_solution, next_parameters
from indm2.loop.budget import population_size_for
from indm2_service.runs.problems import ProblemRegistry, load
from indm2_service.runs.run import ServerRun
from indm2_service.runtime.refusal import Refusal
from indm2_service.workers.auxiliary import AuxiliaryWorker

T = TypeVar("T")


class SolutionEvaluator:
    """Formulas and built-in problems do bounded work, and are evaluated on a thread.

    A problem written in Python may hang or crash, so each gets a process of its own.
    """

    def __init__(self, problems: ProblemRegistry, timeout: float) -> None:
        self._registry = problems
        self._timeout = timeout
        self._problems: WeakKeyDictionary[ServerRun, Problem] = WeakKeyDictionary()
        self._workers: dict[str, AuxiliaryWorker] = {}

    async def evaluate(
        self,
        run: ServerRun,
        row: FloatArray,
        parameters: Mapping[str, Any],
        limits: Mapping[str, float],
    ) -> Solution:
        return await self._call(run, partial(evaluate_row, row, parameters, limits), "the solution")

    async def carry_forward(self, run: ServerRun, solution: Solution) -> dict[str, Any]:
        """The values that parameters with a `next` take if the solution is decided on."""
        if not run.spec.carries_state:
            return {}
        return await self._call(run, partial(carried_values, solution), "the next values")

    async def population_within(self, run: ServerRun, seconds: float) -> int:
        """The population that lets a search get somewhere in that time, by one trial evaluation."""
        trial = partial(_seconds_per_solution, run.wanted.parameters)
        return population_size_for(seconds / await self._call(run, trial, "a trial solution"))

    async def stop(self) -> None:
        await asyncio.gather(*(worker.stop() for worker in self._workers.values()))

    async def _call(self, run: ServerRun, function: Callable[[Problem], T], what: str) -> T:
        if run.obstacle:
            raise Refusal(409, f"Could not compute {what}: {run.obstacle}")
        source = self._registry.source(run.setup)
        if "load" in source:
            worker = self._workers.setdefault(source["load"], AuxiliaryWorker(self._timeout))
            return await worker.call(partial(_with_problem, source, function), what)
        if run not in self._problems:
            self._problems[run] = await asyncio.to_thread(load, source)
        return await asyncio.to_thread(function, self._problems[run])


def evaluate_row(
    row: FloatArray, parameters: Mapping[str, Any], limits: Mapping[str, float], problem: Problem
) -> Solution:
    return evaluate_solution(problem.model, row, parameters, limits, problem.evaluate_here)


def carried_values(solution: Solution, problem: Problem) -> dict[str, Any]:
    return next_parameters(problem.model, solution)


def _seconds_per_solution(parameters: Mapping[str, Any], problem: Problem) -> float:
    spec, rng = problem.spec, np.random.default_rng(0)
    x, started = spec.round_integers(spec.sample(1, rng), rng), time.perf_counter()
    problem.evaluate_here(x, parameters)
    return (time.perf_counter() - started) / problem.processes


def _with_problem(source: Mapping[str, Any], function: Callable[[Problem], T]) -> T:
    return function(load(source))
