"""Steps away from the centres of a stencil, and which of them went best."""

from dataclasses import dataclass

import numpy as np

from indm2.algorithms.auto.descent.steps import DIAGONAL, FREE, STEPS_PER_CENTRE
from indm2.arrays import FloatArray, IntArray
from indm2.kernels import in_place
from indm2.search.population import Population

# In multiples of the noise: the worsening that is forgiven, and the gain that is doubted.
_FORGIVEN, _DOUBTED = 3.0, 2.0


@dataclass(eq=False)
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

    def told(self, evaluated: Population) -> "TrialSteps":
        """With the results of the next steps."""
        return TrialSteps(self.starts, self.weights, self.radii, self.x, self.tried + evaluated)

    def outcome(self, scale: FloatArray, noise: float) -> tuple[Population, FloatArray, IntArray]:
        """Where each centre ends up, its gain in unit objectives, and which step was best.

        The gain is the fall of the weighted sum, less the largest rise of an objective, since
        sliding along the front is no gain. For an infeasible centre it is the share by which the
        violation fell. A feasible one keeps its place along the front: a step that heads for an end
        may lower the sum and still lie far from the Pareto set, and it would mislead the model.
        """
        starts, tried, count = self.starts, self.tried, len(self.starts)
        rows, gains, best = np.arange(count), np.zeros(count), np.zeros(count, np.int64)
        results = starts.objectives, starts.violation, tried.objectives, tried.violation
        _judge(*results, scale, self.weights, noise, rows, gains, best)
        return starts.merged(tried, rows), gains, best


@in_place
def _judge(
    before: FloatArray,
    violation_before: FloatArray,
    after: FloatArray,
    violation_after: FloatArray,
    scale: FloatArray,
    weights: FloatArray,
    noise: float,
    rows: IntArray,
    gains: FloatArray,
    best: IntArray,
) -> None:
    """Fills in the last three. `rows` count the centres first, and then the steps."""
    count, m = weights.shape
    for a in range(count):
        highest = -np.inf
        for step in range(STEPS_PER_CENTRE if violation_before[a] > 0 else FREE):
            row, gain, rise = a * STEPS_PER_CENTRE + step, 0.0, 0.0
            for k in range(m):
                change = (after[row, k] - before[a, k]) / scale[k]
                gain, rise = gain - weights[a, k] * change, max(rise, change - _FORGIVEN * noise)
            gain = -np.inf if violation_after[row] > 0 else gain - rise
            if violation_before[a] > 0:
                gain = 1 - violation_after[row] / violation_before[a]
            # A model rests on many evaluations, so it is trusted over a single noisy one.
            trusted = gain + _DOUBTED * noise * (step == DIAGONAL)
            if trusted > highest:
                highest, best[a], gains[a] = trusted, step, max(gain - _DOUBTED * noise, 0.0)
                rows[a] = count + row if trusted > 0 else a
