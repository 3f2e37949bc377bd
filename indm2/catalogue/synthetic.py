"""Made-up data that move plausibly, for demonstrations and benchmarks. None of it was measured.

Each function gives the values for a step from the step's number and a seed alone, so steps can be
asked for in any order.
"""

import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec
from indm2.problems.suites.dispatch import synthetic_demand

_HOURS = np.arange(24)
_DRIFT = 0.1  # of a starting value: enough to move a front, and seldom to make it infeasible


def market(hours: ArrayLike, seed: int = 0) -> dict[str, FloatArray]:
    """The price (EUR/MWh) and CO2 intensity (kg/MWh) of power, at hours from a first midnight.

    Nights are cheap but run on coal, middays are clean, and windy days are both.
    """
    hour = np.asarray(hours, np.float64)
    wind = _noise(seed, "wind", hour / 36)
    sun = _peak(hour, 13, 3) * (1 + 0.35 * _noise(seed, "sun", hour / 24))
    rush = 0.7 * _peak(hour, 8, 7) + _peak(hour, 19, 6)
    price = 70 + 70 * rush - 32 * _peak(hour, 3, 3) + 10 * sun - 22 * wind
    carbon = 430 - 210 * sun - 110 * rush - 70 * wind
    return {
        "price": (price + 9 * _noise(seed, "price", hour / 2)).round(1),
        "carbon": (carbon + 20 * _noise(seed, "carbon", hour / 3)).round(),
    }


def battery(spec: ProblemSpec, step: int, seed: int) -> Mapping[str, Any]:
    return market(step + _HOURS, seed)


def portfolio(spec: ProblemSpec, step: int, seed: int) -> Mapping[str, Any]:
    usual = _start(spec, "expected")
    return {"expected": (usual + 1.5 * _drift(seed, "expected", step / 8, usual.shape)).round(2)}


def day_dispatch(spec: ProblemSpec, step: int, seed: int) -> Mapping[str, Any]:
    return {"demand": _revised(spec, "demand", step, seed, 0.08).round()}


def pumps(spec: ProblemSpec, step: int, seed: int) -> Mapping[str, Any]:
    return {
        "price": _revised(spec, "price", step, seed, 0.3).round(3),
        "demand": _revised(spec, "demand", step, seed, 0.15).round(),
    }


def transport(spec: ProblemSpec, step: int, seed: int) -> Mapping[str, Any]:
    usual = _start(spec, "demand")
    return {"demand": (usual * (1 + 0.2 * _drift(seed, "demand", step / 6, usual.shape))).round()}


def route(spec: ProblemSpec, step: int, seed: int) -> Mapping[str, Any]:
    """Traffic builds up around a few towns at a time, and slows every road to and from them."""
    usual = _start(spec, "minutes")
    jam = 3 * np.maximum(_drift(seed, "traffic", step / 6, usual.shape[:1]) - 0.6, 0)
    return {"minutes": (usual * (1 + jam[:, None] + jam)).round(1)}


def dispatch(spec: ProblemSpec, step: int, seed: int) -> Mapping[str, Any]:
    return {"demand": synthetic_demand(step / 2)}


def any_problem(spec: ProblemSpec, step: int, seed: int) -> Mapping[str, Any]:
    """Each parameter wanders around its starting value, unless decisions set it."""
    values = {}
    for block in spec.parameters:
        if block.next is None:
            start = _start(spec, block.name)
            # One factor keeps a covariance, or a table of distances, what it is.
            is_square = len(set(block.over)) < len(block.over)
            drift = _DRIFT * _drift(seed, block.name, step / 8, () if is_square else block.shape)
            values[block.name] = start * (1 + drift) if start.any() else start + np.abs(drift)
    return values


def _start(spec: ProblemSpec, name: str) -> FloatArray:
    return np.asarray(spec.parameter_names.starting_values[name])


def _revised(spec: ProblemSpec, name: str, step: int, seed: int, share: float) -> FloatArray:
    """A day's forecast, off by up to a share that varies smoothly through the day."""
    knots = _drift(seed, name, step / 6, (5,))
    return _start(spec, name) * (1 + share * np.interp(_HOURS, np.linspace(0, 23, 5), knots))


def _peak(hour: FloatArray, centre: float, sharpness: float) -> FloatArray:
    return np.exp(sharpness * (np.cos(math.tau * (hour - centre) / 24) - 1))


def _drift(seed: int, name: str, time: float, shape: tuple[int, ...]) -> FloatArray:
    """Noise that sets out from zero."""
    return min(time, 1) * _noise(seed, name, time, shape)


def _noise(seed: int, name: str, times: ArrayLike, shape: tuple[int, ...] = ()) -> FloatArray:
    """Value noise in [-1, 1]: a uniform draw at each whole time, and a smoothstep in between."""
    key, values = zlib.crc32(name.encode()), []
    for time in np.ravel(times).tolist():
        knot, share = divmod(time, 1)
        before, after = (
            np.random.default_rng([seed, key, int(knot) + i]).uniform(-1, 1, shape) for i in (0, 1)
        )
        values.append(before + (after - before) * share**2 * (3 - 2 * share))
    return np.reshape(values, (*np.shape(times), *shape))
