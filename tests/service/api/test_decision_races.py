import contextlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from benchmarks.servers import Server, until
from tests.service.api.test_decisions import decisions, in_force
from tests.service.conftest import describe, set_parameters, small_run

GATED = Path(__file__).parents[1] / "gated.py"


@pytest.fixture(scope="module")
def gate(tmp_path_factory):
    return tmp_path_factory.mktemp("races") / "gate"


@pytest.fixture(scope="module")
def server(gate):
    problems = "--problem", f"{GATED}:plain", "--problem", f"{GATED}:store"
    with Server("--workers", "1", *problems, env={"GATE": str(gate)}) as server:
        yield server


@contextlib.contextmanager
def held_up(gate, start):
    """Inside, the evaluation that `start` led to is under way."""
    gate.touch()
    try:
        started = start()
        until(gate.read_text)
        yield started
    finally:
        gate.unlink()


def test_a_state_measured_during_a_decision_by_hand_is_carried_forward(server, gate):
    run = small_run(server, problem="store")
    server.front(run, settled=True)
    request = server.call, "POST", f"/runs/{run}/decisions", {"variables": [0.5]}
    with ThreadPoolExecutor() as threads, held_up(gate, lambda: threads.submit(*request)) as made:
        set_parameters(server, run, start=10)
    assert made.result()["parameters"]["start"] == 10
    assert describe(server, run)["parameters"]["start"] == 10.5


def test_a_run_that_is_stopped_while_it_judges_decides_only_once_it_goes_on(server, gate):
    run = small_run(server, problem="plain", reference_points=[[0, 1]])
    path, automatic = f"/runs/{run}", {"decide": {"min_gain": 0.1}}
    for stop, go_on in (
        (("POST", f"{path}/pause"), ("POST", f"{path}/resume")),
        (("PATCH", path, {"decide": None}), ("PATCH", path, automatic)),
        (("PATCH", path, {"max_input_age": 1}), ("PATCH", path, {"max_input_age": None})),
    ):
        server.call("PATCH", path, {"decide": None})
        poor = server.call("POST", f"{path}/decisions", {"variables": [1]})["id"]
        server.front(run, revision=set_parameters(server, run, price=1 + poor), settled=True)
        with held_up(gate, lambda: server.call("PATCH", path, automatic)):
            server.call(*stop)
        assert decisions(server, run, after=poor) == []
        server.call(*go_on)
        assert in_force(server, run)["id"] == poor + 1
