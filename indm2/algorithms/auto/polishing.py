"""Full Newton steps on the recommended solutions, and on the ends that set the front's ranges."""

from typing import Any

import numpy as np

from indm2.algorithms.auto.descent.stencil import Stencil
from indm2.algorithms.auto.landmarks import landmarks
from indm2.algorithms.auto.minimax import minimax_step, weighted_step
from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray, IntArray
from indm2.search.population import Population

# A round's stencils may cost this many batches. If all pairs of variables would cost more, only
# the Hessian's diagonal is measured; if that would too, there is no round.
_MOST_BATCHES = 16
# Rounds end after so many, or once no step that gained was longer than this share of a range
# and the ranges have changed by less than ten times as much.
_MOST_ROUNDS, _LEAST_STEP = 8, 1e-4
_RADIUS = 1e-4  # of the probes: shorter ones suffer from rounding, and longer ones from curvature
_STEEPEST = 1e12  # a larger derivative is a jump or a failed probe
_STEP_LENGTHS = np.array([1.0, 0.5, 0.15])


class LandmarkPolishing(ContinuousOperator):
    """Runs under reference points, once the front has stalled.

    Descent shares one pattern of the Hessian among all places, which is enough for the eye. But an
    end that is short by 1e-4 in its own objective is short by 1e-2 in the others, and the
    recommendation moves with the ranges. So each of these solutions gets a Hessian of its own.

    Attributes:
        stencil: The fields of the `Stencil` under way, if any.
        trials, lengths: The steps that wait to be tried, and how long each is.
        rounds: How many rounds have begun.
        longest: The longest step of this round that gained.
        scale: The ranges that the last steps assumed.
    """

    remembered = ("stencil", "trials", "lengths", "rounds", "longest", "scale")

    def prepare(self) -> None:
        self._block = np.setdiff1d(self.spec.ordered, self.spec.integers)

    def restart(self) -> None:
        self.stencil: dict[str, Any] | None = None
        self.trials = self._nothing()
        self.lengths: FloatArray = np.empty(0)
        self.rounds, self.longest, self.scale = 0, np.inf, self.archive.scale

    @property
    def unfinished(self) -> bool:
        return self.pending > 0

    @property
    def pending(self) -> int:
        archive = self.archive
        if not len(archive.points):
            return 0
        if self.stencil or len(self.trials):
            return Stencil(**self.stencil).remaining if self.stencil else len(self.trials)
        started = archive.stalls or self.rounds
        if not started or self.rounds == _MOST_ROUNDS or archive.front.violation[0]:
            return 0
        if max(self.longest, np.abs(archive.scale / self.scale - 1).max() / 10) <= _LEAST_STEP:
            return 0
        x, pairs = self._layout()
        cost = len(x) * Stencil.cost(len(self._block), len(pairs))
        return cost if len(self._block) and cost <= _MOST_BATCHES * archive.size else 0

    @property
    def dormant(self) -> bool:
        return True

    def propose(self, count: int) -> FloatArray:
        if len(self.trials):
            return self.trials[:count]
        stencil = Stencil(**self.stencil) if self.stencil else self._plan()
        self.stencil = vars(stencil)
        return stencil.probes(self.spec, count)

    def learn(self, evaluated: Population) -> None:
        if self.stencil:
            stencil = Stencil(**self.stencil).told(evaluated)
            self.stencil = vars(stencil) if stencil.remaining else None
            if not stencil.remaining:
                self._suggest(stencil)
            return
        count, gained = len(evaluated), self.archive.progress(evaluated) > 0
        self.longest = float(self.lengths[:count][gained].max(initial=self.longest))
        self.archive.pinned = np.concatenate((self.archive.pinned, evaluated.objectives[gained]))
        self.trials, self.lengths = self.trials[count:], self.lengths[count:]

    def _layout(self) -> tuple[FloatArray, IntArray]:
        """The centres, and the pairs of variables that are off their bounds at any of them."""
        archive, (points, m) = self.archive, self.archive.points.shape
        rows = landmarks(archive.unit_front, archive.unit(archive.points))
        x = archive.front.variables[np.concatenate((rows[:points], rows[-m:]))]
        position = self.spec.to_unit(x)[:, self._block]
        inner = np.flatnonzero((position * (1 - position) > _RADIUS).any(axis=0))
        cost = len(x) * Stencil.cost(len(self._block), len(inner) * (len(inner) - 1) // 2)
        count = len(inner) if cost <= _MOST_BATCHES * archive.size else 0
        return x, inner[np.column_stack(np.triu_indices(count, 1))]

    def _plan(self) -> Stencil:
        x, pairs = self._layout()
        self.rounds, self.longest = self.rounds + 1, 0.0
        return Stencil.plan(self.spec, x, np.full(len(x), _RADIUS), self._block, pairs)

    def _suggest(self, stencil: Stencil) -> None:
        archive, spec, block = self.archive, self.spec, self._block
        m, quadratic = spec.n_objectives, stencil.quadratic_model(archive.scale)
        points = len(stencil.centres) - m
        if points != len(archive.points):  # relative points have only just got their place
            return
        b, self.scale = len(block), archive.scale
        hessians, (i, j) = np.zeros((len(stencil.centres), b, b, m)), stencil.pairs.T
        hessians[:, np.arange(b), np.arange(b)] = quadratic.hessian_diagonal
        hessians[:, i, j] = hessians[:, j, i] = quadratic.mixed_partials
        gradients, hessians = (
            np.where(np.abs(part) < _STEEPEST, part, 0.0) for part in (quadratic.gradient, hessians)
        )
        gaps = (stencil.starts.objectives[:points] - archive.points) / archive.scale
        models = list(zip(gradients, hessians, stencil.position, strict=True))
        steps = np.array(
            [minimax_step(*models[point], gaps[point]) for point in range(points)]
            + [weighted_step(*models[points + k], np.eye(m)[k]) for k in range(m)]
        )
        steps = steps[:, None] * _STEP_LENGTHS[:, None]
        self.trials, self.lengths = stencil.moved(spec, steps), np.abs(steps).max(axis=2).ravel()
