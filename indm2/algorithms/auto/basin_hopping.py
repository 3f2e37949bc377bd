"""Leaving the wrong basin without waiting for a stall: a wide sample, then descent from it."""

from typing import Any

import numpy as np

from indm2.algorithms.auto.descent.stencil import Stencil
from indm2.algorithms.auto.descent.steps import balancing_weights, suggest_steps
from indm2.algorithms.auto.descent.trials import TrialSteps
from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray
from indm2.kernels.algebra import inverses
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population

# Samples for each variable, whose trend has two unknowns, and at least. More average the ripples
# out better. A fit costs the cube of the variables, so none is made beyond the third number.
_SAMPLES_PER_VARIABLE, _LEAST_SAMPLES, _MOST_VARIABLES = 3, 90, 128
_RIDGE = 1e-9
# Probe lengths, in shares of the ranges. Longer ones would leave a ripple.
_FIRST_RADIUS, _LARGEST_RADIUS, _SHRINKAGE = 0.02, 0.05, 1 / 3
# A step fails if it makes up less than this share of the way to the front. A descent ends with so
# many failures.
_LEAST_CATCH_UP, _MOST_FAILURES = 0.1, 2
# In spacings: the least lead that is a success, and the lag within which the front's own basin
# has been found again.
_LEAST_LEAD, _SAME_BASIN = 0.1, 2.0
# The evaluations that are left to others after an attempt. Each failure doubles them, up to the
# second number. Longer pauses cost less where the front is right, and free a wrong one later.
_FIRST_PAUSE, _LONGEST_PAUSE = 300, 5000
_EXPECTED_REWARD = 1.0
# Generations after a change: those left to the quicker operators, and those after which a front
# that still moves is taken for rugged too.
_EARLIEST_AGE, _LATE_AGE = 6, 20
_SAMPLING, _FITTED, _DESCENDING = range(3)


class BasinHopping(ContinuousOperator):
    """On a rugged problem, samples the whole range of the distance variables at one position.

    It fits a quadratic to the samples (Box and Wilson 1951). Ripples act on the fit as noise, so
    its minimum lies near the best of their basins. That minimum, or the best sample if it is
    better, then descends by diagonal Newton steps until it passes the front or cannot catch up.

    Attributes:
        queue, results: The decision vectors still to be evaluated, and the results so far.
        stage: Whether those are the samples, the minimum, or part of the descent.
        x, radius, failures: Where the descent stands, if there is one, its probe length, and its
            failed steps. It carries on through changes.
        stencil, trials: The fields of the `Stencil` or the `TrialSteps` under way, if any.
        pause, idle: The evaluations to sit out after the next attempt, and those still left.
    """

    remembered = (
        *("queue", "results", "stage", "x", "radius", "failures"),
        *("stencil", "trials", "pause", "idle"),
    )

    @classmethod
    def applies_to(cls, spec: ProblemSpec) -> bool:
        return spec.n_objectives <= len(spec.ordered) <= _MOST_VARIABLES

    def prepare(self) -> None:
        self.stage, self.queue = _SAMPLING, self._nothing()
        self.pause = self.idle = _FIRST_PAUSE
        self.x, self.radius, self.failures = self._nothing(), _FIRST_RADIUS, 0

    def restart(self) -> None:
        if self.stage != _FITTED:
            self.queue = self._nothing()
        self.results = self.spec.no_solutions()
        self.stencil: dict[str, Any] | None = None
        self.trials: dict[str, Any] | None = None

    @property
    def dormant(self) -> bool:
        if self.idle or self.archive.age < _EARLIEST_AGE:
            return True
        is_slow = self.archive.age >= _LATE_AGE and not self.archive.stalls
        return not ((self.model.is_rugged or is_slow) and len(self.model.position_variables))

    @property
    def expected_reward(self) -> float:
        return _EXPECTED_REWARD

    @property
    def pending(self) -> int:
        if self.archive.age < _EARLIEST_AGE:  # a descent from before the change waits too
            return len(self.queue)
        return len(self.queue) or len(self.x) * Stencil.cost(len(self.spec.ordered), 0)

    def wanted(self, balance: int, room: int) -> int:
        return 0 if self.pending else room

    def propose(self, count: int) -> FloatArray:
        if not len(self.queue):
            self.stage = _DESCENDING if len(self.x) else _SAMPLING
            self.queue = self._probes() if len(self.x) else self._samples()
        return self.queue[:count]

    def learn(self, evaluated: Population) -> None:
        self.queue, self.results = self.queue[len(evaluated) :], self.results + evaluated
        if len(self.queue):
            return
        results, stencil, trials = self.results, self.stencil, self.trials
        self.restart()
        if trials:
            self._conclude(TrialSteps(**trials).told(results))
        elif stencil:
            self._suggest(Stencil(**stencil).told(results))
        elif self.stage == _FITTED:
            self.radius, self.failures = _FIRST_RADIUS, 0
            self._arrive(self._best(results))
        else:
            self._fit(results.where(results.defined))

    def observe(self, evaluated: Population) -> None:
        self.idle = max(self.idle - len(evaluated), 0)

    def _samples(self) -> FloatArray:
        free = self.model.distance_variables
        count = max(_SAMPLES_PER_VARIABLE * (int(free.sum()) + 1), _LEAST_SAMPLES)
        anywhere = self.spec.from_unit(self.rng.random((count, len(free))))
        return np.where(free, anywhere, self.model.anywhere(1, self.rng))

    def _fit(self, samples: Population) -> None:
        spec, free = self.spec, self.model.distance_variables
        self.idle = _LONGEST_PAUSE if samples.violation.all() else self.pause
        self.pause = min(2 * self.idle, _LONGEST_PAUSE)
        if len(samples) > 2 * free.sum() + 1:
            unit = spec.to_unit(samples.variables)
            unit[0, free] = trend_minimum(unit[:, free], self._heights(samples))
            self.stage, self.results = _FITTED, self._best(samples)
            self.queue = np.where(free, spec.from_unit(unit[:1]), samples.variables[:1])

    def _probes(self) -> FloatArray:
        radii, no_pairs = np.array([self.radius]), np.empty((0, 2), np.int64)
        stencil = Stencil.plan(self.spec, self.x, radii, self.spec.ordered, no_pairs)
        self.stencil = vars(stencil)
        return stencil.probes(self.spec, stencil.remaining)

    def _suggest(self, stencil: Stencil) -> None:
        spec, archive, starts = self.spec, self.archive, stencil.starts
        quadratic = stencil.quadratic_model(archive.scale)
        weights = balancing_weights(quadratic.gradient, stencil.position)
        unit, held = archive.unit(starts.objectives), ~self.model.distance_variables[stencil.block]
        steps = suggest_steps(stencil, quadratic, weights, unit, held, np.eye(len(held))[None])
        self.queue, radii = stencil.moved(spec, steps), np.array([self.radius])
        self.trials = vars(TrialSteps(starts, weights, radii, self.queue, spec.no_solutions()))

    def _conclude(self, trials: TrialSteps) -> None:
        archive, spec = self.archive, self.spec
        end, falls, _ = trials.outcome(archive.scale, self.model.noise)
        lag = max(-archive.leads(end)[0], _SAME_BASIN) * archive.spacing
        self.failures += not falls[0] > _LEAST_CATCH_UP * lag
        stride = float(np.abs(spec.to_unit(end.variables) - spec.to_unit(self.x)).max())
        self.radius = min(max(stride, _SHRINKAGE * self.radius), _LARGEST_RADIUS)
        self._arrive(end)

    def _arrive(self, end: Population) -> None:
        """Hand a solution that is ahead to the model, or else see whether to go on from it."""
        archive, self.x = self.archive, self._nothing()
        if end.violation[0]:
            return
        lead = float(archive.leads(end)[0])
        if lead > _LEAST_LEAD + 4 * self.model.noise / archive.spacing:
            self.pause = self.idle = _FIRST_PAUSE
            self.model.add(end, lead)
        elif self.failures < _MOST_FAILURES and (lead < -_SAME_BASIN or self.stage != _FITTED):
            self.x = end.variables

    def _heights(self, solutions: Population) -> FloatArray:
        return np.asarray(self.archive.unit(solutions.objectives).mean(axis=1))

    def _best(self, solutions: Population) -> Population:
        return solutions.take(np.lexsort((self._heights(solutions), solutions.violation))[:1])


def trend_minimum(unit: FloatArray, heights: FloatArray) -> FloatArray:
    """Where in the unit cube c + sum(g z + h z^2) is least, with z = unit - 1/2.

    c, g and h are fitted to the heights by least squares.
    """
    z = unit - 0.5
    design = np.column_stack((z, z * z, np.ones(len(z))))
    normal = np.einsum("ki,kj->ij", design, design) + _RIDGE * np.eye(design.shape[1])
    fitted = np.einsum("ij,j->i", inverses(normal[None])[0], np.einsum("kj,k->j", design, heights))
    slopes, curvatures = fitted[:-1].reshape(2, -1)
    # With h <= |g| the least value is at the end of the range that g points away from.
    return np.asarray(0.5 - slopes / (2 * np.maximum(curvatures, np.abs(slopes) + 1e-300)))
