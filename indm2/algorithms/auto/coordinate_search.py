"""Looking along each variable for a better basin than the one that descent is in."""

from typing import Any

import numpy as np

from indm2.algorithms.auto.line_samples import GRID, LineSamples
from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import FloatArray
from indm2.search.population import Population

# Variables in one search. A few tell that a problem is still smooth, and a rugged one gets many.
_FEW_LINES, _MANY_LINES = 4, 32
# A search may begin once this share of it is earned. Small batches mean few evaluations in
# all, so the share rises to the whole as their size falls to the second number.
_EARNED_SHARE, _SMALL_BATCH = 0.25, 25
# Below this ruggedness, which takes three searches in a row that found none, it saves up so many
# times as long for the next. Longer would be late for a problem that turns rugged.
_SMOOTH, _WAIT_IF_SMOOTH = 0.01, 5
# Of successive searches, in shares of the ranges. A narrow one resolves finer ripples.
_WIDTHS = (1.0, 0.25, 1.0, 0.08, 0.5)
_REFINEMENTS = (3, 2)  # how many minima of each line are refined, round by round
# The expected reward on a rugged problem, what a failure leaves of it, and below what it gives up.
_REWARD_IF_RUGGED, _AFTER_FAILURE, _LEAST_REWARD = 2.0, 0.6, 0.5
# What each change without a success leaves of the confidence, and its floor.
_AFTER_CHANGE, _LEAST_CONFIDENCE = 0.8, 0.1
# A problem is wholly rugged if this share of its lines have several minima or a plateau.
_RUGGED_SHARE, _LEARNING_RATE = 1 / 3, 0.7
_NOISE_MARGIN = 4.0  # a minimum must be this many times as deep as the noise


class CoordinateSearch(ContinuousOperator):
    """Samples lines through one solution, refines their minima, and takes the best of each.

    Attributes:
        lines: The fields of the `LineSamples` under way, if any.
        rounds: How often it has been refined.
        width, best_width: Places in the list of widths: the present one, and the last to succeed.
        expectation: The expected reward, which fades with every failure.
        confidence: What the expectation starts from. It fades with each change without success.
    """

    remembered = ("lines", "rounds", "width", "best_width", "expectation", "confidence")
    saves_up = True

    def prepare(self) -> None:
        self.rounds = 0
        self.best_width = 0
        self.confidence = 1.0

    def restart(self) -> None:
        self.lines: dict[str, Any] | None = None
        self.width = self.best_width
        self.expectation = _REWARD_IF_RUGGED * self.confidence * self.model.ruggedness
        self.confidence = max(_AFTER_CHANGE * self.confidence, _LEAST_CONFIDENCE)

    @property
    def expected_reward(self) -> float:
        return self.expectation

    @property
    def unfinished(self) -> bool:
        return self.expectation > _LEAST_REWARD

    @property
    def pending(self) -> int:
        return max(LineSamples(**self.lines).remaining, 1) if self.lines else 0

    def wanted(self, balance: int, room: int) -> int:
        cost = GRID * self._lines
        share = min(max(_SMALL_BATCH / self.archive.size, _EARNED_SHARE), 1)
        share *= _WAIT_IF_SMOOTH if self.model.ruggedness < _SMOOTH else 1
        return cost if not self.lines and balance > share * cost else 0

    def propose(self, count: int) -> FloatArray:
        lines, spec = LineSamples(**self.lines) if self.lines else self._plan(), self.spec
        if lines is None:
            self._end()
            return self._nothing()
        self.lines = vars(lines)
        if lines.remaining:
            samples = np.arange(len(lines.heights), lines.places.size)[:count]
            rows, places = np.arange(len(samples)), lines.places.flat[samples]
            variables = lines.variables[samples % len(lines.variables)]
        else:
            variables, places = lines.variables, lines.lowest
            rows = np.zeros(len(variables), dtype=np.int64)
        x = np.repeat(lines.base.variables, rows[-1] + 1, axis=0)
        x[rows, variables] = spec.lower[variables] + places * spec.span[variables]
        return x

    def learn(self, evaluated: Population) -> None:
        assert self.lines is not None
        lines, noise = LineSamples(**self.lines), _NOISE_MARGIN * self.model.noise
        if not lines.remaining:
            if lines.leaves_basin and lines.heights_of(evaluated)[0][0] < -noise:
                self.model.better_basin = evaluated
                self.confidence, self.best_width = 1.0, self.width
            self._end()
            return
        lines = lines.told(evaluated)
        if not lines.remaining and self.rounds < len(_REFINEMENTS):
            if not self.rounds and not self._shows_basins(lines, noise):
                self._end()
                return
            lines = lines.refined(_REFINEMENTS[self.rounds])
            self.rounds += 1
        self.lines = vars(lines)

    @property
    def _lines(self) -> int:
        lines = _MANY_LINES if self.model.is_rugged else _FEW_LINES
        return min(lines, self.spec.n_variables)

    def _plan(self) -> LineSamples | None:
        spec, rng = self.spec, self.rng
        free = np.flatnonzero(self.model.distance_variables)
        bases = self.model.training if len(self.model.training) else self.archive.front
        base = bases.take(rng.integers(len(bases), size=1))
        if not len(free) or not base.defined[0]:
            return None
        variables, self.rounds = rng.permutation(free)[: self._lines], 0
        home = spec.to_unit(base.variables)[0, variables]
        return LineSamples.plan(base, self.archive.scale, variables, home, _WIDTHS[self.width], rng)

    def _shows_basins(self, lines: LineSamples, noise: float) -> bool:
        trapping = (lines.count_minima(noise) > 1) | lines.has_plateau(noise)
        share = int(np.count_nonzero(trapping)) / len(trapping)
        if _WIDTHS[self.width] == 1:  # a narrow window is smooth on almost any problem
            measured = min(share / _RUGGED_SHARE, 1.0)
            self.model.ruggedness += _LEARNING_RATE * (measured - self.model.ruggedness)
        return share > 0

    def _end(self) -> None:
        self.lines, self.width = None, (self.width + 1) % len(_WIDTHS)
        self.expectation *= _AFTER_FAILURE * self.model.ruggedness
