"""What `indm2 run` recommends and decides, and what it says of how far to trust that."""

import json
from pathlib import Path

import pytest

from tests.cli.test_run import rows_of

SHIFTING = """
[parameters]
best = 0.5
most = 1
[variables]
x = { lower = 0, upper = 1, unit = "m" }
y = [0, 1]
[derived]
gap = "(x - best)^2"
[objectives]
cost = { formula = "y + gap", unit = "EUR" }
risk = "1 - y + gap"
[constraints]
room = "x <= most"
"""
SMALL = ("--population-size", 20, "--seed", 1)


@pytest.fixture
def shifting(indm2):
    Path("p.toml").write_text(SHIFTING)
    return lambda *words, **expected: indm2("run", "p.toml", *SMALL, *words, **expected)


def printed_value(printed, name):
    return float(printed.split(f"  {name} = ")[1].split()[0])


def test_the_recommendation_is_printed_explained_and_marked(shifting):
    printed = shifting("--point", "0.2,0.8")
    (marked,) = [row for row in rows_of("results/front-0001.csv") if row["recommended"] == "1"]
    assert float(marked["cost"]) == pytest.approx(0.2, abs=0.01)
    for name in ("cost", "x", "gap"):
        assert printed_value(printed, name) == pytest.approx(
            float(marked[name]), rel=1e-5, abs=1e-6
        )
    assert "lowering risk by 1 costs 1 EUR" in printed
    assert "proven optimal" in printed
    (summary,) = rows_of("results/summary.csv")
    assert list(summary)[-5:] == ["note", "method", "optimal", "decision", "gap"]
    assert summary["gap"] == marked["gap"]


def test_wishes_may_be_relative_and_limits_bind(shifting):
    printed = shifting("--point", "0.75,0.25", "--relative", "--limit", "cost=0.4")
    assert printed_value(printed, "cost") == pytest.approx(0.3, abs=0.03)
    assert max(float(row["cost"]) for row in rows_of("results/front-0001.csv")) <= 0.4
    record = json.loads(Path("results/run.json").read_text())
    assert (record["relative"], record["limits"]) == (True, {"cost": 0.4})
    assert "the limit on cost" in shifting("--limit", "cost=-1", "--generations", 5)


def test_a_plan_stays_in_force_until_it_breaks_or_switching_pays(shifting):
    Path("day.csv").write_text("best,most\n0.5,1\n0.52,1\n0.9,1\n0.9,0.6\n0.9,-1\n")
    printed = shifting("--feed", "day.csv", "--min-gain", 0.05, "--generations", 30)
    decisions = rows_of("results/decisions.csv")
    assert [(row["row"], row["reason"].split()[0]) for row in decisions] == [
        ("1", "first"),
        ("3", "gain"),
        ("4", "the"),
    ]
    assert [float(row["x"]) for row in decisions] == pytest.approx([0.5, 0.9, 0.6], abs=0.02)
    assert [row["decision"] for row in rows_of("results/summary.csv")] == ["1", "1", "2", "3", ""]
    assert "Wrote 3 decisions" in printed
    assert "What was done" in Path("results/report.html").read_text()


def test_decisions_are_replaced_only_if_an_earlier_run_wrote_them(shifting):
    shifting("--min-gain", 0, "--generations", 1)
    shifting("--generations", 1)
    assert not Path("results/decisions.csv").exists()
    Path("results/decisions.csv").write_text("mine")
    shifting("--generations", 1)
    assert "would be overwritten" in shifting("--min-gain", 0, status=1)
    assert Path("results/decisions.csv").read_text() == "mine"


def test_a_run_starts_from_an_earlier_front(shifting):
    shifting("--out", "first")
    shifting("--initial", "first/front-0001.csv", "--generations", 1, "--algorithm", "nsga-ii")
    before, after = (
        {(row["x"], row["y"]) for row in rows_of(f"{out}/front-0001.csv")}
        for out in ("first", "results")
    )
    assert len(before & after) > len(before) / 2


COUNTED = """
import numpy as np, indm2, pathlib

def function(x, p):
    with pathlib.Path("calls").open("a") as calls:
        calls.write("x" * len(x))
    return np.column_stack([x[:, 0] + p["t"], 1 - x[:, 0] + x[:, 1] ** 2])

plant = indm2.Problem(function, lower=[0, -1], upper=[1, 1], objectives=2, parameters={"t": 0})
"""


def evaluations(indm2, *words):
    Path("counted.py").write_text(COUNTED)
    Path("calls").write_text("")
    indm2("run", "counted.py:plant", "--seed", 1, *words)
    return len(Path("calls").read_text())


def test_a_budget_holds_for_each_row(indm2):
    Path("t.csv").write_text("t\n0\n1\n")
    assert 100 < evaluations(indm2, "--feed", "t.csv", "--max-evaluations", 60) <= 120


def test_a_run_rests_once_it_has_converged_unless_it_is_given_generations(indm2):
    assert evaluations(indm2, *SMALL) < 20 * 100 < evaluations(indm2, *SMALL, "--generations", 150)


@pytest.mark.parametrize(
    ("objectives", "status", "words"),
    [
        ('a = "x"\nb = "2 * x"', "ok", "do not conflict"),
        ('a = "x + 1e6 * abs(y - 0.3)"\nb = "1e6 * abs(y - 0.3) - x"', "collapsed", "collapsed"),
    ],
)
def test_a_single_point_is_ok_only_if_the_objectives_do_not_conflict(
    indm2, objectives, status, words
):
    Path("p.toml").write_text(f"[variables]\nx = [0, 1]\ny = [0, 1]\n[objectives]\n{objectives}")
    printed = indm2("run", "p.toml", "--algorithm", "smpso", "--generations", 3, *SMALL)
    assert words in printed
    assert rows_of("results/summary.csv")[0]["status"] == status


def test_an_order_that_is_best_in_every_objective_is_ok(indm2):
    Path("p.toml").write_text(
        "[dimensions]\njob = 4\n[data]\ntime = { over = 'job', value = [3, 1, 4, 2] }\n"
        "[variables]\norder = { permutation = 'job' }\n"
        "[objectives]\nwait = 'sum(cumsum(time[order]))'\nfirst = 'time[order[0]]'"
    )
    assert "do not conflict" in indm2("run", "p.toml", "--seed", 1)


def test_a_table_without_labels_is_printed_as_one_sequence_for_each_column(indm2):
    Path("p.toml").write_text(
        "[dimensions]\nhour = 3\nunit = 2\n"
        "[variables]\nheat = { over = ['hour', 'unit'], lower = 0, upper = 4 }\n"
        "[objectives]\na = 'sum(heat[:, 0])'\nb = '-sum(heat[:, 1])'"
    )
    assert "  heat[:,0] = 0, 0, 0\n  heat[:,1] = 4, 4, 4\n" in indm2("run", "p.toml", "--seed", 1)


ARRAYS = """
import numpy as np, indm2

def simulate(v, p):
    cost = (v["power"] * p["price"][:, None]).sum(axis=(1, 2)) + (v["pipe"] == "steel")
    objectives = np.column_stack([cost, -v["power"].sum(axis=(1, 2))])
    return indm2.Evaluation(objectives, outputs={"level": v["power"].sum(axis=2).cumsum(axis=1)})

plant = indm2.Problem(
    simulate,
    variables={"power": indm2.Real(0, 1, shape=(3, 100)), "on": indm2.Binary(shape=3),
               "pipe": indm2.Choice(["pvc", "steel"]), "route": indm2.Permutation(4)},
    objectives=["cost", "unmet"], parameters={"price": [1, 1, 1]},
)
"""


@pytest.mark.parametrize(
    ("given", "prices"),
    [
        ("price=4,5,6", [4, 5, 6]),
        ("price=[4; 5,5; 6]", [4, 5.5, 6]),
        ("price=0,5", [0.5] * 3),
        ("price[1]=5", [1, 5, 1]),
        ("price=prices.csv", [4, 5, 6]),
    ],
)
def test_an_array_parameter_is_typed_or_read_from_a_file(indm2, given, prices):
    Path("model.py").write_text(ARRAYS)
    Path("prices.csv").write_text("time,Price\n00:00,4\n01:00,5\n02:00,6\n")
    quick = ("--algorithm", "nsga-ii", "--generations", 1, *SMALL)
    printed = indm2("run", "model.py:plant", "--parameter", given, *quick)
    (row,) = rows_of("results/summary.csv")
    assert [float(row[f"price[{hour}]"]) for hour in range(3)] == prices
    assert f"pipe = {row['pipe']}\n" in printed
    assert row["pipe"] in ("pvc", "steel")
    assert len(printed) < 2_000
    assert Path("results/report.html").read_text().count("<figure>") < 8


def test_help_leads_to_the_problems_and_algorithms(indm2):
    assert all(
        f"`indm2 {name}`" in " ".join(indm2("--help").split())
        for name in ("problems", "algorithms")
    )
    assert all(f"\n{name} " in indm2("problems") for name in ("dispatch", "DF14"))
    assert "\nwasf-ga " in indm2("algorithms")
