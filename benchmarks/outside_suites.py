"""Suites from the literature that show what a change to `auto` costs beyond DF.

MW (Ma and Wang 2019), DAS-CMOP (Fan et al. 2020) and CTP (Deb et al. 2001) are pymoo's. UF (Zhang
et al. 2008), JY (Jiang and Yang 2017) and the rugged landscapes (Hansen et al. 2009) are written
out here. Every algorithm sees them as black boxes.
"""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import pi
from typing import Any

import moocore
import numpy as np

import indm2
from indm2.arrays import FloatArray
from indm2.problems.suites.fronts import thinned

Values = dict[str, float]
STATIC: Sequence[Values] = ({},)
MOVING: Sequence[Values] = [{"t": change / 10} for change in range(31)]
_REFERENCE_POINTS = 1000


@dataclass(frozen=True)
class SuiteProblem:
    """A problem, its true front in each environment, and the generations spent on the first.

    Each later environment gets ten generations.
    """

    problem: indm2.Problem
    front: Callable[[Values], FloatArray]
    generations: int = 300
    environments: Sequence[Values] = STATIC

    @cached_property
    def fronts(self) -> list[FloatArray]:
        return [self.front(values) for values in self.environments]


def _non_dominated(cloud: FloatArray) -> FloatArray:
    return thinned(cloud[moocore.is_nondominated(cloud)], _REFERENCE_POINTS)


def _constrained(name: str, *arguments: Any) -> SuiteProblem:
    from pymoo.problems import get_problem

    original = get_problem(name, *arguments)
    return SuiteProblem(indm2.from_pymoo(original), lambda _: _grid_front(original))


def _grid_front(original: Any) -> FloatArray:
    """The feasible front on a grid of the position variables and the distance function g.

    These problems depend on their other variables only through g, so a copy gets g as a variable.
    """
    problem, m = copy.copy(original), original.n_obj
    is_das = type(problem).__name__.startswith("DAS")
    problem.g1 = problem.g2 = problem.g3 = problem.calc_g = lambda x: (
        x[:, -1:] if is_das else x[:, -1]
    )
    positions = np.linspace(0, problem.xu[0], 2001 if m == 2 else 101)
    if type(problem).__name__ == "MW10":
        positions **= 1 / problem.n_var
    distances = np.linspace(0, 1, 401 if m == 2 else 21) ** 2 * (6 if problem.xu[-1] > 2 else 1)
    axes = np.meshgrid(*[positions] * (m - 1), distances + (0.5 if is_das else 1))
    out: dict[str, FloatArray] = {}
    with np.errstate(all="ignore"):
        problem._evaluate(np.column_stack([axis.ravel() for axis in axes]), out)
    feasible = (out["G"].reshape(len(out["F"]), -1) <= 1e-12).all(axis=1)
    return _non_dominated(out["F"][feasible & np.isfinite(out["F"]).all(axis=1)])


def _uf(number: int, n: int = 30) -> SuiteProblem:
    j = np.arange(2, n + 1)

    def shape(u: FloatArray) -> FloatArray:
        curve = {4: 1 - u**2, 7: 1 - u**0.2}.get(number, 1 - np.sqrt(u))
        return np.hstack((u**0.2 if number == 7 else u, curve))

    def objectives(x: FloatArray, parameters: object) -> FloatArray:
        u = x[:, :1]
        angle = 6 * pi * u + j * pi / n
        optimum = np.sin(angle)
        if number == 2:
            size = 0.3 * u**2 * np.cos(4 * angle) + 0.6 * u
            optimum = size * np.where(j % 2, np.cos(angle), optimum)
        elif number == 3:
            optimum = u ** (0.5 + 1.5 * (j - 2) / (n - 2))
        y, distances = x[:, 1:] - optimum, []
        for group in (j % 2 == 1, j % 2 == 0):
            z = y[:, group]
            total = (np.abs(z) / (1 + np.exp(2 * np.abs(z))) if number == 4 else z**2).sum(axis=1)
            if number == 3:
                total = 4 * total + 2 - 2 * np.cos(20 * pi * z / np.sqrt(j[group])).prod(axis=1)
            distances.append(2 * total / group.sum())
        return np.asarray(shape(u) + np.column_stack(distances))

    low, high = {3: (0, 1), 4: (-2, 2)}.get(number, (-1, 1))
    problem = indm2.Problem(
        objectives, lower=[0] + [low] * (n - 1), upper=[1] + [high] * (n - 1), objectives=2
    )
    return SuiteProblem(problem, lambda _: _curve(shape))


def _curve(shape: Callable[[FloatArray], FloatArray]) -> FloatArray:
    even = np.linspace(0, 1, 2000)
    return _non_dominated(shape(np.concatenate((even, even**5))[:, None]))


def _jy(number: int, n: int = 10) -> SuiteProblem:
    def shape(u: FloatArray, t: float) -> FloatArray:
        waves = 3 if number > 5 else np.floor(6 * np.sin(pi * (t - 1) / 2))
        ripple = (0.1 if number > 5 else 0.05) * np.sin(waves * pi * u)
        power = 0.2 + 2.8 * abs(np.sin(pi * t / 2)) if number == 7 else 1
        return np.asarray(np.abs(np.hstack((u + ripple, 1 - u + ripple))) ** power)

    def objectives(x: FloatArray, parameters: Any) -> FloatArray:
        t = parameters["t"]
        u, shift = x[:, :1], np.sin(pi * t / 2)
        y = x[:, 1:] - shift
        terms = y**2
        if number == 3:
            u = np.abs(u * np.sin((2 * np.floor(100 * shift**2) + 0.5) * pi * u))
            terms = (x[:, 1:] ** 2 - np.hstack((u, x[:, 1:-1]))) ** 2
        elif number == 6:
            terms = 4 * y**2 + 1 - np.cos(2 * np.floor(10 * abs(shift)) * pi * y)
        elif number == 7:
            terms = y**2 + 10 - 10 * np.cos(2 * pi * y)
        return np.asarray((1 + terms.sum(axis=1, keepdims=True)) * shape(u, t))

    problem = indm2.Problem(
        objectives, lower=[0] + [-1] * (n - 1), upper=[1] * n, objectives=2, parameters={"t": 0.0}
    )
    return SuiteProblem(problem, lambda values: _curve(partial(shape, t=values["t"])), 50, MOVING)


def _rugged(landscape: str, n: int, instance: int, moves: bool) -> SuiteProblem:
    """The front of ZDT1, behind a landscape of n variables whose least value is 0.

    If it `moves`, each variable's optimum swings by a tenth of its range to either side.
    """
    rng = np.random.default_rng([n, instance])
    rotation = np.linalg.qr(rng.standard_normal((n, n)))[0]
    peaks = rng.uniform(-4, 4, (21, n))
    heights = np.concatenate(([10], np.linspace(1.1, 9.1, 20)))
    conditions = np.concatenate(([1000], rng.permutation(1000 ** np.linspace(0, 1, 20))))
    exponents = rng.permuted(np.tile(np.linspace(-0.25, 0.25, n), (21, 1)), axis=1)
    phases = rng.uniform(0, 2 * pi, n)

    def objectives(x: FloatArray, parameters: Any) -> FloatArray:
        y = x[:, 1:] - moves * np.sin(1.5 * parameters["t"] + phases)
        if landscape == "Gallagher":
            z = (y @ rotation)[:, None] - peaks @ rotation
            squares = np.einsum("kpn,pn->kp", z**2, conditions[:, None] ** exponents)
            g = 1 + (10 - (heights * np.exp(-squares / (2 * n))).max(axis=1)) / 2
        else:
            z = (y - peaks[0] / 2) @ rotation
            g = 1 + (z**2 + 10 - 10 * np.cos(2 * pi * z)).sum(axis=1) / 10
        return np.column_stack((x[:, 0], g - np.sqrt(x[:, 0] * g)))

    def front(values: Values) -> FloatArray:
        return _curve(lambda u: np.hstack((u, 1 - np.sqrt(u))))

    lower, upper = [0] + [-5] * n, [1] + [5] * n
    problem = indm2.Problem(objectives, lower=lower, upper=upper, objectives=2, parameters={"t": 0})
    return SuiteProblem(problem, front, 50, MOVING) if moves else SuiteProblem(problem, front, 250)


def squeezed_front() -> SuiteProblem:
    """Two thirds of the front lie within a millionth of a variable's bound."""

    def objectives(x: FloatArray, parameters: object) -> FloatArray:
        place, distance = x[:, 0] ** 0.03, ((x[:, 1:] - 0.3) ** 2).sum(axis=1)
        return np.column_stack((place + distance, 1 - place + distance))

    problem = indm2.Problem(objectives, lower=[0] * 5, upper=[1] * 5, objectives=2)
    return SuiteProblem(problem, lambda _: _curve(lambda u: np.hstack((u, 1 - u))), 20)


def winding_set() -> SuiteProblem:
    """Nineteen variables swing three times along the front, each by its own amount, and drift."""
    amplitudes = np.linspace(-0.4, 0.4, 19)

    def objectives(x: FloatArray, parameters: Any) -> FloatArray:
        best = 0.5 + amplitudes * np.sin(6 * pi * x[:, :1] + 3 * parameters["t"])
        distance = ((x[:, 1:] - best) ** 2).sum(axis=1)
        return np.column_stack((x[:, 0] + distance, 1 - x[:, 0] + distance))

    problem = indm2.Problem(
        objectives, lower=[0] * 20, upper=[1] * 20, objectives=2, parameters={"t": 0.0}
    )
    return SuiteProblem(problem, lambda _: _curve(lambda u: np.hstack((u, 1 - u))), 50, MOVING)


def _many(name: str, m: int) -> SuiteProblem:
    problem = indm2.get_problem(name, n_objectives=m)
    return SuiteProblem(problem, lambda _: problem.true_front(points=_REFERENCE_POINTS))


OUTSIDE: dict[str, dict[str, Callable[[], SuiteProblem]]] = {
    "MW": {f"MW{k}": partial(_constrained, f"mw{k}") for k in range(1, 15)},
    "DAS-CMOP": {f"DAS-CMOP{k}": partial(_constrained, f"dascmop{k}", 8) for k in range(1, 7)},
    "CTP": {f"CTP{k}": partial(_constrained, f"ctp{k}") for k in range(1, 9)},
    "UF": {f"UF{k}": partial(_uf, k) for k in (1, 2, 3, 4, 7)},
    "JY": {f"JY{k}": partial(_jy, k) for k in (2, 3, 6, 7)},
    "rugged": {
        f"{'moving ' * moves}{landscape}, {n} variables": partial(_rugged, landscape, n, 0, moves)
        for landscape in ("Gallagher", "rotated Rastrigin")
        for n, moves in ((5, False), (10, False), (20, False), (10, True))
    },
    "many": {
        f"{name}, {m} objectives": partial(_many, name, m)
        for name in ("DTLZ1", "DTLZ2", "DTLZ3", "DTLZ4", "WFG2", "WFG4", "WFG6", "WFG9")
        for m in (5, 8, 10)
    },
}
