"""RE21-RE25: engineering designs with two objectives (Tanabe and Ishibuchi 2020).

In RE22-RE25 the second objective is the total violation of the original model's constraints.
Stock sizes and whole numbers are chosen inside the evaluation; the variables stay continuous.
"""

from math import pi, sqrt

import numpy as np

from indm2.arrays import FloatArray
from indm2.problems.parameters import Parameters
from indm2.problems.suites.benchmark import FixedSize, columns
from indm2.problems.suites.front_search import searched_front
from indm2.problems.suites.fronts import even_curve

_ROOT_2 = sqrt(2)

# The 10 stands for 3.10 in the suite's own code; it stays, so that results compare.
_BAR_AREAS = np.array([
    0.2, 0.31, 0.4, 0.44, 0.6, 0.62, 0.79, 0.8, 0.88, 0.93, 1, 1.2, 1.24, 1.32, 1.4, 1.55, 1.58,
    1.6, 1.76, 1.8, 1.86, 2, 2.17, 2.2, 2.37, 2.4, 2.48, 2.6, 2.64, 2.79, 2.8, 3, 3.08, 3.16, 3.41,
    3.52, 3.6, 3.72, 3.95, 3.96, 4, 4.03, 4.2, 4.34, 4.4, 4.65, 4.74, 4.8, 4.84, 5, 5.28, 5.4,
    5.53, 5.72, 6, 6.16, 6.32, 6.6, 7.11, 7.2, 7.8, 7.9, 8, 8.4, 8.69, 9, 9.48, 10, 10.27, 11,
    11.06, 11.85, 12, 13, 14, 15,
])  # fmt: skip
_WIRE_DIAMETERS = np.array([
    0.092, 0.105, 0.12, 0.135, 0.148, 0.162, 0.177, 0.192, 0.207, 0.225, 0.244, 0.263, 0.283,
    0.307, 0.331, 0.362, 0.394, 0.4375, 0.5,
])  # fmt: skip


class RE21(FixedSize):
    """A four-bar truss: its volume against the displacement of a joint."""

    lower = (1, _ROOT_2, _ROOT_2, 1)
    upper = (3, 3, 3, 3)

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        x1, x2, x3, x4 = x.T
        return columns(
            200 * (2 * x1 + _ROOT_2 * x2 + np.sqrt(x3) + x4),
            0.02 * (1 / x1 + _ROOT_2 / x2 - _ROOT_2 / x3 + 1 / x4),
        )

    def true_front(self, parameters: Parameters, points: int) -> FloatArray:
        # Both objectives want x3 least. The others' marginal returns agree at these ratios.
        def trace(scale: FloatArray) -> FloatArray:
            return self.objectives(np.clip(scale * [1, _ROOT_2, 0, _ROOT_2], *self.bounds()), {})

        return even_curve(trace, points, [(1 / _ROOT_2, 3.0)], relative=True)


class Searched(FixedSize):
    """A model with stock sizes, whose front has no formula and is found by a long search."""

    def true_front(self, parameters: Parameters, points: int) -> FloatArray:
        return searched_front(type(self), points)


class RE22(Searched):
    """A reinforced concrete beam: its cost against the violation of its limits."""

    lower = (0.2, 0, 0)
    upper = (15, 20, 40)

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        bars, width, depth = _nearest(_BAR_AREAS, x[:, 0]), x[:, 1], x[:, 2]
        return columns(
            29.4 * bars + 0.6 * width * depth,
            _shortfall(bars * depth - 7.735 * bars**2 / width - 180, 4 - depth / width),
        )


class RE23(Searched):
    """A pressure vessel: its cost against the violation of its limits."""

    lower = (1, 1, 10, 10)
    upper = (100, 100, 200, 240)

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        shell, head = 0.0625 * np.rint(x[:, :2].T)
        radius, length = x[:, 2], x[:, 3]
        cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
        cost += shell**2 * (3.1661 * length + 19.84 * radius)
        volume = pi * radius**2 * (length + 4 / 3 * radius)
        margins = shell - 0.0193 * radius, head - 0.00954 * radius, volume - 1_296_000
        return columns(cost, _shortfall(*margins))


class RE24(Searched):
    """A hatch cover: its weight against the violation of its limits."""

    lower = (0.5, 0.5)
    upper = (4, 50)

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        flange, height = x.T
        modulus, stress = 700_000, 4500 / (flange * height)
        margins = (
            1 - stress / 700,
            1 - 4 / height,
            1 - 562_000 / (1.5 * modulus * flange * height**2),
            1 - 100 * stress / (modulus * flange**2),
        )
        return columns(flange + 120 * height, _shortfall(*margins))


class RE25(Searched):
    """A coil spring: its volume against the violation of its limits."""

    lower = (1, 0.6, 0.09)
    upper = (70, 3, 0.5)

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        coils, diameter, wire = np.rint(x[:, 0]), x[:, 1], _nearest(_WIRE_DIAMETERS, x[:, 2])
        index = diameter / wire
        correction = (4 * index - 1) / (4 * index - 4) + 0.615 / index
        stiffness = 11.5e6 * wire / (8 * coils * index * index * index)
        margins = (
            189_000 - 8000 * correction * index / (pi * wire**2),
            14 - (1000 / stiffness + 1.05 * (coils + 2) * wire),
            index - 3,
            6 - 300 / stiffness,
            1.25 - 700 / stiffness,
        )
        return columns(pi**2 * diameter * wire**2 * (coils + 2) / 4, _shortfall(*margins))


def _nearest(stock: FloatArray, wanted: FloatArray) -> FloatArray:
    """The nearest stock size; the smaller on a tie."""
    above = np.clip(np.searchsorted(stock, wanted), 1, len(stock) - 1)
    smaller, larger = stock[above - 1], stock[above]
    return np.where(wanted - smaller <= larger - wanted, smaller, larger)


def _shortfall(*margins: FloatArray) -> FloatArray:
    total = np.zeros(len(margins[0]))
    for margin in margins:
        total += np.maximum(-margin, 0.0)
    return total


RE = (RE21, RE22, RE23, RE24, RE25)
