"""A store whose evaluations in a decision wait for the test, so that a change can overtake them."""

import os
import time
from pathlib import Path

import numpy as np

import indm2


def _simulate(x, parameters):
    gate = Path(os.environ["GATE"])
    if len(x) == 1 and gate.exists():
        gate.write_text("waiting")
        while gate.exists():
            time.sleep(0.01)
    objectives = np.column_stack([parameters["price"] * x[:, 0], 1 - x[:, 0]])
    return indm2.Evaluation(objectives, outputs={"level": parameters["start"] + x[:, 0]})


_SHARED = {"lower": [0], "upper": [1], "objectives": 2, "parameters": {"price": 1.0, "start": 0.0}}
plain = indm2.Problem(_simulate, name="plain", **_SHARED)
store = indm2.Problem(_simulate, name="store", next={"start": "level"}, **_SHARED)
