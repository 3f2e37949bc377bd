"""The end of a Spark job that somebody else wrote."""

import os
import uuid
from collections.abc import Callable, Mapping

from pyspark.sql import DataFrame

from indm2_streaming.delivery.destination import Destination
from indm2_streaming.reductions.frames import FrameReducer


def sink(
    url: str,
    stream: str,
    *,
    token: str | None = None,
    columns: Mapping[str, str] | None = None,
    time_column: str | None = None,
    dead_letters: str | os.PathLike[str] | None = None,
) -> Callable[[DataFrame, int], None]:
    """A function for `foreachBatch` that sends each batch's latest values as one event.

        prices.writeStream.foreachBatch(sink("http://127.0.0.1:8000", "prices")).start()

    It waits while the service is away. With a checkpoint, each batch takes effect once.

    Args:
        token: By default, `INDM2_TOKEN`.
        columns: The column for any parameter that has no column of its own name.
        time_column: What "latest" goes by. Without it: Kafka's `timestamp` and `offset` if the
            frame has kept them and `partition`; else file name and line; else the rows' order.
        dead_letters: A folder or URL under which Spark writes the rows that were not numbers.
    """
    destination = Destination(url, stream, token)
    reducer = FrameReducer(destination, columns, time_column)
    own_source = uuid.uuid4().hex

    def send(batch: DataFrame, batch_id: int) -> None:
        source = query_id(batch) or own_source

        def set_aside(letters: DataFrame) -> None:
            letters.write.json(f"{dead_letters}/{source}-{batch_id}", mode="overwrite")

        destination.send(
            reducer.reduce(batch, set_aside if dead_letters else None), source, batch_id
        )

    return send


def query_id(batch: DataFrame) -> str | None:
    """Spark keeps it in the checkpoint, so it is new exactly when batch ids start from 0 again."""
    return batch.sparkSession.sparkContext.getLocalProperty("sql.streaming.queryId")
