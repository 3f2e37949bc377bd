"""Lines through one solution, one along each of some variables, and their minima."""

from dataclasses import dataclass, replace

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.search.population import Population

GRID = 13  # samples on a line: more resolve finer ripples, at that cost for each variable
_JITTER = 0.4  # in grid steps
_OTHER_BASIN = 1.5  # grid steps from the base, beyond which a minimum lies in another basin
_WALL = 1e30  # the height of a greater violation, beyond any objective's
# A line has a plateau if so many of its samples lie within this share of its range from its top.
# On a convex line only the two ends can.
_PLATEAU_SAMPLES, _PLATEAU_DEPTH = 5, 0.02


@dataclass(eq=False)
class LineSamples:
    """Samples along V lines. Places are in the unit cube, and heights are relative to the base.

    Attributes:
        base: The solution that the lines pass through.
        scale: What the objectives are divided by.
        variables: (V,), the variable that changes along each line.
        places: (samples, V): the base's own, then a grid, then any refinements.
        heights: Those of `places` that are known, flattened.
        levels: The same without regard to constraints; NaN where the objectives are undefined.
    """

    base: Population
    scale: FloatArray
    variables: IntArray
    places: FloatArray
    heights: FloatArray
    levels: FloatArray

    @classmethod
    def plan(
        cls,
        base: Population,
        scale: FloatArray,
        variables: IntArray,
        home: FloatArray,
        width: float,
        rng: np.random.Generator,
    ) -> "LineSamples":
        """Grids of this width around `home`, jittered so that no period can hide from them."""
        steps = np.arange(GRID)[:, None] + rng.uniform(-_JITTER, _JITTER, len(variables))
        steps[0], steps[-1] = 0, GRID - 1
        grid = np.minimum(np.maximum(home - width / 2, 0), 1 - width) + width * steps / (GRID - 1)
        zeros = np.zeros(len(variables))
        return cls(base, scale, variables, np.vstack((home, grid)), zeros, zeros)

    @property
    def remaining(self) -> int:
        return self.places.size - len(self.heights)

    @property
    def lowest(self) -> FloatArray:
        """The best place on each line."""
        rows = self.heights.reshape(self.places.shape).argmin(axis=0)
        return np.take_along_axis(self.places, rows[None], 0).ravel()

    @property
    def leaves_basin(self) -> bool:
        """Whether some line is lowest well away from the base."""
        step = self.places[3] - self.places[2]
        return bool((np.abs(self.lowest - self.places[0]) > _OTHER_BASIN * step).any())

    def told(self, evaluated: Population) -> "LineSamples":
        heights, levels = self.heights_of(evaluated)
        heights, levels = np.append(self.heights, heights), np.append(self.levels, levels)
        return LineSamples(self.base, self.scale, self.variables, self.places, heights, levels)

    def heights_of(self, solutions: Population) -> tuple[FloatArray, FloatArray]:
        """How much worse than the base these are, with and without regard to constraints.

        That is the mean of the mean and the largest rise, so a move along the front is worse.
        """
        rise = (solutions.objectives - self.base.objectives) / self.scale
        excess = solutions.violation - self.base.violation
        levels: FloatArray = (rise.sum(axis=1) / len(self.scale) + rise.max(axis=1)) / 2
        if not np.count_nonzero(excess):
            return levels, levels
        walls = _WALL * (np.sign(excess) + np.clip(excess, -_WALL, _WALL))
        return np.where(excess == 0, levels, walls), np.where(solutions.defined, levels, np.nan)

    def has_plateau(self, noise: float) -> BoolArray:
        """For each line. No slope leads off a plateau, so it holds descent as a minimum does."""
        y = self.levels.reshape(self.places.shape)
        top = np.fmax.reduce(y)
        depth = _PLATEAU_DEPTH * (top - np.fmin.reduce(y))
        return np.asarray((depth > noise) & ((y > top - depth).sum(axis=0) >= _PLATEAU_SAMPLES))

    def count_minima(self, noise: float) -> IntArray:
        """How many local minima each line has. One may be due to a constraint that cuts it."""
        y = self._in_order()[1]
        rises, is_minimum = y[1:] - y[:-1], np.ones(y.shape, np.bool_)
        is_minimum[:-1] = rises > noise
        is_minimum[1:] &= rises < -noise
        minima: IntArray = is_minimum.sum(axis=0)
        minima -= np.abs(y).max(axis=0) >= _WALL
        return minima

    def refined(self, count: int) -> "LineSamples":
        """With further places: where parabolas put the bottoms of each line's lowest minima.

        Through three samples, the parabola y + g s + c s^2 is least at s = -g / (2 c).
        """
        x, y = self._in_order()
        slopes = np.diff(y, axis=0) / np.maximum(np.diff(x, axis=0), 1e-12)
        curvatures = np.diff(slopes, axis=0) / (x[2:] - x[:-2])
        gradients = slopes[:-1] + curvatures * (x[1:-1] - x[:-2])
        moves = np.clip(x[1:-1] - gradients / (2 * curvatures), x[:-2], x[2:]) - x[1:-1]
        is_minimum = (slopes[:-1] <= 0) & (slopes[1:] >= 0)
        # A minimum at either end is refined by the parabola next to it.
        is_minimum[0] |= slopes[0] >= 0
        is_minimum[-1] |= slopes[-1] <= 0
        usable = is_minimum & (curvatures > 0) & np.isfinite(moves)
        depths = np.where(usable, y[1:-1] + (gradients + curvatures * moves) * moves, np.inf)
        bottoms = np.where(usable, x[1:-1] + moves, (x[1:-1] + x[2:]) / 2)
        best = np.take_along_axis(bottoms, depths.argsort(axis=0, kind="stable")[:count], 0)
        return replace(self, places=np.vstack((self.places, best)))

    def _in_order(self) -> tuple[FloatArray, FloatArray]:
        order, lines = self.places.argsort(axis=0, kind="stable"), np.arange(len(self.variables))
        return self.places[order, lines], self.heights.reshape(self.places.shape)[order, lines]
