"""The user's own query over each micro-batch."""

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame

from indm2.errors import InputError
from indm2_streaming.delivery.destination import BatchEvent
from indm2_streaming.reductions.frames import FrameReducer
from indm2_streaming.reductions.reduction import QueryPlan, RecordTable, Reduction


class Sql(Reduction):
    """The batch is the table `input`, in order. Of several result rows, the last value counts."""

    def plan(self, rows: DataFrame) -> QueryPlan:
        table = RecordTable(rows, self.reading())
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
                result = reducer.reduce(self._ask(held)) if held.count() else BatchEvent()
            finally:
                held.unpersist()
            counts = table.take_counts()
            self.account(counts)
            return BatchEvent(result.values, counts.records, counts.rejected + result.rejected)

        return QueryPlan(records, reduce)

    def _ask(self, records: DataFrame) -> DataFrame:
        records.createOrReplaceTempView("input")
        return records.sparkSession.sql(self.settings.sql or "")

    def _check(self, records: DataFrame) -> None:
        """Now, and not when the first record comes."""
        try:
            self._ask(records.sparkSession.createDataFrame([], records.schema))
        except AnalysisException as error:
            reason = str(error).strip().partition("\n")[0].partition(" SQLSTATE")[0]
            raise InputError(
                "--sql",
                f"{reason} The table `input` has {', '.join(records.columns)}; see --schema.",
            ) from None
