"""Leaving the wrong basin, by independent runs of an evolution strategy."""

import numpy as np

from indm2.algorithms.auto.evolution_strategy import EvolutionStrategies
from indm2.algorithms.auto.operator import ContinuousOperator
from indm2.arrays import BoolArray, FloatArray
from indm2.search.population import Population

# Small runs with short steps each descend the basin that they start in. One large run with long
# steps sees through ripples to the trend beneath. Each has a first sigma and a learning rate.
_SMALL_SAMPLES, _SMALL_RUNS, _LARGE_RUN = 10, (0.05, 1.0), (0.2, 2.0)
# A run ends when sigma has shrunk to the first share and its samples differ by less than the
# second share of its distance from the front, or at the latest when sigma has shrunk to the third.
_SHRUNK, _HOPELESS, _EXHAUSTED = 0.3, 0.1, 0.01
# Generations without a better basin, after which the run may rest: for each variable, and at most.
_PATIENCE, _MOST_PATIENCE = 20, 200
# Of this many generations, one is left to the other operators.
_PERIOD = 4
# Samples along each line of the hill-valley test, and the least hill in unit objectives.
_LINE_SAMPLES, _LEAST_HILL = 10, 1e-3
# Lines in the first test, and in each later one. One line in six shows Gallagher's peaks in 20
# variables. After each test without a hill it sits out twice as many changes, up to this number.
_FIRST_LINES, _LATER_LINES, _LONGEST_PAUSE = 30, 10, 31


class IndependentRestarts(ContinuousOperator):
    """Once the search has stalled, spends most evaluations on runs that start anywhere.

    That is worth while only with several basins. So it first looks for a hill on lines to random
    places (Ursem 1999). Small and large runs then alternate, as in BIPOP (Hansen 2009).
    Each minimises the mean of the unit objectives with its position variables fixed.
    The runs go by ranks within a batch, so they carry on through changes.

    Attributes:
        multimodal: Whether a hill was ever seen.
        lines: On how many more it has to look for one.
        pause, skipped: How many changes to sit out before the next test, and how many it has.
        turn: Which of the strategies is next.
        failures: Its generations since the last change or success.
    """

    remembered = ("strategies", "multimodal", "lines", "pause", "skipped", "turn", "failures")
    competes = False

    def prepare(self) -> None:
        size, n = self.archive.size, self.spec.n_variables
        few = min(_SMALL_SAMPLES, size)
        self.strategies = [
            EvolutionStrategies(1, size, n, *_LARGE_RUN, self.rng),
            EvolutionStrategies(size // few, few, n, *_SMALL_RUNS, self.rng),
        ]
        self.multimodal = False
        self.lines, self.pause, self.skipped, self.turn = _FIRST_LINES, 0, 0, 0

    def restart(self) -> None:
        self.failures, self.skipped = 0, self.skipped + 1
        if self.skipped > self.pause:
            self.lines = max(self.lines, _LATER_LINES)

    @property
    def unfinished(self) -> bool:
        patience = min(_PATIENCE * (len(self.spec.ordered) - 1), _MOST_PATIENCE)
        return self.failures < patience if self.multimodal else self.lines > 0

    @property
    def exclusive(self) -> bool:
        due = self.algorithm.age % _PERIOD > 0 if self.multimodal else self.lines > 0
        return due and self.archive.stalls > 1

    def propose(self, count: int) -> FloatArray:
        if self.multimodal:
            strategy = self.strategies[self.turn]
            if not strategy.sigmas.any():
                self._start(strategy, np.ones(len(strategy.means), dtype=np.bool_))
            unit = strategy.sample()
        else:
            unit = self._lines(min(-(-count // _LINE_SAMPLES), self.lines))
        x = self.spec.from_unit(unit.reshape(-1, self.spec.n_variables).clip(0, 1))
        # Lines cut short would show no hill, so a small batch takes every other place or fewer.
        return x[np.arange(count) * len(x) // count] if count < _LINE_SAMPLES else x[:count]

    def learn(self, evaluated: Population) -> None:
        heights = self.archive.unit(evaluated.objectives).mean(axis=1)
        if self.multimodal:
            self._advance(evaluated, heights)
            return
        heights[~evaluated.defined] = np.nan
        samples = min(_LINE_SAMPLES, len(heights))
        lines = heights[: len(heights) // samples * samples].reshape(-1, samples)
        self.multimodal = bool((hill_heights(lines) > _LEAST_HILL + 6 * self.model.noise).any())
        # Where most of the space is undefined, further lines would show nothing either.
        self.lines = self.lines - len(lines) if evaluated.defined.mean() > 0.5 else 0
        if self.lines <= 0:
            self.pause, self.skipped = min(2 * self.pause + 1, _LONGEST_PAUSE), 0

    def _lines(self, count: int) -> FloatArray:
        """(count, samples, n). Every third starts on the front, and the others anywhere."""
        starts, ends = self._scattered(count, margin=0.0)
        elsewhere = (self.lines - np.arange(count)) % 3 > 0
        moved = self.model.distance_variables & elsewhere[:, None]
        starts = np.where(moved, self.rng.random(starts.shape), starts)
        steps = (ends - starts) / (_LINE_SAMPLES - 1)
        # An integer takes whole steps, since rounded ones would be uneven and look like hills.
        if len(integers := self.spec.integers):
            span = np.maximum(self.spec.span[integers], 1)
            steps[:, integers] = np.trunc(steps[:, integers] * span) / span
            starts[:, integers] = np.rint(starts[:, integers] * span) / span
        return np.asarray(starts[:, None] + np.arange(_LINE_SAMPLES)[:, None] * steps[:, None])

    def _advance(self, evaluated: Population, heights: FloatArray) -> None:
        archive, strategy = self.archive, self.strategies[self.turn]
        self.turn, self.failures = 1 - self.turn, self.failures + 1
        heights = heights.reshape(-1, strategy.samples)
        order = np.lexsort((heights, evaluated.violation.reshape(heights.shape)))
        strategy.update(order)
        rows = order + strategy.samples * np.arange(len(order))[:, None]
        best = evaluated.take(rows[:, 0])
        leads = archive.leads(best)
        spread = np.abs(heights.flat[rows[:, strategy.samples // 2]] - heights.flat[rows[:, 0]])
        hopeless = spread < _HOPELESS * np.abs(leads) * archive.spacing
        ended = strategy.shrinkage < np.where(hopeless, _SHRUNK, _EXHAUSTED)
        if ended.any():
            self._start(strategy, ended)
        leads[best.violation > 0] = 0
        if leads.max() > 1 + 4 * self.model.noise / archive.spacing:
            self.model.better_basin = best.take(leads.argmax(axis=0, keepdims=True))

    def _start(self, strategy: EvolutionStrategies, runs: BoolArray) -> None:
        _, means = self._scattered(len(runs), margin=1.5 * strategy.first_sigma)
        strategy.start(runs, means, self.model.distance_variables)

    def _scattered(self, count: int, margin: float) -> tuple[FloatArray, FloatArray]:
        """Solutions of the front in the unit cube, and copies with random distance variables."""
        front = self.archive.front.variables
        starts = self.spec.to_unit(front[self.rng.integers(len(front), size=count)])
        anywhere = self.rng.uniform(margin, 1 - margin, starts.shape)
        return starts, np.where(self.model.distance_variables, anywhere, starts)


def hill_heights(lines: FloatArray) -> FloatArray:
    """How far each sample rises above the lowest ones on both sides of it along its row."""
    before = np.fmin.accumulate(lines, axis=1)
    after = np.fmin.accumulate(lines[:, ::-1], axis=1)[:, ::-1]
    heights: FloatArray = lines - np.maximum(before, after)
    return heights
