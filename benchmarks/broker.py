"""A real Kafka broker on loopback, and Spark's connector for it, from jars that Maven fetches."""

import json
import socket
import subprocess
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import filelock
from confluent_kafka import Producer, TopicPartition
from confluent_kafka.admin import AdminClient, OffsetSpec  # type: ignore[attr-defined]
from confluent_kafka.cimpl import NewTopic

from benchmarks.programs import CACHE, LIGHT_JVM, Program
from benchmarks.servers import PATIENCE, free_port, until
from indm2_streaming.sources.kafka import CONNECTOR
from indm2_streaming.spark.java import java_command

KAFKA_VERSION = "4.1.0"
MAVEN_REPOSITORY = CACHE / "maven"
USER, PASSWORD = "reader", "correct-horse-battery"

_CLUSTER_ID = "aW5kbTItdGVzdHMtMDAwMA"
_LOGIN = "org.apache.kafka.common.security.plain.PlainLoginModule required"


def fetch_jars(artifact: str, leaving_out: str = "none") -> Path:
    """A folder with `group:name:version` and its dependencies, fetched once for this machine."""
    group, name, version = artifact.split(":")
    folder = CACHE / f"{name}-{version}"
    CACHE.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(CACHE / "lock"), tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        if folder.exists():
            return folder
        Path(scratch, "pom.xml").write_text(
            "<project><modelVersion>4.0.0</modelVersion><groupId>indm2</groupId>"
            "<artifactId>jars</artifactId><version>1</version><dependencies><dependency>"
            f"<groupId>{group}</groupId><artifactId>{name}</artifactId>"
            f"<version>{version}</version></dependency></dependencies></project>"
        )
        command = [
            *("mvn", "--batch-mode", "--quiet", f"-Dmaven.repo.local={MAVEN_REPOSITORY}"),
            "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies",
            *("-DincludeScope=runtime", f"-DexcludeGroupIds={leaving_out}"),
            "-DoutputDirectory=jars",
        ]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"Maven could not fetch {artifact}:\n{done.stdout[-3000:]}")
        return Path(scratch, "jars").rename(folder)


def connector_jars() -> Path:
    return fetch_jars(CONNECTOR, leaving_out="org.apache.hadoop,org.scala-lang,org.slf4j")


def login(password: str) -> str:
    return f'{_LOGIN} username="{USER}" password="{password}";'


class Broker:
    """One KRaft node. `address` is open, and `guarded` wants SASL. `settings` replace ours."""

    def __init__(self, settings: Mapping[str, str] | None = None, port: int | None = None) -> None:
        self._port = port or free_port()
        self.address = f"127.0.0.1:{self._port}"
        self.guarded = f"127.0.0.1:{free_port()}"
        controller = f"127.0.0.1:{free_port()}"
        listeners = f"PLAINTEXT://{self.address},SASL_PLAINTEXT://{self.guarded}"
        self._settings = settings or {
            "node.id": "1",
            "process.roles": "broker,controller",
            "listeners": f"{listeners},CONTROLLER://{controller}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": (
                "PLAINTEXT:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT,CONTROLLER:PLAINTEXT"
            ),
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.voters": f"1@{controller}",
            "offsets.topic.replication.factor": "1",
            "offsets.topic.num.partitions": "1",
            "transaction.state.log.replication.factor": "1",
            "transaction.state.log.min.isr": "1",
            "transaction.state.log.num.partitions": "1",
            "auto.create.topics.enable": "false",
            "log.cleaner.enable": "false",
            "log.retention.ms": "-1",  # or old timestamps would expire 30 s after the start
            "sasl.enabled.mechanisms": "PLAIN",
            "listener.name.sasl_plaintext.plain.sasl.jaas.config": (
                f'{_LOGIN} user_{USER}="{PASSWORD}";'
            ),
        }

    def __enter__(self) -> Self:
        jars = fetch_jars(f"org.apache.kafka:kafka_2.13:{KAFKA_VERSION}")
        java = [java_command() or "java", *LIGHT_JVM, "-Xmx512m", "-cp", f"{jars}/*"]
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="indm2-")))
            properties = folder / "server.properties"
            settings = {**self._settings, "log.dirs": str(folder / "log")}
            properties.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
            formatting = ["kafka.tools.StorageTool", "format", "-t", _CLUSTER_ID, "-c", properties]
            with Program([*java, *map(str, formatting)]) as tool:
                tool.until(lambda: tool.process.poll() == 0, "Kafka's log to be formatted")
            self.program = stack.enter_context(Program([*java, "kafka.Kafka", properties]))
            self.program.until(self._is_listening, "Kafka to start")
            self.client = {"bootstrap.servers": self.address, "log_level": 0, "linger.ms": 0}
            self._producer = Producer(self.client)
            self._admin = AdminClient({"bootstrap.servers": self.address, "log_level": 0})
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        del self._producer, self._admin  # or they would go on knocking at a port that is not ours
        self._stack.close()

    def create(self, topic: str, partitions: int = 1) -> None:
        """Returns once it takes messages. One that it refused could be overtaken by the next."""
        request = NewTopic(topic, partitions, 1)
        self._admin.create_topics([request], request_timeout=PATIENCE)[topic].result()
        latest = OffsetSpec.latest()  # type: ignore[no-untyped-call]
        ends = {TopicPartition(topic, number): latest for number in range(partitions)}
        until(
            lambda: not any(end.exception() for end in self._admin.list_offsets(ends).values()),
            f"the leaders of {topic}",
        )

    def send(
        self,
        topic: str,
        messages: Iterable[object],
        partition: int = 0,
        timestamp: int = 0,
        key: str | None = None,
    ) -> None:
        """Returns when the broker has them. All but bytes and None are sent as JSON."""
        for count, message in enumerate(messages, 1):
            is_raw = message is None or isinstance(message, bytes)
            value = message if is_raw else json.dumps(message)
            self._producer.produce(topic, value, key, partition=partition, timestamp=timestamp)  # type: ignore[arg-type]
            if count % 50_000 == 0:
                self._producer.flush(PATIENCE)
        if self._producer.flush(PATIENCE):
            raise TimeoutError(f"Kafka did not take the messages:\n{self.program.log()[-3000:]}")

    def forget(self, topic: str, before: int) -> None:
        """Drop a topic's oldest messages, as retention does."""
        for done in self._admin.delete_records([TopicPartition(topic, 0, before)]).values():
            done.result()

    def _is_listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0
