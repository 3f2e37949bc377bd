"""The programs and files in examples/, run as they stand."""

import re
import runpy
from pathlib import Path

import numpy as np

import indm2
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
