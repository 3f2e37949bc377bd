"""What the reductions share: a source's rows as records, and the counts of what was read."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from pyspark import AccumulatorParam
from pyspark.sql import DataFrame, functions
from pyspark.sql.types import LongType, StructField, StructType

from indm2.tables import Row
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.delivery.destination import Destination
from indm2_streaming.delivery.sequences import BatchEvent
from indm2_streaming.records.parser import Position, ReadCounts, ReadSettings, RecordParser
from indm2_streaming.settings.stream import StreamSettings

_CountsByTask: TypeAlias = dict[Position | None, ReadCounts]


class QueryPlan(NamedTuple):
    query: DataFrame
    reduce: Callable[[DataFrame], BatchEvent]


@dataclass
class Reduction(ABC):
    """`read_settings` asks the service which columns count; `on_batch` is told what was read."""

    settings: StreamSettings
    checkpoint: StreamCheckpoint
    destination: Destination
    read_settings: Callable[[], ReadSettings]
    on_batch: Callable[[ReadCounts], None]

    @abstractmethod
    def plan(self, rows: DataFrame) -> QueryPlan: ...


class _ByTask(AccumulatorParam[_CountsByTask]):
    """Keyed by a task's first position, so a task that Spark runs twice counts once."""

    def zero(self, value: _CountsByTask) -> _CountsByTask:
        return {}

    def addInPlace(self, value1: _CountsByTask, value2: _CountsByTask) -> _CountsByTask:
        return value1 | value2


class RecordTable:
    """The records as a streaming table: `fields`, `_time`, and `_order` to sort by.

    `to_rows` runs on the executors, and gives the table's rows for one record.
    """

    def __init__(
        self,
        rows: DataFrame,
        settings: ReadSettings,
        fields: Sequence[StructField],
        to_rows: Callable[[Row], Iterable[Sequence[Any]]],
    ) -> None:
        self._counts = by_task = rows.sparkSession.sparkContext.accumulator({}, _ByTask())

        class Records:
            def __init__(self) -> None:
                self.parser = RecordParser(settings)

            def eval(self, raw: Any) -> Iterator[tuple[Any, ...]]:
                for (time, position, place), record in self.parser.parse(raw):
                    for cells in to_rows(record):
                        yield (time, *position, place, *cells)

            def terminate(self) -> Iterator[tuple[Any, ...]]:
                counts = self.parser.finish()
                by_task.add({counts.first: counts})
                yield from ()

        order = [f"_order{index}" for index in range(5)]
        schema = StructType([*(StructField(name, LongType()) for name in order), *fields])
        records: Any = functions.udtf(Records, returnType=schema, useArrow=False)
        self.frame = (
            rows.select(functions.struct("*").alias("_raw"))
            .lateralJoin(records.asDeterministic()(functions.col("_raw").outer()))
            .select(
                *(quoted(field.name) for field in fields),
                functions.timestamp_micros(order[0]).alias("_time"),
                functions.struct(*order).alias("_order"),
            )
        )

    def take_counts(self) -> ReadCounts:
        """What was read since the last call."""
        by_task, self._counts.value = self._counts.value, {}
        return sum(by_task.values(), ReadCounts())


def quoted(name: str) -> str:
    """A column's name for Spark's SQL, whatever it holds."""
    return "`" + name.replace("`", "``") + "`"
