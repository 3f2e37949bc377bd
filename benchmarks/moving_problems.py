"""Moving problems with what DF lacks: an optimum per variable, rotation, kinks, noise, and more.

`TUNING` guided the design of `auto`. `HELD_OUT` did not: it is there to show how far the results
carry over, so change nothing in `auto` because of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

import indm2
from indm2.arrays import FloatArray
from indm2.problems.parameters import Parameters

Landscape: TypeAlias = Callable[[FloatArray], FloatArray]
CHANGES = 30


def bowl(z: FloatArray) -> FloatArray:
    return np.asarray((z**2).sum(axis=1))


def valley(z: FloatArray) -> FloatArray:
    """An ellipsoid with condition number 1,000."""
    return bowl(z * np.geomspace(0.3, 0.3 * 1000**0.5, z.shape[1]))


def kinks(z: FloatArray) -> FloatArray:
    return np.asarray(np.abs(z).sum(axis=1) / 2)


def ripples(z: FloatArray) -> FloatArray:
    """Rastrigin's function, with five or so local minima per variable."""
    return bowl(z) + 0.3 * np.asarray((1 - np.cos(4 * np.pi * z)).sum(axis=1))


def cone(z: FloatArray) -> FloatArray:
    return np.sqrt(bowl(z))


def pyramid(z: FloatArray) -> FloatArray:
    return np.asarray(np.abs(z).max(axis=1))


def banana(z: FloatArray) -> FloatArray:
    """Rosenbrock's curved valley."""
    return bowl(z) + 10 * bowl(z[:, 1:] + 1 - (z[:, :-1] + 1) ** 2) / 4


@dataclass(frozen=True)
class Moving:
    """The first m - 1 variables say where on the front; `landscape` says how far behind it.

    Attributes:
        changes: A steady clock, a random walk, independent jumps, or jumps among five states.
        bend: How much each variable's optimum varies along the front.
        turning: The angle by which the rotation turns, per unit of the first parameter.
        noise: The standard deviation added to each objective.
        limit: A moving constraint: a wall or a ball that keeps the variables from their optimum,
            or a floor under the objectives.
        mixed: Rotate all variables together, so that none of them is the position.
        unscaled: Spread the ranges of variables, objectives and parameters over many decades.
    """

    name: str
    landscape: Landscape = bowl
    n: int = 10
    m: int = 2
    parameters: int = 1
    changes: Literal["steady", "walk", "jumps", "recurring"] = "steady"
    rotated: bool = False
    bend: float = 0.0
    turning: float = 0.0
    noise: float = 0.0
    limit: Literal["wall", "ball", "floor"] | None = None
    mixed: bool = False
    unscaled: bool = False

    def problem(self, seed: int | None = None) -> indm2.Problem:
        """With the noise of this seed; with none if there is no seed."""
        rng, spread = np.random.default_rng(seed), self.noise * (seed is not None)

        def function(x: FloatArray, parameters: Parameters) -> FloatArray:
            values = self._objectives(x, parameters)
            return (values + spread * rng.standard_normal(values.shape)) * self._units[1]

        return indm2.Problem(
            function,
            name=self.name,
            lower=-self._units[0],
            upper=self._units[0],
            objectives=self.m,
            parameters=self.environments(0)[0],
            constraints=self._constraints if self.limit else None,
            true_front=self._true_front,
        )

    def environments(self, seed: int) -> list[dict[str, float]]:
        rng, shape = np.random.default_rng([seed, 1]), (CHANGES + 1, self.parameters)
        values = {
            "steady": np.arange(CHANGES + 1)[:, None] / 10 * np.ones(shape),
            "walk": rng.normal(0, 0.2, shape).cumsum(axis=0),
            "jumps": rng.uniform(0, 2, shape),
            "recurring": rng.uniform(0, 3, shape)[rng.integers(5, size=CHANGES + 1)],
        }[self.changes] * self._units[2]
        return [{f"p{k}": float(value) for k, value in enumerate(row)} for row in values]

    def _objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        position, offset, p = self._split(x, parameters)
        if self.rotated:
            offset = np.einsum("ki,ij->kj", offset, self._rotation[self.m - 1 :, self.m - 1 :])
        if self.turning:
            angle, half = self.turning * p[0], offset.shape[1] // 2
            turned = (offset[:, :half] + 1j * offset[:, half : 2 * half]) * np.exp(1j * angle)
            offset = np.hstack((turned.real, turned.imag, offset[:, 2 * half :]))
        return self._shape(position, p) * (1 + self.landscape(offset))[:, None] + self._lift(offset)

    def _lift(self, offset: FloatArray) -> FloatArray:
        """A little of the distance is added as well, so that it matters at the ends too."""
        return 0.1 * self.landscape(offset)[:, None]

    def _constraints(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        _, offset, p = self._split(x, parameters)
        depth = self._depth(p)
        if self.limit == "wall":
            return np.asarray(depth - offset.sum(axis=1) / np.sqrt(offset.shape[1]))
        if self.limit == "ball":
            return bowl(offset - (depth + 0.5) / np.sqrt(offset.shape[1])) - 0.25
        return np.asarray(0.8 + depth / 2 - self._objectives(x, parameters).sum(axis=1))

    def _true_front(self, parameters: Parameters, points: int) -> FloatArray:
        p = self._vector(parameters)
        if self.m == 2:
            front = self._shape(np.linspace(0, 1, 20 * points)[:, None] ** 2, p)
            if self.limit == "floor":
                # Behind the front, f moves along shape + 0.1 until it clears the floor.
                missing = np.maximum(0.8 + self._depth(p) / 2 - front.sum(axis=1), 0)
                front += (front + 0.1) * (missing / (front.sum(axis=1) + 0.2))[:, None]
            arc = np.concatenate(([0], np.hypot(*np.diff(front, axis=0).T).cumsum()))
            front = front[arc.searchsorted(np.linspace(0, arc[-1], points))]
        else:  # a Fibonacci lattice, even by Archimedes' theorem on the sphere
            steps = np.arange(points) + 0.5
            height = np.arcsin(steps / points) / (np.pi / 2)
            front = self._shape(np.column_stack((height, steps * (5**0.5 - 1) / 2 % 1)), p)
        if self.limit in ("wall", "ball"):
            front += (front + 0.1) * self._depth(p) ** 2
        return front * self._units[1]

    def _shape(self, position: FloatArray, p: FloatArray) -> FloatArray:
        u = position[:, 0]
        if self.m == 2:
            power = 0.6 if self.limit == "floor" else 1.25 + 0.75 * np.sin(1.3 * p.sum())
            return np.column_stack((u, 1 - u**power))
        a, b = u * np.pi / 2, position[:, 1] * np.pi / 2
        return np.column_stack((np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)))

    def _depth(self, p: FloatArray) -> float:
        return float(0.25 + 0.15 * np.sin(2 * p.sum()))

    def _split(
        self, x: FloatArray, parameters: Parameters
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The position, the other variables' offsets from their optima, and the parameters."""
        unit, p, d = x / self._units[0], self._vector(parameters), self.m - 1
        if self.mixed:
            unit = 2 * np.einsum("ki,ij->kj", unit, self._mixing)
        position = np.clip((unit[:, :d] + 1) / 2, 0, 1)
        rates, phases, waves = self._motion
        along = np.sin(waves * position.sum(axis=1, keepdims=True) + 2 * phases + p[0])
        optimum = (0.7 - self.bend) * np.sin(np.einsum("nk,k->n", rates, p) + phases)
        optimum = optimum + self.bend * along
        return position, unit[:, d:] - optimum * (0.7 if self.mixed or self.limit else 1), p

    def _vector(self, parameters: Parameters) -> FloatArray:
        return np.asarray(np.array(list(parameters.values())) / self._units[2])

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([purpose, *self.name.encode()])

    @cached_property
    def _motion(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        rng, count = self._rng(0), self.n - self.m + 1
        rates = rng.uniform(0.8, 2.4, (count, self.parameters)) / np.sqrt(self.parameters)
        signs = rng.choice((-1, 1), rates.shape)
        return rates * signs, rng.uniform(0, 2 * np.pi, count), rng.uniform(2, 7, count)

    @cached_property
    def _rotation(self) -> FloatArray:
        d, rotation = self.m - 1, np.eye(self.n)
        rotation[d:, d:] = np.linalg.qr(self._rng(1).standard_normal((self.n - d, self.n - d)))[0]
        return rotation

    @cached_property
    def _mixing(self) -> FloatArray:
        return np.asarray(np.linalg.qr(self._rng(2).standard_normal((self.n, self.n)))[0])

    @cached_property
    def _units(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Those of the variables, the objectives and the parameters."""
        rng, decades = self._rng(3), 3 * self.unscaled
        n, m, p = (
            10 ** rng.uniform(-decades, decades, k) for k in (self.n, self.m, self.parameters)
        )
        return n, m, p


TUNING = (
    Moving("separate optima"),
    Moving("bent set", bend=0.35),
    Moving("rotated valley", valley, rotated=True),
    Moving("kinks", kinks),
    Moving("rotated kinks", kinks, rotated=True),
    Moving("ripples", ripples),
    Moving("noise", noise=0.01),
    Moving("wall", limit="wall"),
    Moving("floor", limit="floor"),
    Moving("four parameters, random walk", parameters=4, changes="walk", bend=0.2),
    Moving("recurring states", kinks, n=20, parameters=2, changes="recurring", bend=0.2),
    Moving("100 variables", n=100),
    Moving("unscaled", parameters=2, changes="jumps", unscaled=True),
    Moving("no position variable", mixed=True),
    Moving("three objectives", m=3, bend=0.2),
)
HELD_OUT = (
    Moving("ball", limit="ball", changes="walk"),
    Moving("banana", banana),
    Moving("cone, jumps", cone, parameters=3, changes="jumps", rotated=True),
    Moving("pyramid", pyramid, bend=0.2),
    Moving("turning valley", valley, rotated=True, turning=0.5),
    Moving("noisy kinks, 30 variables", kinks, n=30, noise=0.005),
    Moving("100 variables, bent, random walk", n=100, bend=0.2, parameters=2, changes="walk"),
    Moving("unscaled valley, 20 variables", valley, n=20, rotated=True, unscaled=True),
    Moving("three objectives, kinks, recurring", kinks, m=3, parameters=2, changes="recurring"),
)
