import contextlib
import json
import subprocess
import sys
from pathlib import Path

import pytest
from websockets.sync.client import connect

from benchmarks.servers import PATIENCE, Server, until
from indm2_service.client.connection import route
from indm2_service.store.database import open_for_reading
from indm2_service.store.progress import latest_log

MOODY = f"{Path(__file__).with_name('troublemakers.py')}:moody"
TANK = f"{Path(__file__).with_name('plants.py')}:tank"
KEEP_FRONTS, KEEP_CHANGES = 12, 40

SHOP = {
    "name": "shop",
    "variables": {"x": [0, 1], "y": [0, 1]},
    "parameters": {"price": 2.0, "floor": 0.2},
    "objectives": {
        "cost": "price * x + y",
        "output": {"formula": "sqrt(x)", "direction": "maximize"},
    },
    "constraints": {"enough": "x >= floor"},
}


@pytest.fixture(scope="session")
def shared_server():
    retention = "--keep-fronts", str(KEEP_FRONTS), "--keep-changes", str(KEEP_CHANGES)
    with Server("--workers", "1", "--problem", MOODY, "--problem", TANK, *retention) as server:
        yield server


@pytest.fixture
def server(shared_server):
    yield shared_server
    for run in shared_server.call("GET", "/runs"):
        shared_server.call("DELETE", f"/runs/{run['id']}")
    for stream in shared_server.call("GET", "/streams"):
        shared_server.call("DELETE", route("streams", stream["name"]))
    assert "Exception in ASGI" not in shared_server.log()


def small_run(server, **settings):
    quick = {"algorithm": "smpso-rpd", "population_size": 20, "settle_generations": 10, "seed": 1}
    return server.create(**{"problem": "DF1", **quick, **settings})


def set_parameters(server, run, **values):
    return server.call("POST", f"/runs/{run}/parameters", {"values": values})["revision"]


def set_points(server, run, *points):
    return server.call("POST", f"/runs/{run}/reference-points", {"points": points})["revision"]


def describe(server, run):
    return server.call("GET", f"/runs/{run}")


def await_checkpoint(server, run):
    """Until a run at rest has all its generations in a checkpoint on the disk."""
    generation = server.front(run, settled=True)["generation"]

    def is_stored():
        with contextlib.closing(open_for_reading(server.data_dir)) as database:
            checkpoint = latest_log(database, run).checkpoint
        return checkpoint and checkpoint.generation == generation

    until(is_stored, "a checkpoint")


def watch(server, path, **options):
    # With pings, a viewer that the test leaves unread for a while would hang up.
    address = server.socket_url(path)
    return connect(address, proxy=None, open_timeout=PATIENCE, ping_interval=None, **options)


def next_message(socket, *kinds, **fields):
    """The next message of one of those types that has those values."""
    while True:
        message = json.loads(socket.recv(PATIENCE))
        if (not kinds or message["type"] in kinds) and fields.items() <= message.items():
            return message


def indm2(*arguments):
    command = [sys.executable, "-m", "indm2_service", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
