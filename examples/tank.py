"""A problem in Python: size a cylindrical tank while the price of steel moves.

python examples/tank.py
indm2 run examples/tank.py:tank --out results
indm2 serve --problem examples/tank.py:tank
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

import indm2


def simulate(v: Mapping[str, Any], parameters: Mapping[str, float]) -> indm2.Evaluation:
    """Each variable holds a value for every design in a batch, so all are computed at once."""
    footprint = np.pi * v["radius"] ** 2
    surface = 2 * footprint + 2 * np.pi * v["radius"] * v["height"]
    return indm2.Evaluation(
        objectives=np.column_stack([parameters["steel_price"] * surface, footprint * v["height"]]),
        constraints=footprint - parameters["floor_area"],  # holds where it is at most 0
    )


tank = indm2.Problem(
    simulate,
    variables={"radius": indm2.Real(0.5, 4), "height": indm2.Real(1, 8)},
    objectives=["cost", "volume"],
    maximize=["volume"],
    parameters={"steel_price": 90, "floor_area": 30},
    constraint_names=["footprint"],
    units={"cost": "EUR", "volume": "m³", "radius": "m", "height": "m"},
)


def main() -> None:
    optimizer = indm2.Optimizer(tank, reference_points=[[10_000, 100]], seed=1)
    for price in (90, 120, 75):
        optimizer.set_parameters({"steel_price": price})
        best = optimizer.settle().solution()
        (radius, height), (cost, volume) = best.variables, best.objectives
        print(
            f"With steel at {price} EUR/m², a tank of radius {radius:.2f} m and height"
            f" {height:.2f} m holds {volume:.1f} m³ for {cost:,.0f} EUR."
        )


if __name__ == "__main__":
    main()
