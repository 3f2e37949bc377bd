"""Designing a swarm for training problems: racing, then an ablation on other seeds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.experiments import design_space
from indm2.experiments.ablation import Step, ablate, costs_of, trials_needed
from indm2.experiments.case import Case
from indm2.experiments.contender import Contender
from indm2.experiments.design_space import Values, as_design, preset
from indm2.experiments.racing import Measure, Race, iterated_racing, least_budget
from indm2.experiments.reference_fronts import with_references
from indm2.experiments.runner import Runner
from indm2.experiments.trial import CostTrial
from indm2.inputs.numbers import whole_number

_STARTERS = ("smpso", "omopso")
_MOST_REPETITIONS = 5
# Runs take seeds from here up, so that a comparison on seeds 1, 2, ... meets none of them.
_FIRST_SEED = 2**32


@dataclass(frozen=True, eq=False)
class Ablation:
    """The path from SMPSO to the winner, and OMOPSO's costs on the same instances.

    Instance i is problem i modulo the number of problems.
    """

    path: list[Step]
    omopso: FloatArray
    repetitions: int


class Tuning:
    """The search for one design. Call `race`, then `ablate` on its winner."""

    def __init__(self, cases: Sequence[Case], runner: Runner, budget: int, seed: int) -> None:
        self.budget = whole_number(budget, "budget", least_budget(len(_STARTERS)))
        self.seed = whole_number(seed, "seed", 0)
        kinds = {case.is_dynamic: case.label for case in cases}
        if len(kinds) > 1:
            raise InputError(
                "problems",
                f"must be all static or all dynamic, but {kinds[True]} changes"
                f" and {kinds[False]} does not",
            )
        self.is_dynamic = cases[0].is_dynamic
        self.cases = with_references(cases, runner)
        self._runner = runner
        self._space = design_space.SWARM_AND_RESTART if self.is_dynamic else design_space.SWARM
        self._smpso, self._omopso = (
            preset(name, self._space, cases[0].protocol.population_size) for name in _STARTERS
        )

    def race(self) -> list[Race]:
        def shuffled(instance: int) -> Case:
            """Every problem once, in a new order, before any comes again."""
            turn, place = divmod(instance, len(self.cases))
            rng = np.random.default_rng([self.seed, 1, turn])
            return self.cases[int(rng.permutation(len(self.cases))[place])]

        self._runner.progress.begin("Racing", self.budget)
        measure, rng = self._measure(shuffled, stream=2), np.random.default_rng(self.seed)
        races = iterated_racing(self._space, [self._smpso, self._omopso], measure, self.budget, rng)
        self._runner.progress.end()
        return races

    def ablate(self, winner: Values, repetitions: int | None = None) -> Ablation:
        """By default with five seeds per problem, or fewer if that would cost more than racing."""
        runs = (trials_needed(self._smpso, winner) + 1) * len(self.cases)
        if repetitions is None:
            repetitions = max(min(self.budget // runs, _MOST_REPETITIONS), 1)
        self._runner.progress.begin("Ablation", runs * repetitions)
        instances = repetitions * len(self.cases)
        measure = self._measure(lambda instance: self.cases[instance % len(self.cases)], stream=3)
        path = ablate(self._space, self._smpso, winner, measure, instances)
        return Ablation(path, costs_of([self._omopso], measure, instances)[:, 0], repetitions)

    def _measure(self, case_of: Callable[[int], Case], stream: int) -> Measure:
        first = _FIRST_SEED + int(np.random.default_rng([self.seed, stream]).integers(2**48))

        def measure(pairs: Sequence[tuple[Values, int]]) -> list[float]:
            trials = [
                CostTrial(case_of(n), Contender.of(as_design(values), "a swarm"), first + n)
                for values, n in pairs
            ]
            return [result["cost"] for result in self._runner.results(trials)]

        return measure
