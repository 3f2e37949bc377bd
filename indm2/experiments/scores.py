"""The scores of a study, and how one stage's fronts earn them."""

import math
from dataclasses import dataclass

import numpy as np

from indm2 import indicators
from indm2.arrays import FloatArray
from indm2.experiments.case import Case
from indm2.experiments.timeline import Stage
from indm2.indicators.dynamic import competition_hypervolume
from indm2.indicators.preference import regions_of
from indm2.indicators.vectors import normalize


@dataclass(frozen=True)
class ScoreKind:
    title: str
    meaning: str
    higher_is_better: bool = False

    @property
    def sign(self) -> int:
        """What turns the score into a cost."""
        return -1 if self.higher_is_better else 1


_REGION = "from the reference front's part in the current regions to the nearest solution"
_DISTANCE = "from a point of the reference front to the nearest solution"
# In the order of the report. The first that a study has is its headline.
SCORES = {
    "region_migd": ScoreKind(
        "Region MIGD", f"The mean distance {_REGION}, just before each change."
    ),
    "region_igd": ScoreKind("Region IGD", f"The mean distance {_REGION}."),
    "region_share": ScoreKind("Share in a region", "The share of the solutions in a region.", True),
    "r_igd": ScoreKind(
        "R-IGD", "IGD by the R-metric, in a box of side 0.2 around each point's pivot."
    ),
    "r_hv": ScoreKind("R-HV", "Hypervolume by the R-metric, in the same boxes.", True),
    "migd": ScoreKind("MIGD", f"The mean distance {_DISTANCE}, just before each change."),
    "mhv": ScoreKind(
        "MHV",
        "The volume dominated up to the reference front's worst values plus 0.5, averaged over"
        " the fronts just before each change.",
        True,
    ),
    "hv": ScoreKind(
        "Hypervolume", "The dominated share of the reference front's bounding box.", True
    ),
    "igd": ScoreKind("IGD", f"The mean distance {_DISTANCE}."),
    "recovery": ScoreKind(
        "Generations to recover",
        "The mean number of generations after a change until IGD, in the regions if there are"
        " any, is small again. No recovery counts as one more than there were.",
    ),
    "igd_plus": ScoreKind(
        "IGD+", "IGD that counts only the objectives in which a solution is worse."
    ),
    "epsilon": ScoreKind(
        "Additive epsilon", "The least shift that covers the whole reference front."
    ),
    "spread": ScoreKind(
        "Spread", "How uneven the gaps are, missing ends included; two objectives."
    ),
}


class Scorer:
    """Scores the fronts of one stage. A score is NaN where there is nothing to aim at."""

    def __init__(self, case: Case, stage: Stage) -> None:
        self._case = case
        self._in_units = case.reference(stage.environment)
        self._reference = self._scaled(self._in_units)
        self._points = self._scaled(stage.points)
        self._wanted = regions_of(self._reference, self._points)

    @property
    def is_void(self) -> bool:
        """Whether no feasible point lies where the decision maker asks."""
        return not len(self._wanted)

    def distance(self, front: FloatArray) -> float:
        """IGD, in the regions if there are any."""
        return math.nan if self.is_void else indicators.igd(self._scaled(front), self._wanted)

    def volume(self, front: FloatArray) -> float:
        if not len(self._reference):
            return math.nan
        if self._case.is_dynamic:
            return competition_hypervolume(self._scaled(front), self._reference)
        return indicators.normalized_hypervolume(front, self._in_units)

    def recovery(self, distances: list[float]) -> float:
        if self.is_void:
            return math.nan
        diagonal = math.hypot(*np.ptp(self._reference, axis=0))
        threshold = self._case.protocol.recovered_within * diagonal
        return indicators.generations_to_recover(distances, threshold)

    def scores(self, front: FloatArray) -> dict[str, float]:
        """The scores of a stage's last front, under the names of their means."""
        reference, points, scaled = self._reference, self._points, self._scaled(front)
        if not len(reference):
            return {}
        mean = "m" if self._case.is_dynamic else ""
        scores = {
            f"{mean}igd": indicators.igd(scaled, reference),
            f"{mean}hv": self.volume(front),
            "igd_plus": indicators.igd_plus(scaled, reference),
            "epsilon": indicators.additive_epsilon(scaled, reference),
            f"region_{mean}igd": self.distance(front),
        }
        if reference.shape[1] == 2:
            scores["spread"] = indicators.spread(scaled, reference)
        if len(points):
            scores["region_share"] = indicators.region_share(scaled, points)
            scores["r_igd"] = indicators.r_igd(scaled, reference, points)
            scores["r_hv"] = indicators.r_hv(scaled, points)
        return scores

    def _scaled(self, vectors: FloatArray) -> FloatArray:
        if self._case.is_normalized and len(self._in_units):
            return normalize(vectors, self._in_units)
        return vectors
