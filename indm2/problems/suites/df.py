"""DF1-DF14 (Jiang et al. 2018), after the code of the CEC 2018 competition's organisers."""

import math
from math import pi

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.problems.parameters import Parameters
from indm2.problems.suites.benchmark import HALF_PI, columns, row_sums, squares
from indm2.problems.suites.dynamic import Dynamic, Time
from indm2.problems.suites.fronts import Pieces, record_lows, surface_grid, thinned


class DF1(Dynamic):
    """The front turns between convex and concave while the Pareto set slides."""

    distance_bounds = (0.0, 1.0)

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 1:] - time.a)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return power_curve(x[:, 0], g, 1.25 + 0.75 * time.s)


class DF2(Dynamic):
    """The front stays, but the variable that sets the position on it keeps switching."""

    distance_bounds = (0.0, 1.0)

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        chosen = math.floor((self.n_variables - 1) * Time.of(parameters).a)
        swapped = x.copy()
        swapped[:, 0], swapped[:, chosen] = x[:, chosen], x[:, 0]
        return super().objectives(swapped, parameters)

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 1:] - time.a)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return power_curve(x[:, 0], g, 0.5)


class DF3(Dynamic):
    """The front's curvature changes, and each variable's optimum depends on the position."""

    distance_bounds = (-1.0, 2.0)

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 1:] - (time.s + x[:, :1] ** (1.5 + time.s)))

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return power_curve(x[:, 0], g, 1.5 + time.s)


class DF4(Dynamic):
    """The front's length and curvature change, and the Pareto set fills part of the bounds."""

    position_bounds = distance_bounds = (-2.0, 2.0)

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        scale = max(time.a, time.s + 1 + abs(time.c))
        optimum = time.s * (x[:, :1] / scale) ** 2 / np.arange(2, self.n_variables + 1)
        return 1 + squares(x[:, 1:] - optimum)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        offset, power = x[:, 0] - time.s, 1.5 + time.s
        return columns(g * abs(offset) ** power, g * abs(offset - (1 + abs(time.c))) ** power)

    def optimal_positions(self, time: Time) -> Pieces:
        # The organisers' front runs past the upper bound, where no solution can follow it.
        return [(time.s, min(time.s + 1 + abs(time.c), 2.0))]


class DF5(Dynamic):
    """A rippled front whose number of knees changes."""

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 1:] - time.s)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        f1, f2 = _rippled_line(x[:, 0], 0.02, math.floor(10 * time.s))
        return columns(g * f1, g * f2)


class DF6(Dynamic):
    """Many local fronts, and a true front with knees and long tails."""

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        y = x[:, 1:] - time.s
        return 1 + row_sums(time.a * y * y - 10 * np.cos(2 * pi * y) + 10)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        f1, f2 = _rippled_line(x[:, 0], 0.1, 3)
        power = 0.2 + 2.8 * time.a
        return columns(g * f1**power, g * f2**power)


class DF7(Dynamic):
    """The front drifts without limit, and its objectives take ever more different ranges."""

    position_bounds = (1.0, 4.0)
    distance_bounds = (0.0, 1.0)

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 1:] - 1 / (1 + np.exp(5 * time.c * (x[:, :1] - 2.5))))

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return columns(g * (1 + time.t) / x[:, 0], g * x[:, 0] / (1 + time.t))

    def front(self, time: Time, points: int) -> FloatArray:
        if time.t <= -1:
            raise InputError("parameters", f"DF7 has a front only for t > -1, got {time.t}")
        return super().front(time, points)


class DF8(Dynamic):
    """A Pareto set that swings about a fixed centre, under a front with knees."""

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 1:] - time.s / (1 + time.a) * np.sin(4 * pi * x[:, :1]))

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        f1, f2 = _rippled_line(x[:, 0], 0.1, 3)
        return columns(g * f1, g * f2 ** (2.25 + 2 * math.cos(2 * pi * time.t)))


class DF9(Dynamic):
    """A front in a changing number of pieces; each variable's optimum depends on the last."""

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 1:] - np.cos(4 * time.t + x[:, :1] + x[:, :-1]))

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        pieces, x1 = 1 + math.floor(10 * time.a), x[:, 0]
        bump = np.maximum(0.0, (0.1 + 0.5 / pieces) * np.sin(2 * pieces * pi * x1))
        return columns(g * (x1 + bump), g * (1 - x1 + bump))

    def optimal_positions(self, time: Time) -> Pieces:
        pieces = 1 + math.floor(10 * time.a)
        return [(0.0, 0.0), *(((j + 0.5) / pieces, (j + 1) / pieces) for j in range(pieces))]


class DF10(Dynamic):
    """Three objectives on a front that turns from sharply convex to nearly a cube."""

    n_objectives = 3

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 2:] - np.sin(4 * pi * (x[:, :1] + x[:, 1:2])) / (1 + time.a))

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return g[:, None] * octant(HALF_PI * x[:, :2]) ** (2.25 + 2 * time.c)


class DF11(Dynamic):
    """Three objectives on a patch of a sphere that shrinks as it moves away."""

    n_objectives = 3
    distance_bounds = (0.0, 1.0)

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + time.a + squares(x[:, 2:] - time.a / 2 * x[:, :1])

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return g[:, None] * octant(pi * time.a / 6 + (HALF_PI - pi * time.a / 3) * x[:, :2])

    def least_distance(self, time: Time) -> float:
        return 1 + time.a


class DF12(Dynamic):
    """Three objectives on a sphere with a changing number of holes."""

    n_objectives = 3

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + self._in_hole(x, time) + squares(x[:, 2:] - np.sin(time.t * x[:, :1]))

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        return g[:, None] * octant(HALF_PI * x[:, :2])[:, ::-1]

    def front(self, time: Time, points: int) -> FloatArray:
        """The sphere less its holes, and what of the holes' floors, at radius 2, nothing beats."""
        import moocore

        k = abs(10 * math.sin(pi * time.t))
        rims = [(1 + m / k) / 2 for m in range(-10, 11) if abs(m) < k]
        cuts = [0.0, *(rim + side for rim in rims for side in (-1e-9, 1e-9)), 1.0]
        bands = [(low, high) for low, high in np.clip(cuts, 0, 1).reshape(-1, 2)]
        grid = surface_grid(lambda x: self.shape(x, np.ones(len(x)), time), points, [bands] * 2)
        cloud = self.shape(grid, 1 + self._in_hole(grid, time), time)
        cloud[cloud < 1e-14] = 0.0  # residues of cos(pi / 2) would keep dominated points alive
        return thinned(cloud[moocore.is_nondominated(cloud)], points)

    def _in_hole(self, x: FloatArray, time: Time) -> FloatArray:
        odd = np.floor(10 * math.sin(pi * time.t) * (2 * x[:, :2] - 1)) % 2
        hole: FloatArray = odd[:, 0] * odd[:, 1]
        return hole


class DF13(Dynamic):
    """Three objectives on a front in a changing number of pieces."""

    n_objectives = 3

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 2:] - time.s)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        base, height = np.cos(HALF_PI * x[:, :2]) ** 2, self._height(x[:, :2], time)
        return g[:, None] * columns(base[:, 0], base[:, 1], height[:, 0] + height[:, 1])

    def optimal_positions(self, time: Time) -> Pieces:
        # Each position's own objective falls as it grows, and their heights merely add up.
        mirrored = record_lows(lambda v: self._height(1 - v, time))
        return [(1 - high, 1 - low) for low, high in reversed(mirrored)]

    def _height(self, v: FloatArray, time: Time) -> FloatArray:
        sine: FloatArray = np.sin(HALF_PI * v)
        wave: FloatArray = np.cos(math.floor(6 * time.s) * pi * v)
        return sine * (sine + wave**2)


class DF14(Dynamic):
    """Three objectives on a rippled front that narrows to a curve and widens again."""

    n_objectives = 3

    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        return 1 + squares(x[:, 2:] - time.s)

    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        size, f1 = _rippled_line(0.5 + time.s * (x[:, 0] - 0.5), 0.05, 6)
        f3, f2 = _rippled_line(x[:, 1], 0.05, 6)
        return g[:, None] * columns(f1, f2 * size, f3 * size)


def power_curve(f1: FloatArray, g: FloatArray, power: float | FloatArray) -> FloatArray:
    """The objectives whose front, at g = 1, is f2 = 1 - f1^power."""
    return columns(f1, g * (1 - (f1 / g) ** power))


def octant(angles: FloatArray) -> FloatArray:
    """Points of the unit sphere at (latitude, longitude), the polar axis first."""
    sine, cosine = np.sin(angles), np.cos(angles)
    return columns(sine[:, 0], sine[:, 1] * cosine[:, 0], cosine[:, 1] * cosine[:, 0])


def _rippled_line(v: FloatArray, height: float, half_waves: int) -> tuple[FloatArray, FloatArray]:
    ripple = height * np.sin(half_waves * pi * v)
    return v + ripple, 1 - v + ripple


DF = (DF1, DF2, DF3, DF4, DF5, DF6, DF7, DF8, DF9, DF10, DF11, DF12, DF13, DF14)
