"""The default: the latest value of each parameter in a micro-batch."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, TypeAlias

from pyspark.sql import DataFrame

from indm2_streaming.delivery.destination import BatchEvent
from indm2_streaming.records.event_time import NewestTimes
from indm2_streaming.records.parser import Order, ReadCounts, ReadSettings, RecordParser
from indm2_streaming.reductions.reduction import QueryPlan, Reduction
from indm2_streaming.runtime.logs import throttled

_Latest: TypeAlias = dict[str, tuple[Order, float]]


class Latest(Reduction):
    """Each task folds its records as it reads them, and returns one value for each parameter.

    That takes no shuffle and no query planning, which would double a small batch's latency. The
    columns are looked up for every batch, so a new run's parameters count at once.
    """

    def plan(self, rows: DataFrame) -> QueryPlan:
        times = NewestTimes(self.checkpoint.event_times)

        def reduce(batch: DataFrame) -> BatchEvent:
            latest: _Latest = {}
            reading, counts = self.reading(), ReadCounts()
            for part, counted in batch.rdd.mapPartitions(partial(_fold, reading)).collect():
                latest |= {name: max(pair, latest.get(name, pair)) for name, pair in part.items()}
                counts += counted
            self.account(counts)
            if counts.records and not latest:
                names = ", ".join(reading.layout.numbers)
                throttled.warning("Records came without a value of %s. See --column.", names)
            if self.settings.time_column:
                values = times.admit({name: (at[0], value) for name, (at, value) in latest.items()})
            else:
                values = {name: value for name, (_, value) in latest.items()}
            return BatchEvent(values, counts.records, counts.rejected)

        return QueryPlan(rows, reduce)


def _fold(reading: ReadSettings, rows: Iterable[Any]) -> Iterator[tuple[_Latest, ReadCounts]]:
    parser = RecordParser(reading)
    latest: _Latest = {}
    for raw in rows:
        for order, row in parser.parse(raw):
            for name, value in row.values.items():
                if name not in latest or order >= latest[name][0]:
                    latest[name] = (order, value)
    yield latest, parser.finish()
