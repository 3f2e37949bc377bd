"""These tests run files, sockets and MQTT through one real Spark to a real server."""

import pytest

from tests.streaming.jobs import spark_session


@pytest.fixture(scope="package", autouse=True)
def spark():
    with spark_session() as session:
        yield session


@pytest.fixture
def checkpoint(tmp_path):
    return tmp_path / "check point [1] 100%"
