"""Steps away from surveyed centres, and which of them went best."""

from dataclasses import dataclass

import numpy as np

from indm2.algorithms.auto.steps import PLAIN_NEWTON, STEPS_PER_CENTRE
from indm2.arrays import FloatArray, IntArray
from indm2.search.population import Population


@dataclass(frozen=True, eq=False)
class TrialSteps:
    """The steps from A centres.

    Attributes:
        starts: The centres.
        weights, radii: (A, m) and (A,), each centre's weighted sum and probe length.
        x: (A * STEPS_PER_CENTRE, n), where the steps lead.
        tried: Those of `x` that have been evaluated.
    """

    starts: Population
    weights: FloatArray
    radii: FloatArray
    x: FloatArray
    tried: Population

    @property
    def remaining(self) -> int:
        return len(self.x) - len(self.tried)

    def outcome(self, scale: FloatArray, noise: float) -> tuple[Population, FloatArray, IntArray]:
        """Where each centre ends up, its gain in unit objectives, and which step was best."""
        starts, count = self.starts, len(self.starts)
        objectives = self.tried.objectives.reshape(count, STEPS_PER_CENTRE, -1)
        change = (objectives - starts.objectives[:, None]) / scale
        gains = -np.einsum("ask,ak->as", change, self.weights)
        # Sliding along the front is no gain, so whatever gets worse counts against a step.
        gains -= np.maximum(change.max(axis=2) - 3 * noise, 0)
        before, after = starts.violation[:, None], self.tried.violation.reshape(count, -1)
        gains = np.where(before > 0, 1 - after / before, np.where(after > 0, -np.inf, gains))
        gains = np.fmax(gains, -np.inf)
        # A model rests on many evaluations, so it is trusted over a single noisy one.
        trusted = gains + 2 * noise * (np.arange(STEPS_PER_CENTRE) == PLAIN_NEWTON)
        each, best = np.arange(count), trusted.argmax(axis=1)
        rows = np.where(trusted[each, best] > 0, count + each * STEPS_PER_CENTRE + best, each)
        return (starts + self.tried).take(rows), np.maximum(gains[each, best] - 2 * noise, 0), best
