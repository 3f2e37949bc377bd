import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from websockets.sync.server import serve

from benchmarks.servers import Server
from examples import steer
from indm2 import get_problem
from indm2_service import Client, ServiceError
from indm2_service.client import Frame, Receipt, Run, RunState, StreamState
from indm2_service.client.connection import Connection
from tests.service.conftest import SHOP

TOKEN = "a-token-for-these-tests"
QUICK = {"population_size": 20, "settle_generations": 10, "seed": 1}
FRAGILE = """
import indm2

def function(x, parameters):
    return x * (1 // int(parameters["load"]))

plant = indm2.Problem(function, lower=[0, 0], upper=[1, 1], objectives=2, parameters={"load": 1})
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    model = tmp_path_factory.mktemp("model") / "model.py"
    model.write_text(FRAGILE)
    with Server("--workers", "1", "--problem", f"{model}:plant", "--token", TOKEN) as server:
        yield server


@pytest.fixture
def client(server):
    with Client(server.url, TOKEN, timeout=120) as client:
        yield client


def settled(frames, revision):
    return next(frame for frame in frames if frame["revision"] >= revision and frame["settled"])


def test_frames_follow_the_changes_and_end_with_the_run(client):
    run = client.create_run("DF1", "smpso-rpd", stream="clock", **QUICK)
    frames = run.frames(variables=True, timeout=120)
    run.set_reference_points(np.array([[0.5, 0.5]]))
    revision = client.push("clock", {"t": np.float32(0.5)})["revisions"][run.id]
    frame = settled(frames, revision)
    assert (frame["parameters"], frame["reference_points"]) == ({"t": 0.5}, [[0.5, 0.5]])
    fresh = get_problem("DF1").evaluate(frame["variables"], frame["parameters"])
    np.testing.assert_array_equal(frame["objectives"], fresh.objectives)
    assert run.front(revision, settled=True)["objectives"] == frame["objectives"]
    assert run.recommendation()["recommendations"][0]["index"] == frame["recommended"][0]
    run.delete()
    assert list(frames) == []


def test_the_answers_have_every_field_that_their_types_promise(client):
    run = client.create_run("dispatch", "smpso-rpd", stream="typed", **QUICK)
    answers = {
        Receipt: client.push("typed", {"demand": 3}, source="test", sequence=1),
        Frame: run.front(timeout=120),
        RunState: run.state(),
        StreamState: client.streams()[0],
    }
    for kind, answer in answers.items():
        assert kind.__required_keys__ <= answer.keys()


def test_frames_go_on_after_a_restart_of_the_server(client, server):
    run = client.create_run("DF1", "smpso-rpd", **QUICK)
    frames = run.frames(timeout=120)
    settled(frames, 0)
    server.stop()
    with ThreadPoolExecutor() as pool:
        awaited = pool.submit(settled, frames, 1)
        server.start()
        run.set_parameters({"t": 0.25})
        assert awaited.result()["parameters"] == {"t": 0.25}
    frames.close()


def test_frames_never_go_back_to_the_front_that_a_crashed_server_had_stored():
    lives = [(5, 1001), (4, 1001), (6, 1001), (6, 4404)]

    def live(socket):
        revision, end = lives.pop(0)
        socket.send(json.dumps({"type": "front", "revision": revision}))
        socket.close(end)

    with ThreadPoolExecutor() as pool, serve(live, "127.0.0.1", 0) as server:
        pool.submit(server.serve_forever)
        connection = Connection(f"127.0.0.1:{server.socket.getsockname()[1]}", None, 120)
        assert [frame["revision"] for frame in Run(connection, "id", "name").frames()] == [5, 6]
        connection.close()


def test_a_run_is_found_by_name_paused_and_resumed(client):
    created = client.create_run(
        Path(steer.__file__).with_name("dispatch.toml"), name="a/b", **QUICK
    )
    run = client.run("a/b")
    run.pause()
    assert (run.id, run.state()["status"]) == (created.id, "paused")
    run.resume()
    run.front(settled=True, timeout=120)
    frames = run.frames(timeout=0.2)
    with pytest.raises(TimeoutError):
        list(frames)
    client.create_run("DF1", "smpso-rpd", name="a/b", **QUICK)
    with pytest.raises(ServiceError, match="several runs"):
        client.run("a/b")


def test_a_refusal_carries_the_servers_words(client):
    formulas = {"variables": {"x": [0, 1]}, "objectives": {"a": "x", "b": "1 - X"}}
    with pytest.raises(ServiceError, match="Did you mean 'x'") as caught:
        client.create_run(formulas)
    assert (caught.value.status, caught.value.details["column"]) == (422, 5)
    with pytest.raises(ServiceError, match="populaton"):
        client.create_run("DF1", populaton=5)
    with pytest.raises(ValueError, match="takes no code"):
        client.create_run(get_problem("DF1"))
    with pytest.raises(ValueError, match="finite"):
        client.push("clock", {"t": float("nan")})
    with pytest.raises(ValueError, match="without slashes"):
        client.push("site/a", {"t": 1})


def test_a_failed_run_ends_the_wait_for_its_frames(client):
    run = client.create_run("plant", "smpso-rpd", **QUICK)
    run.set_parameters({"load": 0})
    with pytest.raises(ServiceError, match="ZeroDivisionError"):
        list(run.frames(timeout=120))


def test_a_wrong_token_is_refused(server):
    with Client(server.url, "wrong") as client, pytest.raises(ServiceError) as caught:
        client.runs()
    assert caught.value.status == 401


def test_the_example_steers_a_server_with_the_environments_token(server, monkeypatch, capsys):
    monkeypatch.setenv("INDM2_TOKEN", TOKEN)
    steer.main(server.url)
    costs = [float(line.split()[2]) for line in capsys.readouterr().out.splitlines()]
    assert costs == sorted(costs)
    assert 600.1 < costs[1] < 620


def test_the_client_decides_in_the_librarys_words(client):
    run = client.create_run(SHOP, "smpso-rpd", limits={"cost": 1.5}, **QUICK)
    run.set_reference_points([[0.5, 0.5]], relative=True)
    frame = run.front(run.set_limits({"cost": 1.8}), settled=True, timeout=120)
    assert (frame["relative_points"], frame["limits"]) == ([[0.5, 0.5]], {"cost": 1.8})
    plan = {"x": 0.25, "y": np.float64(0)}
    assert run.evaluate(values=plan, parameters={"price": 4})["objectives"] == [1, 0.5]
    made = [run.decide(note="first"), run.decide(0, after=1), run.decide(values=plan)]
    assert (run.decisions(), run.decisions(after=1, limit=1)) == (made, made[1:2])
    assert run.decision()["now"]["objectives"] == [0.5, 0.5]
    run.update(name="renamed", max_input_age=60)
    assert (run.name, run.inputs()["stale"]) == ("renamed", True)
    branch = run.clone({"price": 3}, detached=True)
    assert branch.state()["parameters"] == {"price": 3, "floor": 0.2}


def test_the_client_sends_a_files_data_and_matches_series_by_label(client, tmp_path):
    (tmp_path / "units.csv").write_text("name,size\ngas,2\ncoal,3\n")
    (tmp_path / "plant.toml").write_text(
        """
        dimensions.unit = { file = "units.csv", column = "name" }
        data.size = { over = "unit", file = "units.csv", column = "size" }
        parameters.fuel = { over = "unit", value = 1 }
        variables.share = { over = "unit", lower = 0, upper = 1 }
        objectives = { cost = "sum(fuel * share)", lack = "5 - sum(size * share)" }
        """
    )
    fuel = pd.Series({"coal": 7, "gas": 10})
    run = client.create_run(tmp_path / "plant.toml", "nsga-ii", parameters={"fuel": fuel}, **QUICK)
    assert run.evaluate([1, 0])["objectives"] == [10, 3]
    run.set_parameters({"fuel": np.array([4, 5])})
    assert run.evaluate(values={"share": fuel / 10})["objectives"] == pytest.approx([7.5, 0.9])
