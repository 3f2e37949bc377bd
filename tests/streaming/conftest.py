import pytest

from benchmarks.receivers import Mosquitto, find_mosquitto
from benchmarks.servers import Server
from indm2_streaming.runtime.logs import throttled
from tests.requirements import require
from tests.streaming.jobs import TOKEN, Stream


@pytest.fixture(autouse=True)
def nothing_said_yet():
    """A warning in one test would silence the same one in the next."""
    throttled.filters[0].quiet_until.clear()


@pytest.fixture(scope="session")
def server():
    with Server(env={"INDM2_TOKEN": TOKEN, "INDM2_WORKERS": "1"}) as server:
        yield server


@pytest.fixture
def stream(server, request):
    return Stream(server, request.node.name)


@pytest.fixture
def inbox(tmp_path):
    folder = tmp_path / "inbox"
    folder.mkdir()
    return folder


@pytest.fixture
def mosquitto():
    require(find_mosquitto(), "Mosquitto")
    with Mosquitto() as broker:
        yield broker
