"""Against a real broker."""

import json
import shutil

import pytest
from confluent_kafka import Consumer, Producer, TopicPartition

from benchmarks.broker import MAVEN_REPOSITORY, PASSWORD, Broker, connector_jars, login
from benchmarks.programs import publisher, stream_job
from benchmarks.receivers import WebhookReceiver
from benchmarks.servers import PATIENCE, about, until
from indm2_streaming import SparkError
from indm2_streaming.runtime.logs import redact, secrets_among
from indm2_streaming.settings.schema import Schema
from tests.requirements import require
from tests.streaming.jobs import TOKEN, avro, dead_letters, framed, spark_session
from tests.streaming.jvm import require_spark


@pytest.fixture(scope="module")
def broker():
    require_spark()
    require(shutil.which("mvn"), "Maven, to fetch Kafka")
    with Broker() as broker:
        yield broker


@pytest.fixture(scope="module")
def spark(broker):
    jars = ",".join(map(str, connector_jars().glob("*.jar")))
    with spark_session(**{"spark.jars": jars}) as session:
        yield session


@pytest.fixture
def job(spark, broker, stream, tmp_path):
    def job(**flags):
        return stream.job("kafka", brokers=broker.address, checkpoint=tmp_path, **flags)

    return job


def test_offsets_order_a_partition_and_timestamps_order_partitions(broker, stream, job, tmp_path):
    topic = stream.name
    broker.create(topic, partitions=2)
    broker.send(topic, [{"price": 1}], partition=0, timestamp=5_000)
    broker.send(topic, [{"price": 2, "demand": 2}], partition=0, timestamp=1_000)
    broker.send(topic, [{"demand": 3}], partition=1, timestamp=9_000)
    broker.send(topic, [b"\xff{", None, {"price": "?"}], partition=1)
    with job() as reaches:
        reaches(values={"price": 2, "demand": 3}, events=1, records=3, rejected=2)
    origins = [letter["origin"] for letter in dead_letters(tmp_path / "dead-letters")]
    assert origins == [f"{topic}-1, offset 1", f"{topic}-1, offset 3"]

    shutil.rmtree(tmp_path / "spark" / "commits", ignore_errors=True)
    broker.send(topic, [{"price": 4}])
    with job() as reaches:
        reaches(values={"price": 4, "demand": 3}, events=2, ignored=1, records=4)
    assert len(dead_letters(tmp_path / "dead-letters")) == 2


def test_a_missing_topic_is_awaited_and_aborted_messages_are_no_changes(
    broker, stream, job, caplog
):
    with job(topic="later", format="csv", schema=Schema.parse("demand, price")) as reaches:
        reaches(lambda: "Kafka has no topic later yet" in caplog.text)
        broker.create("later")
        producer = Producer({**broker.client, "transactional.id": "test"})
        producer.init_transactions(PATIENCE)
        for message, end in (("1,2", "abort"), ("3;4,5", "commit")):
            producer.begin_transaction()
            producer.produce("later", message)
            producer.flush(PATIENCE)
            getattr(producer, f"{end}_transaction")(PATIENCE)
        del producer
        reaches(values={"demand": 3, "price": 4.5})
    assert stream.shows(records=1, rejected=0)


def test_offsets_lost_to_retention_stop_the_job_until_the_loss_is_accepted(broker, stream, job):
    broker.create(stream.name)
    broker.send(stream.name, [{"price": 1}])
    with job() as reaches:
        reaches(events=1)
    broker.send(stream.name, [{"demand": 2}, {"price": 3}])
    broker.forget(stream.name, before=2)
    with pytest.raises(SparkError, match="failOnDataLoss=false"), job() as reaches:
        reaches(events=2)
    with job(kafka_options={"failOnDataLoss": "false"}) as reaches:
        reaches(values={"price": 3}, records=2)


@pytest.mark.parametrize(
    ("line", "told"),
    [
        (login("a-wrong-one"), "Invalid username or password"),
        (login("open sesame").replace('"', ""), "for key '***'"),  # Kafka quotes the word
    ],
    ids=["wrong", "unquoted"],
)
def test_a_failed_login_is_explained_without_the_password(
    spark, broker, stream, tmp_path, line, told
):
    options = {
        "security.protocol": "SASL_PLAINTEXT",
        "sasl.mechanism": "PLAIN",
        "sasl.jaas.config": line,
    }
    flags = {"brokers": broker.guarded, "topic": "any", "kafka_options": options}
    with (
        pytest.raises(SparkError) as failure,
        stream.job("kafka", checkpoint=tmp_path, **flags) as reaches,
    ):
        reaches(events=1)
    assert told in redact(str(failure.value), secrets_among(options))


def test_the_command_gets_the_connector_logs_in_and_keeps_its_secrets(broker, stream, tmp_path):
    connector_jars()
    # Spark's package mechanism, pointed at what Maven has fetched already.
    (tmp_path / "ivy.xml").write_text(
        '<ivysettings><settings defaultResolver="here"/><resolvers><ibiblio name="here"'
        f' m2compatible="true" root="{MAVEN_REPOSITORY.as_uri()}"/></resolvers></ivysettings>'
    )
    (tmp_path / "client.properties").write_text(
        f"# Kafka\nsasl.mechanism = PLAIN\nsasl.jaas.config=\\\n  {login(PASSWORD)}\n",
        encoding="utf-16",
    )
    broker.create(stream.name)
    broker.send(stream.name, [{"price": 1}, {"price": 2}])
    flags = [
        *("--brokers", broker.guarded, "--token", TOKEN, "--verbose"),
        *("--kafka-config", tmp_path / "client.properties"),
        *("--kafka-option", "security.protocol=SASL_PLAINTEXT"),
        *("--kafka-option", f'startingOffsets={{"{stream.name}": {{"0": 1}}}}'),
        *("--conf", f"spark.jars.ivySettings={tmp_path / 'ivy.xml'}"),
        *("--conf", f"spark.jars.ivy={tmp_path / 'ivy'}"),
        *("--checkpoint", tmp_path / "checkpoint"),
    ]
    with stream_job(stream.server.url, stream.name, "kafka", *flags) as job:
        job.until(lambda: stream.shows(values={"price": 2}, records=1), "the second message")
        commands = str(about(job.family(), lambda process: process.cmdline()))
        assert "SparkSubmit" in commands
        assert PASSWORD not in commands
        assert job.stop() == 0
        log = job.log()
    stored = b"".join(f.read_bytes() for f in (tmp_path / "checkpoint").rglob("*") if f.is_file())
    assert "spark-sql-kafka" in log
    for secret in (PASSWORD, TOKEN):
        assert secret not in log
        assert secret.encode() not in stored


def test_keys_name_avro_values_and_a_registry_is_awaited(broker, stream, job, caplog):
    run = stream.add_run(wind="hour")
    numbers = {"type": "array", "items": "double"}
    schemas = {"/schemas/ids/1": {"schema": json.dumps(numbers)}}
    broker.create(stream.name)
    broker.send(stream.name, [framed(1, avro(numbers, [1, 2, 3]))], key="wind")
    broker.send(stream.name, [7], key="wind[1]")
    registry = WebhookReceiver(schemas)
    with job(schema_registry=registry.url) as reaches:
        reaches(lambda: "schema registry is not available" in caplog.text)
        with registry:
            reaches(records=2, rejected=0)
    assert stream.parameters(run) == {"wind": [1, 7, 3]}


def test_decisions_reach_a_topic_in_order_with_the_java_clients_login(broker, stream, tmp_path):
    broker.create(stream.name, partitions=3)
    config = tmp_path / "client.properties"
    flags = ["--kafka", broker.guarded, "--topic", stream.name, "--kafka-config", config]
    flags += ["--token", TOKEN, "--checkpoint", tmp_path / "position", "--verbose"]

    def start(password):
        settings = "security.protocol=SASL_PLAINTEXT\nsasl.mechanism=PLAIN\n"
        config.write_text(f"{settings}sasl.jaas.config={login(password)}")
        return publisher(stream.server.url, stream.run, *flags)

    with start("a-wrong-one") as refused:
        assert refused.process.wait(PATIENCE) == 1
        assert "Invalid username or password" in refused.log().splitlines()[-1]
        assert "a-wrong-one" not in refused.log()
    for last in (2, 4):
        with start(PASSWORD) as process:
            stream.decide(2)
            process.says(f"Delivered decision {last}")
            assert PASSWORD not in process.log()
    consumer = Consumer({"bootstrap.servers": broker.address, "group.id": "test"})
    consumer.assign([TopicPartition(stream.name, partition, 0) for partition in range(3)])
    messages = []
    while not messages or json.loads(messages[-1].value())["id"] < 4:
        messages += until(lambda: consumer.consume(timeout=0.2, num_messages=10))
    consumer.close()
    assert [json.loads(m.value())["id"] for m in messages] in ([1, 2, 3, 4], [1, 2, 2, 3, 4])
    assert {(m.key().decode(), m.partition()) for m in messages} == {
        (stream.run, messages[0].partition())
    }
    assert messages[0].headers() == [("id", b"1")]
