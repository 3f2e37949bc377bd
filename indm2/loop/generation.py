"""One generation of InDM2 (Nebro et al. 2018): respond to what changed, then search."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.arrays import FloatArray
from indm2.loop.cache import EvaluationCache, Lookup
from indm2.loop.evaluations import mean_square_difference, unevaluated, with_limits
from indm2.loop.publication import merged_front, published
from indm2.loop.revision import Revision
from indm2.loop.whole_front import WholeFront
from indm2.problems.parameters import parameters_as_vector, same_parameters
from indm2.responses.response import Change, Evaluating, Response
from indm2.search.population import Population
from indm2.search.state import Stateful

# Relative points need the whole front's ranges. An algorithm that searches only regions therefore
# spends this share of a cycle on the whole front first: more finds truer ranges, and answers later.
_WHOLE_FRONT_SHARE = 0.2


class Loop(Stateful):
    """An algorithm, its two responses, and the revision that its solutions belong to.

    Attributes:
        whole: What was found outside the regions, for an algorithm that does not keep that.
        started: Whether the algorithm has its first members.
        initial: Solutions to start from, (k, n).
        inherited: The same, but evaluated under `revision` already.
        age, spent: The generations and evaluations since the last change.
        idle: For how many generations in a row all proposals were known.
    """

    remembered = (
        "algorithm",
        "on_problem_change",
        "on_preference_change",
        "cache",
        "whole",
        "revision",
        "generation",
        "started",
        "initial",
        "inherited",
        "age",
        "spent",
        "idle",
    )

    def __init__(
        self,
        algorithm: Algorithm[Any],
        responses: tuple[Response[Any], Response[Any]],
        first: Revision,
        *,
        detection_threshold: float | None,
        max_evaluations: int | None,
        caches: bool,
    ) -> None:
        self.algorithm = algorithm
        self.on_problem_change, self.on_preference_change = responses
        self.detection_threshold = detection_threshold
        self.max_evaluations = max_evaluations
        self.caches = caches
        self.cache = EvaluationCache()
        self.whole = WholeFront()
        self._keeps_archive = algorithm.whole_front() is None
        self.generation = self.age = self.spent = self.idle = 0
        self.started = False
        self.inherited = algorithm.spec.no_solutions()
        self.initial = self.inherited.variables
        self.adopt(first)
        algorithm.reference_points = self._points()

    def adopt(self, revision: Revision) -> None:
        self.revision = revision
        self.algorithm.parameters, self.algorithm.limits = revision.parameters, revision.limits

    @property
    def exhausted(self) -> bool:
        return self.max_evaluations is not None and self.spent >= self.max_evaluations

    def advance(self, wanted: Revision) -> Evaluating:
        """Run one generation, all of it under the revision `wanted`. It yields no empty batch."""
        spec, spent, work = self.algorithm.spec, self.spent, self._generation(wanted)
        x, latest = next(work, None), self.inherited
        while x is not None:
            asked, lookup = self._to_evaluate(x)
            evaluated = (yield asked) if len(asked) else spec.no_solutions()
            if lookup is not None:
                evaluated = self.cache.completed(lookup, evaluated)
            if count := len(evaluated.violation):
                latest = evaluated = self._recorded(evaluated)
            if count < len(x):  # the budget is spent
                evaluated += unevaluated(x[count:], latest)
            try:
                x = work.send(evaluated)
            except StopIteration:
                break
        self.idle = self.idle + 1 if self.age and self.spent == spent else 0
        self.age += 1
        self.generation += 1

    def kept(self) -> tuple[Population, ...]:
        """Every evaluated solution that is worth going on from."""
        algorithm = self.algorithm
        if not self.started:
            return (self.inherited,)
        return algorithm.members, algorithm.elite(), *self._known()

    def publish(self) -> tuple[Population, Population, FloatArray]:
        """The solutions to show, the whole front as far as known, and the points in real terms."""
        algorithm = self.algorithm
        result = algorithm.result().non_dominated()
        if not (len(self.revision.points) and len(result)):
            return result, result, self._points(result)
        whole, rows = merged_front(result, self._known())
        points = self._points(whole)
        return published(result, whole, rows, points, algorithm.size), whole, points

    def _generation(self, wanted: Revision) -> Evaluating:
        """Solutions are `stale` if the problem changed, and `steered` if the points did."""
        algorithm, before, stale, steered = self.algorithm, self.revision, False, False
        if wanted is not before:
            stale, steered = not wanted.same_problem(before), not wanted.same_preferences(before)
            self._change_to(wanted, stale, steered)
        if self.exhausted and not len(self.inherited):
            return
        if not self.started:
            yield from self._start()
            return
        if not stale and self.detection_threshold is not None:
            stale = yield from self._detect(self.detection_threshold)
            if stale:
                self._change_to(wanted, stale, steered)
        if stale or steered:
            response = self.on_problem_change if stale else self.on_preference_change
            algorithm.age = 0
            old, new = (parameters_as_vector(r.parameters) for r in (before, wanted))
            yield from response.respond(algorithm, Change(old, new, stale))
        if wanted.relative and not self._seeks_ranges:
            algorithm.move_points(self._points(self._whole_front()))
        algorithm.tell((yield algorithm.ask()))
        algorithm.age += 1

    def _change_to(self, wanted: Revision, stale: bool, steered: bool) -> None:
        """Renew the budget, forget what is outdated, and give the algorithm its new points."""
        algorithm, before = self.algorithm, self.revision
        self.adopt(wanted)
        if not (stale or steered):
            return
        self.age = self.spent = 0
        if not same_parameters(wanted.parameters, before.parameters):
            self.cache.clear()
        if stale:
            self.initial = np.concatenate((self.initial, self.inherited.variables))
            self.inherited = algorithm.spec.no_solutions()
        whole = self._whole_front() if wanted.relative and self.started else None
        if stale or not len(wanted.points):
            self.whole.clear()
        elif not len(before.points) and self.started and self._keeps_archive:
            self.whole.add(algorithm.elite() + algorithm.members, self._points(whole))
        algorithm.reference_points = self._points(None if self._seeks_ranges else whole)

    def _start(self) -> Evaluating:
        """The first generation: known solutions, filled up with a sample."""
        algorithm = self.algorithm
        x = algorithm.sample()
        missing = max(len(x) - len(self.inherited) - len(self.initial), 0)
        # The same seed may have drawn the inherited solutions as the sample's first rows.
        sample = x[len(self.inherited) :][:missing]
        solutions = self.inherited + (yield np.concatenate((self.initial, sample)))
        if len(solutions) == len(x):
            algorithm.start(solutions)
        else:
            best = solutions.front_numbers().argsort(kind="stable")
            algorithm.start(solutions.take(best[: len(x)]))
            algorithm.restart(solutions.take(best[: len(x)]), solutions.take(best[len(x) :]))
        if len(self.inherited):
            self._record(self.inherited)
        algorithm.age = 1
        # With no finite value there is nothing to follow, so sampling goes on.
        self.started = bool((solutions.violation < np.inf).any())
        self.inherited = algorithm.spec.no_solutions()
        self.initial = self.inherited.variables

    def _to_evaluate(self, x: FloatArray) -> tuple[FloatArray, Lookup | None]:
        """The proposals that are not known yet, made valid, as far as the budget reaches."""
        if not len(x):
            return x, None
        x = self.algorithm.spec.round_integers(np.ascontiguousarray(x), self.algorithm.rng)
        lookup = self.cache.look_up(x) if self.caches else None
        if lookup is not None:
            x = lookup.unknown
        if self.max_evaluations is not None:
            x = x[: self.max_evaluations - self.spent]
        self.spent += len(x)
        return x, lookup

    def _recorded(self, solutions: Population) -> Population:
        """The solutions under the limits, once the archive of the whole front has seen them."""
        if self.revision.limits:
            solutions = with_limits(solutions, self.algorithm.spec, self.revision.limits)
        self._record(solutions)
        return solutions

    def _record(self, solutions: Population) -> None:
        if self._keeps_archive and len(self.revision.points):
            self.whole.add(solutions, self.algorithm.reference_points)

    def _detect(self, threshold: float) -> Generator[FloatArray, Population, bool]:
        """Evaluate a tenth of the members again (Deb et al. 2007); True if their values moved."""
        members = self.algorithm.members
        rows = self.algorithm.rng.permutation(len(members))[: math.ceil(len(members) / 10)]
        old = members.take(rows)
        new = yield old.variables
        return not self.exhausted and mean_square_difference(old, new) > threshold

    @property
    def _seeks_ranges(self) -> bool:
        """Whether the algorithm is kept from relative points, to find the front's ranges."""
        return self._keeps_archive and self.age < _WHOLE_FRONT_SHARE * self.algorithm.cycle_length

    def _known(self) -> tuple[Population, ...]:
        own = self.algorithm.whole_front()
        return self.whole.parts if own is None else (own,)

    def _whole_front(self) -> Population:
        own = self.algorithm.whole_front()
        if own is not None:
            return own.where(own.defined)
        return merged_front(self.algorithm.members, self.whole.parts)[0]

    def _points(self, whole: Population | None = None) -> FloatArray:
        """The reference points in minimised signs. Relative ones are none without a front."""
        points = self.revision.points
        if not self.revision.relative:
            return points * self.algorithm.spec.signs
        if not whole:
            return points[:0]
        return np.asarray(whole.objectives.min(axis=0) + points * np.ptp(whole.objectives, axis=0))
