"""The operator that follows constraints: probe, solve on the surrogate, correct."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from indm2.algorithms.auto.constrained.bands import ConstraintBands
from indm2.algorithms.auto.constrained.cube import UnitCube
from indm2.algorithms.auto.constrained.identification import Identification
from indm2.algorithms.auto.constrained.sqp import StepRequests, SurrogateSqp, gradient_norms
from indm2.algorithms.auto.constrained.surrogate import Surrogate
from indm2.algorithms.auto.constrained.targets import StepTargets
from indm2.algorithms.auto.operator import Operator
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population

_FIRST_GAIN, _LEAST_GAIN, _FADING = 4.0, 0.12, 0.5
_WORK, _FEWEST_STEPS, _MOST_STEPS = 10_000, 2, 24
_MOST_SITES = 3
_PRECISION, _DISTANCE_PRECISION = 0.03, 1e-3
_LEAST_RADIUS, _FULL_RADIUS = 1e-4, 3.0
_MOST_CORRECTIONS, _OVERSHOOT = 6, 0.1
_LONGEST_PAUSE = 32
_SCARCE = 0.7


@dataclass(frozen=True, eq=False)
class Steps:
    """Evaluated solutions to step from.

    Attributes:
        aims: (S, m), as in `StepRequests`.
        sides: (S, K), values whose signs are those of the folded equalities; 0 if unknown.
        radii: How far each variable may move.
        tries: How many corrections each has had.
    """

    starts: Population
    aims: FloatArray
    sides: FloatArray
    radii: FloatArray
    tries: IntArray

    def __len__(self) -> int:
        return len(self.tries)

    def __add__(self, other: Self) -> Self:
        if not (len(self) and len(other)):
            return self if len(self) else other
        return replace(
            self,
            starts=self.starts + other.starts,
            aims=np.vstack((self.aims, other.aims)),
            sides=np.vstack((self.sides, other.sides)),
            radii=np.append(self.radii, other.radii),
            tries=np.append(self.tries, other.tries),
        )

    def take(self, rows: Any) -> Self:
        rows = np.arange(len(self))[rows]
        return type(self)(
            self.starts.take(rows),
            self.aims[rows],
            self.sides[rows],
            self.radii[rows],
            self.tries[rows],
        )


class SequentialProgramming(Operator):
    remembered = (
        *("bands", "surrogate", "identification", "targets"),
        *("waiting", "doubtful", "surveyed", "taken", "radius", "gain", "batch", "informed"),
        *("pause", "idle", "guarded", "misses"),
    )

    @classmethod
    def applies_to(cls, spec: ProblemSpec) -> bool:
        return len(spec.ordered) > 0 and (spec.has_constraints or spec.open_tolerance is not None)

    def prepare(self) -> None:
        self._cube = cube = UnitCube(self.spec)
        self.bands = ConstraintBands(self.algorithm)
        self.surrogate = Surrogate(len(cube))
        self.identification = Identification(cube, self.bands, self.surrogate, self.rng)
        self.targets = StepTargets(self.archive, self.rng)
        self.radius, self.batch = _FULL_RADIUS, 4
        self.guarded = False

    def restart(self) -> None:
        self.identification.abandon()
        self.targets.restart()
        self.surrogate.outdated = self.informed = True
        self.waiting = self.doubtful = self.surveyed = vars(self._steps(self.spec.no_solutions()))
        self.taken: dict[str, Any] | None = None
        self.gain, self.pause, self.idle, self.misses = _FIRST_GAIN, 0, 0, 0.0
        if self._constrained:
            self._note(self.archive.members)

    @property
    def _constrained(self) -> bool:
        return self.archive.front.constraints.shape[1] > len(self.algorithm.limits)

    @property
    def unfinished(self) -> bool:
        return self._constrained and self.identification.affordable and self.gain > _LEAST_GAIN

    @property
    def expected_reward(self) -> float:
        return self.gain * self.unfinished

    @property
    def pending(self) -> int:
        steps = len(self.waiting["tries"]) + 2 * len(self.surveyed["tries"])
        return len(self.identification.queue) + steps

    def wanted(self, balance: int, room: int) -> int:
        if not self._constrained or self.idle or not self.identification.affordable:
            return 0
        if len(self.identification.queue) or (
            balance <= 0 and self.gain < 0.5 and not self.pending
        ):
            return 0
        return room

    def propose(self, count: int) -> FloatArray:
        identification = self.identification
        waiting = Steps(**self.waiting)
        steps, trusted = waiting.take(slice(min(count, 2 * self.batch))), np.zeros(0, np.bool_)
        self.waiting = vars(waiting.take(slice(0)))
        trusted = np.isfinite(steps.aims).any(axis=1)
        if not len(identification.queue) and count > len(steps) and not self.idle:
            new, holds = self._new_steps(count - len(steps))
            steps, trusted = steps + new, np.append(trusted, holds)
        x = self._solve(steps, trusted) if len(steps) else self._nothing()
        probes = identification.queue[: count - len(x)]
        if not len(x) + len(probes):
            self._note_gain(0.0)
        return np.vstack((x, probes)) if len(probes) else x

    def learn(self, evaluated: Population) -> None:
        count = len(self.taken["trusted"]) if self.taken else 0
        self._note(evaluated)
        if count < len(evaluated):
            lines = self.identification.lines
            if self.identification.learn(evaluated.take(np.arange(count, len(evaluated)))):
                self.gain, self.idle = max(self.gain, 1.0), 0
                self.radius = _FULL_RADIUS if lines else self.radius
            self.informed = not (lines or len(self.identification.queue))
            if self.informed:
                self.idle = 0
        if self.taken:
            self._conclude(evaluated.head(count), **self.taken)
            self.taken = None

    def observe(self, evaluated: Population) -> None:
        if not self._constrained:
            return
        self.idle = max(self.idle - 1, 0)
        self._note(evaluated)
        if not len(self.surrogate.sites) or len(self.identification.queue):
            return
        self._adopt(evaluated)

    def _adopt(self, evaluated: Population) -> None:
        archive, waiting = self.archive, Steps(**self.waiting)
        broken = evaluated.where((evaluated.violation > 0) & evaluated.defined)
        self.misses += 0.3 * (len(broken) / len(evaluated) - self.misses)
        if len(self.spec.unordered):
            return
        if (
            self.idle
            or self.misses < _SCARCE
            or self.radius >= _FULL_RADIUS
            or archive.front.violation[0]
        ):
            return
        merit = np.minimum(archive.leads(broken), 0.2) * self.rng.random(len(broken))
        rows = (-merit).argsort(kind="stable")[: max(self.batch - len(waiting), 0)]
        self.waiting = vars(waiting + self._steps(broken.take(rows[merit[rows] > 0])))

    def _note(self, solutions: Population) -> None:
        self.bands.note(solutions)
        if (functions := len(self.bands.slack)) != len(self.surrogate.pattern):
            self.surrogate.reset(functions)
            self.identification.reset(functions)
        self.guarded |= bool((~solutions.defined & (solutions.violation < np.inf)).any())

    def _steps(self, starts: Population, aims: FloatArray | None = None) -> Steps:
        count = len(starts)
        aims = np.full(starts.objectives.shape, np.inf) if aims is None else aims
        sides = np.zeros((count, len(self.bands.slack)))
        radii = (
            self.radius * 2 ** self.rng.uniform(-1.5, 1.5, count) * np.isfinite(aims).any(axis=1)
        )
        return Steps(starts, aims, sides, radii, np.zeros(count, np.int64))

    def _new_steps(self, count: int) -> tuple[Steps, BoolArray]:
        """Steps to take now, and whether the surrogate holds at each. Plans probes where not."""
        surveyed, identification = Steps(**self.surveyed), self.identification
        self.targets.note(surveyed.starts, surveyed.aims)
        new = self._steps(*self.targets.choose(self.batch))
        wrong = self._mispredicted(new.starts)
        holds = ~wrong.any(axis=1)
        self.targets.note(new.starts.where(holds), new.aims[holds])
        due = ~holds & (self.gain > _LEAST_GAIN or not len(surveyed))
        room = count - len(surveyed) - len(new)
        sites = Steps(**self.doubtful) + new.take(due)
        sites = sites.take(slice(min(max(room // identification.site_cost, 1), _MOST_SITES)))
        self.surveyed = self.doubtful = vars(sites.take(slice(0)))
        if len(sites) and not (
            len(self.surrogate.sites)
            and identification.plan_lines(
                sites.starts.variables[0], self._mispredicted(sites.starts).any(axis=0)
            )
        ):
            self._plan_sites(sites.starts)
            self.surveyed = vars(sites)
        tried = (holds | self.informed) & (
            len(self.surrogate.sites) > 0
        ) & ~new.starts.violation.astype(bool) | (holds | self.informed) & (
            len(self.surrogate.sites) > 0
        )
        self.informed = False
        steps = (surveyed + new.take(tried)).take(slice(count))
        return steps, np.append(np.ones(len(surveyed), np.bool_), holds[tried])[:count]

    def _plan_sites(self, starts: Population) -> None:
        cube, surrogate, bands = self._cube, self.surrogate, self.bands
        x, length = starts.variables, self.identification.probe_length(self.model.noise)
        if inside := self.guarded and len(surrogate.sites) > 0:
            # Objectives exist only where the constraints hold, so all probes must stay there.
            u, m = cube.of(x), self.spec.n_objectives
            steepest = np.abs(surrogate.dense(surrogate.predict(u, surrogate.nearest(u))[1])).max(
                axis=2
            )
            room = np.where(bands.narrow, np.inf, (bands.upper - bands.lower) / 2 + bands.tolerance)
            length = float(min(length / 10, (room / steepest)[:, m:].min() / 3))
            aims = np.full(starts.objectives.shape, np.inf)
            requests = StepRequests(
                u, bands.values(starts), aims, np.ones(len(u)), 3 * length * steepest
            )
            x = cube.placed(self._solved(requests).u, x)
        activity = np.ptp(cube.of(self.archive.members.variables), axis=0)
        self.identification.plan_sites(x, length, activity, offset=not inside)

    def _mispredicted(self, solutions: Population) -> BoolArray:
        """(k, K): where the surrogate is too far off to step by."""
        surrogate, bands, archive, m = (
            self.surrogate,
            self.bands,
            self.archive,
            self.spec.n_objectives,
        )
        values, u = bands.values(solutions), self._cube.of(solutions.variables)
        if not len(surrogate.sites):
            return np.ones(values.shape, np.bool_)
        predicted, slopes = surrogate.predict(u, surrogate.nearest(u))
        allowed = _DISTANCE_PRECISION * gradient_norms(surrogate, slopes, self._cube.movable)
        allowed = np.maximum(allowed + 2 * bands.slack * bands.folded, -0.1 * bands.outside(values))
        allowed[:, :m] = archive.scale * (_PRECISION * archive.spacing + 3 * self.model.noise)
        return np.asarray(np.abs(bands.unfolded(values, predicted) - predicted) > allowed)

    def _solved(self, requests: StepRequests) -> SurrogateSqp:
        spec, limits = self.spec, self.algorithm.limits
        worst = [
            limits.get(name, np.inf * sign)
            for name, sign in zip(spec.objective_names, spec.signs, strict=True)
        ]
        sqp = SurrogateSqp(self._cube, self.bands, self.surrogate, requests)
        return sqp.solved(self.archive.scale, worst * spec.signs, _PRECISION * self.archive.spacing)

    def _solve(self, steps: Steps, trusted: BoolArray) -> FloatArray:
        surrogate, bands, cube = self.surrogate, self.bands, self._cube
        u = cube.of(steps.starts.variables)
        predicted, slopes = surrogate.predict(u, surrogate.nearest(u))
        values = bands.unfolded(
            bands.values(steps.starts), np.where(steps.sides, steps.sides, predicted)
        )
        excess = np.fmax(bands.outside(values), 0)
        excess[:, [self.spec.objective_names.index(name) for name in self.algorithm.limits]] = (
            np.maximum(steps.starts.constraints[:, : len(self.algorithm.limits)], 0)
        )
        distances = (excess / gradient_norms(surrogate, slopes, cube.movable)).max(axis=1)
        optimises = np.isfinite(steps.aims).any(axis=1)
        radii = np.maximum(steps.radii, 30 * distances).clip(1e-14, 1)
        margins = _OVERSHOOT * excess * ~optimises[:, None]
        sqp = self._solved(StepRequests(u, values, steps.aims, radii, margins))
        if optimises.any():
            share = _WORK / max(sqp.work, 1.0) * len(u)
            self.batch = int(np.clip(round((self.batch + share) / 2), _FEWEST_STEPS, _MOST_STEPS))
        self.taken = {
            "steps": vars(steps),
            "trusted": trusted,
            "before": values,
            "expected": sqp.values,
            "norms": sqp.norms,
        }
        return cube.placed(sqp.u, steps.starts.variables)

    def _conclude(
        self,
        ends: Population,
        steps: dict[str, Any],
        trusted: BoolArray,
        before: FloatArray,
        expected: FloatArray,
        norms: FloatArray,
    ) -> None:
        archive, bands, cube, m = self.archive, self.bands, self._cube, self.spec.n_objectives
        taken, values = Steps(**steps), bands.values(ends)
        u = cube.of(ends.variables)
        if not self.surrogate.outdated:
            self.surrogate.check_cuts(u, values)
        if bands.note_folds(values, expected):
            self.surrogate.outdated, self.gain = True, max(self.gain, 1.0)
            self.identification.abandon()
            self.identification.rent = 0.05
            values = bands.values(ends)
            trusted = trusted & False
        moves = u - cube.of(taken.starts.variables)
        lengths = np.abs(moves).max(axis=1)
        errors = (np.abs(values - expected)[:, :m] / archive.scale).max(axis=1)
        changes = (np.abs(before - expected)[:, :m] / archive.scale).max(axis=1)
        ratios = errors / (0.3 * changes + _PRECISION * archive.spacing + 3 * self.model.noise)
        broken = ((bands.outside(values) - np.maximum(bands.outside(expected), 0)) / norms).max(
            axis=1
        )
        ratios = np.fmax(
            ratios, broken / (0.1 * np.sqrt((moves**2).sum(axis=1)) + _DISTANCE_PRECISION)
        )
        ratios[np.isnan(ratios)] = 4
        fitting = lengths / ratios.clip(0.2, 4)
        telling = trusted & ((ratios > 1) | (fitting > self.radius))
        if telling.any():
            radius = np.exp(np.log(fitting[telling].clip(_LEAST_RADIUS)).mean())
            self.radius = float(min(np.sqrt(radius * self.radius), _FULL_RADIUS))
        failed = trusted & (ratios > 1) & (taken.tries < 2)
        again = replace(taken, radii=0.7 * fitting, tries=taken.tries + 1).take(failed)
        leads = np.where(ends.defined, archive.leads(ends), -np.inf)
        missed = (np.abs(values - expected) > _DISTANCE_PRECISION * norms)[
            :, self.surrogate.polyhedral
        ]
        doubtful = (
            trusted
            & (((leads > 1) & (ratios > 0.3)) | missed.any(axis=1))
            & (ends.violation < np.inf)
        )
        rows = (-leads).argsort(kind="stable")
        rows = rows[doubtful[rows]][:2]
        if len(rows):
            self.doubtful = vars(self._steps(ends.take(rows), taken.aims[rows]))
        # A folded equality that was taken to be on the wrong side has moved the other way.
        mirrored = expected - 2 * before
        wrong = np.abs(np.abs(mirrored) - values) < np.abs(np.abs(expected) - values)
        sides = np.where(wrong, mirrored, np.where(np.abs(expected) > values / 2, expected, before))
        going = (ends.violation > 0) & (ends.violation < np.inf) & (taken.tries < _MOST_CORRECTIONS)
        falling = (
            (ends.violation < 0.9 * taken.starts.violation)
            | np.isfinite(taken.aims).any(axis=1)
            | (taken.tries == 0)
        )
        going &= falling | (wrong & bands.folded).any(axis=1)
        if not archive.front.violation[0]:
            going &= (archive.leads(ends) > 0) | ~ends.defined
        corrections = Steps(
            ends, np.full(taken.aims.shape, np.inf), sides, 0 * lengths, taken.tries + 1
        )
        self.waiting = vars(corrections.take(going) + again)
        refined = trusted & (ends.violation == 0) & (leads > 0)
        if refined.any() and len(self.model.position_variables):
            self.model.add(ends.where(refined), float(np.minimum(leads[refined], 8).mean()))
        if not going.all():
            self._note_gain(float(np.minimum(archive.progress(ends)[~going], _FIRST_GAIN).mean()))

    def _note_gain(self, gain: float) -> None:
        self.gain = gain + _FADING * max(self.gain - gain, 0)
        if self.gain > _LEAST_GAIN:
            self.pause = self.idle = 0
        elif not self.idle:
            self.pause = self.idle = min(2 * self.pause + 2, _LONGEST_PAUSE)
