"""The user's own query over each micro-batch."""

from functools import partial
from typing import Any

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame
from pyspark.sql.types import ArrayType, DataType, DoubleType, StringType, StructField

from indm2.errors import InputError
from indm2.tables import Row
from indm2_streaming.delivery.sequences import BatchEvent
from indm2_streaming.records.layout import RecordLayout
from indm2_streaming.reductions.frames import FrameReducer
from indm2_streaming.reductions.reduction import QueryPlan, RecordTable, Reduction


class Sql(Reduction):
    """The batch is the table `input`, in order. Of several result rows, the last value counts."""

    def plan(self, rows: DataFrame) -> QueryPlan:
        settings = self.read_settings()
        layout = settings.layout
        table = RecordTable(rows, settings, _fields(layout), partial(_cells, layout))
        time = self.settings.time_column
        records = table.frame.drop("_time")
        if time:
            records = table.frame.drop(time).withColumnRenamed("_time", time)
        self._check(records)
        reducer = FrameReducer(self.destination)

        def reduce(batch: DataFrame) -> BatchEvent:
            # Held, so that all of it is read once, however the query scans it.
            held = batch.repartition(1).sortWithinPartitions("_order").persist()
            try:
                result = reducer.reduce(self._run_query(held)) if held.count() else BatchEvent()
            finally:
                held.unpersist()
            counts = table.take_counts()
            self.on_batch(counts)
            return BatchEvent(result.values, counts.records, counts.rejected + result.rejected)

        return QueryPlan(records, reduce)

    def _run_query(self, records: DataFrame) -> DataFrame:
        records.createOrReplaceTempView("input")
        return records.sparkSession.sql(self.settings.sql or "")

    def _check(self, records: DataFrame) -> None:
        """Now, and not when the first record comes."""
        try:
            self._run_query(records.sparkSession.createDataFrame([], records.schema))
        except AnalysisException as error:
            reason = str(error).strip().partition("\n")[0].partition(" SQLSTATE")[0]
            raise InputError(
                "--sql",
                f"{reason} The table `input` has {', '.join(records.columns)}; see --schema.",
            ) from None


def _fields(layout: RecordLayout) -> list[StructField]:
    fields = []
    for name in layout.numbers:
        kind: DataType = DoubleType()
        for _ in layout.arrays.axes.get(name, ()):
            kind = ArrayType(kind)
        fields.append(StructField(name, kind))
    return fields + [StructField(name, StringType()) for name in _text_columns(layout)]


def _cells(layout: RecordLayout, record: Row) -> list[list[Any]]:
    """An array is one cell, with null for each element that the record does not give."""
    arrays = layout.arrays
    values = arrays.expand(record.values)
    numbers = [
        arrays.nested(name, values) if name in arrays else values.get(name)
        for name in layout.numbers
    ]
    return [numbers + [record.texts.get(name) for name in _text_columns(layout)]]


def _text_columns(layout: RecordLayout) -> list[str]:
    return [name for name in layout.texts if name != layout.time_column]
