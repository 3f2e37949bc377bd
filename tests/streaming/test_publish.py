"""`indm2 publish` as a process. Its Kafka test is in test_kafka.py, which has the broker."""

import itertools
import signal
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from benchmarks.programs import publisher
from benchmarks.receivers import MQTT_PASSWORD, MQTT_USER, WebhookReceiver
from benchmarks.servers import PATIENCE, Server, free_port, until
from indm2 import InputError
from indm2_cli import CommandError
from indm2_cli.main import build_app
from indm2_streaming.brokers.kafka import librdkafka_options
from indm2_streaming.errors import RefusedError
from indm2_streaming.publishing.publisher import Publisher
from indm2_streaming.publishing.targets import DecisionMessage, MqttTopic, Webhook
from indm2_streaming.settings.publish import PublishSettings
from tests.streaming.jobs import TOKEN, Stream, copy_database, health


def ids(decisions):
    """Without the repeats that a kill may bring, which follow the original at once."""
    return [number for number, _ in itertools.groupby(decision["id"] for decision in decisions)]


def test_a_webhook_gets_each_decision_in_order_whichever_side_is_killed(tmp_path):
    (tmp_path / "headers").write_text("Authorization: Bearer a-secret-bearer\n")
    port = free_port()
    with (
        Server(env={"INDM2_TOKEN": TOKEN, "INDM2_WORKERS": "1"}) as server,
        WebhookReceiver() as hook,
    ):
        stream = Stream(server, "plant")
        flags = ["--webhook-headers", tmp_path / "headers", "--health", str(port), "--verbose"]
        secrets = {"INDM2_TOKEN": TOKEN, "INDM2_WEBHOOK": f"{hook.url}/a-secret-path"}

        def start():
            return publisher(
                server.url,
                stream.run,
                *flags,
                env=secrets | {"XDG_STATE_HOME": str(tmp_path), "HOME": str(tmp_path)},
            )

        made = stream.decide(2)
        backup = copy_database(server, tmp_path / "backup")
        hook.statuses += [503, 429]
        with start() as process:
            process.until(lambda: ids(hook.decisions) == [1, 2], "the earlier decisions")
            hook.stop()
            made += stream.decide(2)
            process.until(lambda: "webhook" in health(port).text, "the outage to show")
            assert health(port).status_code == 503
        hook.start()
        with start() as process:
            process.until(lambda: len(ids(hook.decisions)) == 4, "the missed decisions")
            server.kill()
            server.start()
            made += stream.decide()
            process.until(lambda: len(ids(hook.decisions)) == 5, "a decision after the restart")
            process.until(lambda: health(port).json()["lag_seconds"] == 0, "it to catch up")
            assert health(port).status_code == 200
            assert hook.decisions == made

            server.kill()
            server.data_dir = backup
            server.start()
            assert process.process.wait(PATIENCE) == 1
            assert "must have been restored" in process.log()
            assert "secret" not in process.log()
            assert TOKEN not in process.log()
    assert hook.headers[0]["Authorization"] == "Bearer a-secret-bearer"
    assert hook.headers[0]["Idempotency-Key"] == f"{stream.run}-1"


def test_mqtt_gets_new_decisions_over_tls_across_its_brokers_restart(stream, mosquitto, tmp_path):
    (tmp_path / "mqtt").write_text(f"username={MQTT_USER}\ncafile={mosquitto.certificate}\n")
    flags = ["--mqtt", mosquitto.guarded, "--mqtt-config", tmp_path / "mqtt", "--after", "latest"]
    flags += [
        "--topic",
        "plant/plan",
        "--retain",
        "--checkpoint",
        tmp_path / "position",
        "--verbose",
    ]
    secrets = {"INDM2_TOKEN": TOKEN, "INDM2_MQTT_PASSWORD": MQTT_PASSWORD}
    stream.decide()
    with (
        mosquitto.subscription("plant/plan") as received,
        publisher(stream.server.url, stream.run, *flags, env=secrets) as process,
    ):
        process.says("from decision 2 on")
        stream.decide()
        process.until(lambda: received, "a decision")
        mosquitto.stop()
        stream.decide(2)
        process.says("is not available")
        mosquitto.start()
        process.until(lambda: received[-1]["id"] == 4, "the missed decisions")
        assert process.stop(signal.SIGTERM) == 0
        assert MQTT_PASSWORD not in process.log()
    assert list(dict.fromkeys(ids(received))) == [2, 3, 4]
    with mosquitto.subscription("plant/plan") as retained:
        assert until(lambda: ids(retained)) == [4]


def test_a_refused_decision_ends_the_publisher_and_comes_first_next_time(stream, tmp_path):
    stream.decide(3)
    settings = PublishSettings(
        to=stream.server.url, run=stream.run, token=TOKEN, checkpoint=tmp_path
    )
    with WebhookReceiver() as hook:
        for statuses, refused in (
            ([200, 401], "2.*401.*--webhook-headers"),
            ([200, 302], "3.*302"),
        ):
            hook.statuses += statuses
            with pytest.raises(RefusedError, match=f"Decision {refused}"):
                Publisher(settings, Webhook(hook.url, {})).run()
        assert [decision["id"] for decision in hook.decisions] == [1, 2]
        with pytest.raises(RefusedError, match="no run with the id 'other'"):
            Publisher(replace(settings, run="other"), Webhook(hook.url, {})).run()


def test_a_topic_that_the_broker_forbids_does_not_count_as_delivered(mosquitto):
    login = {"username": MQTT_USER, "password": MQTT_PASSWORD, "cafile": str(mosquitto.certificate)}
    target = MqttTopic(mosquitto.guarded, "forbidden/plan", login, retain=False)
    with pytest.raises(RefusedError, match="forbidden/plan: Not authorized"):
        target.deliver(DecisionMessage("run", 1, b"{}"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "give one of"),
        ("--webhook http://127.0.0.1:1 --mqtt 127.0.0.1:1", "give one of"),
        ("--webhook hunter2", "like https://HOST/PATH$"),
        ("--kafka nowhere", "HOST:PORT"),
        ("--kafka 127.0.0.1:1 --topic a/b", "letters, digits"),
        ("--kafka 127.0.0.1:1 --kafka-option ssl.truststore.location=a.jks", "a PEM file"),
        ("--mqtt 127.0.0.1:1 --topic plant/#", "like plant/decisions"),
        ("--mqtt 127.0.0.1:1 --after soon", "or 'latest'"),
    ],
)
def test_a_wrong_flag_is_named(flags, message):
    with pytest.raises((InputError, CommandError), match=message):
        CliRunner().invoke(build_app(), ["publish", "run", *flags.split()], catch_exceptions=False)


def test_the_java_clients_login_and_stores_are_translated():
    java = {
        "sasl.jaas.config": r"""x.LoginModule required username='me' password="a\"b\\ c=d;";""",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": "ca.pem",
        "kafka.security.protocol": "SASL_SSL ",
    }
    assert librdkafka_options(java) == {
        "sasl.username": "me",
        "sasl.password": 'a"b\\ c=d;',
        "ssl.ca.location": "ca.pem",
        "security.protocol": "SASL_SSL",
    }
