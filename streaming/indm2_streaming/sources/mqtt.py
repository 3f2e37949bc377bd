"""MQTT topics. A message is acknowledged once it is on disk, in the spool."""

import json
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from indm2.tables import Row, TableError
from indm2_streaming.brokers.mqtt import MqttBroker, MqttConnection, check_topic
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.errors import Stopped
from indm2_streaming.records.layout import RecordLayout
from indm2_streaming.records.messages import MessageReader
from indm2_streaming.runtime.health import HealthMonitor
from indm2_streaming.runtime.logs import log
from indm2_streaming.runtime.retries import Retrier
from indm2_streaming.settings.stream import StreamSettings
from indm2_streaming.sources.spool import ChunkOrigin, Spool
from indm2_streaming.sources.spooled import ChunkRecords, SpooledSource

_SECONDS_BETWEEN_READS = 0.01  # so that a trickle of messages does not make a segment of each
_SECONDS_TO_WAIT = 0.2  # for a message, before looking whether the job was stopped


class Mqtt(SpooledSource):
    """With a checkpoint the session is persistent, so the broker keeps what the job misses."""

    reads_avro = True

    def __init__(self, settings: StreamSettings) -> None:
        super().__init__(settings)
        address = settings.brokers or settings.host + (f":{settings.port}" if settings.port else "")
        self._broker = MqttBroker(address, settings.mqtt_options, "--brokers")
        topics = (settings.topic or f"{settings.stream}/#").split(",")
        self._topics = [check_topic(topic.strip(), wildcards=True) for topic in topics]

    def describe(self) -> str:
        return f"MQTT topic {', '.join(self._topics)} at {self._broker}"

    def purpose(self) -> dict[str, Any]:
        # The broker would go on sending the topics of the session's earlier subscriptions.
        return {"topic": ",".join(self._topics), **super().purpose()}

    def receive(
        self, checkpoint: StreamCheckpoint, stopping: threading.Event, health: HealthMonitor
    ) -> None:
        retrier = Retrier(f"The MQTT broker at {self._broker}", stopping, health)
        persistent = self.settings.checkpoint is not None

        def follow() -> None:
            client_id = f"indm2{checkpoint.name}"
            with MqttConnection(self._broker, client_id, persistent=persistent) as connection:
                if persistent and spool.offsets() and not connection.resumed_session:
                    log.warning(
                        "The MQTT broker has lost this job's session, and with it any messages"
                        " from while the job was away. Turn on the broker's persistence."
                    )
                for topic in self._topics:
                    connection.subscribe(topic)
                spool.commit({"subscribed": True})
                retrier.succeeded()
                log.info("Subscribed to %s.", self.describe())
                while not stopping.wait(_SECONDS_BETWEEN_READS):
                    if messages := connection.receive(_SECONDS_TO_WAIT):
                        lines = (_encode(message.topic, message.payload) for message in messages)
                        spool.add(ChunkOrigin(str(self._broker)), lines)
                        spool.commit()
                        connection.acknowledge(messages)

        with Spool(checkpoint.spool) as spool, suppress(Stopped):
            retrier.call(follow)

    @staticmethod
    def read_chunk(path: Path, origin: ChunkOrigin, layout: RecordLayout) -> ChunkRecords:
        return ChunkRecords(_read_messages(path, MessageReader(layout)))


def _encode(topic: str, payload: bytes | bytearray) -> bytes:
    """Latin-1 has a character for every byte."""
    return json.dumps([topic, payload.decode("latin-1")]).encode() + b"\n"


def _read_messages(path: Path, reader: MessageReader) -> Iterator[Row | TableError]:
    with path.open("rb") as lines:
        for topic, payload in map(json.loads, lines):
            for item in reader.read(payload.encode("latin-1"), topic):
                if isinstance(item, TableError):
                    reason = f"on {topic}: {item.reason}"
                    yield TableError("", item.line, item.column, reason, item.text)
                else:
                    yield item
