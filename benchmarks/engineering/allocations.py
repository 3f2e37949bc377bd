"""Sharing things out: transport, portfolios and a knapsack."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import nnls

import indm2
from benchmarks.engineering.instance import Inputs, Instance, table
from benchmarks.engineering.programs import MatrixProgram, convex_front, linear_front, pareto_points
from indm2.arrays import FloatArray


class TransportPlan(Instance):
    """Cost against CO2 from `size` plants to as many towns, with all supplies and demands met."""

    def draw_data(self) -> None:
        self.carbon, self.tariff = self.rng.uniform(1, 10, (2, self.size, self.size))

    def draw_parameters(self) -> Inputs:
        supply, demand = self.rng.uniform(40, 100, (2, self.size)).round()
        smaller = min(supply, demand, key=np.sum)
        smaller += self.rng.multinomial(
            int(abs(supply.sum() - demand.sum())), np.full(self.size, 1 / self.size)
        )
        rate = self.tariff * self.rng.uniform(0.8, 1.25, self.tariff.shape)
        return {"supply": supply, "demand": demand, "rate": rate}

    def function(self) -> indm2.Problem:
        def simulate(v: Any, p: Any) -> indm2.Evaluation:
            flow = v["flow"]
            return indm2.Evaluation(
                np.einsum("kij,mij->km", flow, [p["rate"], self.carbon]),
                equalities=np.hstack((flow.sum(2) - p["supply"], flow.sum(1) - p["demand"])),
            )

        return indm2.Problem(
            simulate,
            variables={"flow": indm2.Real(0, 100, shape=(self.size, self.size))},
            objectives=["cost", "co2"],
            parameters=self.parameter_sets[0],
        )

    def formulas(self) -> dict[str, Any]:
        return {
            "dimensions": {"plant": self.size, "town": self.size},
            "data": {"carbon": table(self.carbon, "plant", "town")},
            "parameters": {
                "supply": self.first("supply", "plant"),
                "demand": self.first("demand", "town"),
                "rate": self.first("rate", "plant", "town"),
            },
            "variables": {"flow": {"over": ["plant", "town"], "lower": 0, "upper": 100}},
            "objectives": {"cost": "sum(rate * flow)", "co2": "sum(carbon * flow)"},
            "constraints": {
                "sent": "sum(flow, over=town) == supply",
                "received": "sum(flow, over=plant) == demand",
            },
        }

    def program(self, p: Inputs) -> MatrixProgram:
        each, ones = np.eye(self.size), np.ones(self.size)
        amounts = np.append(p["supply"], p["demand"])
        costs = np.array([p["rate"].ravel(), self.carbon.ravel()])
        rows = np.vstack((np.kron(each, ones), np.kron(ones, each)))
        return MatrixProgram(costs, rows, amounts, amounts, 0.0, 100.0)

    def solve(self, p: Inputs) -> FloatArray:
        return linear_front(self.program(p))


class LongPortfolio(Instance):
    """Variance against expected return for `size` assets that four factors drive; long only."""

    def draw_data(self) -> None:
        loadings = self.rng.normal([0.12, 0, 0, 0], 0.06, (self.size, 4))
        self.covariance = loadings @ loadings.T + np.diag(
            self.rng.uniform(0.1, 0.3, self.size) ** 2
        )

    def draw_parameters(self) -> Inputs:
        volatility = np.sqrt(self.covariance.diagonal())
        return {"expected": 0.3 * volatility + self.rng.normal(0, 0.02, self.size)}

    def objectives(self, weight: FloatArray, p: Any) -> FloatArray:
        return np.column_stack(((weight @ self.covariance * weight).sum(1), weight @ p["expected"]))

    def function(self) -> indm2.Problem:
        return indm2.Problem(
            lambda v, p: self.objectives(v["weight"], p),
            variables={"weight": indm2.Real(0, 1, shape=self.size)},
            equalities=lambda v, p: v["weight"].sum(axis=1) - 1,
            objectives=["risk", "gain"],
            maximize=["gain"],
            parameters=self.parameter_sets[0],
        )

    def formulas(self) -> dict[str, Any]:
        return {
            "dimensions": {"asset": self.size},
            "data": {"covariance": table(self.covariance, "asset", "asset")},
            "parameters": {"expected": self.first("expected", "asset")},
            "variables": {"weight": {"over": "asset", "lower": 0, "upper": 1}},
            "objectives": {
                "risk": "weight @ covariance @ weight",
                "gain": {"formula": "sum(expected * weight)", "direction": "maximize"},
            },
            "constraints": {"budget": "sum(weight) == 1"},
        }

    def program(self, p: Inputs) -> MatrixProgram | None:
        costs = np.array([np.zeros(self.size), -p["expected"]])
        squares = np.array([self.covariance, 0 * self.covariance])
        return MatrixProgram(costs, np.ones((1, self.size)), 1.0, 1.0, 0.0, 1.0, squares=squares)

    def solve(self, p: Inputs) -> FloatArray:
        """Non-negative least squares, with the budget as one heavy row."""
        root, heavy = np.linalg.cholesky(self.covariance), 1e4
        gaps = p["expected"] - p["expected"].max()
        rows = np.vstack((root.T, np.full(self.size, heavy)))

        def best(weights: FloatArray) -> FloatArray:
            appetite = min(weights[1] / weights[0], 1e3)
            weight = nnls(rows, np.append(np.linalg.solve(root, appetite * gaps / 2), heavy))[0]
            return np.asarray(self.objectives(weight[None] / weight.sum(), p)[0] * [1, -1])

        return convex_front(best)


class SparsePortfolio(LongPortfolio):
    """The same with at most four assets, each of which has a binary that allows it."""

    most = 4
    _TARGETS = 1500

    def function(self) -> indm2.Problem:
        def simulate(v: Any, p: Any) -> indm2.Evaluation:
            weight, held = v["weight"], v["held"]
            return indm2.Evaluation(
                self.objectives(weight, p),
                np.column_stack((weight - held, held.sum(axis=1) - self.most)),
                equalities=weight.sum(axis=1) - 1,
            )

        return indm2.Problem(
            simulate,
            variables={
                "weight": indm2.Real(0, 1, shape=self.size),
                "held": indm2.Binary(shape=self.size),
            },
            objectives=["risk", "gain"],
            maximize=["gain"],
            parameters=self.parameter_sets[0],
        )

    def formulas(self) -> dict[str, Any]:
        document = super().formulas()
        document["variables"]["held"] = {"over": "asset", "binary": True}
        document["constraints"] |= {"allowed": "weight <= held", "few": f"sum(held) <= {self.most}"}
        return document

    def program(self, p: Inputs) -> None:
        """SciPy has no solver for quadratic programs with integers."""

    def solve(self, p: Inputs) -> FloatArray:
        """Enumeration. For each set of assets the best weights are linear in the return."""
        expected = p["expected"]
        targets = np.linspace(expected.min(), expected.max(), self._TARGETS)
        least = np.full(len(targets), np.inf)
        for count in range(2, self.most + 1):
            sets = np.array(list(combinations(range(self.size), count)))
            sides = np.stack((np.ones(sets.shape), expected[sets]), axis=2)
            pulls = np.linalg.solve(self.covariance[sets[:, :, None], sets[:, None]], sides)
            form = np.linalg.inv(sides.swapaxes(1, 2) @ pulls)
            base, slope = (pulls @ form).transpose(2, 0, 1)
            low = np.where(slope > 0, -base / slope, -np.inf).max(axis=1)
            high = np.where(slope < 0, -base / slope, np.inf).min(axis=1)
            for i, target in enumerate(targets):
                a, b, _, c = form[(low <= target) & (target <= high)].reshape(-1, 4).T
                least[i] = np.min(a + target * (2 * b + target * c), initial=least[i])
        risks = np.append(least, self.covariance.diagonal())
        return pareto_points(np.column_stack((risks, -np.append(targets, expected))))


class TwoValueKnapsack(Instance):
    """Two values of `size` items, in a knapsack that holds about half of their weight."""

    _MOST_FOR_TABLE = 150

    def draw_data(self) -> None:
        self.weight, self.worth, self.usual = self.rng.integers(10, 101, (3, self.size))

    def draw_parameters(self) -> Inputs:
        return {
            "value": (self.usual * self.rng.uniform(0.8, 1.2, self.size)).round(),
            "capacity": float(round(self.weight.sum() * self.rng.uniform(0.45, 0.55))),
        }

    def function(self) -> indm2.Problem:
        return indm2.Problem(
            lambda v, p: v["take"] @ np.column_stack((p["value"], self.worth)),
            variables={"take": indm2.Binary(shape=self.size)},
            constraints=lambda v, p: v["take"] @ self.weight - p["capacity"],
            objectives=["first", "second"],
            maximize=["first", "second"],
            parameters=self.parameter_sets[0],
        )

    def formulas(self) -> dict[str, Any]:
        return {
            "dimensions": {"item": self.size},
            "data": {"weight": table(self.weight, "item"), "worth": table(self.worth, "item")},
            "parameters": {
                "value": self.first("value", "item"),
                "capacity": self.parameter_sets[0]["capacity"],
            },
            "variables": {"take": {"over": "item", "binary": True}},
            "objectives": {
                "first": {"formula": "sum(value * take)", "direction": "maximize"},
                "second": {"formula": "sum(worth * take)", "direction": "maximize"},
            },
            "constraints": {"fits": "sum(weight * take) <= capacity"},
        }

    def program(self, p: Inputs) -> MatrixProgram:
        costs, rows = -np.array([p["value"], self.worth]), self.weight[None]
        return MatrixProgram(costs, rows, -np.inf, p["capacity"], 0.0, 1.0, integers=True)

    def solve(self, p: Inputs) -> FloatArray:
        """Dynamic programming. With many items it is the front's convex hull: an upper bound."""
        values, capacity = np.column_stack((p["value"], self.worth)).astype(int), int(p["capacity"])
        if self.size > self._MOST_FOR_TABLE:
            return convex_front(lambda weights: -self._best(values, capacity, weights))
        # By weight allowed and first value, the greatest second value; below 0 if there is none.
        best = np.full((capacity + 1, values[:, 0].sum() + 1), -(2**15), dtype=np.int16)
        best[:, 0], reach = 0, 1
        for weight, (first, second) in zip(self.weight, values.tolist(), strict=True):
            taken = best[weight:, first : first + reach]
            np.maximum(taken, best[:-weight, :reach] + second, out=taken)
            reach += first
        reached = np.flatnonzero(best[-1] >= 0)
        return pareto_points(-np.column_stack((reached, best[-1, reached])).astype(float))

    def _best(self, values: Any, capacity: int, weights: FloatArray) -> FloatArray:
        best, taken = np.zeros(capacity + 1), np.zeros((self.size, capacity + 1), dtype=bool)
        for item, (weight, gain) in enumerate(zip(self.weight, values @ weights, strict=True)):
            taken[item, weight:] = best[:-weight] + gain > best[weight:]
            best[weight:] = np.maximum(best[weight:], best[:-weight] + gain)
        total = np.zeros(2)
        for item in reversed(range(self.size)):
            if taken[item, capacity]:
                total, capacity = total + values[item], capacity - self.weight[item]
        return total
