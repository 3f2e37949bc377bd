"""The time of the DF and FDA problems: t = floor(step / steps_per_change) / n_t."""

from pyspark.sql import DataFrame, SparkSession

from indm2.errors import InputError
from indm2.inputs.numbers import whole_number
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.delivery.destination import Destination
from indm2_streaming.delivery.sequences import BatchEvent
from indm2_streaming.reductions.reduction import QueryPlan
from indm2_streaming.settings.stream import StreamSettings
from indm2_streaming.sources.source import StreamSource


class Clock(StreamSource):
    """One step a micro-batch, so a late batch delays the clock and never makes it jump."""

    every = 1.0

    def __init__(self, settings: StreamSettings) -> None:
        super().__init__(settings)
        self._steps = whole_number(settings.steps_per_change, "--steps-per-change", 1)
        self._n_t = whole_number(settings.n_t, "--n-t", 1)
        if settings.time_column or settings.sql or set(settings.columns.values()) - {"t"}:
            raise InputError("--source", "the clock has only the column t, and nothing to reduce")

    def describe(self) -> str:
        seconds = (self.settings.every or self.every) * self._steps
        return f"a clock that adds {1 / self._n_t:g} to t every {seconds:g} s"

    def purpose(self) -> dict[str, int]:
        return {"steps-per-change": self._steps, "n-t": self._n_t}  # or t could go backwards

    def plan(
        self, spark: SparkSession, checkpoint: StreamCheckpoint, destination: Destination
    ) -> QueryPlan:
        names = list(self.settings.columns) or ["t"]
        steps = spark.readStream.load(format="rate-micro-batch", rowsPerBatch=1, numPartitions=1)
        changes = steps.where(f"value % {self._steps} = 0").selectExpr(
            f"double(value div {self._steps}) / {self._n_t} AS t"
        )

        def reduce(batch: DataFrame) -> BatchEvent:
            rows = batch.collect()
            return BatchEvent({name: row.t for row in rows for name in names}, len(rows))

        return QueryPlan(changes, reduce)
