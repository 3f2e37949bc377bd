"""The operator that follows constraints: it probes, solves on a surrogate, and corrects."""

from dataclasses import replace
from typing import Any

import numpy as np

from indm2.algorithms.auto.constrained.bands import ConstraintBands
from indm2.algorithms.auto.constrained.cube import UnitCube
from indm2.algorithms.auto.constrained.identification import Identification
from indm2.algorithms.auto.constrained.planner import StepPlanner
from indm2.algorithms.auto.constrained.steps import PendingSteps, PlannedSteps
from indm2.algorithms.auto.constrained.surrogate import Surrogate
from indm2.algorithms.auto.constrained.targets import StepTargets
from indm2.algorithms.auto.constrained.trust_region import FULL_RADIUS, TrustRegion
from indm2.algorithms.auto.operator import Operator
from indm2.arrays import FloatArray
from indm2.kernels.rows import row_hashes
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population

# Gains per step, in spacings: the one expected after a change, the one above which it works in
# every generation, and the one below which it has finished. Steps below that only fill the front.
_FIRST_GAIN, _URGENT_GAIN, _LEAST_GAIN = 4.0, 0.5, 0.12
_FADING = 0.5
# Once it has finished, it sits out ever more generations between turns, up to this number. The
# other number holds while new values of discrete variables may come in at any time.
_LONGEST_PAUSE, _LONGEST_MIXED_PAUSE = 32, 6
# The solvers' work for each generation, in about microseconds, sets the number of new steps.
# More settles in fewer generations, each of which keeps a change waiting longer.
_WORK, _FIRST_STEPS, _MOST_STEPS = 10_000, 4, 24
# Sites in one generation. More cover the front sooner, and leave less to the other operators.
_MOST_SITES = 3
# A step's end gets one if it leads by so many spacings, with this share of the error allowed.
_PROMISING_LEAD, _INEXACT = 1.0, 0.3
# Corrections go on while each leaves less than this share of the violation.
_MOST_CORRECTIONS, _LEAST_FALL = 6, 0.9
# A step that went too far is tried again so many times, with this share of the length that fits.
_MOST_RETRIES, _BACKTRACK = 2, 0.7
# From this share of infeasible proposals on, those of other operators are corrected too.
_SCARCE = 0.7
# In spacings. A greater lead counts no more, as it is mostly bought with a greater violation.
_AMPLE_LEAD = 0.2


class SequentialProgramming(Operator):
    """Trust-region SQP on a surrogate that is as global as the problem allows.

    Steps start from solutions of the front. Where the surrogate does not hold at one, a site is
    measured there first. So a linear or quadratic problem costs one site after each change, and
    any other as many as it needs. A step that ends outside the constraints is corrected.

    Attributes:
        waiting: Corrections, retries and others' solutions, as the fields of `PendingSteps`.
        doubtful, measured: The same for steps that need a site, and those that are getting one.
        taken, planned: The steps in the batch under way, and their `PlannedSteps`.
        informed: Whether there is news since the last steps, which makes any step worth a try.
        gain, batch: What recent steps gained, and how many new ones a generation can afford.
        pause, idle: The generations to sit out between turns, and how many of them are left.
        misses: The share of recent proposals that were infeasible.
        guarded: Whether the objectives are undefined outside the constraints.
    """

    remembered = (
        *("bands", "surrogate", "identification", "trust", "targets"),
        *("waiting", "doubtful", "measured", "taken", "planned", "informed"),
        *("gain", "batch", "pause", "idle", "misses", "guarded"),
    )

    @classmethod
    def applies_to(cls, spec: ProblemSpec) -> bool:
        """A Python function may show its constraints only when it is evaluated."""
        return len(spec.ordered) > 0 and (spec.has_constraints or spec.open_tolerance is not None)

    def prepare(self) -> None:
        self._cube = cube = UnitCube(self.spec)
        self._mixed = len(self.spec.integers) > 0 and not cube.whole.all()
        self.bands = bands = ConstraintBands(self.algorithm)
        self.surrogate = surrogate = Surrogate(cube.movable)
        self.identification = Identification(cube, bands, surrogate, self.rng)
        self.trust = TrustRegion(self.archive, self.model, cube, bands, surrogate)
        self.targets = StepTargets(self.archive, self.rng)
        self._planner = StepPlanner(self.algorithm, self.archive, cube, bands, surrogate)
        nothing = self.spec.no_solutions()
        self._no_steps = vars(PendingSteps.of(nothing, nothing.objectives, np.empty(0), 0))
        self.batch, self.guarded = _FIRST_STEPS, False

    def restart(self) -> None:
        self.identification.restart()
        self.targets.restart()
        self.informed = True
        self.waiting = self.doubtful = self.measured = self.taken = self._no_steps
        self.planned: dict[str, Any] | None = None
        self.gain, self.pause, self.idle, self.misses = _FIRST_GAIN, 0, 0, 0.0
        if self._active:
            self._note(self.archive.members)

    @property
    def dormant(self) -> bool:
        return not self._active or self.idle > 0

    @property
    def unfinished(self) -> bool:
        return self._active and (self.gain > _LEAST_GAIN or len(self.identification.queue) > 0)

    @property
    def expected_reward(self) -> float:
        return self.gain * self.unfinished

    @property
    def pending(self) -> int:
        if not self._active:
            return 0
        steps = len(self.waiting["starts"]) + len(self.measured["starts"])
        return steps + (len(self.identification.queue) or self.batch * (self.gain > _URGENT_GAIN))

    def wanted(self, balance: int, room: int) -> int:
        busy = self.idle or len(self.identification.queue)
        return room if self._active and not busy and (balance > 0 or self.pending) else 0

    def propose(self, count: int) -> FloatArray:
        steps, self.waiting = PendingSteps(**self.waiting)[: self.batch], self._no_steps
        if not len(self.identification.queue) and count > len(steps) and not self.idle:
            steps += self._new_steps(count - len(steps))
        steps, x = steps[:count], self._nothing()
        if len(steps):
            planned = self._planner.plan(steps)
            self.taken, self.planned, x = vars(steps), vars(planned), planned.x
            affordable = len(steps) * _WORK / max(planned.work, 1.0)
            self.batch = round(min(max((self.batch + affordable) / 2, 1), _MOST_STEPS))
        probes = self.identification.queue[: count - len(x)]
        if not len(x) + len(probes):
            self._note_gain(0.0)
        return np.vstack((x, probes)) if len(probes) else x

    def learn(self, evaluated: Population) -> None:
        identification, steps = self.identification, PendingSteps(**self.taken)
        self._note(evaluated)
        if len(steps) < len(evaluated):
            lines = identification.lines
            if identification.learn(evaluated.take(np.arange(len(steps), len(evaluated)))):
                self.gain = max(self.gain, 2 * _URGENT_GAIN)
                self.trust.radius = FULL_RADIUS if lines else self.trust.radius
            self.informed, self.idle = not (lines or len(identification.queue)), 0
        if self.planned:
            self._conclude(steps, PlannedSteps(**self.planned), evaluated.head(len(steps)))
        self.taken, self.planned = self._no_steps, None

    def observe(self, evaluated: Population) -> None:
        if not self._active:
            return
        self._note(evaluated)
        self.idle = max(self.idle - 1, 0)
        self.misses += (1 - _FADING) * (float((evaluated.violation > 0).mean()) - self.misses)
        if not (self.idle or len(self.identification.queue)) and len(self.surrogate.sites):
            adopted = self._adopted(evaluated.where(evaluated.defined))
            self.waiting = vars((PendingSteps(**self.waiting) + adopted)[: self.batch])

    @property
    def _active(self) -> bool:
        front = self.archive.front
        constraints = front.constraints.shape[1] - len(self.algorithm.limits)
        if constraints <= 0 or front.violation[0] == np.inf:  # there is nothing to follow
            return False
        return self.identification.affords(constraints)

    def _note(self, solutions: Population) -> None:
        self.bands.note(solutions)
        if (functions := len(self.bands.slack)) != len(self.surrogate.pattern):
            self.identification.reset(functions)
        self.guarded |= bool((~solutions.defined & (solutions.violation < np.inf)).any())

    def _steps(self, starts: Population, aims: FloatArray) -> PendingSteps:
        radii = self.trust.radii(len(starts), self.rng) * np.isfinite(aims).any(axis=1)
        return PendingSteps.of(starts, aims, radii, len(self.bands.slack))

    def _new_steps(self, room: int) -> PendingSteps:
        """Those whose sites have just been measured, and as many others as can be afforded."""
        measured, new = PendingSteps(**self.measured), self._steps(*self.targets.choose(self.batch))
        new = replace(new, trusted=self.trust.mispredicted(new.starts).sum(axis=1) == 0)
        steps = measured + new[new.trusted]
        self.targets.note(steps.starts, steps.aims)
        if self.informed and len(self.surrogate.sites):
            steps += new[~new.trusted]
        needy = PendingSteps(**self.doubtful) + new[~new.trusted]
        self.measured = self.doubtful = self._no_steps
        self.informed = False
        if len(needy) and (self.gain > _LEAST_GAIN or not len(measured)):
            fitting = (room - len(steps)) // self.identification.site_cost
            self._measure(needy[: min(max(fitting, 1), _MOST_SITES)])
        return steps

    def _measure(self, steps: PendingSteps) -> None:
        identification, x = self.identification, steps.starts.variables
        if identification.plan_lines(x[0], self.trust.mispredicted(steps.starts).sum(axis=0) > 0):
            return
        length = identification.probe_length(self.model.noise)
        if inside := self.guarded and len(self.surrogate.sites) > 0:
            x, length = self._planner.inside(steps.starts, length)
        activity = np.ptp(self._cube.of(self.archive.members.variables), axis=0)
        identification.plan_sites(x, length, activity, offset=not inside)
        self.measured = vars(replace(steps, trusted=np.ones(len(steps), np.bool_)))

    def _adopted(self, proposals: Population) -> PendingSteps:
        """Steps from the most promising of what other operators have proposed."""
        archive, discrete = self.archive, self.spec.integers
        leads = archive.leads(proposals)
        if self._mixed:  # new values of the discrete variables need other real ones
            keys = (
                one.variables[:, discrete].astype(np.int64) for one in (proposals, archive.members)
            )
            proposed, archived = (row_hashes(np.ascontiguousarray(key)) for key in keys)
            known = np.isin(proposed, archived)
            rigid = self.bands.outside(self.bands.values(proposals))[:, ~self.surrogate.steerable]
            wanted, aims = ~known & ~(rigid > 0).any(axis=1), proposals.objectives
        else:  # no straight move stays on a curved equality
            needed = self.misses > _SCARCE and self.trust.radius < FULL_RADIUS
            wanted = (proposals.violation > 0) & (leads > 0) & (archive.front.violation[0] == 0)
            wanted &= ~np.isin(proposals.violation, self.waiting["starts"].violation)  # its own
            wanted, aims = wanted & needed, np.full(proposals.objectives.shape, np.inf)
        rows = (-np.minimum(leads, _AMPLE_LEAD) - self.rng.random(len(leads))).argsort(
            kind="stable"
        )
        rows = rows[wanted[rows]][: self.batch]
        return replace(self._steps(proposals.take(rows), aims[rows]), tries=np.ones_like(rows))

    def _conclude(self, steps: PendingSteps, planned: PlannedSteps, ends: Population) -> None:
        """Learn from where the steps ended, and queue what follows from them."""
        archive, bands = self.archive, self.bands
        if bands.note_folds(bands.values(ends), planned.expected):
            self.gain = max(self.gain, 2 * _URGENT_GAIN)
            self.identification.reconsider()
            steps = replace(steps, trusted=np.zeros(len(steps), np.bool_))
        values, leads = bands.values(ends), np.where(ends.defined, archive.leads(ends), -np.inf)
        if not self.surrogate.outdated:
            self.surrogate.check_cuts(self._cube.of(ends.variables), values)
        errors, fitting = self.trust.judge(steps, planned, values)
        self._note_doubts(steps, ends, leads, errors)

        retries = replace(steps, radii=_BACKTRACK * fitting, tries=steps.tries + 1)
        retries = retries[steps.trusted & (errors > 1) & (steps.tries < _MOST_RETRIES)]
        sides, flipped = planned.sides(values)
        going = (ends.violation > 0) & (ends.violation < np.inf) & (steps.tries < _MOST_CORRECTIONS)
        falling = steps.optimises | (ends.violation < _LEAST_FALL * steps.starts.violation)
        going &= falling | (steps.tries < 2) | (flipped & bands.folded).any(axis=1)
        going &= (leads > 0) | ~ends.defined | (archive.front.violation[0] > 0)
        corrections = self._steps(ends, np.full(steps.aims.shape, np.inf))
        corrections = replace(corrections, sides=sides, tries=steps.tries + 1)
        self.waiting = vars(corrections[going] + retries)

        gains = np.minimum(archive.progress(ends), _FIRST_GAIN)
        refined = steps.trusted & (ends.violation == 0) & (gains > 0)
        if refined.any() and len(self.model.position_variables):
            self.model.add(ends.where(refined), float(gains[refined].mean()))
        if not going.all():
            self._note_gain(float(gains[~going].mean()))

    def _note_doubts(
        self, steps: PendingSteps, ends: Population, leads: FloatArray, errors: FloatArray
    ) -> None:
        """The next sites go where a step was promising but inexact, or found a cut missing."""
        doubtful = (leads > _PROMISING_LEAD) & (errors > _INEXACT)
        if (polyhedral := self.surrogate.polyhedral).any():
            doubtful |= self.trust.mispredicted(ends)[:, polyhedral].any(axis=1)
        rows = (-leads).argsort(kind="stable")
        rows = rows[(doubtful & steps.trusted & (ends.violation < np.inf))[rows]][: _MOST_SITES - 1]
        if len(rows):
            self.doubtful = vars(self._steps(ends.take(rows), steps.aims[rows]))

    def _note_gain(self, gain: float) -> None:
        self.gain = gain + _FADING * max(self.gain - gain, 0)
        mixed = self._mixed or self.surrogate.switches.any()
        if self.gain > _LEAST_GAIN:
            self.pause = self.idle = 0
        elif not self.idle:
            longest = _LONGEST_MIXED_PAUSE if mixed else _LONGEST_PAUSE
            self.pause = self.idle = min(2 * self.pause + 2, longest)
