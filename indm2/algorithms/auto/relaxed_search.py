"""Crossing infeasible bands, by a second search that first ignores the constraints."""

import numpy as np

from indm2.algorithms.auto.coordinate_search import CoordinateSearch
from indm2.algorithms.auto.descent.operator import NewtonDescent
from indm2.algorithms.auto.evolution import GeneticVariation
from indm2.algorithms.auto.interpolation import Interpolation
from indm2.algorithms.auto.model_sampling import ModelProjection, ModelSampling
from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.algorithms.auto.search import OperatorSearch
from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population

_KINDS = (
    NewtonDescent,
    CoordinateSearch,
    ModelProjection,
    ModelSampling,
    Interpolation,
    GeneticVariation,
)
_WAITING, _PUSHING, _PULLING, _DONE = range(4)
# Generations of each stage, at most. Longer ones cross harder bands, and delay the main search.
_LONGEST_PUSH, _LONGEST_PULL = 60, 24
# The stalls that end a push which has left the feasible set. After fewer, it may not yet have
# found all pieces of its front.
_STALLS_OF_PUSH = 3
# If a range of the front grows by this factor after an attempt, that one has seen too little.
_OUTGROWN = 1.5
# Powers of ten between which the length of a mutation lies, in shares of the ranges.
_STEP_EXPONENTS = (-2.5, -0.5)
_LONGEST_SLIDE = 0.03
# After so many generations, a front this much smaller than the first counts as stalled.
_EARLIEST_AGE, _SPECK = 60, 0.05
# After each attempt that gains nothing, it sits out twice as many changes, up to this number.
_LONGEST_PAUSE = 32


class RelaxedSearch(ContinuousOperator):
    """Push and pull search (Fan et al. 2019), once the main search has stalled.

    A second search pushes to the front without constraints. Each of its solutions is then pulled
    to the feasible set on its own, by a (1+1) strategy. So that set is met from the side that the
    main search cannot reach, and all along the front. A pull that gains is repeated.

    Attributes:
        search: The second search. The main archive is offered all that it evaluates.
        stage, generations: Where it stands, and for how long it has.
        pulled: The best so far for each of the second search's members.
        pause, skipped: How many changes to sit out, and how many it has.
        first_scale: The archive's scale at the last change.
        last_scale: The same at the end of the last attempt; infinite if none was made since.
    """

    remembered = (
        *("search", "stage", "generations", "pulled"),
        *("pause", "skipped", "first_scale", "last_scale"),
    )
    competes = False

    @classmethod
    def applies_to(cls, spec: ProblemSpec) -> bool:
        return spec.has_constraints and super().applies_to(spec)

    def prepare(self) -> None:
        self.search = OperatorSearch(self.algorithm, _KINDS)
        self.pause = self.skipped = 0

    def restart(self) -> None:
        if not self.archive.age:
            self.skipped, self.first_scale = self.skipped + 1, self.archive.scale
        else:  # a better basin was found, and what held in the old one no longer does
            self.pause = 0
        self.stage, self.generations = _WAITING if self.skipped >= self.pause else _DONE, 0
        self.pulled, self.last_scale = self.spec.no_solutions(), self.archive.scale + np.inf

    @property
    def unfinished(self) -> bool:
        return self.stage != _DONE and self.archive.front.constraints.size > 0

    @property
    def exclusive(self) -> bool:
        if not self.unfinished:
            return False
        # A front that has shrunk to a speck never stalls, since progress is measured against it.
        archive = self.archive
        shrunk = archive.age > _EARLIEST_AGE and (archive.scale < _SPECK * self.first_scale).all()
        return self.stage != _WAITING or archive.stalls > 2 or bool(shrunk)

    def propose(self, count: int) -> FloatArray:
        if self.stage == _WAITING and len(self.pulled):  # the push need not be repeated
            self.stage, self.pulled = _PULLING, self.spec.no_solutions()
        elif self.stage == _WAITING:
            self.stage = _PUSHING
            self.search.restart(_unconstrained(self.archive.members))
        if self.stage == _PUSHING:
            return self.search.ask()
        return self._pulls() if len(self.pulled) else self.search.archive.members.variables

    def learn(self, evaluated: Population) -> None:
        self.generations += 1
        if self.archive.progress(evaluated).max() > 1:
            self.pause = -1
        if self.stage == _PUSHING:
            self.search.tell(_unconstrained(evaluated))
            relaxed = self.search.archive
            is_ahead = (
                self.archive.leads(relaxed.front).max() > 1 or self.archive.front.violation[0]
            )
            needed = _STALLS_OF_PUSH if is_ahead else 1
            if relaxed.stalls >= needed or self.generations == _LONGEST_PUSH:
                self.stage, self.generations = _PULLING, 0
            return
        old, rows = self.pulled or evaluated, np.arange(len(evaluated))
        rise = ((evaluated.objectives - old.objectives) / self.search.archive.scale).sum(axis=1)
        better = np.where(evaluated.violation == old.violation, rise < 0, False)
        better |= evaluated.violation < old.violation
        self.pulled = (old + evaluated).take(rows + len(rows) * better)
        if self.generations == _LONGEST_PULL or not evaluated.violation.any():
            self.stage, self.generations = _WAITING if self.pause < 0 else _DONE, 0
            self.skipped, self.last_scale = 0, self.archive.scale
            self.pause = 0 if self.pause < 0 else min(2 * self.pause + 3, _LONGEST_PAUSE)

    def observe(self, evaluated: Population) -> None:
        if self.stage == _DONE and (self.archive.scale > _OUTGROWN * self.last_scale).any():
            self.stage, self.pulled, self.pause = _WAITING, self.spec.no_solutions(), 0

    def _pulls(self) -> FloatArray:
        """A feasible solution moves back towards its origin, and an infeasible one is mutated.

        Half of the infeasible ones instead copy the offset that made another one feasible.
        """
        spec, rng, count = self.spec, self.rng, len(self.pulled)
        origins = spec.to_unit(self.search.archive.members.variables)
        offsets = spec.to_unit(self.pulled.variables) - origins
        feasible = self.pulled.violation == 0
        lengths = 10 ** rng.uniform(*_STEP_EXPONENTS, (count, 1))
        # A long step in the position variables would leave this part of the front uncovered.
        model = self.search.model
        free = np.where(lengths < _LONGEST_SLIDE, model.continuous, model.distance_variables)
        trials = offsets + free * lengths * rng.standard_normal(offsets.shape)
        if feasible.any():
            copies = rng.random(count) < 0.5
            trials[copies] = offsets[rng.choice(feasible.nonzero()[0], np.count_nonzero(copies))]
            trials[feasible] = (offsets * (1 - lengths))[feasible]
        return spec.from_unit((origins + trials).clip(0, 1))


def _unconstrained(solutions: Population) -> Population:
    violation = np.where(solutions.defined, 0.0, np.inf)
    return Population(
        solutions.variables, solutions.objectives, solutions.constraints[:, :0], violation
    )
