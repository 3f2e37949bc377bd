"""Follow docs/tutorial.md: save its files and run its commands, on a free port and with a seed."""

import csv
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import numpy as np
import pytest

import indm2
from benchmarks.servers import free_port, until
from indm2.formulas import problem_from_text
from tests.manual import ROOT, assert_printed, blocks

TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
CLIENT = (ROOT / "docs" / "client.md").read_text(encoding="utf-8")
DRY_DAY = {"price": 2.0, "rain": 0.0, "wish": [90, 7]}


def is_up(port):
    with suppress(httpx.TransportError):
        return httpx.get(f"http://127.0.0.1:{port}/api/v1/health", trust_env=False).is_success


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def best_by_enumeration(price, rain, wish):
    """The water and pumps of least achievement value, among all plans in steps of 0.01 mm."""
    water, pumps = np.meshgrid(np.arange(6001) / 100, [1, 2, 3, 4])
    water, pumps = water[water <= 18 * pumps], pumps[water <= 18 * pumps]
    cost, crop = price * water + 5 * pumps**1.5, 9 * (1 - np.exp(-(water + rain) / 25))
    # The cheapest plan and the most fruitful one are the front's ends, so these are its ranges.
    gaps = np.array([(cost - wish[0]) / np.ptp(cost), (wish[1] - crop) / np.ptp(crop)])
    best = (gaps.max(axis=0) + 0.001 * gaps.sum(axis=0)).argmin()
    return water[best], pumps[best]


def assert_is_best(plan, price, rain, wish):
    water, pumps = best_by_enumeration(price, rain, wish)
    assert float(plan["pumps"]) == pumps
    assert float(plan["water"]) == pytest.approx(water, abs=0.3)


def test_the_tutorial_leads_from_a_formula_file_to_the_right_decision(tmp_path):
    port = free_port()
    text = TUTORIAL.replace("8000", str(port)).replace("--every 2", "--every 0")
    text = text.replace("indm2 run ", "indm2 run --seed 1 ")
    text = text.replace('{"problem": ', '{"seed": 1, "problem": ')
    environment = {name: value for name, value in os.environ.items() if "INDM2_" not in name}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment |= {"no_proxy": "127.0.0.1", "INDM2_WORKERS": "1"}
    shell = {"shell": True, "cwd": tmp_path, "env": environment}

    def run(command):
        done = subprocess.run(command, **shell, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}{done.stdout}{done.stderr}"
        return done.stdout

    with ExitStack() as terminals:
        printed = ""
        for file, language, block in blocks(text):
            if file:
                (tmp_path / file).write_text(block)
            elif language == "text":
                assert_printed(block, printed)
            elif block.startswith("indm2 serve"):
                server = terminals.enter_context(subprocess.Popen(f"exec {block}", **shell))
                terminals.callback(server.send_signal, signal.SIGINT)
                until(lambda: is_up(port), "the server")
            else:
                printed = run(block)
        with httpx.Client(base_url=f"http://127.0.0.1:{port}/api/v1", trust_env=False) as http:
            (field,) = http.get("/runs").json()
            decision = http.get(f"/runs/{field['id']}/decision").json()

        # The client's page needs a server too.
        (tmp_path / "drive.py").write_text(blocks(CLIENT)[0].text.replace("8000", str(port)))
        assert run("python drive.py").endswith("True\n")

    assert_is_best(decision["solution"]["values"], **DRY_DAY)
    assert (tmp_path / "today" / "report.html").exists()
    week = rows_of(tmp_path / "week" / "summary.csv")
    assert [float(day["price"]) for day in week] == [2, 2.4, 3.1, 3.1, 1.8, 1.5, 2.2]
    assert {day["status"] for day in week} == {"ok"}
    for day in week:
        assert_is_best(day, float(day["price"]), float(day["rain"]), [60, 7])
    (advised,) = (row for row in rows_of(tmp_path / "dry-day.csv") if row["recommended"] == "1")
    assert_is_best(advised, **DRY_DAY)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("algorithm", ["auto", "smpso-rpd"])
def test_the_advice_for_the_dry_day_is_the_best_plan(algorithm, seed):
    problem = problem_from_text(blocks(TUTORIAL)[0].text)
    optimizer = indm2.Optimizer(problem, algorithm, [[60, 7]], seed=seed)
    optimizer.set_parameters({"price": 2.2, "rain": 8})
    optimizer.settle()
    optimizer.set_parameters({name: DRY_DAY[name] for name in problem.parameters})
    optimizer.set_reference_points([DRY_DAY["wish"]])
    assert_is_best(optimizer.settle().solution().values, **DRY_DAY)
