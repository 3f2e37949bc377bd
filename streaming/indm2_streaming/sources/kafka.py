"""Kafka topics, through Spark's connector."""

import re
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any

import pyspark
from pyspark.sql import DataFrame, SparkSession

from indm2.errors import InputError
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.errors import SparkError, root_cause
from indm2_streaming.records.layout import RecordLayout
from indm2_streaming.records.messages import MessageReader
from indm2_streaming.records.parser import DecodedInput, Decoder
from indm2_streaming.settings.flags import check_brokers
from indm2_streaming.settings.stream import StreamSettings
from indm2_streaming.sources.source import RecordSource

CONNECTOR = f"org.apache.spark:spark-sql-kafka-0-10_2.13:{pyspark.__version__}"

# Dependencies of the connector that Spark has already, and would download again: 50 MB.
_SHIPPED = (
    "org.apache.hadoop:hadoop-client-api",
    "org.apache.hadoop:hadoop-client-runtime",
    "at.yawk.lz4:lz4-java",
    "org.lz4:lz4-java",
    "org.slf4j:slf4j-api",
    "org.xerial.snappy:snappy-java",
)
# The connector's own options have no dot, but for these. The rest are the Kafka client's.
_CONNECTOR_OPTION = re.compile(r"[^.]+|(kafka|kafkaconsumer|fetchoffset)\..+")
_SUBSCRIPTIONS = ("subscribe", "subscribepattern", "assign")


class Kafka(RecordSource):
    reads_avro = True

    def __init__(self, settings: StreamSettings) -> None:
        super().__init__(settings)
        given = {
            key if _CONNECTOR_OPTION.fullmatch(key) else f"kafka.{key}": value
            for key, value in (
                (key.lower(), value.strip()) for key, value in settings.kafka_options.items()
            )
        }
        self.options = {
            "kafka.bootstrap.servers": settings.brokers or "127.0.0.1:9092",
            # Only a new checkpoint looks at this. It reduces the topic to its present values.
            "startingoffsets": "earliest",
            "kafka.isolation.level": "read_committed",
            # The connector asks for offsets behind a fetch, which the broker would hold for 500 ms.
            "kafka.fetch.max.wait.ms": "5",
            **given,
        }
        if not given.keys() & _SUBSCRIPTIONS:
            self.options["subscribe"] = settings.topic or settings.stream
        self._topics = next(self.options[key] for key in _SUBSCRIPTIONS if key in self.options)
        self._brokers = check_brokers(self.options["kafka.bootstrap.servers"], "--brokers")
        for path in settings.jars:
            if not path.is_file() and not any(path.glob("*.jar")):
                raise InputError("--jars", f"there is no jar at {path}")

    def describe(self) -> str:
        return f"Kafka topic {self._topics} at {self._brokers}"

    def purpose(self) -> dict[str, Any]:
        return {"topic": self._topics, **super().purpose()}

    def spark_settings(self) -> dict[str, str]:
        jars = [
            jar
            for path in self.settings.jars
            for jar in (sorted(path.glob("*.jar")) if path.is_dir() else [path])
        ]
        if jars:
            return {"spark.jars": ",".join(jar.as_uri() for jar in jars)}
        return {"spark.jars.packages": CONNECTOR, "spark.jars.excludes": ",".join(_SHIPPED)}

    def rows(self, spark: SparkSession, checkpoint: StreamCheckpoint) -> DataFrame:
        messages = spark.readStream.format("kafka").options(**self.options).load()
        return messages.selectExpr(
            "topic", "partition", "offset", "unix_millis(timestamp)", "key", "value"
        )

    def decoder(self, checkpoint: StreamCheckpoint) -> Callable[[RecordLayout], Decoder]:
        return MessageDecoder

    def diagnose(self, trace: str) -> str | None:
        if "failOnDataLoss" in trace or "OffsetOutOfRangeException" in trace:
            raise SparkError(
                f"Kafka no longer has records of {self._topics} that this checkpoint has yet to"
                " read: retention removed them, or the topic was made anew. To go on from the"
                " oldest that it has, add --kafka-option failOnDataLoss=false"
            )
        if "Failed to find data source: kafka" in trace:
            raise SparkError(f"--jars must hold {CONNECTOR} and its dependencies")
        if "UnknownTopicOrPartitionException" in trace:
            return f"Kafka has no topic {self._topics} yet"
        if re.search(r"kafka\.common\.errors\.Timeout|No resolvable bootstrap|fetch record", trace):
            return f"Kafka at {self._brokers} is not available ({root_cause(trace)})"
        return super().diagnose(trace)


class MessageDecoder:
    """Orders a partition's messages by offset, and those of different partitions by timestamp."""

    def __init__(self, layout: RecordLayout) -> None:
        self._reader = MessageReader(layout)
        self._clocks: dict[str, int] = {}

    def __call__(self, raw: Any) -> DecodedInput:
        topic, partition, offset, timestamp, key, value = raw
        group, rank = _name_and_rank(topic, partition)
        # Producers set timestamps, which may fall; the highest so far agrees with the offsets.
        clock = self._clocks.get(group, 0)
        if timestamp and timestamp > clock:
            clock = self._clocks[group] = timestamp
        reader = self._reader
        # A tombstone has no value.
        items = reader.read(value, reader.decode_key(key) if key else "") if value else ()
        return DecodedInput(f"{group}, offset {offset}", group, (clock, rank, offset), items)


@cache
def _name_and_rank(topic: str, partition: int) -> tuple[str, int]:
    """The rank orders the partitions among messages of the same time."""
    name = f"{topic}-{partition}"
    return name, zlib.crc32(name.encode())
