"""Algorithms x problems x seeds: running them all, and comparing what they scored."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from indm2.arrays import FloatArray
from indm2.experiments.case import Case
from indm2.experiments.contender import Contender
from indm2.experiments.decision_maker import NOBODY, DecisionMaker
from indm2.experiments.reference_fronts import with_references
from indm2.experiments.runner import Result, Runner
from indm2.experiments.scores import SCORES
from indm2.experiments.statistics import FEWEST_SEEDS, Ranking, quartiles, rank_sum
from indm2.experiments.trial import Trial


@dataclass(frozen=True, eq=False)
class Comparison:
    """One score, on the problems that have it.

    Attributes:
        values: Shape (problems, algorithms, seeds).
    """

    name: str
    cases: list[Case]
    values: FloatArray

    @cached_property
    def quartiles(self) -> FloatArray:
        """Shape (3, problems, algorithms)."""
        return quartiles(np.moveaxis(self.values, 2, 0))

    @property
    def medians(self) -> FloatArray:
        return np.asarray(self.quartiles[1])

    @property
    def ranges(self) -> FloatArray:
        """The interquartile ranges; NaN where both quartiles are infinite."""
        with np.errstate(invalid="ignore"):
            return np.asarray(self.quartiles[2] - self.quartiles[0])

    @property
    def geometric_means(self) -> FloatArray:
        """Each algorithm's, over its medians; NaN unless all of them are positive."""
        logarithms = np.log(np.where(self.medians > 0, self.medians, np.nan))
        return np.asarray(np.exp(logarithms.mean(axis=0)))

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking.of(self.medians * SCORES[self.name].sign)

    def test(self, problem: int, algorithm: int, rival: int) -> tuple[float, int]:
        """The rank-sum test's p-value, and 1 or -1 if `algorithm` is better or worse."""
        costs = self.values[problem] * SCORES[self.name].sign
        return rank_sum(costs[algorithm], costs[rival])


@dataclass(frozen=True, eq=False)
class Study:
    """A finished study. `results` is keyed by problem label, algorithm label and seed."""

    cases: Sequence[Case]
    contenders: Sequence[Contender]
    seeds: Sequence[int]
    decision_maker: DecisionMaker
    results: dict[tuple[str, str, int], Result]

    @classmethod
    def run(
        cls,
        cases: Sequence[Case],
        contenders: Sequence[Contender],
        seeds: Sequence[int],
        runner: Runner,
        decision_maker: DecisionMaker = NOBODY,
    ) -> "Study":
        for case in cases:
            decision_maker.check(case)
            for contender in contenders:
                contender.check(case, decision_maker.most_points)
        cases = with_references(cases, runner)
        trials = [Trial(*run, decision_maker) for run in product(cases, contenders, seeds)]
        runner.progress.begin("Running", len(trials))
        keys = [(trial.case.label, trial.contender.label, trial.seed) for trial in trials]
        results = dict(zip(keys, runner.results(trials), strict=True))
        return cls(cases, contenders, seeds, decision_maker, results)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """One for each score that some problem has, the headline first."""
        comparisons = []
        for name in SCORES:
            values = np.array([self._scores(case, name) for case in self.cases])
            known = np.flatnonzero(~np.isnan(values).all(axis=(1, 2))).tolist()
            if known:
                comparisons.append(Comparison(name, [self.cases[n] for n in known], values[known]))
        return comparisons

    @property
    def caution(self) -> str:
        """Why no gap between two algorithms can be significant, if that is so."""
        if len(self.contenders) < 2 or len(self.seeds) >= FEWEST_SEEDS:
            return ""
        seeds = "1 seed" if len(self.seeds) == 1 else f"{len(self.seeds)} seeds"
        return (
            f"With {seeds}, no difference on a problem can be significant, however large it is."
            f" The test needs at least {FEWEST_SEEDS}; use --seeds 10 or more."
        )

    def runs(self, case: Case, contender: Contender) -> list[Result]:
        return [self.results[case.label, contender.label, seed] for seed in self.seeds]

    def over_time(self, case: Case, contender: Contender, trace: str) -> FloatArray:
        """The quartiles over the seeds of "igd" or "hv", shape (3, generations)."""
        return quartiles([run[trace] for run in self.runs(case, contender)])

    def _scores(self, case: Case, name: str) -> list[list[float]]:
        return [
            [run["scores"].get(name, math.nan) for run in self.runs(case, contender)]
            for contender in self.contenders
        ]
