"""The mean, minimum or maximum of each parameter or element over tumbling windows of event time."""

from pyspark.sql import DataFrame, functions
from pyspark.sql.types import DoubleType, StringType, StructField

from indm2_streaming.delivery.sequences import BatchEvent
from indm2_streaming.reductions.reduction import QueryPlan, RecordTable, Reduction


class Window(Reduction):
    """A window's values are sent once, when the watermark passes its end."""

    def plan(self, rows: DataFrame) -> QueryPlan:
        settings, read_settings = self.settings, self.read_settings()
        arrays = read_settings.layout.arrays
        # With a row for each value, Spark's state has one shape whatever the parameters are.
        fields = [StructField("name", StringType()), StructField("value", DoubleType())]
        table = RecordTable(rows, read_settings, fields, lambda r: arrays.expand(r.values).items())
        closed = (
            table.frame.withWatermark("_time", _interval(settings.watermark))
            .groupBy(functions.window("_time", _interval(settings.window)), "name")
            .agg(functions.expr(f"{settings.aggregate or 'mean'}(value) AS value"))
        )

        def reduce(batch: DataFrame) -> BatchEvent:
            newest = batch.groupBy("name").agg(functions.max_by("value", "window.end")).collect()
            counts = table.take_counts()
            self.on_batch(counts)
            return BatchEvent(dict(newest), counts.records, counts.rejected)

        return QueryPlan(closed, reduce)


def _interval(seconds: float | None) -> str:
    return f"{round((seconds or 0) * 1000)} milliseconds"
