"""From a real Mosquitto to the spool. job/test_sources.py has the way on through Spark."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from benchmarks.receivers import MQTT_PASSWORD, MQTT_USER
from benchmarks.servers import until
from indm2 import InputError
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.errors import RefusedError
from indm2_streaming.records.layout import RecordLayout
from indm2_streaming.runtime.health import HealthMonitor
from indm2_streaming.settings.stream import StreamSettings
from indm2_streaming.sources.mqtt import Mqtt
from indm2_streaming.sources.spool import Spool
from tests.streaming.jobs import drain


@pytest.fixture
def receiving(tmp_path, caplog):
    caplog.set_level("INFO")

    @contextmanager
    def receiving(address, **options):
        """Once subscribed, gives a function that waits for the values of t up to a last one."""
        flags = {"brokers": address, "mqtt_options": options, "checkpoint": tmp_path}
        source = Mqtt(StreamSettings(to="", stream="plant", source="mqtt", **flags))
        checkpoint, stopping = StreamCheckpoint(tmp_path, "0123abcd"), threading.Event()
        decode = source.decoder(checkpoint)(RecordLayout(("t",)))

        def values_until(last):
            values = []
            while last not in values:
                rows = until(
                    lambda: drain(checkpoint, decode) or (running.done() and running.result())
                )
                values += [row.values["t"] for row in rows]
            return values

        caplog.clear()
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(source.receive, checkpoint, stopping, HealthMonitor())
            try:
                until(lambda: "Subscribed" in caplog.text or (running.done() and running.result()))
                yield values_until
            finally:
                stopping.set()

    return receiving


def login(mosquitto, **other):
    cafile = str(mosquitto.certificate)
    return {"username": MQTT_USER, "password": MQTT_PASSWORD, "cafile": cafile, **other}


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_no_message_is_lost_while_the_job_or_the_broker_is_away(mosquitto, receiving, version):
    def send(numbers):
        mosquitto.send(*(("plant/t", number) for number in numbers))

    options = login(mosquitto, version=version)
    with receiving(mosquitto.guarded, **options) as values_until:
        send(range(100))
        assert values_until(99) == [*range(100)]
    send(range(100, 200))
    mosquitto.stop()
    mosquitto.start()
    with receiving(mosquitto.guarded, **options) as values_until:
        assert [value for value in values_until(199) if value >= 100] == [*range(100, 200)]


def test_a_message_that_did_not_reach_the_disk_is_not_acknowledged(
    mosquitto, receiving, monkeypatch
):
    def fail(*_):
        raise OSError("the disk is full")

    with receiving(mosquitto.address) as values_until, monkeypatch.context() as patch:
        patch.setattr(Spool, "commit", fail)
        mosquitto.send(("plant/t", 1))
        with pytest.raises(OSError, match="disk is full"):
            values_until(1)
    with receiving(mosquitto.address) as values_until:
        assert values_until(1) == [1]


def test_a_lost_session_is_told(mosquitto, receiving, tmp_path, caplog):
    with Spool(tmp_path / "spool") as spool:
        spool.commit({"subscribed": True})
    with receiving(mosquitto.address):
        assert "lost this job's session" in caplog.text


def test_a_wrong_login_or_certificate_is_named_and_not_retried(mosquitto, receiving):
    for options, kind, told in [
        (login(mosquitto, password="wrong"), RefusedError, "Not authorized.*--mqtt-config"),
        ({}, RefusedError, "is not trusted.*cafile"),
        (login(mosquitto, cafile="nowhere"), InputError, "cafile cannot be used"),
        ({"hunter2": ""}, InputError, "entry 1 is none of username, "),
    ]:
        with pytest.raises(kind, match=told), receiving(mosquitto.guarded, **options):
            pass


def test_a_client_certificate_logs_in(mosquitto, receiving):
    files = dict.fromkeys(("cafile", "certfile"), str(mosquitto.certificate))
    with receiving(mosquitto.mutual, keyfile=str(mosquitto.key), **files) as values_until:
        mosquitto.send(("plant/t", 1))
        assert values_until(1) == [1]
