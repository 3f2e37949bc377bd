"""Each parameter's mean, minimum or maximum over tumbling windows of event time."""

from pyspark.sql import DataFrame, functions

from indm2_streaming.delivery.destination import BatchEvent
from indm2_streaming.reductions.reduction import QueryPlan, RecordTable, Reduction, quoted


class Window(Reduction):
    """A window's values are sent once, when the watermark passes its end."""

    def plan(self, rows: DataFrame) -> QueryPlan:
        settings = self.settings
        table = RecordTable(rows, self.reading())
        # With a row for each value, Spark's state has one shape whatever the parameters are.
        values = table.frame.unpivot("_time", list(map(quoted, table.numbers)), "name", "value")
        closed = (
            values.where("value IS NOT NULL")
            .withWatermark("_time", _interval(settings.watermark))
            .groupBy(functions.window("_time", _interval(settings.window)), "name")
            .agg(functions.expr(f"{settings.aggregate or 'mean'}(value) AS value"))
        )

        def reduce(batch: DataFrame) -> BatchEvent:
            newest = batch.groupBy("name").agg(functions.max_by("value", "window.end")).collect()
            counts = table.take_counts()
            self.account(counts)
            return BatchEvent(dict(newest), counts.records, counts.rejected)

        return QueryPlan(closed, reduce)


def _interval(seconds: float | None) -> str:
    return f"{round((seconds or 0) * 1000)} milliseconds"
