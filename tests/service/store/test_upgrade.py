"""An upgrade on the data of a server that was killed in mid-run.

`python -m tests.service.store.test_upgrade CHECKOUT` wrote the sample, with a checkout of release
0.1.0 (commit 756157f) as the server. It is never remade.
"""

import contextlib
import io
import json
import os
import sqlite3
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest

from benchmarks.servers import Server, until
from indm2 import __version__, get_problem
from indm2_service.store.database import FILE_NAME
from tests.service.conftest import MOODY, SHOP, describe, indm2, set_parameters, small_run
from tests.service.store.test_samples import SAMPLES, assert_holds

SAMPLE = SAMPLES / "killed-0.1.0.tar.gz"
BALANCED = {**SHOP, "derived": {"total": "x + y"}, "constraints": {"balance": "total == 1"}}


def stored_fronts(server, run):
    generations = [entry["generation"] for entry in server.history(run, type="front")]
    return [server.front(run, generation=generation) for generation in generations]


@pytest.fixture
def folder(tmp_path):
    with tarfile.open(SAMPLE) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_replay_names_the_release_and_leaves_its_data_as_they_are(folder):
    before = (folder / FILE_NAME).read_bytes()
    replay = indm2("replay", "--data-dir", folder)
    assert replay.returncode == 0, replay.stdout + replay.stderr
    assert replay.stdout.count("computed by release 0.1.0") == 6
    assert (folder / FILE_NAME).read_bytes() == before


def test_every_run_goes_on_and_no_stored_front_changes(folder):
    expected = json.loads((folder / "expected.json").read_text())
    with Server("--workers", "1", "--problem", MOODY, data_dir=folder) as server:
        for run, old in expected.items():
            assert describe(server, run)["revision"] == old["revision"]
            assert_holds(server.call("GET", f"/runs/{run}/pins"), old["pins"])
            assert describe(server, run)["settings"]["settle_generations"] == old["settle"]
            server.call("POST", f"/runs/{run}/resume")
            name, value = list(describe(server, run)["parameters"].items())[-1]
            frame = server.front(run, revision=set_parameters(server, run, **{name: value + 0.1}))
            assert frame["generation"] > old["fronts"][0]["generation"]
            assert frame["evaluations"] > old["fronts"][0]["evaluations"]
            if describe(server, run)["problem"] == "DF1":
                fresh = get_problem("DF1", 4).evaluate(frame["variables"], frame["parameters"])
                np.testing.assert_array_equal(fresh.objectives, frame["objectives"])
        server.kill()
        server.start()
        for run, old in expected.items():
            server.front(run, revision=set_parameters(server, run))
            server.call("POST", f"/runs/{run}/pause")
            fronts = stored_fronts(server, run)
            earlier, later = fronts[-len(old["fronts"]) :], fronts[: -len(old["fronts"])]
            assert_holds(earlier, old["fronts"])
            assert {front["release"] for front in earlier} == {"0.1.0"}
            assert {front["release"] for front in later} == {__version__}
        replay = indm2("replay", "--data-dir", folder, "--problem", MOODY)
    assert replay.returncode == 0, replay.stdout + replay.stderr
    assert replay.stdout.count("fronts are identical") == 6
    assert replay.stdout.count("computed by release 0.1.0") == 6


def write_sample(checkout):
    paths = os.pathsep.join(str(checkout / part) for part in (".", "service", "streaming"))
    env = {"PYTHONPATH": paths, "PYTHONSAFEPATH": "1"}
    small = {"population_size": 8, "stream": "clock"}
    with Server("--workers", "1", "--problem", MOODY, env=env) as server:

        def query(sql):
            with contextlib.closing(sqlite3.connect(server.data_dir / FILE_NAME)) as database:
                return database.execute(sql).fetchall()

        def send(step):
            event = {"values": {"t": step / 10, "price": step}, "source": "job", "sequence": step}
            revisions = server.call("POST", "/streams/clock/events", event)["revisions"]
            for run in revisions.keys() - {paused if step > 1 else None}:
                server.front(run, revision=revisions[run])

        runs = [
            small_run(server, algorithm="auto", n_variables=4, continuous=True, **small),
            small_run(server, n_variables=4, settle_generations=10**6, **small),
            small_run(server, problem=BALANCED, algorithm="auto", **small),
            small_run(server, problem="moody", **small),
            paused := server.create(problem="DF1", n_variables=4, seed=1, **small),
        ]
        send(1)
        server.front(paused, settled=True)
        server.call("POST", f"/runs/{paused}/pause")
        server.call("POST", f"/runs/{runs[2]}/pins", {"index": 0, "label": "chosen"})
        until(lambda: len(query("SELECT DISTINCT run FROM checkpoints")) == len(runs))
        runs.append(small_run(server, algorithm="auto", n_variables=4, **small))
        server.front(runs[-1])
        for step in (2, 3):
            send(step)
        for run in (*runs[2:4], runs[-1]):
            server.front(run, settled=True)
        expected = {
            run: {
                "revision": describe(server, run)["revision"],
                "settle": describe(server, run)["settings"]["settle_generations"],
                "pins": server.call("GET", f"/runs/{run}/pins"),
                "fronts": stored_fronts(server, run),
            }
            for run in runs
        }
        server.kill()
        (server.data_dir / "expected.json").write_text(json.dumps(expected))
        with tarfile.open(SAMPLE, "w:gz") as archive:
            for name in (FILE_NAME, f"{FILE_NAME}-wal", "expected.json"):
                content = (server.data_dir / name).read_bytes()
                entry = tarfile.TarInfo(name)
                entry.size = len(content)
                archive.addfile(entry, io.BytesIO(content))


if __name__ == "__main__":
    write_sample(Path(sys.argv[1]))
