"""WFG1-9 (Huband, Hingston, Barone and While 2006), with two objectives unless told otherwise.

The transformations are those of the paper's Table XI, and the problems those of its Table XIV.
"""

import math
from abc import abstractmethod
from math import pi

import numpy as np

from indm2.arrays import FloatArray
from indm2.problems.parameters import Parameters
from indm2.problems.problem import TrueFront
from indm2.problems.suites.benchmark import HALF_PI, Benchmark, nested_products, row_sums
from indm2.problems.suites.fronts import WHOLE, Pieces, even_front, record_lows

_OPTIMUM = 0.35


class Toolkit(Benchmark):
    """Transforms the variables, reduces them to a position and a distance, and applies a shape.

    There are two position variables for each objective but the last; the rest set the distance.
    """

    most_objectives = 32

    @property
    def positions(self) -> int:
        return 2 * (self.n_objectives - 1)

    def usual_variables(self) -> int:
        return self.positions + 4

    def unmet_need(self, n_variables: int) -> str | None:
        return None if n_variables > self.positions else f"at least {self.positions + 1} variables"

    def bounds(self) -> tuple[FloatArray, FloatArray]:
        return np.zeros(self.n_variables), _evens(self.n_variables)

    @abstractmethod
    def transform(self, y: FloatArray) -> FloatArray:
        """Shift and bias the variables, scaled to [0, 1]. It may write into `y`."""

    def reduce(self, group: FloatArray, first: int) -> FloatArray:
        """One number from each row of a group of variables, which starts at index `first`."""
        return row_sums(group) / len(group.T)

    def shape(self, position: FloatArray, distance: FloatArray) -> FloatArray:
        angles = HALF_PI * position
        return nested_products(np.sin(angles), np.cos(angles))

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        y, split = self.transform(x / _evens(self.n_variables)), self.positions
        position = np.column_stack([self.reduce(y[:, i : i + 2], i) for i in range(0, split, 2)])
        return self._scaled(_unit(position), _unit(self.reduce(y[:, split:], split))[:, None])

    def true_front(self, parameters: Parameters, points: int) -> FloatArray:
        axes = [self.optimal_first_position(), *[WHOLE] * (self.n_objectives - 2)]
        return even_front(lambda at: self._scaled(at, np.zeros((len(at), 1))), points, axes)

    def optimal_first_position(self) -> Pieces:
        return WHOLE

    def _scaled(self, position: FloatArray, distance: FloatArray) -> FloatArray:
        return distance + _evens(self.n_objectives) * self.shape(position, distance)

    def _shift_distance(self, y: FloatArray) -> FloatArray:
        offset = y[:, self.positions :] - _OPTIMUM
        y[:, self.positions :] = offset / np.where(offset > 0, 1 - _OPTIMUM, -_OPTIMUM)
        return y


class WFG1(Toolkit):
    """A convex front with steps, behind a flat region and a strong bias."""

    def transform(self, y: FloatArray) -> FloatArray:
        rest = self._shift_distance(y)[:, self.positions :]
        rest[:] = np.interp(rest, (0, 0.75, 0.85, 1), (0, 0.8, 0.8, 1))
        return y**0.02

    def reduce(self, group: FloatArray, first: int) -> FloatArray:
        weights = 2 * first + _evens(group.shape[1])
        return row_sums(group * weights) / float(weights.sum())

    def shape(self, position: FloatArray, distance: FloatArray) -> FloatArray:
        x1 = position[:, 0]
        return _convex(position, 1 - x1 + np.sin(10 * pi * x1) / (10 * pi))


class WFG2(Toolkit):
    """A convex front in pieces, with distance variables that interact in pairs."""

    def unmet_need(self, n_variables: int) -> str | None:
        fits = n_variables > self.positions and n_variables % 2 == 0
        return None if fits else f"an even number of variables from {self.positions + 2}"

    def transform(self, y: FloatArray) -> FloatArray:
        y, split = self._shift_distance(y), self.positions
        left, right = y[:, split::2], y[:, split + 1 :: 2]
        return np.hstack((y[:, :split], (left + right + 2 * abs(left - right)) / 3))

    def shape(self, position: FloatArray, distance: FloatArray) -> FloatArray:
        return _convex(position, _disconnected(position[:, 0]))

    def optimal_first_position(self) -> Pieces:
        return record_lows(_disconnected)


class WFG3(WFG2):
    """A linear front, with distance variables that interact in pairs."""

    def shape(self, position: FloatArray, distance: FloatArray) -> FloatArray:
        squeezed = np.hstack((position[:, :1], 0.5 + distance * (position[:, 1:] - 0.5)))
        return nested_products(squeezed, 1 - squeezed)

    def optimal_first_position(self) -> Pieces:
        return WHOLE

    @property
    def known_front(self) -> TrueFront | None:
        # From three objectives on, the line is only part of the front (Ishibuchi et al. 2016).
        return super().known_front if self.n_objectives == 2 else None


class WFG4(Toolkit):
    """A concave front behind many local fronts."""

    def transform(self, y: FloatArray) -> FloatArray:
        return _multimodal(y, hill=10)


class WFG5(Toolkit):
    """A concave front; every variable has a narrow optimum and two wide false ones."""

    def transform(self, y: FloatArray) -> FloatArray:
        return _deceptive(y)


class WFG6(Toolkit):
    """A concave front whose variables cannot be optimised one at a time."""

    def transform(self, y: FloatArray) -> FloatArray:
        return self._shift_distance(y)

    def reduce(self, group: FloatArray, first: int) -> FloatArray:
        # The sum of all values and of all their differences, which sorting makes linear.
        size = len(group.T)
        half = math.ceil(size / 2)
        total = row_sums(np.sort(group) * (4.0 * np.arange(size) - 2 * size + 3))
        return total / (half * (1 + 2 * size - 2 * half))


class WFG7(Toolkit):
    """A concave front; the position variables are biased by those after them."""

    def transform(self, y: FloatArray) -> FloatArray:
        split = self.positions
        y[:, :split] = _biased(y[:, :split], _means_after(y)[:, :split])
        return self._shift_distance(y)


class WFG8(Toolkit):
    """A concave front; each distance variable's optimum depends on those before it."""

    def transform(self, y: FloatArray) -> FloatArray:
        split = self.positions
        y[:, split:] = _biased(y[:, split:], _means_before(y)[:, split - 1 :])
        return self._shift_distance(y)


class WFG9(WFG6):
    """A concave front: biased, deceptive, multimodal and not separable."""

    def transform(self, y: FloatArray) -> FloatArray:
        split = self.positions
        y[:, :-1] = _biased(y[:, :-1], _means_after(y))
        return np.hstack((_deceptive(y[:, :split]), _multimodal(y[:, split:], hill=95)))


def _evens(count: int) -> FloatArray:
    return np.arange(2.0, 2 * count + 1, 2)


def _unit(values: FloatArray) -> FloatArray:
    """Undo rounding past 0 or 1."""
    return np.minimum(np.maximum(values, 0.0), 1.0)


def _convex(position: FloatArray, last: FloatArray) -> FloatArray:
    shape = nested_products(1 - np.cos(HALF_PI * position), 1 - np.sin(HALF_PI * position))
    shape[:, -1] = _unit(last)
    return shape


def _disconnected(x1: FloatArray) -> FloatArray:
    wave: FloatArray = np.cos(5 * pi * x1)
    return 1 - x1 * wave**2


def _deceptive(y: FloatArray) -> FloatArray:
    knots = (0, _OPTIMUM - 0.001, _OPTIMUM, _OPTIMUM + 0.001, 1)
    return np.interp(y, knots, (0.05, 1, 0, 1, 0.05))


def _multimodal(y: FloatArray, hill: float) -> FloatArray:
    away = np.interp(y, (0, _OPTIMUM, 1), (0.5, 0, -0.5))
    return (1 + np.cos(122 * pi * (0.5 - away)) + 4 * hill * away * away) / (hill + 2)


def _biased(y: FloatArray, by: FloatArray) -> FloatArray:
    return y ** np.interp(by, (0, 0.5, 1), (0.02, 1, 50))


def _means_before(y: FloatArray) -> FloatArray:
    """For each column but the first, the mean of the columns before it."""
    return np.cumsum(y[:, :-1], axis=1) / np.arange(1, y.shape[1])


def _means_after(y: FloatArray) -> FloatArray:
    """For each column but the last, the mean of the columns after it."""
    return _means_before(y[:, ::-1])[:, ::-1]


WFG = (WFG1, WFG2, WFG3, WFG4, WFG5, WFG6, WFG7, WFG8, WFG9)
