"""A loop with all that surrounds it: pending changes, counts, the clock and decisions."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.decisions.plans import Solution, evaluate_solution
from indm2.front import Front
from indm2.loop.ask_tell import AskTell, Batch
from indm2.loop.budget import Stopwatch, population_size_for
from indm2.loop.decisions import DecisionLog
from indm2.loop.driver import Driver
from indm2.loop.evaluations import EvaluationLog
from indm2.loop.fronts import current_front
from indm2.loop.revision import Revision
from indm2.loop.settings import LoopSettings
from indm2.problems.evaluation import Evaluation
from indm2.problems.outside import Evaluator, delegate
from indm2.problems.parameters import Parameters, same_parameters
from indm2.problems.problem import Problem
from indm2.responses.response import RememberedFronts
from indm2.search.population import Population

_MOST_IDLE = 50  # generations of known proposals, after which a budget will never be spent


class Engine:
    """The state behind an `Optimizer`, whose arguments are checked already."""

    def __init__(
        self, problem: Problem, settings: LoopSettings, first: Revision, evaluator: Evaluator | None
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.wanted = first
        self.evaluator = evaluator
        self.log = EvaluationLog(problem.spec, problem.units)
        self.decisions = DecisionLog(problem.model, self.solution)
        self.stopwatch = None if settings.max_seconds is None else Stopwatch(settings.max_seconds)
        self._evaluate = _evaluation_of(problem, evaluator)
        self._has_budget = settings.max_evaluations is not None or self.stopwatch is not None
        self._inherited_front: Front | None = None
        self._build(first)

    def _build(self, revision: Revision) -> None:
        self.loop = self.settings.loop(self.problem, revision)
        self.driver = Driver(self.loop, self.log)
        self.ask_tell = AskTell(self.driver)

    def change(self, **wishes: Any) -> None:
        """Queue new values of a revision's fields for the next generation."""
        before = self.wanted
        self.wanted = replace(before, number=before.number + 1, **wishes)
        if not same_parameters(before.parameters, self.wanted.parameters):
            self.driver.abandon()

    def front(self) -> Front:
        if dialogue := self.ask_tell.dialogue:
            return dialogue.front
        inherited = self._inherited_front
        if inherited is not None and inherited.generation == self.loop.generation:
            return inherited
        return current_front(self.loop, self.log, self.problem.model)

    def show(self, front: Front) -> None:
        """Give this front until the next generation is complete."""
        self._inherited_front = front

    def solution(self, row: FloatArray, revision: Revision) -> Solution:
        model = self.problem.model
        return evaluate_solution(model, row, revision.parameters, revision.limits, self._evaluate)

    @property
    def is_current(self) -> bool:
        """Whether every change has taken effect."""
        return self.loop.revision is self.wanted and not self.ask_tell.dialogue

    @property
    def exhausted(self) -> bool:
        if not self._has_budget:
            return False
        out_of_time = self.stopwatch is not None and self.stopwatch.exhausted
        return self.is_current and (self.loop.exhausted or out_of_time)

    @property
    def settled(self) -> bool:
        loop = self.loop
        if self.exhausted:
            return True
        if not (self.is_current and loop.age):
            return False
        if loop.started and (loop.algorithm.converged or loop.idle >= _MOST_IDLE):
            return True
        return not self._has_budget and loop.age >= self.settings.cycle_length

    def run_generation(self) -> None:
        if self.stopwatch:
            self.stopwatch.start()
        self.driver.run(self.wanted, self._evaluate_timed if self.stopwatch else self._evaluate)
        self._after_generation()

    def _evaluate_timed(self, x: FloatArray, parameters: Parameters) -> Evaluation:
        assert self.stopwatch is not None
        self.stopwatch.start_evaluation()
        evaluation = self._evaluate(x, parameters)
        self.stopwatch.stop_evaluation()
        return evaluation

    def ask(self) -> Batch:
        """Under a budget the batch is empty if the front settles without another evaluation."""
        if self.stopwatch and not self.ask_tell.dialogue:
            self.stopwatch.start()
        generation = self.loop.generation

        def is_done() -> bool:
            has_moved = self.loop.generation > generation
            return self.exhausted or (has_moved and self._has_budget and self.settled)

        batch = self.ask_tell.ask(self.wanted, self.front, is_done)
        if not len(batch.variables):
            self._after_generation()
        elif self.stopwatch:
            self.stopwatch.start_evaluation()
        return batch

    def tell(self, evaluation: Evaluation) -> None:
        if self.stopwatch:
            self.stopwatch.stop_evaluation()
        self.ask_tell.tell(evaluation)
        if not self.ask_tell.dialogue:
            self._after_generation()

    def _after_generation(self) -> None:
        if self.stopwatch:
            self.stopwatch.stop(changed_at=self.loop.generation - self.loop.age)
            self._size_to_time(self.stopwatch)
        policy, wanted = self.settings.decide, self.wanted
        if policy is not None and self.decisions.judged != wanted.number and self.settled:
            self.carry(self.decisions.at_settled_front(self.front(), wanted, policy["min_gain"]))

    def _size_to_time(self, stopwatch: Stopwatch) -> None:
        """The first generation under `max_seconds` is small, and shows what is affordable."""
        loop, settings = self.loop, self.settings
        if settings.population_size is None and loop.spent:
            affordable = loop.spent * stopwatch.limit / max(stopwatch.evaluating, 1e-9)
            size = population_size_for(min(affordable, settings.max_evaluations or np.inf))
            self.settings = replace(settings, population_size=max(size, len(self.wanted.points)))
            self.go_on_from(self.front(), loop.revision, loop.kept(), None)
            self.loop.age, self.loop.spent = loop.age, loop.spent

    def carry(self, parameters: dict[str, Any]) -> None:
        """Take the values that a decision gave to parameters with a `next`."""
        if parameters:
            self.change(parameters=self.wanted.parameters | parameters)

    def go_on_from(
        self,
        front: Front,
        revision: Revision,
        kept: Sequence[Population],
        remembered: RememberedFronts | None,
    ) -> None:
        """Start the algorithm anew from evaluated solutions. Until then `front` stands."""
        self._build(revision)
        self.show(front)
        self.loop.generation = front.generation
        self.loop.inherited = distinct(Population.join((self.loop.inherited, *kept)))
        if remembered is not None:
            self.loop.on_problem_change.recall(remembered)


def _evaluation_of(
    problem: Problem, evaluator: Evaluator | None
) -> Callable[[FloatArray, Parameters], Evaluation]:
    """`Problem.evaluate` or what replaces it, without checking the loop's own arguments again."""
    if evaluator:
        return partial(delegate, evaluator, problem)
    is_overridden = getattr(problem.evaluate, "__func__", None) is not Problem.evaluate
    return problem.evaluate if is_overridden or problem.processes > 1 else problem.evaluate_here


def distinct(solutions: Population) -> Population:
    """Without repeats and failures, in their order."""
    first = np.sort(np.unique(solutions.variables, axis=0, return_index=True)[1])
    return solutions.take(first[solutions.violation[first] < np.inf])
