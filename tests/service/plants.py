"""A problem with every kind of variable, array parameters, outputs and a carried state."""

import numpy as np

import indm2


def _simulate(v, p):
    level = p["start"] + np.cumsum(v["flow"] - 0.5, axis=1)
    cost = (p["price"] * v["flow"]).sum(axis=1) + 0.01 * v["pipe"] + 0.1 * v["on"].sum(axis=1)
    detour = np.abs(v["order"] - np.arange(4)).sum(axis=1) + p["field"].mean()
    objectives = np.column_stack([cost, level[:, -1] - 0.1 * detour])
    return indm2.Evaluation(objectives, -level, outputs={"level": level, "first": level[:, 0]})


tank = indm2.Problem(
    _simulate,
    name="tank",
    variables={
        "flow": indm2.Real(0, 1, shape=3),
        "on": indm2.Binary(shape=2),
        "pipe": indm2.Choice([10, 16, 25]),
        "order": indm2.Permutation(4),
    },
    objectives=["cost", "reserve"],
    maximize=["reserve"],
    parameters={"price": np.array([1.0, 2, 3]), "start": 1.0, "field": np.zeros((100, 100))},
    next={"start": "first"},
)
