"""DTLZ1-7 (Deb, Thiele, Laumanns and Zitzler 2005), with two objectives unless told otherwise."""

from math import pi
from typing import ClassVar

import numpy as np

from indm2.arrays import FloatArray
from indm2.problems.parameters import Parameters
from indm2.problems.problem import TrueFront
from indm2.problems.suites.benchmark import HALF_PI, Benchmark, nested_products, row_sums, squares
from indm2.problems.suites.fronts import WHOLE, Pieces, even_front, record_lows


class DTLZ1(Benchmark):
    """A linear front behind a great many local fronts."""

    most_objectives = 32
    distance_variables: ClassVar[int] = 5

    def usual_variables(self) -> int:
        # The published two-objective results keep the sizes meant for three.
        return max(self.n_objectives, 3) - 1 + self.distance_variables

    def distance(self, rest: FloatArray) -> FloatArray:
        """1 + g, in the paper's terms."""
        y = rest - 0.5
        return 1 + 100 * row_sums(1 + y * y - np.cos(20 * pi * y))

    def shape(self, position: FloatArray, g: FloatArray) -> FloatArray:
        return 0.5 * g[:, None] * nested_products(position, 1 - position)

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        split = self.n_objectives - 1
        return self.shape(x[:, :split], self.distance(x[:, split:]))

    def true_front(self, parameters: Parameters, points: int) -> FloatArray:
        axes = self.optimal_positions()
        return even_front(
            lambda position: self.shape(position, np.ones(len(position))), points, axes
        )

    def optimal_positions(self) -> list[Pieces]:
        return [WHOLE] * (self.n_objectives - 1)


class DTLZ2(DTLZ1):
    """A spherical front."""

    distance_variables = 10

    def distance(self, rest: FloatArray) -> FloatArray:
        return 1 + squares(rest - 0.5)

    def shape(self, position: FloatArray, g: FloatArray) -> FloatArray:
        angles = HALF_PI * position
        return g[:, None] * nested_products(np.cos(angles), np.sin(angles))


class DTLZ3(DTLZ2):
    """A spherical front behind a great many local fronts."""

    def distance(self, rest: FloatArray) -> FloatArray:
        return DTLZ1.distance(self, rest)


class DTLZ4(DTLZ2):
    """A spherical front, on which solutions crowd into one corner."""

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        split = self.n_objectives - 1
        return self.shape(x[:, :split] ** 100, self.distance(x[:, split:]))


class DTLZ5(DTLZ2):
    """A front that is an arc, even with three objectives."""

    def shape(self, position: FloatArray, g: FloatArray) -> FloatArray:
        squeezed = 0.5 + (1 - 1 / g[:, None]) * (position[:, 1:] - 0.5)
        return super().shape(np.hstack((position[:, :1], squeezed)), g)

    @property
    def known_front(self) -> TrueFront | None:
        # From four objectives on, the arc is only part of the front (Ishibuchi et al. 2016).
        return super().known_front if self.n_objectives < 4 else None

    def true_front(self, parameters: Parameters, points: int) -> FloatArray:
        def arc(position: FloatArray) -> FloatArray:
            return self.shape(position.repeat(self.n_objectives - 1, 1), np.ones(len(position)))

        return even_front(arc, points, [WHOLE])


class DTLZ6(DTLZ5):
    """The arc of DTLZ5, far harder to reach."""

    def distance(self, rest: FloatArray) -> FloatArray:
        return 1 + row_sums(rest**0.1)


class DTLZ7(DTLZ1):
    """A front in pieces, twice as many with each further objective."""

    distance_variables = 20

    def distance(self, rest: FloatArray) -> FloatArray:
        """g itself, which here is at least 1."""
        return 1 + 9 / len(rest.T) * row_sums(rest)

    def shape(self, position: FloatArray, g: FloatArray) -> FloatArray:
        return np.column_stack((position, (1 + g) * self.n_objectives + row_sums(_dip(position))))

    def optimal_positions(self) -> list[Pieces]:
        return [record_lows(_dip)] * (self.n_objectives - 1)


def _dip(position: FloatArray) -> FloatArray:
    wave: FloatArray = np.sin(3 * pi * position)
    return -position * (1 + wave)


DTLZ = (DTLZ1, DTLZ2, DTLZ3, DTLZ4, DTLZ5, DTLZ6, DTLZ7)
