"""A tour with two costs."""

from typing import Any

import numpy as np

import indm2
from benchmarks.engineering.instance import Inputs, Instance, table
from benchmarks.engineering.programs import pareto_points
from indm2.arrays import FloatArray, IntArray

_RUNS = 100


class TwoCostTour(Instance):
    """Distance against time through `size` cities. Each cost comes from a map of its own.

    The yardstick is not exact: it is the front of 100 runs of 2-opt on weighted sums.
    """

    def draw_data(self) -> None:
        maps = self.rng.uniform(0, 100, (2, self.size, 2))
        self.distance, self.usual = np.linalg.norm(maps[:, :, None] - maps[:, None], axis=3)

    def draw_parameters(self) -> Inputs:
        traffic = self.rng.uniform(0.7, 1.5, self.usual.shape)
        return {"duration": self.usual * (traffic + traffic.T) / 2}

    def costs(self, routes: IntArray, p: Any) -> FloatArray:
        legs = np.roll(routes, 1, axis=1), routes
        return np.column_stack([cost[legs].sum(axis=1) for cost in (self.distance, p["duration"])])

    def function(self) -> indm2.Problem:
        return indm2.Problem(
            lambda v, p: self.costs(v["route"].astype(int), p),
            variables={"route": indm2.Permutation(self.size)},
            objectives=["length", "time"],
            parameters=self.parameter_sets[0],
        )

    def formulas(self) -> dict[str, Any]:
        return {
            "dimensions": {"city": self.size},
            "data": {"distance": table(self.distance, "city", "city")},
            "parameters": {"duration": self.first("duration", "city", "city")},
            "variables": {"route": {"permutation": "city"}},
            "objectives": {
                "length": "sum(distance[previous(route, route[-1]), route])",
                "time": "sum(duration[previous(route, route[-1]), route])",
            },
        }

    def solve(self, p: Inputs) -> FloatArray:
        rng = np.random.default_rng(0)
        routes = [
            _two_opt(
                rng.permutation(self.size), share * self.distance + (1 - share) * p["duration"]
            )
            for share in np.linspace(0, 1, _RUNS)
        ]
        return pareto_points(self.costs(np.array(routes), p))


def _two_opt(route: IntArray, cost: FloatArray) -> IntArray:
    """Make the best reversal of a stretch until none helps (Croes 1958)."""
    while True:
        after = np.roll(route, -1)
        legs = cost[route, after]
        rise = cost[route[:, None], route] + cost[after[:, None], after] - legs - legs[:, None]
        i, j = divmod(int(np.triu(rise, 2).argmin()), len(route))
        if j < i + 2 or rise[i, j] > -1e-9:
            return route
        route[i + 1 : j + 1] = route[j:i:-1]
