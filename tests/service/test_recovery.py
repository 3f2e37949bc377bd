import contextlib
import itertools
import json
import sqlite3
import time

import psutil
import pytest

import indm2 as library
from benchmarks.faults import survive
from benchmarks.servers import Server, is_alive, until
from indm2_service.store.database import FILE_NAME
from tests.service.conftest import (
    MOODY,
    SHOP,
    await_checkpoint,
    describe,
    indm2,
    next_message,
    set_parameters,
    set_points,
    small_run,
    watch,
)


def test_seeded_kills_lose_and_double_nothing():
    audit = survive(kills=3, seed=5, workers=1)
    assert audit.acknowledged > 10
    assert (audit.lost, audit.doubled, audit.out_of_order, audit.failed_runs) == (0, 0, 0, 0)
    assert audit.replay_agrees, audit.replay
    assert audit.replay.count("fronts are identical") == 4
    made = audit.decisions.pop("by_hand"), audit.decisions.pop("automatic")
    assert min(made) > 0
    assert audit.decisions.total() == 0, audit.decisions


def test_a_stopped_server_comes_back_with_everything():
    event = {"values": {"price": 5}, "source": "job", "sequence": 3}
    with Server("--workers", "1", "--problem", MOODY) as server:
        shop = small_run(server, problem=SHOP, stream="prices")
        paused, python = small_run(server), small_run(server, problem="moody", stream="prices")
        endless = small_run(server, continuous=True)
        server.call("POST", "/streams/prices/events", event)
        set_points(server, shop, [2, 0.7])
        fronts = {run: server.front(run, settled=True) for run in (shop, paused, python)}
        server.call("POST", f"/runs/{paused}/pause")
        set_parameters(server, paused, t=0.9)
        before = [describe(server, run) for run in (shop, paused)]
        family = server.family()
        with watch(server, f"/runs/{endless}/ws") as viewer:
            reached = next_message(viewer)["generation"]
            assert server.stop() == 0
        assert not any(map(is_alive, family))
        assert "Traceback" not in server.log()

        server.flags = ["--workers", "1"]
        server.start()
        assert [describe(server, run) for run in (shop, paused)] == before
        assert {run: server.front(run) for run in fronts} == fronts
        assert server.front(endless)["generation"] >= reached
        server.call("DELETE", f"/runs/{endless}")
        assert server.call("POST", "/streams/prices/events", event)["ignored"] == 1
        assert "no longer registered" in describe(server, python)["error"]
        server.call("POST", "/streams/prices/events", {"values": {"price": 6}})
        assert describe(server, python)["parameters"]["price"] == 6
        assert server.front(shop, settled=True)["generation"] == fronts[shop]["generation"] + 10


def test_a_replay_notices_a_front_that_was_tampered_with(server, tmp_path):
    run = small_run(server)
    frame = server.front(run, revision=set_parameters(server, run, t=0.2), settled=True)
    server.history(run)
    with (
        contextlib.closing(sqlite3.connect(server.data_dir / FILE_NAME)) as live,
        contextlib.closing(sqlite3.connect(tmp_path / FILE_NAME)) as copy,
    ):
        live.backup(copy)
        copy.execute("UPDATE fronts SET solutions = zeroblob(length(solutions)) WHERE revision = 1")
        copy.commit()
    replay = indm2("replay", run, "--data-dir", tmp_path, "--out", tmp_path / "frames.jsonl")
    assert (replay.returncode, "revision 1" in replay.stdout) == (1, True)
    recomputed = json.loads((tmp_path / "frames.jsonl").read_text().splitlines()[-1])
    assert recomputed["objectives"] == frame["objectives"]


def test_a_second_server_on_the_folder_is_refused(server):
    second = indm2("serve", "--port", "0", "--workers", "1", "--data-dir", server.data_dir)
    assert (second.returncode, "already using" in second.stderr) == (1, True)


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux's prlimit")
def test_a_failing_disk_acknowledges_nothing_and_service_resumes(server):
    run = small_run(server, stream="disk", continuous=True)
    event = {"values": {"t": 2}, "source": "job", "sequence": 1}
    server.front(run, revision=set_parameters(server, run, t=1))
    process = psutil.Process(server.process.pid)
    allowed = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (1, allowed[1]))
    try:
        for path, body in [
            (f"/runs/{run}/parameters", {"values": {"t": 3}}),
            ("/streams/disk/events", event),
            ("/runs", {"problem": "DF1"}),
        ]:
            refused = server.http.post(path, json=body)
            assert (refused.status_code, "disk" in refused.json()["detail"]) == (503, True)
        assert server.call("GET", "/health")["storage"] == "failing"
        assert describe(server, run)["revision"] == 1
        generation = server.front(run)["generation"]
        until(lambda: server.front(run)["generation"] > generation)
    finally:
        process.rlimit(psutil.RLIMIT_FSIZE, allowed)
    assert server.call("POST", "/streams/disk/events", event)["revisions"] == {run: 2}
    assert server.front(run, revision=2)["parameters"] == {"t": 2}
    assert len(server.call("GET", "/runs")) == 1


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux's prlimit")
def test_readiness_follows_the_disk_while_nothing_else_writes(server):
    process = psutil.Process(server.process.pid)
    allowed = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (1, allowed[1]))
    try:
        until(lambda: server.http.get("/ready").status_code == 503)
        assert server.http.get("/health").status_code == 200
    finally:
        process.rlimit(psutil.RLIMIT_FSIZE, allowed)
    assert server.call("GET", "/ready") == {"status": "ok", "storage": "ok"}


def test_a_backup_of_a_running_server_can_be_served(server, tmp_path):
    run = small_run(server, problem=SHOP)
    frame = server.front(run, settled=True)
    decision = server.call("POST", f"/runs/{run}/decisions")
    command = "backup", tmp_path / FILE_NAME, "--data-dir", server.data_dir
    assert indm2(*command).returncode == 0
    assert "exists already" in indm2(*command).stderr
    assert [path.name for path in tmp_path.iterdir()] == [FILE_NAME]
    with Server("--workers", "1", data_dir=tmp_path) as restored:
        assert restored.front(run) == frame
        assert restored.call("GET", f"/runs/{run}/decisions")["decisions"] == [decision]


def test_an_edited_function_stops_its_run_and_a_clone_goes_on(tmp_path):
    def write(offset):
        (tmp_path / "model.py").write_text(
            "import indm2\n"
            f"line = indm2.Problem(lambda x, p: x * [1, -1] + {offset},"
            " lower=[0], upper=[1], objectives=2)\n"
        )

    write(0)
    with Server("--workers", "1", "--problem", f"{tmp_path / 'model.py'}:line") as server:
        run = small_run(server, problem="line")
        await_checkpoint(server, run)
        server.stop()
        write(100)
        server.start()
        set_points(server, run, [0.5, -0.5])
        assert "other values" in until(lambda: describe(server, run)["error"])
        advice = server.call("GET", f"/runs/{run}/recommendation")
        assert [advice[key] for key in ("status", "revision", "latest_revision")] == [
            "failed",
            0,
            1,
        ]
        clone = server.call("POST", f"/runs/{run}/clone")["id"]
        assert server.front(clone)["objectives"][0][0] >= 100


def seen_previews(server, runs, price):
    """Each preview of a change that a viewer saw, with the front before it."""
    before = [server.front(run, settled=True) for run in runs]
    until(lambda: time.time() > max(frame["time"] for frame in before) + 0.25)  # not a flood
    with contextlib.ExitStack() as stack:
        paths = (f"/runs/{run}/ws?variables=true" for run in runs)
        viewers = [stack.enter_context(watch(server, path, max_queue=None)) for path in paths]
        server.call("POST", "/streams/crowd/events", {"values": {"price": price, "floor": 0.4}})
        revision = before[0]["revision"] + 1
        firsts = [next_message(viewer, "front", revision=revision) for viewer in viewers]
    return [pair for pair in zip(before, firsts, strict=True) if pair[1]["method"] != "search"]


def test_a_crowd_answers_with_true_previews_that_survive_a_kill_and_replay():
    problem = library.problem_from_formulas(SHOP)
    with Server("--workers", "1") as server:
        settings = {"problem": SHOP, "stream": "crowd", "limits": {"cost": 2.5}}
        runs = [small_run(server, seed=seed, **settings) for seed in range(12)]
        prices = itertools.count(3, 0.01)
        # A viewer gets only the newest frame, so a server that is held up may skip every preview.
        previews = until(lambda: seen_previews(server, runs, next(prices)), "a preview")
        for old, new in previews:
            results = problem.evaluate(old["variables"], new["parameters"])
            good = results.objectives[(results.violation == 0) & (results.objectives[:, 0] <= 2.5)]
            best = [[c, o] for c, o in good if not ((good[:, 0] < c) & (good[:, 1] >= o)).any()]
            assert (new["objectives"], new["settled"]) == (best, False)
        for price in (2, 2.1, 2.2):
            server.call("POST", "/streams/crowd/events", {"values": {"price": price}})
        server.history(runs[0])
        server.kill()
        server.start()
        for run in runs:
            assert server.front(run, settled=True)["method"] == "search"
        server.stop()
        replay = indm2("replay", "--data-dir", server.data_dir)
    assert (replay.returncode, replay.stdout.count("fronts are identical")) == (0, 12)
