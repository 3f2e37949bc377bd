"""ZDT1-4 and ZDT6 (Zitzler, Deb and Thiele 2000)."""

from math import atan, pi

import numpy as np

from indm2.arrays import FloatArray
from indm2.kernels import kernel
from indm2.problems.parameters import Parameters
from indm2.problems.suites.benchmark import Benchmark
from indm2.problems.suites.fronts import WHOLE, Pieces, even_curve, record_lows


@kernel
def _zdt(x: FloatArray, number: int) -> FloatArray:
    """Compiled, since speed is measured on these and NumPy's overhead would be a third of it."""
    objectives, rest = np.empty((len(x), 2)), x.shape[1] - 1
    for i in range(len(x)):
        f1, total = x[i, 0], 0.0
        for j in range(1, rest + 1):
            total += x[i, j]
        g = 1 + 9 * total / rest
        if number == 4:
            g = 1.0
            for j in range(1, rest + 1):
                g += x[i, j] * x[i, j] - 10 * np.cos(4 * pi * x[i, j]) + 10
        elif number == 6:
            f1 = 1 - np.exp(-4 * f1) * np.sin(6 * pi * f1) ** 6.0
            g = 1 + 9 * (total / rest) ** 0.25
        f2 = g - (f1 * f1 / g if number == 2 or number == 6 else np.sqrt(f1 * g))
        if number == 3:
            f2 -= f1 * np.sin(10 * pi * f1)
        objectives[i, 0], objectives[i, 1] = f1, f2
    return objectives


class ZDT1(Benchmark):
    """A convex front."""

    number = 1
    n_variables = 30

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        return _zdt(x, self.number)

    def true_front(self, parameters: Parameters, points: int) -> FloatArray:
        return even_curve(self.at_optimum, points, self.optimal_positions())

    def at_optimum(self, x1: FloatArray) -> FloatArray:
        return _zdt(np.column_stack((x1, np.zeros(len(x1)))), self.number)

    def optimal_positions(self) -> Pieces:
        return WHOLE


class ZDT2(ZDT1):
    """A concave front."""

    number = 2


class ZDT3(ZDT1):
    """A front in five pieces."""

    number = 3

    def optimal_positions(self) -> Pieces:
        return record_lows(lambda x1: self.at_optimum(x1)[:, 1])


class ZDT4(ZDT1):
    """A convex front behind a great many local fronts."""

    number = 4
    n_variables = 10
    distance_bounds = (-5.0, 5.0)


class ZDT6(ZDT1):
    """A concave front, on which solutions crowd towards one end."""

    number = 6
    n_variables = 10

    def optimal_positions(self) -> Pieces:
        # From the least f1 of all to the next zero of the sine, where f1 = 1.
        return [(atan(9 * pi) / (6 * pi), 1 / 6)]


ZDT = (ZDT1, ZDT2, ZDT3, ZDT4, ZDT6)
