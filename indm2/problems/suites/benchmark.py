"""What the benchmark suites share: a scalable definition that turns into a `Problem`."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import ClassVar

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.inputs.numbers import whole_number
from indm2.problems.parameters import Parameters
from indm2.problems.problem import Problem, TrueFront

HALF_PI = math.pi / 2


class Benchmark(ABC):
    """A built-in problem. Its name is its class's, and its description its docstring's summary.

    The first m - 1 variables are the position along the front; the rest set the distance to it.
    """

    n_variables: int
    n_objectives = 2
    most_objectives: ClassVar[int | None] = None
    """How far the number of objectives scales; None if it is fixed."""
    parameters: ClassVar[Parameters] = {}
    position_bounds: ClassVar[tuple[float, float]] = (0.0, 1.0)
    distance_bounds: ClassVar[tuple[float, float]] = (0.0, 1.0)

    def __init__(self, n_variables: int | None = None, n_objectives: int | None = None) -> None:
        if n_objectives is not None:
            count = whole_number(n_objectives, "n_objectives", 2)
            if self.most_objectives is None and count != self.n_objectives:
                raise InputError(
                    "n_objectives", f"{self.name} has {self.n_objectives} objectives, got {count}"
                )
            if self.most_objectives is not None and count > self.most_objectives:
                raise InputError(
                    "n_objectives", f"{self.name} takes at most {self.most_objectives}, got {count}"
                )
            self.n_objectives = count
        if n_variables is None:
            self.n_variables = self.usual_variables()
            return
        count = whole_number(n_variables, "n_variables", 1)
        if need := self.unmet_need(count):
            raise InputError("n_variables", f"{self.name} needs {need}, got {count}")
        self.n_variables = count

    def usual_variables(self) -> int:
        return self.n_variables

    def unmet_need(self, n_variables: int) -> str | None:
        """What is wrong with this number of variables, in words; None if it will do."""
        return (
            f"at least {self.n_objectives} variables" if n_variables < self.n_objectives else None
        )

    def bounds(self) -> tuple[FloatArray, FloatArray]:
        rows = np.tile(self.distance_bounds, (self.n_variables, 1))
        rows[: self.n_objectives - 1] = self.position_bounds
        return rows[:, 0], rows[:, 1]

    @abstractmethod
    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        """(k, n) to (k, m)."""

    @abstractmethod
    def true_front(self, parameters: Parameters, points: int) -> FloatArray:
        """About `points` evenly spread points of the front."""

    @property
    def known_front(self) -> TrueFront | None:
        return self._remembered_front

    def _remembered_front(self, parameters: Parameters, points: int) -> FloatArray:
        size = self.n_variables, self.n_objectives
        values = tuple(parameters.items())
        # Larger samples are rare, and would make the memory's size unbounded.
        sample = _front if points <= 5000 else _front.__wrapped__
        return sample(type(self), size, values, points).copy()

    @property
    def name(self) -> str:
        return type(self).__name__

    @property
    def description(self) -> str:
        return (type(self).__doc__ or "").partition("\n")[0]

    @property
    def recipe(self) -> dict[str, object]:
        return {
            "name": self.name,
            "n_variables": self.n_variables,
            "n_objectives": self.n_objectives,
        }

    def problem(self) -> Problem:
        lower, upper = self.bounds()
        return Problem(
            self.objectives,
            lower=lower,
            upper=upper,
            objectives=self.n_objectives,
            parameters=self.parameters,
            name=self.name,
            description=self.description,
            true_front=self.known_front,
            recipe=self.recipe,
        )


class FixedSize(Benchmark):
    """An engineering model, in which each variable has a meaning and bounds of its own."""

    lower: ClassVar[tuple[float, ...]]
    upper: ClassVar[tuple[float, ...]]

    def usual_variables(self) -> int:
        return len(self.lower)

    def unmet_need(self, n_variables: int) -> str | None:
        return None if n_variables == len(self.lower) else f"exactly {len(self.lower)} variables"

    def bounds(self) -> tuple[FloatArray, FloatArray]:
        return np.array(self.lower, dtype=np.float64), np.array(self.upper, dtype=np.float64)


@lru_cache(maxsize=256)
def _front(
    kind: type[Benchmark], size: tuple[int, int], values: tuple[tuple[str, float], ...], points: int
) -> FloatArray:
    """Remembered, since a study scores every seed and algorithm in the same environments."""
    with np.errstate(all="ignore"):
        return kind(*size).true_front(dict(values), points)


def columns(*values: FloatArray) -> FloatArray:
    """Vectors (k,) side by side, in a third of the time that `np.column_stack` takes."""
    return np.array(values).T


def nested_products(kept: FloatArray, split: FloatArray) -> FloatArray:
    """From (k, m - 1) factors, the m objectives of a simplex, a sphere and their kin.

    The first is the product of all of `kept`. Each later one has one factor fewer, and takes the
    entry of `split` at the place where its product stops.
    """
    products = np.ones((len(kept), kept.shape[1] + 1))
    np.cumprod(kept, axis=1, out=products[:, 1:])
    products[:, :-1] *= split
    return products[:, ::-1]


def row_sums(values: FloatArray) -> FloatArray:
    """Each row's sum. Unlike a matrix product, it adds in one order whatever the batch."""
    sums: FloatArray = np.einsum("ij->i", values)
    return sums


def squares(values: FloatArray) -> FloatArray:
    """Each row's sum of squares."""
    sums: FloatArray = np.einsum("ij,ij->i", values, values)
    return sums
