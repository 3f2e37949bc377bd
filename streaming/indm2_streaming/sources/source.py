"""What the job asks of a source."""

import os
import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

from pyspark.sql import DataFrame, SparkSession

from indm2.errors import InputError
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.delivery.destination import Destination
from indm2_streaming.records.avro import AvroSchemas
from indm2_streaming.records.dead_letters import DeadLetterFolder
from indm2_streaming.records.layout import RecordLayout
from indm2_streaming.records.parser import Decoder, Position, ReadCounts, ReadSettings
from indm2_streaming.reductions.catalogue import choose_reduction
from indm2_streaming.reductions.reduction import QueryPlan
from indm2_streaming.runtime.health import HealthMonitor
from indm2_streaming.runtime.logs import log, throttled
from indm2_streaming.settings.schema import Schema
from indm2_streaming.settings.stream import StreamSettings

_NOTES_REMEMBERED = 1000


class StreamSource(ABC):
    """The constructor refuses bad settings; it runs before Spark starts."""

    # The seconds between micro-batches, unless --every is given; 0 is as soon as there is data.
    every: ClassVar[float] = 0
    reads_avro: ClassVar[bool] = False

    def __init__(self, settings: StreamSettings) -> None:
        self.settings = settings
        if not self.reads_avro and (settings.format == "avro" or settings.avro_schema):
            raise InputError("--format", "Avro is read from --source kafka or mqtt")

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def plan(
        self, spark: SparkSession, checkpoint: StreamCheckpoint, destination: Destination
    ) -> QueryPlan:
        """The streaming query, and what makes an event of each of its batches."""

    def purpose(self) -> dict[str, Any]:
        """The settings, by flag, that a checkpoint is tied to."""
        return {"window": self.settings.window, "aggregate": self.settings.aggregate}

    def spark_settings(self) -> dict[str, str]:
        return {}

    def receive(
        self, checkpoint: StreamCheckpoint, stopping: threading.Event, health: HealthMonitor
    ) -> None:
        """Runs in a thread beside the query, for a source that gathers its own input."""
        return

    def keep_warm(self, spark: SparkSession) -> None:
        """Called now and then while the query runs, in a thread of its own."""
        return

    def diagnose(self, trace: str) -> str | None:
        """Why to start a failed query again. May raise a clearer error than Spark's."""
        return None


class RecordSource(StreamSource):
    """A source of records, which the chosen reduction reads on the executors."""

    def __init__(self, settings: StreamSettings) -> None:
        super().__init__(settings)
        self._avro = AvroSchemas.from_flags(settings.avro_schema, settings.schema_registry)
        self.dead_letters = settings.dead_letters or (
            (settings.checkpoint or Path.cwd()) / "dead-letters"
        )
        nearest = next(p for p in (self.dead_letters, *self.dead_letters.parents) if p.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(
                "--dead-letters", f"{self.dead_letters} cannot be written; name a folder"
            )

    @abstractmethod
    def rows(self, spark: SparkSession, checkpoint: StreamCheckpoint) -> DataFrame: ...

    @abstractmethod
    def decoder(self, checkpoint: StreamCheckpoint) -> Callable[[RecordLayout], Decoder]:
        """Goes to the executors, which call it once a task."""

    def release(self, checkpoint: StreamCheckpoint, position: Position) -> None:
        """All that lies before `position` is in batches that Spark has committed."""
        return

    def keep_warm(self, spark: SparkSession) -> None:
        """Spark ends Python's workers after an idle minute, and new ones take seconds to start."""
        context = spark.sparkContext
        # Sending this source's class makes them import its readers.
        context.parallelize([type(self)] * context.defaultParallelism).count()

    def diagnose(self, trace: str) -> str | None:
        unavailable = re.search(r"UnavailableError: (.+)", trace)  # the schema registry
        return unavailable[1] if unavailable else None

    def plan(
        self, spark: SparkSession, checkpoint: StreamCheckpoint, destination: Destination
    ) -> QueryPlan:
        max_bytes = round(self.settings.dead_letters_mb * 1e6)
        letters = DeadLetterFolder(self.dead_letters, checkpoint.name, max_bytes)
        say_once = lru_cache(_NOTES_REMEMBERED)(log.warning)

        def read_settings() -> ReadSettings:
            return ReadSettings(self._layout(destination), self.decoder(checkpoint), letters)

        def on_batch(counts: ReadCounts) -> None:
            if counts.rejected:
                throttled.warning(
                    "Set aside %s malformed in %s, such as %.300s",
                    f"{counts.rejected:,} record{'s' * (counts.rejected > 1)} as",
                    letters.path,
                    counts.example,
                )
                letters.trim()
            for note in counts.notes:
                say_once(note)
            if counts.first:
                self.release(checkpoint, counts.first)

        reduction = choose_reduction(self.settings)
        return reduction(self.settings, checkpoint, destination, read_settings, on_batch).plan(
            self.rows(spark, checkpoint)
        )

    def _layout(self, destination: Destination) -> RecordLayout:
        settings = self.settings
        time, schema = settings.time_column, settings.schema
        parameters = destination.parameters() if schema else destination.await_parameters()
        if schema is None:
            renamed = (name.partition("[")[0] for name in settings.columns)
            names = dict.fromkeys([*parameters.names, *renamed])
            # A parameter may serve as the event time too; a heading for the time is no parameter.
            if time and time in settings.columns:
                del names[time]
            schema = Schema(tuple(names))
        elif time in schema.names:
            schema = Schema(schema.names, schema.texts | {time})
        texts = dict.fromkeys(
            name for name in (*schema.names, time) if name in {*schema.texts, time}
        )
        is_ordered = settings.schema is not None or (len(schema.names) == 1 and not time)
        numbers = tuple(name for name in schema.names if name not in schema.texts)
        return RecordLayout(
            numbers=numbers,
            texts=tuple(filter(None, texts)),
            arrays=parameters.arrays.only(numbers),
            options=settings.reading,
            headless=schema.names if is_ordered else None,
            format="avro" if settings.avro_schema else settings.format,
            avro=self._avro,
            time_column=time,
            time_format=settings.time_format,
        )
