"""Newton descent at a few places of the front. The model passes its gains on to the rest."""

from typing import Any

import numpy as np

from indm2.algorithms.auto.descent.centres import StencilCentres
from indm2.algorithms.auto.descent.hessian import ScaledHessian
from indm2.algorithms.auto.descent.stencil import Stencil
from indm2.algorithms.auto.descent.steps import (
    NEWTON,
    STEPS_PER_CENTRE,
    TO_KINKS,
    balancing_weights,
    suggest_steps,
)
from indm2.algorithms.auto.descent.trials import TrialSteps
from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray, IntArray
from indm2.search.population import Population

# Variables in one stencil. More would make a step cost their number cubed, and come too late.
_LARGEST_BLOCK = 128
# Centres in one stencil, where they fit. A round costs about the same time whatever its size.
_USUAL_CENTRES, _MOST_CENTRES = 3, 16
# Gains per centre, in spacings: what is expected after a change, and the most that counts.
_FIRST_GAIN, _MOST_GAIN = 4.0, 8.0
# The share of an old gain that outlasts each new centre. More keeps descent going after bad luck.
_FADING = 0.4
# Until the model spans the front, every gap is its fault, and even spacing serves it best.
_TRAINING_BEFORE_NEAR_MISSES, _NEAR_MISS_REWARD = 6, 0.3


class NewtonDescent(ContinuousOperator):
    """Evaluates a stencil in one generation, and tries the suggested steps in the next.

    Attributes:
        stencil, trials: The fields of the `Stencil` and the `TrialSteps` under way, if any.
        gain: What recent steps gained.
        unblocked: The share of recent Newton steps that broke no constraint.
        turn: Where the next block of variables starts, if they are too many for one.
    """

    remembered = ("centres", "hessian", "stencil", "trials", "gain", "unblocked", "turn")
    least_share = 0.1

    def prepare(self) -> None:
        self._free = self.spec.ordered
        self._in_blocks = len(self._free) > _LARGEST_BLOCK
        self.centres = StencilCentres(self.spec, self.archive, self.model, self.rng)
        self.hessian = ScaledHessian(0 if self._in_blocks else len(self._free))
        self.turn, self.unblocked = 0, 1.0

    def restart(self) -> None:
        self.centres.restart()
        self.stencil: dict[str, Any] | None = None
        self.trials: dict[str, Any] | None = None
        is_feasible = not np.count_nonzero(self.archive.front.violation[:1])
        self.gain = _FIRST_GAIN * self.unblocked * is_feasible

    @property
    def expected_reward(self) -> float:
        misses = self.model.near_misses
        return max(self.gain, _NEAR_MISS_REWARD * misses.worth * min(len(misses.found), 3))

    @property
    def pending(self) -> int:
        steps = TrialSteps(**self.trials).remaining if self.trials else 0
        return steps + (Stencil(**self.stencil).remaining if self.stencil else 0)

    def wanted(self, balance: int, room: int) -> int:
        """Whole stencils only, since part of one is of no use."""
        if self.stencil or (self.trials and balance < room / 4):
            return 0
        cost = Stencil.cost(len(self._block()), len(self.hessian.due))
        centres = min(max(round(balance / cost), _USUAL_CENTRES), room // cost, _MOST_CENTRES)
        return cost * max(centres, cost > self.archive.size / 2)

    def propose(self, count: int) -> FloatArray:
        steps = self._nothing()
        if self.trials:
            steps = self.trials["x"][len(self.trials["tried"]) :][:count]
        count -= len(steps)
        if not count:
            return steps
        stencil = Stencil(**self.stencil) if self.stencil else self._plan(count)
        self.stencil = vars(stencil)
        return np.concatenate((steps, stencil.probes(self.spec, count)))

    def learn(self, evaluated: Population) -> None:
        steps = 0
        if self.trials:
            trials = TrialSteps(**self.trials)
            steps = min(trials.remaining, len(evaluated))
            trials = trials.told(evaluated.head(steps))
            self.trials = vars(trials) if trials.remaining else None
            if not trials.remaining:
                self._conclude(trials)
        if self.stencil and steps < len(evaluated):
            stencil = Stencil(**self.stencil).told(evaluated.part(slice(steps, None)))
            self.stencil = vars(stencil) if stencil.remaining else None
            if not stencil.remaining:
                self.trials = vars(self._suggest(stencil))

    def observe(self, evaluated: Population) -> None:
        if len(self.model.training) >= _TRAINING_BEFORE_NEAR_MISSES:
            self.model.near_misses.note(evaluated)

    def _block(self) -> IntArray:
        if not self._in_blocks:
            return self._free
        block = self._free.take(self.turn + np.arange(_LARGEST_BLOCK), mode="wrap")
        return np.union1d(block, self.model.position_variables)

    def _plan(self, budget: int) -> Stencil:
        block, pairs = self._block(), self.hessian.pairs.take(self.hessian.due, 0)
        self.turn = (self.turn + _LARGEST_BLOCK) % len(self._free)
        x, radii = self.centres.choose(max(budget // Stencil.cost(len(block), len(pairs)), 1))
        return Stencil.plan(self.spec, x, radii, block, pairs)

    def _suggest(self, stencil: Stencil) -> TrialSteps:
        spec, archive, block = self.spec, self.archive, stencil.block
        quadratic = stencil.quadratic_model(archive.scale)
        weights = balancing_weights(quadratic.gradient, stencil.position)
        self.model.note_conflicts(block, quadratic.gradient)
        held = ~self.model.distance_variables.take(block)
        self.centres.note_model(quadratic, held)
        if self._in_blocks:
            scaled = np.tile(np.eye(len(held)), (len(weights), 1, 1))
        else:
            scaled = self.hessian.measure(stencil, quadratic, weights, held, self.model.noise)
        unit = archive.unit(stencil.starts.objectives)
        x = stencil.moved(spec, suggest_steps(stencil, quadratic, weights, unit, held, scaled))
        if len(spec.integers):
            x[:, spec.integers] = np.rint(x[:, spec.integers])
        radii = np.add.reduce(np.abs(stencil.far), 1) / len(block)
        return TrialSteps(stencil.starts, weights, radii, x, spec.no_solutions())

    def _conclude(self, trials: TrialSteps) -> None:
        archive = self.archive
        ends, falls, best = trials.outcome(archive.scale, self.model.noise)
        if len(archive.points):
            falls *= archive.importance_at(archive.unit(ends.objectives))
        if not archive.front.violation[0] and np.count_nonzero(trials.starts.violation):
            falls *= trials.starts.violation == 0
        gains: list[float] = (falls / archive.spacing).tolist()
        self.centres.note_steps(trials.starts.variables, ends.variables, trials.radii, gains)
        if set(best.tolist()) == {TO_KINKS}:
            self.hessian.dismiss()
        blocked = int(np.count_nonzero(trials.tried.violation[NEWTON::STEPS_PER_CENTRE]))
        self.unblocked += (1 - _FADING) * (1 - blocked / len(gains) - self.unblocked)
        gain = sum(min(gain, _MOST_GAIN) for gain in gains) / len(gains)
        self.gain = gain + _FADING ** len(gains) * max(self.gain - gain, 0)
        self.model.add(ends, gain)
