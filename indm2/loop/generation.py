"""One generation of InDM2 (Nebro et al. 2018): respond to what changed, then search."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.arrays import FloatArray
from indm2.responses.response import Change, Evaluating, Response
from indm2.search.population import Population
from indm2.search.state import Stateful


class Loop(Stateful):
    """An algorithm, its two responses, and the revision that its solutions belong to."""

    remembered = (
        "algorithm",
        "on_problem_change",
        "on_preference_change",
        "parameters",
        "revision",
        "generation",
        "started",
    )

    def __init__(
        self,
        algorithm: Algorithm[Any],
        on_problem_change: Response[Any],
        on_preference_change: Response[Any],
        detection_threshold: float | None,
        first: "Revision",
    ) -> None:
        self.algorithm = algorithm
        self.on_problem_change = on_problem_change
        self.on_preference_change = on_preference_change
        self.detection_threshold = detection_threshold
        self.parameters = first.parameters
        self.revision = first.number
        self.generation = 0
        self.started = False
        algorithm.reference_points = first.reference_points

    def advance(self, wanted: "Revision") -> Evaluating:
        """Run one generation, all of it under the revision `wanted`."""
        algorithm, stale, steered = self.algorithm, False, False
        before = self.parameters
        if wanted.number != self.revision:
            stale = wanted.parameters != before
            steered = not np.array_equal(wanted.reference_points, algorithm.reference_points)
            self.parameters, self.revision = wanted.parameters, wanted.number
            algorithm.reference_points = wanted.reference_points
        if not self.started:
            members = yield algorithm.sample()
            algorithm.start(members)
            algorithm.age = 1
            # With no finite value there is nothing to follow, so sampling goes on.
            self.started = bool((members.violation < np.inf).any())
            self.generation += 1
            return
        if not stale and self.detection_threshold is not None:
            stale = yield from self._detect(self.detection_threshold)
        if stale or steered:
            response = self.on_problem_change if stale else self.on_preference_change
            algorithm.age = 0
            change = Change(_vector(before), _vector(self.parameters), stale)
            yield from response.respond(algorithm, change)
        algorithm.tell((yield algorithm.ask()))
        algorithm.age += 1
        self.generation += 1

    def _detect(self, threshold: float) -> Generator[FloatArray, Population, bool]:
        """Evaluate a tenth of the members again (Deb et al. 2007); True if their values moved."""
        members = self.algorithm.members
        rows = self.algorithm.rng.permutation(len(members))[: math.ceil(len(members) / 10)]
        old = members.take(rows)
        new = yield old.variables
        return any(
            _mean_square_difference(before, after) > threshold
            for before, after in (
                (old.objectives, new.objectives),
                (old.constraints, new.constraints),
            )
        )


@dataclass(frozen=True, eq=False)
class Revision:
    """One frozen version of the parameters and of the reference points, in minimised signs."""

    number: int
    parameters: dict[str, float]
    reference_points: FloatArray


def _mean_square_difference(old: FloatArray, new: FloatArray) -> float:
    """Rounding does not count: a matrix product's last bits vary with the size of the batch."""
    difference = np.abs(new - old)
    real = difference > 1e-12 * np.abs(old).max(initial=0.0, axis=0) + 1e-14
    return float(np.sum(difference[real] ** 2)) / max(old.size, 1)


def _vector(parameters: dict[str, float]) -> FloatArray:
    return np.fromiter(parameters.values(), np.float64, len(parameters))
