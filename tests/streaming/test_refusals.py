"""What is told before Spark starts."""

import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from indm2 import InputError
from indm2_cli.main import build_app
from indm2_streaming import SparkError, SparkEvaluator, spark_map
from indm2_streaming.checkpoints.checkpoint import open_checkpoint
from indm2_streaming.delivery.connection import ServiceConnection
from indm2_streaming.delivery.destination import Destination
from indm2_streaming.delivery.sequences import BatchEvent
from indm2_streaming.errors import RefusedError
from indm2_streaming.job import terminal
from indm2_streaming.job.job import StreamJob
from indm2_streaming.runtime.logs import redact, secrets_among
from indm2_streaming.runtime.retries import backoff_delays
from indm2_streaming.settings.flags import parse_duration, read_properties
from indm2_streaming.spark.java import missing_java, untested_java
from indm2_streaming.spark.session import close_session
from tests.streaming.jobs import TOKEN


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--source kafak", "Did you mean 'kafka'"),
        ("--source files", "--path: must name"),
        ("--source files --path nowhere", "there is no folder"),
        ("--source files --path s3a://bucket", "indm2_streaming.sink"),
        ("--source files --path . --checkpoint .", "must differ"),
        ("--source files --path . --format xml", "json, csv"),
        ("--source files --path . --window 1m", "--window: needs --time-column"),
        ("--source files --path . --watermark 1m", "--watermark: needs --window"),
        ("--source files --path . --window 1m --time-column at --sql x", "choose one"),
        ("--source files --path . --schema a,,b", "each column once"),
        ("--source files --path . --schema a:date", "double, string"),
        ("--source files --path . --schema price --column prize=p", "Did you mean 'price'"),
        ("--source files --path . --encoding klingon", "cp1252"),
        ("--source socket --port 70000", "from 1 to 65535"),
        ("--source kafka --brokers nowhere", "HOST:PORT"),
        ("--source kafka --jars nowhere", "no jar"),
        ("--source kafka --kafka-option hunter2", "entry 1 must be KEY=VALUE$"),
        ("--source files --path . --format avro", "kafka or mqtt"),
        ("--source kafka --schema price[24,3]", r"power\[24\]\[3\]"),
        ("--source kafka --schema-registry hunter2", "like https://HOST:8081$"),
        ("--source mqtt --brokers http://me:hunter2@host", "mqtts://HOST:8883$"),
        ("--source mqtt --brokers mqtt://:hunter2@host", "needs a user"),
        ("--source mqtt --topic plant/#/demand", r"plant/\+/demand"),
        ("--source clock --health soon", "PORT or HOST:PORT"),
        ("--source clock --n-t 0", "at least 1"),
        ("--source clock --every soon", "like 500ms"),
        ("--source clock --every 0", "at least a millisecond"),
        ("--source clock --master cluster", "spark://HOST:PORT"),
        ("--source clock --to ftp://me:hunter2@127.0.0.1", r"got 'ftp://\*\*\*@127"),
    ],
)
def test_a_wrong_flag_is_named(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(terminal, "run_until_signalled", lambda settings, **_: StreamJob(settings))
    with pytest.raises(InputError, match=message):
        CliRunner().invoke(
            build_app(), ["stream", "--stream", "s", *flags.split()], catch_exceptions=False
        )


@pytest.mark.parametrize(
    ("text", "seconds"), [("0.5", 0.5), ("250ms", 0.25), ("10 Seconds", 10), ("2 mins", 120)]
)
def test_durations(text, seconds):
    assert parse_duration(text, "--every") == seconds


@pytest.mark.parametrize(
    ("script", "verdict"),
    [
        (None, "No Java was found in JAVA_HOME"),
        ("echo 'java version \"1.8.0_402\"' >&2", "is Java 8."),
        ("echo 'openjdk version \"11.0.2\" 2019-01-15' >&2", "is Java 11."),
        ("echo 'Unable to locate a Java Runtime.' >&2; exit 1", "does not run as Java"),
        ("echo 'openjdk version \"21\" 2023-09-19' >&2", None),
        ("echo 'openjdk version \"25.0.3\"' >&2", None),
        ("echo 'openjdk version \"26\"' >&2", "Spark supports 17 to 25"),
    ],
)
def test_java_is_judged_by_its_version(script, verdict, tmp_path, monkeypatch):
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    if script:
        (tmp_path / "bin").mkdir()
        (tmp_path / "bin" / "java").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "bin" / "java").chmod(0o755)
    said = missing_java() or untested_java()
    assert verdict in said if verdict else said is None


def test_without_java_everything_says_what_to_install(server, tmp_path, monkeypatch):
    close_session()
    monkeypatch.delenv("JAVA_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    command = ["stream", "--to", server.url, "--stream", "clock", "--source", "clock"]
    done = subprocess.run(
        [sys.executable, "-m", "indm2_service", *command], capture_output=True, text=True
    )
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "Spark needs Java 17 or later. Install it" in done.stderr
    with pytest.raises(SparkError, match="Java 17"):
        next(spark_map(str, [1], SparkEvaluator("local[1]").master))


def test_a_wrong_token_or_address_is_not_retried(server):
    with pytest.raises(RefusedError, match=r"401.*--token"):
        ServiceConnection(server.url, "a-wrong-token").check()
    with pytest.raises(RefusedError, match="address of an InDM2 service"):
        ServiceConnection(f"{server.url}/elsewhere", TOKEN).check()


def test_a_streams_name_stays_a_name(server):
    name = "a b?c#d%2F é"
    Destination(ServiceConnection(f"{server.url}/api/v1/", TOKEN), name).send(
        BatchEvent({"t": 1.0}, 1), "job", 0
    )
    assert [s["values"] for s in server.call("GET", "/streams") if s["name"] == name] == [{"t": 1}]


def test_backoff_doubles_up_to_a_limit():
    waits = [wait for wait, _ in zip(backoff_delays(), range(50), strict=False)]
    assert waits[:6] == sorted(waits[:6])
    assert waits[0] <= 0.1
    assert 3 < waits[-1] <= max(waits) <= 5


def test_a_checkpoint_serves_one_job_of_one_kind(tmp_path):
    def enter(**purpose):
        with open_checkpoint(tmp_path, purpose) as checkpoint:
            return checkpoint.name

    with open_checkpoint(tmp_path, {"source": "files"}) as first:
        with pytest.raises(InputError, match="another job"):
            enter(source="files")
        name = first.name
    assert enter(source="files") == name
    with pytest.raises(InputError, match="a job with --source files"):
        enter(source="kafka")
    with pytest.raises(InputError, match="a job with no --window"):
        enter(source="files", window=5)
    (tmp_path / "indm2-stream.json").write_text(json.dumps({"version": 3}))
    with pytest.raises(InputError, match="newer release"):
        enter(source="files")


def test_every_word_of_a_broken_login_line_is_hidden():
    secrets = secrets_among(
        {
            "sasl.jaas.config": "org.x.PlainLoginModule required username=me password=two words;",
            "ssl.keystore.password": "changeit",
            "security.protocol": "SASL_SSL",
        }
    )
    text = "Value not specified for key 'words' with changeit over SASL_SSL"
    assert redact(text, secrets) == "Value not specified for key '***' with *** over SASL_SSL"


def test_a_properties_file_reads_as_java_would_read_it(tmp_path):
    file = tmp_path / "client.properties"
    file.write_bytes(
        b"! a comment that ends in a backslash \\\r\n"
        b"ssl.key.password = p\\\\ss\\=w\\u00f6rd\\:\\#\r\n"
        b"  security.protocol: SASL_SSL\r\n"
        b"sasl.mechanism PLAIN\r\n"
        b"ssl.truststore.location=C:\\\\stores\\\\\r\n"
        b"sasl.jaas.config=a \\\r\n    b\r\n"
    )
    assert read_properties(file, "--kafka-config") == {
        "ssl.key.password": "p\\ss=wörd:#",
        "security.protocol": "SASL_SSL",
        "sasl.mechanism": "PLAIN",
        "ssl.truststore.location": "C:\\stores\\",
        "sasl.jaas.config": "a b",
    }
    for content in ("a=\\unter2", "a=1\nhunter2;"):
        file.write_text(content)
        with pytest.raises(InputError) as refusal:
            read_properties(file, "--kafka-config")
        assert "nter2" not in str(refusal.value)
