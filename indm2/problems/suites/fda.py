"""FDA1-FDA5 (Farina, Deb and Amato 2004), and the different FDA2 of jMetal."""

import numpy as np

from indm2.arrays import FloatArray
from indm2.problems.suites.benchmark import HALF_PI, squares
from indm2.problems.suites.df import octant, power_curve
from indm2.problems.suites.dynamic import Dynamic, Time
from indm2.problems.suites.fronts import WHOLE, even_curve, even_front


class FDA1(Dynamic):
    """The Pareto set slides under a fixed convex front."""

    n_variables = 20

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 1:] - time.s)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return power_curve(x[:, 0], g, 0.5)


class FDA2(Dynamic):
    """The front turns between convex and concave; half the variables set its curvature.

    The paper prints the exponent inverted, which would keep the front convex, against its text.
    """

    n_variables = 31

    def unmet_need(self, n_variables: int) -> str | None:
        return None if n_variables > 1 and n_variables % 2 else "an odd number of variables from 3"

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(self._groups(x)[0])

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        least = 0.75 + 0.7 * time.s
        return power_curve(x[:, 0], g, least + squares(self._groups(x)[1] - least))

    def front(self, time: Time, points: int) -> FloatArray:
        least = 0.75 + 0.7 * time.s
        power = least + self.n_variables // 2 * max(0.0, least - 1) ** 2  # 1 is the upper bound
        return even_curve(lambda x: power_curve(x[:, 0], np.ones(len(x)), power), points)

    def _groups(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        half = self.n_variables // 2
        return x[:, 1 : half + 1], x[:, half + 1 :]


class FDA2_jmetal(FDA2):
    """What jMetal and jMetalSP call FDA2: the front bends towards a right angle as t grows."""

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        second, third = self._groups(x)
        return 1 + squares(second) + squares(third + 1)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return power_curve(x[:, 0], g, 0.2 + 4.8 * time.t * time.t)

    def front(self, time: Time, points: int) -> FloatArray:
        return Dynamic.front(self, time, points)


class FDA3(Dynamic):
    """The front and the Pareto set both move, and solutions crowd to one end, then the other."""

    n_variables = 30

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + time.a + squares(x[:, 1:] - time.a)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return power_curve(x[:, 0] ** 10 ** (2 * time.s), g, 0.5)

    def front(self, time: Time, points: int) -> FloatArray:
        return even_curve(lambda f: power_curve(f[:, 0], np.full(len(f), 1 + time.a), 0.5), points)


class FDA4(Dynamic):
    """Three objectives on a fixed sphere, over a sliding Pareto set."""

    n_variables = 12
    n_objectives = 3
    distance_bounds = (0.0, 1.0)

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 2:] - time.a)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return g[:, None] * _sphere(x)


class FDA5(FDA4):
    """Three objectives on a sphere that swells, while solutions crowd into one corner."""

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return time.a + super().distance(x, time)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return g[:, None] * _sphere(x[:, :2] ** (1 + 100 * time.s**4))

    def front(self, time: Time, points: int) -> FloatArray:
        return (1 + time.a) * even_front(_sphere, points, [WHOLE] * 2)


def _sphere(x: FloatArray) -> FloatArray:
    return octant(HALF_PI * x[:, :2])[:, ::-1]


FDA = (FDA1, FDA2, FDA2_jmetal, FDA3, FDA4, FDA5)
