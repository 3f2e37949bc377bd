"""The examples of docs/own-problems.md and examples/, run as they stand."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import indm2
from indm2.formulas import problem_from_text
from indm2.problems.suites.dispatch import synthetic_demand
from indm2.tables import read_feed

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


def test_the_dispatch_file_is_the_built_in_problem():
    written, built_in = (
        indm2.read_problem(EXAMPLES / "dispatch.toml"),
        indm2.get_problem("dispatch"),
    )
    for aspect in ("variable_names", "objective_names", "constraint_names", "parameters", "units"):
        assert getattr(written, aspect) == getattr(built_in, aspect)
    np.testing.assert_array_equal([written.lower, written.upper], [built_in.lower, built_in.upper])
    x = np.random.default_rng(1).uniform(written.lower, written.upper, (200, 5))
    for demand in (2.0, 2.834, 3.5):
        ours, theirs = (problem.evaluate(x, {"demand": demand}) for problem in (written, built_in))
        np.testing.assert_allclose(ours.objectives, theirs.objectives, rtol=1e-12)
        np.testing.assert_allclose(ours.constraints, theirs.constraints, atol=1e-12)


def test_the_demand_file_is_the_synthetic_curve():
    feed = read_feed(EXAMPLES / "synthetic_demand.csv", ["demand"])
    assert [row.values["demand"] for row in feed] == [synthetic_demand(hour) for hour in range(24)]


def test_the_tank_shrinks_as_steel_gets_dearer(capsys):
    runpy.run_path(str(EXAMPLES / "tank.py"), run_name="__main__")
    usual, dear, cheap = map(float, re.findall(r"holds ([\d.]+)", capsys.readouterr().out))
    assert dear < usual < cheap


def test_ask_and_tell_refuses_late_results_and_goes_on(capsys):
    runpy.run_path(str(EXAMPLES / "ask_tell.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert "accepted: False" in printed
    assert "generation 40, parameters {'ambient': 5.0}" in printed


@pytest.mark.parametrize(
    ("language", "text"),
    [
        block
        for page in ("own-problems.md", "formulas.md")
        for block in re.findall(
            r"```(toml|python)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S
        )
    ],
    ids=lambda value: value[:6],
)
def test_each_problem_in_the_manual_can_be_solved(language, text):
    names = {"problem": problem_from_text(text)} if language == "toml" else {}
    if language == "python":
        exec(text, names)
    (problem,) = (value for value in names.values() if isinstance(value, indm2.Problem))
    optimizer = indm2.Optimizer(problem, seed=1)
    optimizer.step(10)
    assert optimizer.front().feasible
