"""Economic and emission dispatch on the IEEE 30-bus system, with Abido's (2006) coefficients."""

import math
from typing import ClassVar

import numpy as np

from indm2.arrays import FloatArray
from indm2.problems.blocks import (
    Block,
    ConstraintBlock,
    Objective,
    ParameterBlock,
    Values,
    VariableBlock,
)
from indm2.problems.evaluation import Evaluation, from_signed
from indm2.problems.model import Model
from indm2.problems.parameters import Parameters
from indm2.problems.problem import Problem, problem_from_model
from indm2.problems.spec import ProblemSpec
from indm2.problems.suites.benchmark import FixedSize, columns, row_sums
from indm2.problems.suites.fronts import even_curve

# One column per generator. Cost is a + b P + c P^2.
_A, _B, _C = np.array(
    [
        [10.0, 10, 20, 10, 20, 10],
        [200, 150, 180, 100, 180, 150],
        [100, 120, 40, 60, 40, 100],
    ]
)
# Emission is 0.01 (alpha + beta P + gamma P^2) + zeta exp(lambda P).
_ALPHA, _BETA, _GAMMA, _ZETA, _LAMBDA = np.array(
    [
        [4.091, 2.543, 4.258, 5.326, 4.258, 6.131],
        [-5.554, -6.047, -5.094, -3.550, -5.094, -5.555],
        [6.490, 5.638, 4.586, 3.380, 4.586, 5.151],
        [2e-4, 5e-4, 1e-6, 2e-3, 1e-6, 1e-5],
        [2.857, 3.333, 8, 2, 8, 6.667],
    ]
)
_LEAST = 0.05
_MOST = (0.5, 0.6, 1.0, 1.2, 1.0, 0.6)
_USUAL_DEMAND = 2.834


class Dispatch(FixedSize):
    """Six generators meet a changing demand, trading fuel cost against emission.

    The variables are five outputs. The sixth is what the demand leaves, so every schedule meets
    the demand exactly, and that generator's limits become the two constraints.
    """

    parameters: ClassVar[Parameters] = {"demand": _USUAL_DEMAND}
    lower = (_LEAST,) * 5
    upper = _MOST[:5]

    @property
    def name(self) -> str:
        return "dispatch"

    def objectives(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        return _cost_and_emission(_all_outputs(x, parameters))

    def true_front(self, parameters: Parameters, points: int) -> FloatArray:
        """Exact, since the problem is convex; empty when no schedule meets the demand."""
        demand = parameters["demand"]
        if not 0.3 <= demand <= 4.9:
            return np.empty((0, 2))
        return even_curve(
            lambda weight: _cost_and_emission(_best_outputs(weight, demand)), points, relative=True
        )

    def problem(self) -> Problem:
        model = _DispatchModel(self.description)
        return problem_from_model(model, true_front=self.known_front, recipe=self.recipe)


class _DispatchModel(Model):
    def __init__(self, description: str) -> None:
        self.spec = ProblemSpec(
            name="dispatch",
            description=description,
            variables=tuple(
                VariableBlock(name=f"P{number}", unit="p.u.", lower=(_LEAST,), upper=(most,))
                for number, most in enumerate(_MOST[:5], 1)
            ),
            objectives=(Objective("cost", "$/h"), Objective("emission", "t/h")),
            parameters=(ParameterBlock(name="demand", unit="p.u.", value=(_USUAL_DEMAND,)),),
            constraints=(
                ConstraintBlock(name="P6 minimum", lower=(_LEAST,), upper=(math.inf,)),
                ConstraintBlock(name="P6 maximum", upper=(_MOST[5],)),
            ),
            outputs=(Block(name="P6", unit="p.u."),),
            constrained=True,
        )

    @np.errstate(all="ignore")
    def evaluate(self, x: FloatArray, parameters: Parameters) -> Evaluation:
        outputs = _all_outputs(x, parameters)
        objectives = np.ascontiguousarray(_cost_and_emission(outputs))
        return from_signed(objectives, outputs[:, [5, 5]], self.spec.limits)

    def derived(self, x: FloatArray, parameters: Parameters) -> Values:
        return {"P6": _all_outputs(x, parameters)[:, 5]}


def synthetic_demand(hour: float) -> float:
    """A made-up daily demand in per unit: low at night, with a morning and an evening peak."""

    def peak(centre: float, sharpness: float) -> float:
        return math.exp(sharpness * (math.cos(math.tau * (hour - centre) / 24) - 1))

    return round(2.0 + 0.95 * peak(9.5, 4) + 1.45 * peak(18.5, 4), 4)


def _all_outputs(x: FloatArray, parameters: Parameters) -> FloatArray:
    x = np.ascontiguousarray(x)
    return np.column_stack((x, parameters["demand"] - row_sums(x)))


def _best_outputs(weight: FloatArray, demand: float) -> FloatArray:
    """The schedules (k, 6) that minimise (1 - weight) cost + weight emission, at 1000 $/t.

    Every generator within its limits runs at the same marginal price. Newton's method treats
    each marginal as a line, which makes the total output piecewise linear in that price.
    """
    on_cost, on_emission = 1 - weight, 1000 * weight
    outputs = np.tile(_MOST, (len(weight), 1))
    rows = np.arange(len(weight))
    for _ in range(50):
        steep = _ZETA * _LAMBDA * np.exp(_LAMBDA * outputs)
        marginal = on_cost * (_B + 2 * _C * outputs)
        marginal += on_emission * (0.01 * (_BETA + 2 * _GAMMA * outputs) + steep)
        slope = on_cost * 2 * _C + on_emission * (0.02 * _GAMMA + _LAMBDA * steep)
        base = marginal - slope * outputs
        kinks = np.sort(np.hstack((base + slope * _LEAST, base + slope * _MOST)))
        totals = np.clip((kinks[:, :, None] - base[:, None]) / slope[:, None], _LEAST, _MOST).sum(2)
        above = np.clip((totals < demand).sum(axis=1), 1, 11)
        low, rise = totals[rows, above - 1], np.diff(totals)[rows, above - 1]
        share = (demand - low) / np.maximum(rise, 1e-12)
        price = kinks[rows, above - 1] + share * np.diff(kinks)[rows, above - 1]
        before, outputs = outputs, np.clip((price[:, None] - base) / slope, _LEAST, _MOST)
        if abs(outputs - before).max() < 1e-8:
            break
    return outputs


def _cost_and_emission(outputs: FloatArray) -> FloatArray:
    cost = _A + outputs * (_B + _C * outputs)
    emission = 0.01 * (_ALPHA + outputs * (_BETA + _GAMMA * outputs))
    return columns(row_sums(cost), row_sums(emission + _ZETA * np.exp(_LAMBDA * outputs)))
