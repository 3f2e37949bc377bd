"""Reference fronts for problems whose true front is not known."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import moocore
import numpy as np

from indm2.algorithms.catalogue import DEFAULT_ALGORITHM
from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.experiments.case import Case
from indm2.experiments.contender import Contender
from indm2.experiments.runner import Result, Runner, digest
from indm2.experiments.timeline import last_fronts

# The same whatever a study compares, so that adding an algorithm changes no other's score.
_ALGORITHMS = (DEFAULT_ALGORITHM, "smpso", "nsga-ii")
_WIDER, _LONGER = 2, 5


@dataclass(frozen=True)
class _LongRun:
    """A run with twice the population and five times the generations."""

    case: Case
    algorithm: str

    def __str__(self) -> str:
        return f"Estimating the front of {self.case.label}"

    @property
    def key(self) -> str:
        # Ledgers know these runs by this word.
        return digest("survey", self.case.key, self.algorithm)

    def run(self) -> Result:
        usual = self.case.protocol
        longer = replace(
            usual,
            population_size=usual.population_size * _WIDER,
            evaluations=usual.evaluations * _WIDER * _LONGER,
            first_generations=usual.first_generations * _LONGER,
            generations=usual.generations * _LONGER,
        )
        case = replace(self.case, protocol=longer)
        fronts = last_fronts(Contender.of(self.algorithm).start(case, seed=0), case)
        return {"fronts": [front.tolist() for front in fronts]}


def with_references(cases: Sequence[Case], runner: Runner) -> list[Case]:
    """The cases, each with estimates if it needs them: the best of three longer runs."""
    for case in cases:
        if case.problem.has_true_front and case.problem.has_constraints:
            _check_feasible(case, map(case.reference, range(len(case.environments))))
    unknown = [case for case in cases if not case.problem.has_true_front]
    long_runs = [_LongRun(case, algorithm) for case in unknown for algorithm in _ALGORITHMS]
    if not long_runs:
        return list(cases)
    runner.progress.begin("Estimating fronts", len(long_runs))
    results = iter(runner.results(long_runs))
    estimated = {}
    for case in unknown:
        found = zip(*(next(results)["fronts"] for _ in _ALGORITHMS), strict=True)
        estimates = tuple(_pooled(fronts, case.problem.n_objectives) for fronts in found)
        _check_feasible(case, estimates)
        estimated[case.label] = replace(case, estimates=estimates)
    return [estimated.get(case.label, case) for case in cases]


def _check_feasible(case: Case, references: Iterable[FloatArray]) -> None:
    if not any(map(len, references)):
        raise InputError("problem", f"no feasible solution of {case.label} was found to score by")


def _pooled(fronts: Sequence[list[list[float]]], width: int) -> FloatArray:
    pool = np.array([row for front in fronts for row in front]).reshape(-1, width)
    return pool[moocore.is_nondominated(pool)] if len(pool) else pool
