"""Problems that the console's tests register with their server, or send as formulas."""

import numpy as np

import indm2


def _fragile(x, parameters):
    if parameters["load"] > 1:
        raise RuntimeError("the <b>simulator</b> is overloaded")
    return np.column_stack([x[:, 0], 1 - x[:, 0]])


fragile = indm2.Problem(
    _fragile, lower=[0], upper=[1], objectives=2, parameters={"load": 0.0}, name="fragile"
)


def _boilers(v, parameters):
    made = v["heat"].sum(axis=2)
    return indm2.Evaluation(
        objectives=v["heat"].sum(axis=1) @ [[1, 3], [2, 1]],
        constraints=parameters["demand"] - made,
        outputs={"made": made, "peak": made.max(axis=1)},
    )


boilers = indm2.Problem(
    _boilers,
    variables={"heat": indm2.Real(0, 4, shape=(3, 2)), "wall": indm2.Choice(["brick", "steel"])},
    objectives=["cost", "co2"],
    parameters={"demand": [1, 3, 2]},
    name="boilers",
)

FARM = {
    "name": "farm",
    "parameters": {"price": 2.0, "least": 0.0},
    "variables": {"water": {"lower": 0, "upper": 60, "unit": "mm"}},
    "objectives": {
        "cost": {"formula": "price * water", "unit": "EUR"},
        "crop": {"formula": "sqrt(water)", "direction": "maximize", "unit": "t"},
    },
    "constraints": {"enough": "water >= least"},
}
