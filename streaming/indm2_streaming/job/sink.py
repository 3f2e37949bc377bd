"""The end of a Spark job of the user's own."""

import os
import uuid
from collections.abc import Callable, Mapping
from typing import Any

from pyspark.sql import DataFrame

from indm2_streaming.delivery.connection import ServiceConnection
from indm2_streaming.delivery.destination import Destination
from indm2_streaming.reductions.frames import FrameReducer

_MOST_DEAD_LETTER_FOLDERS = 1000  # one for each batch that had malformed rows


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

    It waits while the service is away. With a checkpoint, each batch takes effect once. An array
    parameter comes from a column of lists, a map from labels to numbers, or columns such as
    `price[3]`, and the latest value is taken for each element.

    Args:
        token: By default, `INDM2_TOKEN`.
        columns: The column, or field such as `payload.load`, for any parameter that has no column
            of its own name.
        time_column: What "latest" goes by. Without it: Kafka's `timestamp` and `offset` if the
            frame has kept them and `partition`; else file name and line; else the rows' order.
        dead_letters: A folder or URL under which Spark writes the rows that were not numbers. It
            keeps those of up to 1,000 such batches.
    """
    destination = Destination(ServiceConnection(url, token), stream)
    reducer = FrameReducer(destination, columns, time_column)
    own_source = uuid.uuid4().hex

    def send(batch: DataFrame, batch_id: int) -> None:
        source = query_id(batch) or own_source

        def set_aside(letters: DataFrame) -> None:
            letters.write.json(f"{dead_letters}/{source}-{batch_id}", mode="overwrite")
            _trim_dead_letters(letters.sparkSession.sparkContext, str(dead_letters), source)

        event = reducer.reduce(batch, set_aside if dead_letters else None)
        destination.send(event, source, batch_id)

    return send


def query_id(batch: DataFrame) -> str | None:
    """Spark keeps it in the checkpoint, so it is new exactly when batch ids start from 0 again."""
    return batch.sparkSession.sparkContext.getLocalProperty("sql.streaming.queryId")


def _trim_dead_letters(context: Any, folder: str, source: str) -> None:
    """Through Hadoop, since the folder may be in object storage."""
    root = context._jvm.org.apache.hadoop.fs.Path(folder)
    files = root.getFileSystem(context._jsc.hadoopConfiguration())
    entries = files.listStatus(root)
    if len(entries) <= _MOST_DEAD_LETTER_FOLDERS:
        return
    paths = (entry.getPath() for entry in entries)
    names = ((path.getName().rpartition("-"), path) for path in paths)
    ours = {int(n): path for (query, _, n), path in names if query == source and n.isdigit()}
    # A tenth more than must go, so that the next batches need not go through the list.
    for batch in sorted(ours)[: -(_MOST_DEAD_LETTER_FOLDERS * 9 // 10)]:
        files.delete(ours[batch], True)
