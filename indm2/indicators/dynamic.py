"""Scores over a run's environments. Each takes the last front before every change."""

import math
from collections.abc import Iterable, Sequence

from numpy.typing import ArrayLike

from indm2.errors import InputError
from indm2.indicators.preference import region_igd
from indm2.indicators.static import hypervolume, igd
from indm2.indicators.vectors import as_pair

_MARGIN = 0.5  # of the CEC 2018 competition's bounding point, behind the true front's worst values


def migd(fronts: Sequence[ArrayLike], references: Sequence[ArrayLike]) -> float:
    """The mean IGD, each front against its own environment's true front."""
    _check_lengths(fronts, references=references)
    return mean_of_known(map(igd, fronts, references))


def mhv(fronts: Sequence[ArrayLike], references: Sequence[ArrayLike]) -> float:
    """The mean hypervolume, each up to its true front's largest values plus 0.5."""
    _check_lengths(fronts, references=references)
    return mean_of_known(map(competition_hypervolume, fronts, references))


def region_migd(
    fronts: Sequence[ArrayLike], references: Sequence[ArrayLike], points: Sequence[ArrayLike]
) -> float:
    """MIGD within the regions of each environment's points. Empty regions are skipped."""
    _check_lengths(fronts, references=references, points=points)
    return mean_of_known(map(region_igd, fronts, references, points))


def generations_to_recover(scores: Sequence[float], threshold: float) -> int:
    """The first generation after a change whose IGD is at most `threshold`, counted from 1.

    `scores` has one value per generation up to the next change. If none is good enough, the
    answer is one more than there are.

    Examples:
        >>> generations_to_recover([0.9, 0.3, 0.04, 0.02], threshold=0.05)
        3
    """
    return next((n for n, score in enumerate(scores, 1) if score <= threshold), len(scores) + 1)


def competition_hypervolume(front: ArrayLike, reference: ArrayLike) -> float:
    vectors, aims = as_pair(front, reference)
    return hypervolume(vectors, aims.max(axis=0) + _MARGIN)


def mean_of_known(scores: Iterable[float]) -> float:
    """The mean of the scores that are not NaN; NaN if there is none."""
    known = [score for score in scores if not math.isnan(score)]
    return math.fsum(known) / len(known) if known else math.nan


def _check_lengths(fronts: Sequence[ArrayLike], **others: Sequence[ArrayLike]) -> None:
    for argument, given in others.items():
        if len(given) != len(fronts):
            raise InputError(
                argument, f"needs one entry per front, {len(fronts)}; got {len(given)}"
            )
