"""Newton descent at a few places of the front. The sketch passes its gains on to the rest."""

from dataclasses import replace
from typing import Any

import numpy as np

from indm2.algorithms.auto.centres import Centres
from indm2.algorithms.auto.coupling import Coupling
from indm2.algorithms.auto.operator import Operator
from indm2.algorithms.auto.steps import STEPS_PER_CENTRE, TO_KINKS, balancing_weights, suggest_steps
from indm2.algorithms.auto.survey import Survey
from indm2.algorithms.auto.terrain import Terrain
from indm2.algorithms.auto.trials import Trials
from indm2.arrays import FloatArray, IntArray
from indm2.search.population import Population

_LARGEST_BLOCK = 128
_MOST_CENTRES = 16
# Gains per centre, in spacings.
_FIRST_GAIN, _MOST_GAIN = 4.0, 8.0
_FADING = 0.4


class Descent(Operator):
    """Surveys some centres in one generation, and tries the suggested steps in the next.

    Attributes:
        survey, trials: The fields of the `Survey` and the `Trials` under way, if any.
        gain: What recent steps gained.
        turn: Where the next block of variables starts, if they are too many for one.
    """

    remembered = ("centres", "coupling", "survey", "trials", "gain", "turn")
    least_share = 0.1

    def prepare(self) -> None:
        self._free = np.flatnonzero(self.spec.span > 0)
        self._in_blocks = len(self._free) > _LARGEST_BLOCK
        self.centres = Centres(self.spec, self.archive, self.sketch, self.rng)
        self.coupling = Coupling(0 if self._in_blocks else len(self._free))
        self.turn = 0

    def restart(self) -> None:
        self.centres.restart()
        self.survey: dict[str, Any] | None = None
        self.trials: dict[str, Any] | None = None
        self.gain = _FIRST_GAIN

    @property
    def promise(self) -> float:
        return self.gain

    @property
    def owed(self) -> int:
        steps = Trials(**self.trials).remaining if self.trials else 0
        return steps + (Survey(**self.survey).remaining if self.survey else 0)

    def wanted(self, balance: int, room: int) -> int:
        """Whole surveys only, since part of one is of no use; three at a time where they fit."""
        if self.survey or not len(self._free) or (self.trials and balance < room / 4):
            return 0
        cost = Survey.cost(len(self._block()), self.coupling.appetite)
        centres = min(max(round(balance / cost), 3), room // cost, _MOST_CENTRES)
        return cost * max(centres, cost > self.archive.size / 2)

    def propose(self, count: int) -> FloatArray:
        steps = self._nothing()
        if self.trials:
            steps = self.trials["x"][len(self.trials["tried"]) :][:count]
        count -= len(steps)
        if not count:
            return steps
        survey = Survey(**self.survey) if self.survey else self._plan(count)
        self.survey = vars(survey)
        return np.concatenate((steps, survey.probes(self.spec, count)))

    def learn(self, evaluated: Population) -> None:
        steps = 0
        if self.trials:
            trials = Trials(**self.trials)
            steps = min(trials.remaining, len(evaluated))
            trials = replace(trials, tried=trials.tried + evaluated.take(np.arange(steps)))
            self.trials = vars(trials) if trials.remaining else None
            if not trials.remaining:
                self._conclude(trials)
        if self.survey and steps < len(evaluated):
            survey = Survey(**self.survey).told(evaluated.take(np.arange(steps, len(evaluated))))
            self.survey = vars(survey) if survey.remaining else None
            if not survey.remaining:
                self.trials = vars(self._suggest(survey))

    def _block(self) -> IntArray:
        if not self._in_blocks:
            return self._free
        block = self._free.take(self.turn + np.arange(_LARGEST_BLOCK), mode="wrap")
        return np.union1d(block, self.sketch.pivots)

    def _plan(self, budget: int) -> Survey:
        block, pairs = self._block(), self.coupling.take_pairs()
        self.turn = (self.turn + _LARGEST_BLOCK) % len(self._free)
        x, radii = self.centres.choose(max(budget // Survey.cost(len(block), len(pairs)), 1))
        return Survey.plan(self.spec, x, radii, block, pairs)

    def _suggest(self, survey: Survey) -> Trials:
        spec, archive, m = self.spec, self.archive, self.spec.n_objectives
        terrain, starts = Terrain.of(survey, spec, archive.scale), survey.starts(m)
        weights = balancing_weights(terrain.sliding, terrain.position)
        self.sketch.note_conflicts(survey.block, terrain.sliding)
        self.sketch.normals.note(terrain)
        held = (survey.block[:, None] == self.sketch.pivots).any(axis=1)
        self.centres.note_survey(terrain, held)
        if self._in_blocks:
            coupling = np.tile(np.eye(len(held)), (len(starts), 1, 1))
        else:
            coupling = self.coupling.measure(terrain, weights, held, self.sketch.noise)
        favourite = np.eye(m)[archive.unit(starts.objectives).argmin(axis=1)] + 1e-4
        steps = suggest_steps(terrain, weights, favourite, held, coupling)
        x = np.repeat(survey.centres, STEPS_PER_CENTRE, axis=0)
        x[:, survey.block] += steps.reshape(len(x), -1) * spec.span[survey.block]
        x[:, spec.integers] = np.rint(x[:, spec.integers])
        return Trials(starts, weights, np.abs(survey.far).mean(axis=1), x, spec.no_solutions())

    def _conclude(self, trials: Trials) -> None:
        archive = self.archive
        ends, gains, best = trials.outcome(archive.scale, self.sketch.noise)
        gains *= archive.importance_at(archive.unit(ends.objectives)) / archive.spacing
        self.centres.note_steps(trials.starts.variables, ends.variables, trials.radii, gains)
        if (best == TO_KINKS).all():
            self.coupling.dismiss()
        gain = float(np.minimum(gains, _MOST_GAIN).mean())
        self.gain = gain + _FADING ** len(gains) * max(self.gain - gain, 0)
        self.sketch.add(ends, gain)
