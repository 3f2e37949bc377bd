"""What the DF and FDA problems share: the parameter `t`, and a shape scaled by a distance."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.problems.parameters import Parameters
from indm2.problems.suites.benchmark import HALF_PI, Benchmark
from indm2.problems.suites.fronts import Pieces, even_front


@dataclass(slots=True)
class Time:
    """The time t, with s = sin(pi t / 2), c = cos(pi t / 2) and a = |s|.

    Nothing is snapped to zero or reduced by the period: several problems take the floor of a
    sine, and the published values are those of plain double arithmetic.
    """

    t: float
    s: float
    c: float
    a: float

    @classmethod
    def of(cls, parameters: Parameters) -> "Time":
        t = parameters["t"]
        if math.isinf(4 * math.pi * t):
            raise InputError("parameters", f"t is too large to take its sine: {t}")
        s = math.sin(HALF_PI * t)
        return cls(t, s, math.cos(HALF_PI * t), abs(s))


class Dynamic(Benchmark):
    """Objectives as `shape(position, g)`, where the distance g is least on the Pareto set."""

    n_variables = 10
    parameters: ClassVar[Parameters] = {"t": 0.0}
    distance_bounds: ClassVar[tuple[float, float]] = (-1.0, 1.0)

    @abstractmethod
    def distance(self, x: FloatArray, time: Time) -> FloatArray:
        """g, shape (k,)."""

    @abstractmethod
    def shape(self, x: FloatArray, g: FloatArray, time: Time) -> FloatArray:
        """The objectives, from g and the position variables: the first columns of `x`."""

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        time = Time.of(parameters)
        return self.shape(x, self.distance(x, time), time)

    def true_front(self, parameters: Parameters, points: int) -> FloatArray:
        return self.front(Time.of(parameters), points)

    def front(self, time: Time, points: int) -> FloatArray:
        def trace(position: FloatArray) -> FloatArray:
            return self.shape(position, np.full(len(position), self.least_distance(time)), time)

        return even_front(trace, points, [self.optimal_positions(time)] * (self.n_objectives - 1))

    def least_distance(self, time: Time) -> float:
        return 1.0

    def optimal_positions(self, time: Time) -> Pieces:
        return [self.position_bounds]
