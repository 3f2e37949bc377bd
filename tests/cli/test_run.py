import codecs
import csv
import json
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from indm2 import get_problem
from tests.requirements import chromium_path

QUICK = ("--algorithm", "smpso-rpd", "--generations", 20, "--population-size", 20, "--seed", 1)
FRAGILE = """
import indm2

def function(x, parameters):
    if parameters["load"] == 2:
        raise RuntimeError("the solver diverged")
    if parameters["load"] == 8:
        raise SystemExit("no licence")
    if parameters["load"] == 9:
        raise KeyboardInterrupt
    return x * parameters["load"] * (float("nan") if parameters["gain"] < 0 else 1)

plant = indm2.Problem(
    function, lower=[1, 1], upper=[2, 2], objectives=2, parameters={"load": 1, "gain": 1}
)
"""


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def test_each_row_of_a_feed_gets_a_front_under_its_own_parameters(indm2):
    Path("day.csv").write_text("Zeit;Demand\n00:00;2,5\n01:00;\n02:00;9\n03:00;3\n", "utf-16")
    printed = indm2("run", "dispatch", "--feed", "day.csv", "--point", "620;0,2", *QUICK)
    assert "1 row, first at line 4: no feasible solution" in printed
    assert any(f", of {name}" in printed for name in get_problem("dispatch").constraint_names)
    summary = rows_of("results/summary.csv")
    assert [(row["label"], row["demand"], row["status"]) for row in summary] == [
        ("00:00", "2.5", "ok"),
        ("01:00", "2.5", "ok"),
        ("02:00", "9.0", "infeasible"),
        ("03:00", "3.0", "ok"),
    ]
    problem = get_problem("dispatch")
    for row in summary:
        front = rows_of(f"results/{row['file']}")
        x = [[float(solution[name]) for name in problem.variable_names] for solution in front]
        fresh = problem.evaluate(x, {"demand": float(row["demand"])}).objectives
        np.testing.assert_array_equal([float(solution["cost"]) for solution in front], fresh[:, 0])
        assert (row["cost"] in [solution["cost"] for solution in front]) == (row["status"] == "ok")


def test_a_design_file_and_a_seed_give_the_same_front_again(indm2):
    Path("design.json").write_text('{"version": 1, "name": "r-nsga-ii", "epsilon": 0.02}')
    options = (*QUICK, "--algorithm", "design.json", "--format", "json", "--parameter", "t=0,5")
    for out in "ab":
        indm2("run", "DF1", "--variables", 3, *options, "--out", out)
    front = json.loads(Path("a/front-0001.json").read_text())
    assert front == json.loads(Path("b/front-0001.json").read_text())
    assert (list(front[0]), front[0]["t"]) == (
        ["f1", "f2", "x1", "x2", "x3", "t", "recommended"],
        0.5,
    )
    assert json.loads(Path("a/run.json").read_text())["algorithm"]["epsilon"] == 0.02


def test_a_row_that_fails_is_reported_and_the_rest_go_on(indm2):
    Path("model.py").write_text(FRAGILE)
    Path("loads.csv").write_text("load,gain\n1,1\n2,5\n3,\n,-1\n")
    printed = indm2("run", "model.py:plant", "--feed", "loads.csv", *QUICK, status=1)
    assert "line 3: RuntimeError: the solver diverged (model.py, line 6)" in printed
    summary = rows_of("results/summary.csv")
    assert [row["status"] for row in summary] == ["ok", "failed", "ok", "undefined"]
    assert summary[2]["gain"] == "5.0"
    assert "the solver diverged" in Path("results/report.html").read_text()


def test_an_interrupted_run_keeps_what_it_has_done(indm2):
    Path("model.py").write_text(FRAGILE)
    Path("loads.csv").write_text("load\n1\n9\n3\n")
    indm2("run", "model.py:plant", "--feed", "loads.csv", *QUICK, status=130)
    assert len(rows_of("results/summary.csv")) == 1
    assert "stopped after 1 of 3 rows" in Path("results/report.html").read_text()


def test_only_an_earlier_runs_results_are_replaced(indm2):
    Path("summary.csv").write_text("t\n0\n1\n")
    assert "would be overwritten" in indm2("run", "DF1", "--out", ".", status=1)
    indm2("run", "DF1", "--feed", "summary.csv", *QUICK)
    Path("results/notes.txt").write_text("mine")
    indm2("run", "DF1", *QUICK)
    names = {path.name for path in Path("results").iterdir()}
    assert names == {"front-0001.csv", "summary.csv", "report.html", "run.json", "notes.txt"}


def test_earlier_results_outlive_a_run_without_a_front_and_one_that_they_feed(indm2):
    Path("model.py").write_text(FRAGILE)
    Path("loads.csv").write_text("month,load,gain_db\nJanuar,8,0\nMärz,1,0\n", "utf-8")
    printed = indm2("run", "model.py:plant", "--feed", "loads.csv", *QUICK, status=1)
    assert "'month', 'gain_db', add --column gain=HEADING" in printed
    assert [row["status"] for row in rows_of("results/summary.csv")] == ["failed", "ok"]
    before = {path: path.read_bytes() for path in Path("results").iterdir()}
    assert before[Path("results/summary.csv")].startswith(codecs.BOM_UTF8)
    indm2("run", "model.py:plant", "--parameter", "load=2", *QUICK, status=1)
    printed = indm2("run", "model.py:plant", "--feed", "results/summary.csv", *QUICK, status=1)
    assert "would replace" in printed
    assert {path: path.read_bytes() for path in Path("results").iterdir()} == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["dispatch", "--feed", "bad.csv"], "bad.csv, line 3, column 2"),
        (["dispatch", "--feed", "absent.csv"], "no file absent.csv"),
        (["dispatch", "--feed", "bad.csv", "--column", "demnd=x"], "Did you mean 'demand'"),
        (["DF1", "--feed", "bad.csv"], "no column named 't'"),
        (["ZDT1", "--feed", "bad.csv"], "no parameters"),
        (["DF1", "--point", "1,2,3"], "needs 2 numbers"),
        (["DF1", "--point", "1,nan"], "finite number"),
        (["DF1", "--parameter", "t"], "a name, '=' and a value"),
        (["DF1", "--algorithm", "smpos"], "Did you mean 'smpso'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(indm2, words, message):
    Path("bad.csv").write_text("hour,demand\n0,2\n1,high\n")
    assert message in indm2("run", *words, status=1)
    assert not Path("results").exists()


def test_the_report_works_offline_and_keeps_names_as_text(indm2):
    name = "</script><img src=x>"
    objectives = {name: "x + t", "b": "1 - x", "c": "x^2", "d": "t - x"}
    Path("feed.csv").write_text(f"when,t\n{name},0\nlater,1\n")
    for count in (2, 4):
        tables = {"parameters": {"t": 0}, "variables": {"x": [0, 1]}, "name": name}
        tables["objectives"] = dict(list(objectives.items())[:count])
        Path("p.json").write_text(json.dumps(tables))
        indm2("run", "p.json", "--feed", "feed.csv", "--out", count, *QUICK)
    complaints = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium_path()).new_page()
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda sent: sent.url.startswith("http") and complaints.append(sent))
        for count in "24":
            page.goto(Path(count, "report.html").resolve().as_uri(), timeout=120_000)
            expect(page.locator("h1")).to_have_text(name)
            current = page.locator(".slider-group > .slider-label")
            expect(current).to_have_text(f"Row 1 ({name}): t = 0", timeout=120_000)
            page.locator(".slider-rail-touch-rect").click(position={"x": 800, "y": 5}, force=True)
            expect(current).to_have_text("Row 2 (later): t = 1", timeout=120_000)
            assert page.locator("img").count() == 0
    assert complaints == []
