"""`indm2 bench` and `indm2 tune`, as users run them."""

import csv
import json
import os
import signal
import subprocess
import sys

import filelock
import psutil
import pytest
from typer.testing import CliRunner

import indm2
from benchmarks.servers import is_alive, until
from indm2_cli.main import build_app
from tests.streaming.jvm import require_spark

SHORT = ["--first-generations", "5", "--generations", "3", "--changes", "2", "--evaluations", "500"]
MODEL = """
import os, pathlib, time
import numpy as np
import indm2

def function(x, parameters):
    ledger = pathlib.Path(os.environ.get("HOLD", "none"))
    while ledger.exists() and ledger.read_text().count("\\n") >= 8:
        time.sleep(0.05)
    return np.column_stack([x[:, 0], 1 - x[:, 0] + (x[:, 1] - parameters["t"]) ** 2])

mine = indm2.Problem(function, lower=[0, 0], upper=[1, 1], objectives=2, parameters={"t": 0})
"""


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").write_text(MODEL)


def run_here(*words):
    result = CliRunner().invoke(build_app(), [*words, "--processes", "1"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def start(*words, **environment):
    return subprocess.Popen(
        [sys.executable, "-m", "indm2_service", *words],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def run_apart(*words):
    with start(*words) as process:
        output, errors = process.communicate()
    assert process.returncode == 0, errors
    return output


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def tables(folder):
    found = {path.name: path.read_bytes() for path in folder.glob("*.csv")}
    assert len(found) == 5
    return found


def lines_in(ledger):
    return ledger.read_text().count("\n") if ledger.exists() else 0


STUDY = ["bench", "model.py:mine", "DF10", "--algorithm", "smpso,wasf-ga", "--seeds", "5", *SHORT]
STUDY += ["--decision-maker", "seeded", "--move-every", "4"]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_study_leaves_no_process_and_resumes_to_the_same_tables(tmp_path, stop):
    run_here(*STUDY, "--out", "whole")
    ledger = tmp_path / "stopped" / "ledger.jsonl"
    with start(*STUDY, "--out", "stopped", "--processes", "2", HOLD=str(ledger)) as process:
        try:
            until(lambda: process.poll() is not None or lines_in(ledger) >= 8)
            assert process.poll() is None, process.stderr.read()
            children = psutil.Process(process.pid).children(recursive=True)
        finally:
            # A terminal sends Ctrl-C to the whole group; a kill hits the command alone.
            (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        errors = process.communicate()[1]
    until(lambda: not any(map(is_alive, children)))
    assert len(children) >= 2
    if stop == signal.SIGINT:
        assert "the same command goes on" in errors
        assert "Traceback" not in errors
    kept = lines_in(ledger)

    assert f"{23 - kept} runs made, {kept} reused" in run_here(*STUDY, "--out", "stopped")
    assert tables(tmp_path / "stopped") == tables(tmp_path / "whole")


def test_spark_gives_the_same_tables(tmp_path):
    require_spark()
    run_here(*STUDY, "--out", "local")
    run_apart(*STUDY, "--out", "spark", "--master", "local[2]")
    assert tables(tmp_path / "spark") == tables(tmp_path / "local")


def test_tables_hold_the_statistics_of_the_runs_and_a_grown_study_reuses_them(tmp_path):
    (tmp_path / "=idle.json").write_text('{"name": "smpso", "swarm_size": 2}')
    study = ["bench", "df1,DF2", *SHORT, "--seeds", "5", "--algorithm", "smpso-rpd"]
    run_here(*study)
    assert "10 runs made, 10 reused" in run_here(*study, "--algorithm", "=idle.json")

    folder = tmp_path / "bench-results"
    migds = sorted(float(row["migd"]) for row in rows(folder / "runs.csv")[:5])
    summary = rows(folder / "summary.csv")[0]
    assert (float(summary["median"]), float(summary["iqr"])) == (migds[2], migds[3] - migds[1])
    for score in ("migd", "mhv"):  # lower is better in one, and higher in the other
        tests = [row for row in rows(folder / "tests.csv") if row["score"] == score]
        assert [(row["rival"], row["better"]) for row in tests] == [("'=idle", "smpso-rpd")] * 2
        ranks = [row["mean_rank"] for row in rows(folder / "ranks.csv") if row["score"] == score]
        assert ranks == ["1.0", "2.0"]


def test_a_feed_drives_a_formula_problem(tmp_path):
    (tmp_path / "own.toml").write_text(
        '[parameters]\nprice = 1\n[variables]\nx = [0, 1]\n[objectives]\na = "price * x"\n'
        'b = { formula = "sqrt(x)", direction = "maximize" }\n'
    )
    (tmp_path / "prices.csv").write_text("hour;Price\n1;1,5\n2;\n3;2,25\n4;3\n")
    run_here("bench", "own.toml", "--feed", "prices.csv", "--seeds", "1", *SHORT[:4])
    assert len(rows(tmp_path / "bench-results" / "over_time.csv")) == 5 + 3 * 3
    assert float(rows(tmp_path / "bench-results" / "runs.csv")[0]["migd"]) < 0.02


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("bench DF99", "Did you mean 'DF9'"),
        ("bench DF1 --algorithm pymoo", "pymoo-dnsga2-a"),
        ("bench DF1 DF10 --point 0.5,0.5", "DF10 has 3 objectives"),
        ("bench DF1 --algorithm wasf-ga --point 0,1 --point 1,0", "WASF-GA takes at most 1"),
        ("bench dispatch --algorithm pymoo-dnsga2-a", "cannot take dispatch's constraints"),
        ("bench DF1 --decision-maker seedy", "must be 'seeded' or a file"),
        ("bench DF1 --on-problem-change papr", "Did you mean 'paper'"),
        ("bench ZDT1 --feed model.py", "ZDT1 has no parameters"),
        ("bench ZDT1 --evaluations 50", "at least one population"),
        ("tune ZDT1 DF1", "all static or all dynamic"),
        ("tune ZDT1 --budget 5", "at least 18"),
    ],
)
def test_a_mistake_is_named_before_any_run(tmp_path, words, message):
    with pytest.raises(indm2.InputError, match=message):
        run_here(*words.split(), "--out", "out")
    assert not (tmp_path / "out" / "ledger.jsonl").exists()


@pytest.mark.parametrize(("command", "name"), [("bench", "summary.csv"), ("tune", "design.json")])
def test_a_file_that_no_study_wrote_is_not_overwritten(tmp_path, command, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(indm2.InputError, match=f"{name} would be overwritten"):
        run_here(command, "DF1", "--out", ".")
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize("command", ["bench", "tune"])
def test_a_problem_with_nothing_feasible_to_score_by_is_refused(tmp_path, command):
    (tmp_path / "demand.csv").write_text("demand\n8\n9\n")
    with pytest.raises(indm2.InputError, match="no feasible solution of dispatch"):
        run_here(command, "dispatch", "--feed", "demand.csv")


@pytest.mark.parametrize("condition", ["True", "len(x) > 3"])
def test_a_function_that_exits_is_reported_with_its_line(tmp_path, condition):
    leaving = MODEL.replace("    ledger =", f"    if {condition}: raise SystemExit\n    ledger =")
    (tmp_path / "model.py").write_text(leaving)
    with pytest.raises(indm2.EvaluationError, match=r"SystemExit.*model\.py, line 7"):
        run_here("bench", "model.py:mine", *SHORT)


def test_static_and_dynamic_problems_both_get_a_printed_score():
    printed = run_here("bench", "DF1", "ZDT1", "--algorithm", "smpso", "--seeds", "1", *SHORT)
    heads = [line.split()[:-1] for line in printed.splitlines()[:4]]
    assert heads == [["Median", "MIGD"], ["DF1"], ["Median", "Hypervolume"], ["ZDT1"]]


def test_too_few_seeds_to_tell_a_difference_are_warned_of(tmp_path):
    study = ["bench", "DF1", "--algorithm", "smpso,nsga-ii", *SHORT, "--processes", "1", "--seeds"]
    for seeds, is_warned in (("3", True), ("4", False)):
        printed = CliRunner().invoke(build_app(), [*study, seeds], catch_exceptions=False).stderr
        report = (tmp_path / "bench-results/report.html").read_text()
        assert ("no difference on a problem can be significant" in printed) == is_warned
        assert ("too few seeds" in report) == is_warned


def test_an_earlier_releases_ledger_is_reused_and_named(tmp_path):
    study = ["bench", "DF1", "--algorithm", "smpso", *SHORT, "--processes", "1", "--seeds", "1"]
    CliRunner().invoke(build_app(), study, catch_exceptions=False)
    ledger = tmp_path / "bench-results/ledger.jsonl"
    entry = json.loads(ledger.read_text())
    del entry["release"]
    ledger.write_text(json.dumps(entry) + "\n")
    again = CliRunner().invoke(build_app(), study, catch_exceptions=False)
    assert "0 runs made, 1 reused" in again.stdout
    assert "computed by release 0.1.0" in again.stderr


def test_a_second_command_on_the_same_folder_is_refused(tmp_path):
    with filelock.FileLock(tmp_path / ".lock"), pytest.raises(Exception, match="another command"):
        run_here("bench", "DF1", "--out", ".")


def test_tuning_resumes_on_other_processes_to_the_same_design_which_beats_smpso(tmp_path):
    tune = ["tune", "ZDT1", "--evaluations", "1000", "--budget", "300"]
    run_here(*tune, "--out", "whole")
    ledger = (tmp_path / "whole" / "ledger.jsonl").read_bytes()
    (tmp_path / "cut").mkdir()
    (tmp_path / "cut" / "ledger.jsonl").write_bytes(ledger[: len(ledger) // 3])
    run_apart(*tune, "--out", "cut", "--processes", "2", "--ablation-seeds", "0")

    assert indm2.read_design("cut/design.json") == indm2.read_design("whole/design.json")
    assert "Mean rank among these designs" in (tmp_path / "whole" / "report.html").read_text(
        "utf-8"
    )
    run_here("bench", *tune[1:4], "--algorithm", "smpso,whole/design.json", "--seeds", "7")
    tests = rows(tmp_path / "bench-results" / "tests.csv")
    assert (tests[0]["score"], tests[0]["better"]) == ("hv", "design")


def test_dynamic_tuning_chooses_a_restart_that_the_optimizer_takes(tmp_path):
    run_here("tune", "DF1", *SHORT, "--budget", "240")
    design = json.loads((tmp_path / "tune-results" / "design.json").read_text())
    settings = indm2.Optimizer(indm2.get_problem("DF1"), design).settings
    assert settings["on_problem_change"] == {"name": "carry", **design["on_problem_change"]}
    assert "restart.fraction" in (tmp_path / "tune-results" / "report.html").read_text("utf-8")
