"""The default: the latest value of each parameter, or element of one, in a micro-batch."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, TypeAlias

from pyspark.sql import DataFrame

from indm2_streaming.delivery.sequences import BatchEvent
from indm2_streaming.records.event_time import NewestTimes
from indm2_streaming.records.parser import ReadCounts, ReadSettings, RecordOrder, RecordParser
from indm2_streaming.reductions.reduction import QueryPlan, Reduction
from indm2_streaming.runtime.logs import throttled

# By the name under which it came: a scalar, a whole array or an element.
_LatestByName: TypeAlias = dict[str, tuple[RecordOrder, Any]]


class Latest(Reduction):
    """Each task folds its records as it reads them, and returns one value for each name.

    That takes no shuffle and no query planning, which would double a small batch's latency. The
    columns are looked up for every batch, so a new run's parameters count at once.
    """

    def plan(self, rows: DataFrame) -> QueryPlan:
        times = NewestTimes(self.checkpoint.event_times)

        def reduce(batch: DataFrame) -> BatchEvent:
            by_name: _LatestByName = {}
            settings, counts = self.read_settings(), ReadCounts()
            for part, counted in batch.rdd.mapPartitions(partial(_fold, settings)).collect():
                for name, (order, value) in part.items():
                    if name not in by_name or order >= by_name[name][0]:
                        by_name[name] = (order, value)
                counts += counted
            self.on_batch(counts)
            if counts.records and not by_name:
                names = ", ".join(settings.layout.numbers)
                throttled.warning("Records came without a value of %s. See --column.", names)
            latest = settings.layout.arrays.latest(by_name)
            if self.settings.time_column:
                values = times.admit({name: (at[0], value) for name, (at, value) in latest.items()})
            else:
                values = {name: value for name, (_, value) in latest.items()}
            return BatchEvent(values, counts.records, counts.rejected)

        return QueryPlan(rows, reduce)


def _fold(
    settings: ReadSettings, rows: Iterable[Any]
) -> Iterator[tuple[_LatestByName, ReadCounts]]:
    parser = RecordParser(settings)
    latest: _LatestByName = {}
    for raw in rows:
        for order, row in parser.parse(raw):
            for name, value in row.values.items():
                if name not in latest or order >= latest[name][0]:
                    latest[name] = (order, value)
    yield latest, parser.finish()
