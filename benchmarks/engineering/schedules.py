"""Plans over time: a battery, a day's dispatch and pumps that fill a tank."""

from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

import indm2
from benchmarks.engineering.instance import Inputs, Instance, table
from benchmarks.engineering.programs import (
    MatrixProgram,
    convex_front,
    linear_front,
    pareto_points,
    solved,
)
from indm2.arrays import FloatArray


class BatterySchedule(Instance):
    """Cost against CO2 over `size` steps: a day, or quarter hours if there are more than 96.

    The function takes one signed power for each step, so the losses put a kink at zero. The
    formulas take charge and discharge apart. Prices are positive, so both have the same front.
    """

    def draw_data(self) -> None:
        self.days = max(self.size / 96, 1)
        self.hours = 24 * self.days / self.size
        self.efficiency = float(self.rng.uniform(0.9, 0.96))
        self.full = float(self.rng.uniform(3, 5))
        self.empty, self.start = 0.1 * self.full, 0.5 * self.full
        self.load = 2 + self.daily_curve(self.size, self.days, 18, 0.1)

    def draw_parameters(self) -> Inputs:
        return {
            "price": 80 + 45 * self.daily_curve(self.size, self.days, 18, 0.25),
            "carbon": 0.35 + 0.18 * self.daily_curve(self.size, self.days, 1, 0.15),
        }

    def levels(self, charge: FloatArray, discharge: FloatArray) -> FloatArray:
        stored = self.efficiency * charge - discharge / self.efficiency
        return self.start + self.hours * stored.cumsum(axis=1)

    def function(self) -> indm2.Problem:
        def simulate(v: Any, p: Any) -> indm2.Evaluation:
            level = self.levels(np.maximum(v["power"], 0), np.maximum(-v["power"], 0))
            grid = self.hours * (self.load + v["power"])
            return indm2.Evaluation(
                np.column_stack((grid @ p["price"], grid @ p["carbon"])),
                np.hstack((self.empty - level, level - self.full)),
                equalities=level[:, -1] - self.start,
            )

        return indm2.Problem(
            simulate,
            variables={"power": indm2.Real(-1, 1, shape=self.size)},
            objectives=["cost", "co2"],
            parameters=self.parameter_sets[0],
        )

    def formulas(self) -> dict[str, Any]:
        power = {"over": "step", "lower": 0, "upper": 1}
        return {
            "dimensions": {"step": self.size},
            "data": {"efficiency": self.efficiency, "load": table(self.load, "step")},
            "parameters": {name: self.first(name, "step") for name in ("price", "carbon")},
            "variables": {"charge": power, "discharge": power},
            "derived": {
                "stored": f"{self.hours} * (efficiency * charge - discharge / efficiency)",
                "level": f"{self.start} + cumsum(stored)",
                "grid": f"{self.hours} * (load + charge - discharge)",
            },
            "objectives": {"cost": "sum(price * grid)", "co2": "sum(carbon * grid)"},
            "constraints": {
                "capacity": f"{self.empty} <= level <= {self.full}",
                "evening": f"level[-1] == {self.start}",
            },
        }

    def program(self, p: Inputs) -> MatrixProgram:
        """The columns are charge, discharge and level."""
        n, rates = self.size, self.hours * np.array([p["price"], p["carbon"]])
        one = sparse.eye_array(n)
        flows = [-self.hours * self.efficiency * one, self.hours / self.efficiency * one]
        inflow = self.start * (np.arange(n) == 0)
        return MatrixProgram(
            np.hstack((rates, -rates, 0 * rates)),
            sparse.hstack((*flows, one - sparse.eye_array(n, k=-1))),
            inflow,
            inflow,
            np.repeat([0, self.empty, self.start], [2 * n, n - 1, 1]),
            np.repeat([1, self.full, self.start], [2 * n, n - 1, 1]),
            offsets=rates @ self.load,
        )

    def solve(self, p: Inputs) -> FloatArray:
        return linear_front(self.program(p))


class DayDispatch(Instance):
    """Quadratic cost against emission for `size` units over 24 hours, with ramps and a balance."""

    # For the exact front each parabola is cut into chords, which misses by under 1e-4 of a range.
    _CHORDS = 24

    def draw_data(self) -> None:
        rng, n = self.rng, self.size
        self.most = rng.uniform(100, 450, n).round()
        self.least = (self.most * rng.uniform(0.1, 0.3, n)).round()
        self.ramp = (self.most * rng.uniform(0.15, 0.3, n)).round()
        self.heat = rng.uniform(15, 45, n)
        self.dirt = 1.3 - self.heat / 50 + rng.uniform(-0.2, 0.2, n)
        self.heat_curve = self.heat * rng.uniform(0.1, 0.5, n) / self.most
        self.dirt_curve = self.dirt * rng.uniform(0.1, 0.6, n) / self.most

    def draw_parameters(self) -> Inputs:
        share = self.rng.uniform(0.55, 0.65) + 0.2 * self.daily_curve(24, 1, 16, 0.05)
        return {"demand": share * self.most.sum(), "fuel": self.rng.uniform(0.85, 1.15, self.size)}

    def function(self) -> indm2.Problem:
        def simulate(v: Any, p: Any) -> indm2.Evaluation:
            power = v["power"]
            cost = p["fuel"] * (self.heat + self.heat_curve * power) * power
            emission = (self.dirt + self.dirt_curve * power) * power
            rise = np.diff(power, axis=1)
            return indm2.Evaluation(
                np.column_stack((cost.sum(axis=(1, 2)), emission.sum(axis=(1, 2)))),
                np.hstack((rise - self.ramp, -rise - self.ramp)).reshape(len(power), -1),
                equalities=power.sum(axis=2) - p["demand"],
            )

        lower, upper = np.tile(self.least, (24, 1)), np.tile(self.most, (24, 1))
        return indm2.Problem(
            simulate,
            variables={"power": indm2.Real(lower, upper, shape=(24, self.size))},
            objectives=["cost", "emission"],
            parameters=self.parameter_sets[0],
        )

    def formulas(self) -> dict[str, Any]:
        names = ("most", "least", "ramp", "heat", "dirt", "heat_curve", "dirt_curve")
        data = {name: table(getattr(self, name), "unit") for name in names}
        return {
            "dimensions": {"hour": 24, "unit": self.size},
            "data": data | {"later": table(np.arange(24).clip(max=1), "hour")},
            "parameters": {
                "demand": self.first("demand", "hour"),
                "fuel": self.first("fuel", "unit"),
            },
            "variables": {"power": {"over": ["hour", "unit"], "lower": "least", "upper": "most"}},
            "derived": {"rise": "later * (power - previous(power, 0, over=hour))"},
            "objectives": {
                "cost": "sum(fuel * (heat * power + heat_curve * power^2))",
                "emission": "sum(dirt * power + dirt_curve * power^2)",
            },
            "constraints": {
                "balance": "sum(power, over=unit) == demand",
                "up": "rise <= ramp",
                "down": "rise >= -ramp",
            },
        }

    def program(self, p: Inputs) -> MatrixProgram:
        ramps = np.tile(self.ramp, 23)
        rises = np.kron(np.diff(np.eye(24), axis=0), np.eye(self.size))
        curves = np.tile([p["fuel"] * self.heat_curve, self.dirt_curve], 24)
        return MatrixProgram(
            np.tile([p["fuel"] * self.heat, self.dirt], 24),
            np.vstack((np.kron(np.eye(24), np.ones(self.size)), rises)),
            np.append(p["demand"], -ramps),
            np.append(p["demand"], ramps),
            np.tile(self.least, 24),
            np.tile(self.most, 24),
            squares=curves[:, :, None] * np.eye(24 * self.size),
        )

    def solve(self, p: Inputs) -> FloatArray:
        smooth = self.program(p)
        assert smooth.squares is not None
        width = (smooth.upper - smooth.lower) / self._CHORDS
        middles = smooth.lower[:, None] + width[:, None] * (np.arange(self._CHORDS) + 0.5)
        slopes = smooth.costs[:, :, None] + 2 * smooth.squares.sum(axis=2)[:, :, None] * middles
        adding = sparse.kron(sparse.diags_array(width), np.ones((1, self._CHORDS))).tocsr()
        base = smooth.rows @ smooth.lower
        chords = MatrixProgram(
            (slopes * width[:, None]).reshape(2, -1),
            sparse.csr_array(smooth.rows) @ adding,
            smooth.low - base,
            smooth.high - base,
            0.0,
            1.0,
        )
        return convex_front(lambda w: smooth.objectives(smooth.lower + adding @ solved(chords, w)))


class PumpSchedule(Instance):
    """Cost against starts for three on/off pumps and a tank, over a day of `size` steps."""

    def draw_data(self) -> None:
        self.flow = np.array([3, 5, 8]) + self.rng.integers(0, 2, 3)
        self.power = self.flow * self.rng.uniform(0.85, 1.15, 3)
        self.full = round(self.size * self.rng.uniform(1.5, 2))
        self.start = self.full // 2

    def draw_parameters(self) -> Inputs:
        return {
            "price": 0.2 + 0.1 * self.daily_curve(self.size, 1, 17, 0.5),
            "demand": (7 + 3 * self.daily_curve(self.size, 1, 12, 0.3)).round(),
        }

    def function(self) -> indm2.Problem:
        def simulate(v: Any, p: Any) -> indm2.Evaluation:
            on = v["on"].astype(float)
            level = self.start + (on @ self.flow - p["demand"]).cumsum(axis=1)
            starts = np.maximum(np.diff(on, axis=1, prepend=0), 0).sum(axis=(1, 2))
            return indm2.Evaluation(
                np.column_stack((on @ self.power @ p["price"], starts)),
                np.hstack((-level, level - self.full, self.start - level[:, -1:])),
            )

        return indm2.Problem(
            simulate,
            variables={"on": indm2.Binary(shape=(self.size, 3))},
            objectives=["cost", "starts"],
            parameters=self.parameter_sets[0],
        )

    def formulas(self) -> dict[str, Any]:
        return {
            "dimensions": {"hour": self.size, "pump": 3},
            "data": {"flow": table(self.flow, "pump"), "power": table(self.power, "pump")},
            "parameters": {name: self.first(name, "hour") for name in ("price", "demand")},
            "variables": {"on": {"over": ["hour", "pump"], "binary": True}},
            "derived": {"level": f"{self.start} + cumsum(sum(flow * on, over=pump) - demand)"},
            "objectives": {
                "cost": "sum(price * power * on)",
                "starts": "sum(max(on - previous(on, 0, over=hour), 0))",
            },
            "constraints": {
                "tank": f"0 <= level <= {self.full}",
                "evening": f"level[-1] >= {self.start}",
            },
        }

    def program(self, p: Inputs) -> MatrixProgram:
        """The columns say whether each pump is on, and then whether it starts."""
        n, used = 3 * self.size, p["demand"].cumsum() - self.start
        pumped = np.kron(np.tri(self.size), self.flow)
        least = used + self.start * (np.arange(self.size) == self.size - 1)
        return MatrixProgram(
            np.kron(np.eye(2), np.ones(n)) * np.append(np.kron(p["price"], self.power), [1] * n),
            np.block([[pumped, 0 * pumped], [np.eye(n, k=-3) - np.eye(n), np.eye(n)]]),
            np.append(least, np.zeros(n)),
            np.append(used + self.full, np.full(n, np.inf)),
            0.0,
            1.0,
            integers=True,
        )

    def solve(self, p: Inputs) -> FloatArray:
        """Dynamic programming: the least cost for each state of the pumps, level and starts."""
        states = np.array(list(product((0, 1), repeat=3)))
        levels, most = np.arange(self.full + 1), 3 * (self.size + 1) // 2 + 1
        cost = np.full((len(states), len(levels), most), np.inf)
        cost[0, self.start, 0] = 0
        for price, demand in zip(p["price"], p["demand"].astype(int), strict=True):
            before, cost = cost, np.full(cost.shape, np.inf)
            for (i, old), (j, new) in product(enumerate(states), repeat=2):
                starts, after = np.count_nonzero(new > old), levels + new @ self.flow - demand
                fits = (after >= 0) & (after <= self.full)
                reached = before[i, fits, : most - starts] + price * (new @ self.power)
                cost[j, after[fits], starts:] = np.minimum(cost[j, after[fits], starts:], reached)
        least = cost[:, self.start :].min(axis=(0, 1))
        return pareto_points(np.column_stack((least, np.arange(most))))
