"""One run of one algorithm on one problem with one seed, and what is recorded of it."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass

from indm2.experiments.case import Case
from indm2.experiments.contender import Contender
from indm2.experiments.decision_maker import NOBODY, DecisionMaker
from indm2.experiments.runner import Result, digest
from indm2.experiments.scores import Scorer
from indm2.experiments.timeline import follow, last_fronts, stages_of
from indm2.indicators.dynamic import mean_of_known

_MOST_TRACED_OBJECTIVES = 3  # with more, a hypervolume per generation would outlast the run


@dataclass(frozen=True)
class _Run:
    case: Case
    contender: Contender
    seed: int

    def __str__(self) -> str:
        return f"{self.contender.label} on {self.case.label} with seed {self.seed}"

    def _digest(self, *more: object) -> str:
        return digest(self.case.key, self.contender.design, self.seed, *more)


@dataclass(frozen=True)
class Trial(_Run):
    """Gives every score as its mean over the stages, and IGD and volume by generation."""

    decision_maker: DecisionMaker = NOBODY

    @property
    def key(self) -> str:
        return self._digest("trial", asdict(self.decision_maker))

    def run(self) -> Result:
        case = self.case
        stages = stages_of(case, self.decision_maker, self.seed)
        scorers = {stage: Scorer(case, stage) for stage in stages}
        tracker = self.contender.start(case, self.seed)
        # A dynamic run has enough stages to plot, so their last volumes will do.
        traces_volume = not case.is_dynamic and case.problem.n_objectives <= _MOST_TRACED_OBJECTIVES
        distances, volumes = [], []
        by_stage: dict[str, list[float]] = defaultdict(list)
        for stage, last in follow(tracker, case, stages):
            scorer, front = scorers[stage], tracker.front()
            distances.append(scorer.distance(front))
            volumes.append(scorer.volume(front) if traces_volume or last else math.nan)
            if last:
                for name, score in scorer.scores(front).items():
                    by_stage[name].append(score)
                if stage is not stages[0]:
                    by_stage["recovery"].append(
                        scorer.recovery(distances[-len(stage.generations) :])
                    )
        steered = self.decision_maker.most_points > 0
        return {
            "evaluations": tracker.evaluations,
            "skipped_stages": sum(scorer.is_void for scorer in scorers.values()),
            "scores": {
                name: mean_of_known(scores)
                for name, scores in by_stage.items()
                if steered or not name.startswith("region")
            },
            "igd": [float(f"{value:.5g}") for value in distances],
            "hv": [float(f"{value:.5g}") for value in volumes],
        }


@dataclass(frozen=True)
class CostTrial(_Run):
    """Gives only what tuning minimises: MIGD, or minus the hypervolume of a static problem."""

    @property
    def key(self) -> str:
        return self._digest("cost")

    def run(self) -> Result:
        case = self.case
        fronts = last_fronts(self.contender.start(case, self.seed), case)
        scorers = [Scorer(case, stage) for stage in stages_of(case)]
        if case.is_dynamic:
            return {"cost": mean_of_known(map(Scorer.distance, scorers, fronts))}
        return {"cost": -scorers[0].volume(fronts[0])}
