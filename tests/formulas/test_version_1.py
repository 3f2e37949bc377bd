"""A file and a stored recipe of release 0.1.0 give what that release computed, bit for bit."""

import json
from pathlib import Path

import pytest

from indm2 import read_problem
from indm2.catalogue.problems import rebuild

SAMPLES = Path(__file__).parents[1] / "data" / "formulas"
STORED = json.loads((SAMPLES / "v1.json").read_text())


@pytest.mark.parametrize("stored", [False, True])
def test_it_means_what_it_meant(stored):
    problem = rebuild(STORED["recipe"]) if stored else read_problem(SAMPLES / "v1.toml")
    result = problem.evaluate(STORED["x"])
    assert json.dumps(problem.recipe) == json.dumps(STORED["recipe"])
    assert list(problem.constraint_names) == STORED["constraint_names"]
    assert [problem.lower.tolist(), problem.upper.tolist()] == [STORED["lower"], STORED["upper"]]
    assert result.objectives.tolist() == STORED["objectives"]
    assert result.constraints.tolist() == STORED["constraints"]
