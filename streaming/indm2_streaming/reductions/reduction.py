"""What the reductions share: a source's rows as records, and the account of what was read."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from pyspark import AccumulatorParam
from pyspark.sql import DataFrame, functions
from pyspark.sql.types import DoubleType, LongType, StringType, StructField, StructType

from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.delivery.destination import BatchEvent, Destination
from indm2_streaming.records.parser import Position, ReadCounts, ReadSettings, RecordParser
from indm2_streaming.settings import StreamSettings

_CountsByTask: TypeAlias = dict[Position | None, ReadCounts]


class QueryPlan(NamedTuple):
    query: DataFrame
    reduce: Callable[[DataFrame], BatchEvent]


@dataclass
class Reduction(ABC):
    """`reading` asks the service which columns count; `account` is told of each batch."""

    settings: StreamSettings
    checkpoint: StreamCheckpoint
    destination: Destination
    reading: Callable[[], ReadSettings]
    account: Callable[[ReadCounts], None]

    @abstractmethod
    def plan(self, rows: DataFrame) -> QueryPlan: ...


class _ByTask(AccumulatorParam[_CountsByTask]):
    """Keyed by a task's first position, so a task that Spark runs twice counts once."""

    def zero(self, value: _CountsByTask) -> _CountsByTask:
        return {}

    def addInPlace(self, value1: _CountsByTask, value2: _CountsByTask) -> _CountsByTask:
        return value1 | value2


class RecordTable:
    """The records as a streaming table: their columns, `_time`, and `_order` to sort by."""

    def __init__(self, rows: DataFrame, reading: ReadSettings) -> None:
        self.numbers = numbers = reading.layout.numbers
        texts = [name for name in reading.layout.texts if name != reading.layout.time_column]
        self._task_counts = task_counts = rows.sparkSession.sparkContext.accumulator({}, _ByTask())

        class Records:
            def __init__(self) -> None:
                self.parser = RecordParser(reading)

            def eval(self, raw: Any) -> Iterator[tuple[Any, ...]]:
                for (time, position, line), row in self.parser.parse(raw):
                    cells = (*map(row.values.get, numbers), *map(row.texts.get, texts))
                    yield (time, *position, line, *cells)

            def terminate(self) -> Iterator[tuple[Any, ...]]:
                counts = self.parser.finish()
                task_counts.add({counts.first: counts})
                yield from ()

        order = [f"_order{index}" for index in range(5)]
        fields = [
            *(StructField(name, LongType()) for name in order),
            *(StructField(name, DoubleType()) for name in numbers),
            *(StructField(name, StringType()) for name in texts),
        ]
        records: Any = functions.udtf(Records, returnType=StructType(fields), useArrow=False)
        self.frame = (
            rows.select(functions.struct("*").alias("_raw"))
            .lateralJoin(records.asDeterministic()(functions.col("_raw").outer()))
            .select(
                *map(quoted, (*numbers, *texts)),
                functions.timestamp_micros(order[0]).alias("_time"),
                functions.struct(*order).alias("_order"),
            )
        )

    def take_counts(self) -> ReadCounts:
        """What was read since the last call."""
        task_counts, self._task_counts.value = self._task_counts.value, {}
        return sum(task_counts.values(), ReadCounts())


def quoted(name: str) -> str:
    """A column's name for Spark's SQL, whatever it holds."""
    return "`" + name.replace("`", "``") + "`"
