"""A stream job: one Structured Streaming query, from a source to a stream of the service."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.streaming.query import StreamingQuery

from indm2.errors import InputError
from indm2.inputs.names import canonical
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint, open_checkpoint
from indm2_streaming.delivery.destination import Destination, backoff_delays
from indm2_streaming.errors import DeliveryError, SparkError, Stopped, root_cause
from indm2_streaming.job.sink import query_id
from indm2_streaming.reductions.reduction import QueryPlan
from indm2_streaming.runtime.logs import log, throttled
from indm2_streaming.settings import StreamSettings
from indm2_streaming.sources.catalogue import choose_source
from indm2_streaming.spark.java import missing_java
from indm2_streaming.spark.session import check_master, session_is_lost, shared_session

# Spark's defaults suit large batches; these suit a batch of one record. --conf overrides them.
SPARK_SETTINGS = {
    "spark.sql.shuffle.partitions": "1",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.artifact.isolation.enabled": "false",
    "spark.sql.sources.parallelPartitionDiscovery.threshold": "1000000",
    "spark.sql.streaming.pollingDelay": "20ms",
    "spark.sql.streaming.fileSource.log.compactInterval": "100",
    "spark.sql.streaming.numRecentProgressUpdates": "10",
    "spark.sql.streaming.stopTimeout": "5s",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
    # Hadoop's usual local file systems start several programs for each file of the checkpoint.
    "spark.hadoop.fs.file.impl": "org.apache.hadoop.fs.RawLocalFileSystem",
    "spark.sql.streaming.checkpointFileManagerClass": (
        "org.apache.spark.sql.execution.streaming.checkpointing.FileSystemBasedCheckpointFileManager"
    ),
    # A division by zero in --sql then gives no value. It would stop the query, at every restart.
    "spark.sql.ansi.enabled": "false",
    "spark.sql.session.timeZone": "UTC",
}
_SECONDS_BETWEEN_WARMINGS = 40
_SPARK_ERRORS = (Py4JError, PySparkException, ConnectionError)


class StreamJob:
    """Effectively once: Spark repeats an uncommitted batch with the same records and id, and the
    service ignores an id that it has had from the same checkpoint."""

    def __init__(self, settings: StreamSettings) -> None:
        self._settings = settings
        self._stopping = threading.Event()
        self._source = choose_source(settings)
        self._destination = Destination(
            settings.to, settings.stream, settings.token, self._stopping
        )
        self._failure: BaseException | None = None
        if settings.master is not None:
            check_master(settings.master)
        if reason := missing_java():
            raise SparkError(reason)

    def stop(self) -> None:
        """Makes `run` return soon. What was not yet sent stays in the checkpoint."""
        self._stopping.set()

    def run(self) -> None:
        settings, source = self._settings, self._source
        purpose = {"source": canonical(settings.source), **source.purpose()}
        with open_checkpoint(settings.checkpoint, purpose) as checkpoint, suppress(Stopped):
            self._destination.parameters()  # a wrong address or token is told before Spark starts
            with self._receiving(checkpoint):
                log.info("Starting Spark.")
                self._follow(checkpoint)
        if self._failure is not None:
            raise self._failure
        log.info("Stopped. Events sent: %s.", f"{self._destination.sent:,}")

    @contextmanager
    def _receiving(self, checkpoint: StreamCheckpoint) -> Iterator[None]:
        with ThreadPoolExecutor(1, "receiver") as thread:
            receiver = thread.submit(self._source.receive, checkpoint, self._stopping)
            receiver.add_done_callback(lambda done: self._fail(done.exception()))
            try:
                yield
            finally:
                self.stop()

    def _fail(self, error: BaseException | None) -> None:
        if error is not None:
            self._failure = self._failure or error
            self.stop()

    def _follow(self, checkpoint: StreamCheckpoint) -> None:
        settings, source = self._settings, self._source
        conf = SPARK_SETTINGS | source.spark_settings() | dict(settings.conf)
        spark = plan = None
        for pause in backoff_delays():
            try:
                session = shared_session(settings.master, conf, self._stopping)
                if plan is None or session is not spark:
                    spark, plan = session, source.plan(session, checkpoint, self._destination)
                    log.info(
                        "Streaming from %s to %r at %s.",
                        source.describe(),
                        settings.stream,
                        self._destination.url,
                    )
                self._watch(session, self._start(plan, checkpoint))
            except SparkError:
                if not self._stopping.is_set():
                    raise
            except _SPARK_ERRORS as error:
                # A signal to the whole group may reach the JVM a moment before it reaches us.
                if not self._stopping.wait(0.2):
                    throttled.warning("%s; trying again.", self._passing_cause(error))
            if self._stopping.wait(pause):
                return

    def _passing_cause(self, error: Exception) -> str:
        if session_is_lost():
            return "Spark has ended"
        trace = f"{error}\n{getattr(error, '_stackTrace', '')}"
        log.debug("%s", trace)
        if cause := self._source.diagnose(trace):
            return cause
        raise SparkError(f"Spark failed: {root_cause(trace)} (--verbose shows more)") from None

    def _start(self, plan: QueryPlan, checkpoint: StreamCheckpoint) -> StreamingQuery:
        def send(batch: DataFrame, batch_id: int) -> None:
            source = f"{canonical(self._settings.source)}-{query_id(batch)}"
            try:
                self._destination.send(plan.reduce(batch), source, batch_id)
            except (DeliveryError, InputError) as error:
                self._fail(error)
                raise  # so that Spark does not commit the batch

        every = self._settings.every or self._source.every
        return (
            plan.query.writeStream.foreachBatch(send)
            .trigger(processingTime=f"{round(every * 1000)} milliseconds")
            .option("checkpointLocation", f"file:{checkpoint.spark.as_posix()}")
            .start()
        )

    def _watch(self, spark: SparkSession, query: StreamingQuery) -> None:
        """Returns when the job is stopped, and raises if the query fails."""
        reported, done = -1, threading.Event()
        threading.Thread(target=self._keep_warm, args=(spark, done), daemon=True).start()
        try:
            while not self._stopping.wait(0.25):
                if not query.isActive:
                    query.awaitTermination()
                    return
                if self._settings.window:
                    reported = _report_late_records(query, reported)
        finally:
            done.set()
            with suppress(*_SPARK_ERRORS):
                query.stop()

    def _keep_warm(self, spark: SparkSession, done: threading.Event) -> None:
        with suppress(Exception):  # whatever is wrong with Spark, the query will tell
            self._source.keep_warm(spark)
            while not done.wait(_SECONDS_BETWEEN_WARMINGS):
                self._source.keep_warm(spark)


def _report_late_records(query: StreamingQuery, reported: int) -> int:
    """Returns the last batch that was looked at."""
    last = query.lastProgress
    if last is None or last.batchId <= reported or "addBatch" not in last.durationMs:
        return reported
    for progress in query.recentProgress:
        if progress.batchId > reported and any(
            state.numRowsDroppedByWatermark for state in progress.stateOperators
        ):
            throttled.warning("Dropped records whose window had closed. --watermark waits longer.")
    return last.batchId
