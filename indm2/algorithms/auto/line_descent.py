"""Refining many solutions cheaply, where the distance variables all move together."""

import numpy as np

from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray
from indm2.kernels.distances import farthest_first, nearest_distances
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population

# The probes, as steps along the line in the unit cube, and the longest step, in probe lengths.
_RADIUS, _LONGEST_STEP = 0.02, 10.0
_PROBES = _RADIUS * np.array([0.0, 1.0, -1.0])
# Lines in one turn. More leave too few evaluations to carry the gains over to the whole front.
_LINES = 12
_NEAR_MISS_SHARE, _RANDOM_CANDIDATES = 0.8, 20
# Fewer training solutions always seem to lie on a line.
_LEAST_TRAINING = 4
# The share of their variance that may lie off the line. Below the second, a centre is first put
# on it. If they span less than the third, the set is a point and the model needs no help.
_MOST_RESIDUAL, _ROUNDING_RESIDUAL, _LEAST_EXTENT = 0.01, 1e-4, 1e-3
_PAUSE = 12  # generations until it looks for a line again
_MOST_NOISE = 1e-6  # more would spoil a parabola through three values
# Gains per line, in spacings: what is expected at the very first, and the most that counts.
_FIRST_GAIN, _MOST_GAIN, _LEARNING_RATE = 0.5, 2.0, 0.6
# The reward that is expected for each unit of that gain, and for each of the first near misses.
_GAIN_REWARD, _NEAR_MISS_REWARD = 2.0, 0.1
# It sleeps while it expects less than this. Each change adds a little hope, so that it tries again.
_LEAST_REWARD, _RECOVERY = 0.15, 0.005


class LineDescent(ContinuousOperator):
    """Minimises along the principal axis of the training solutions' distance variables.

    If they lie on that axis, so does the model's error. A parabola through three values then
    does for 4 evaluations what a stencil does for 2 n + 8, and the model gets many more solutions
    to go through.

    Attributes:
        centres, axis: Where the lines of the last batch lie, in the unit cube, and their direction.
        steps, heights: The minima that wait to be tried, and the objectives at their centres.
        gain, first_gain: What recent steps gained, and what the first after a change usually do.
        turns: The batches of steps since the last change.
        paused_until: The archive's age at which it looks for a line again.
    """

    remembered = (
        *("centres", "axis", "steps", "heights", "gain", "first_gain", "turns", "paused_until"),
    )

    @classmethod
    def applies_to(cls, spec: ProblemSpec) -> bool:
        return len(spec.ordered) > spec.n_objectives and not len(spec.integers)

    def prepare(self) -> None:
        self.first_gain = _FIRST_GAIN
        self.axis: FloatArray = np.zeros(self.spec.n_variables)

    def restart(self) -> None:
        self.centres = self.steps = self._nothing()
        self.heights: FloatArray = np.empty((0, self.spec.n_objectives))
        self.first_gain = min(self.first_gain + _RECOVERY, _MOST_GAIN)
        self.gain, self.turns, self.paused_until = self.first_gain, 0, 0

    @property
    def dormant(self) -> bool:
        model = self.model
        if len(model.training) < _LEAST_TRAINING or self.archive.age < self.paused_until:
            return True
        is_smooth = model.noise <= _MOST_NOISE and not model.is_rugged
        return not (model.ready and is_smooth and self.expected_reward >= _LEAST_REWARD)

    @property
    def expected_reward(self) -> float:
        misses = self.model.near_misses
        waiting = min(len(misses.found), _LINES) * misses.worth
        return max(_GAIN_REWARD * self.gain, _NEAR_MISS_REWARD * waiting)

    @property
    def pending(self) -> int:
        return len(self.steps)

    def wanted(self, balance: int, room: int) -> int:
        return len(_PROBES) * min(_LINES, room // len(_PROBES))

    def propose(self, count: int) -> FloatArray:
        self.steps, self.centres = self.steps[:count], self._nothing()
        if lines := (count - len(self.steps)) // len(_PROBES):
            self._plan(lines)
        if not len(self.centres):
            return self.steps
        probes = self.centres[:, None] + _PROBES[:, None] * self.axis
        return np.concatenate((self.steps, self.spec.from_unit(np.concatenate(probes))))

    def learn(self, evaluated: Population) -> None:
        if tried := len(self.steps):
            self._conclude(evaluated.head(tried))
        self.steps = self._nothing()
        if len(self.centres):
            values = evaluated.objectives[tried:].reshape(len(self.centres), len(_PROBES), -1)
            middle, ahead, behind = np.einsum("apm,m->pa", values, 1 / self.archive.scale)
            slope, curvature = (ahead - behind) / 2, ahead + behind - 2 * middle
            lengths = slope / (np.maximum(curvature, np.abs(slope) / _LONGEST_STEP) + 1e-300)
            minima = self.centres - _RADIUS * lengths[:, None] * self.axis
            self.steps, self.heights = self.spec.from_unit(minima), values[:, 0].copy()

    def _plan(self, count: int) -> None:
        """Near misses, and then the places farthest from all that has been refined."""
        spec, model, free = self.spec, self.model, self.model.distance_variables
        mean, self.axis, residual = principal_axis(spec.to_unit(model.training.variables) * free)
        if residual > _MOST_RESIDUAL:
            self.paused_until = self.archive.age + _PAUSE
            self.first_gain *= 1 - _LEARNING_RATE
            return
        misses = model.near_misses.take(int(count * _NEAR_MISS_SHARE))
        known = np.concatenate((misses, self.steps, model.training.variables))
        x = np.concatenate(
            (self.archive.members.variables, model.anywhere(_RANDOM_CANDIDATES, self.rng))
        )
        places = model.places(x)
        clearance = nearest_distances(model.places(known), places)
        rows = farthest_first(places, count - len(misses), 1.0, clearance)
        self.centres = spec.to_unit(np.concatenate((misses, model.project(x.take(rows, 0)))))
        if residual < _ROUNDING_RESIDUAL:
            along = np.einsum("an,n->a", self.centres - mean, self.axis)
            self.centres = np.where(free, mean + along[:, None] * self.axis, self.centres)

    def _conclude(self, ends: Population) -> None:
        archive, m = self.archive, self.spec.n_objectives
        falls = np.einsum("am,m->a", self.heights[: len(ends)] - ends.objectives, 1 / archive.scale)
        # A gain counts only if it reaches the front.
        gains = (falls * (archive.progress(ends) > 0) / (m * archive.spacing)).tolist()
        gain = sum(min(gain, _MOST_GAIN) for gain in gains if gain > 0) / len(gains)
        if not self.turns:
            self.first_gain += _LEARNING_RATE * (gain - self.first_gain)
        self.gain, self.turns = self.gain + _LEARNING_RATE * (gain - self.gain), self.turns + 1
        self.model.add(ends.where(falls >= 0), 0.0)


def principal_axis(table: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    """The rows' mean, their direction of most variance, and the share of variance left off it.

    One step of power iteration from the farthest row is enough where that share is small.
    """
    mean = np.add.reduce(table, 0) / len(table)
    centred = table - mean
    squares = np.einsum("an,an->a", centred, centred)
    total = float(np.add.reduce(squares))
    if not total > _LEAST_EXTENT**2:
        return mean, mean, 1.0
    axis = np.einsum("an,a->n", centred, np.einsum("an,n->a", centred, centred[squares.argmax()]))
    axis /= np.sqrt(np.einsum("n,n->", axis, axis))
    along = np.einsum("an,n->a", centred, axis)
    return mean, axis, 1 - float(np.einsum("a,a->", along, along)) / total
