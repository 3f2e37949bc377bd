"""A stream job: one Structured Streaming query, from a source to a stream of the service."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.streaming.query import StreamingQuery

from indm2.errors import InputError
from indm2.inputs.names import canonical
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint, open_checkpoint
from indm2_streaming.checkpoints.spark_log import is_committed, repair
from indm2_streaming.delivery.connection import ServiceConnection
from indm2_streaming.delivery.destination import Destination
from indm2_streaming.errors import RefusedError, SparkError, Stopped, root_cause
from indm2_streaming.job.progress import ProgressReader
from indm2_streaming.job.sink import query_id
from indm2_streaming.reductions.reduction import QueryPlan
from indm2_streaming.runtime.health import DEFAULT_MAX_LAG, HealthMonitor, serve_health
from indm2_streaming.runtime.logs import log, throttled
from indm2_streaming.runtime.retries import backoff_delays
from indm2_streaming.settings.stream import StreamSettings
from indm2_streaming.sources.catalogue import choose_source
from indm2_streaming.spark.java import missing_java
from indm2_streaming.spark.session import (
    check_master,
    close_session,
    scratch_is_deleted,
    session_is_lost,
    shared_session,
)

# Spark's defaults suit large batches; these suit a batch of one record. --conf overrides them.
SPARK_SETTINGS = {
    "spark.sql.shuffle.partitions": "1",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.artifact.isolation.enabled": "false",
    "spark.sql.sources.parallelPartitionDiscovery.threshold": "1000000",
    "spark.sql.streaming.pollingDelay": "20ms",
    "spark.sql.streaming.fileSource.log.compactInterval": "100",
    "spark.sql.streaming.numRecentProgressUpdates": "20",
    "spark.sql.streaming.noDataProgressEventInterval": "1s",  # the resolution of an idle job's lag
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
_SECONDS_BETWEEN_LOOKS = 0.25  # at the query
_SECONDS_BETWEEN_WARMINGS = 40  # under the minute after which Spark ends idle workers
_SECONDS_BETWEEN_SERVICE_CHECKS = 2  # how long a restored database lacks the values of an idle job
_MOST_SECONDS_TO_COMMIT, _SECONDS_BETWEEN_COMMIT_CHECKS = 5, 0.01  # when the job is stopped
# A signal to the whole group may end the JVM, or its launcher, a moment before we hear of it.
_SECONDS_FOR_A_SIGNAL = 0.5
_SPARK_ERRORS = (Py4JError, PySparkException, ConnectionError)
_MISSING_SCRATCH_FILE = re.compile(
    r"(FileNotFound|NoSuchFile|No such file|Failed to create).*[/\\](blockmgr|spark)-[0-9a-f-]{36}"
)


class StreamJob:
    """Effectively once: Spark repeats an uncommitted batch with the same records and id, and the
    service ignores an event that it has had from the same checkpoint."""

    def __init__(self, settings: StreamSettings) -> None:
        self._settings = settings
        self._stopping = threading.Event()
        self._source = choose_source(settings)
        self._every = settings.every or self._source.every
        max_lag = DEFAULT_MAX_LAG + self._every if settings.max_lag is None else settings.max_lag
        self._health = HealthMonitor(max_lag, settings.secrets)
        self._service = ServiceConnection(settings.to, settings.token, self._stopping, self._health)
        shapes = settings.schema.shapes if settings.schema else None
        self._destination = Destination(self._service, settings.stream, shapes)
        self._failure: BaseException | None = None
        self._last_batch: int | None = None  # the last whose delivery has begun
        if settings.master is not None:
            check_master(settings.master)
        if reason := missing_java():
            raise SparkError(reason)

    def stop(self) -> None:
        """Makes `run` return soon. What was not yet sent stays in the checkpoint."""
        self._stopping.set()

    def run(self) -> None:
        settings = self._settings
        purpose = {"source": canonical(settings.source), **self._source.purpose()}
        self._health.behind_since = time.time()
        self._health.set_fault("spark", "Spark is starting")
        with serve_health(self._health, settings.health), suppress(Stopped):
            while not self._stopping.is_set():
                with open_checkpoint(settings.checkpoint, purpose) as checkpoint:
                    self._run_from(checkpoint)
        if self._failure is not None:
            raise self._failure
        log.info("Stopped. Events sent: %s.", f"{self._health.sent:,}")

    def _run_from(self, checkpoint: StreamCheckpoint) -> None:
        """Returns when the job is stopped, or its temporary checkpoint is deleted."""
        repair(checkpoint.spark)
        self._destination.keep_log_in(checkpoint.delivered)
        self._service.check()  # a wrong address or token is told before Spark starts
        try:
            with self._receiving(checkpoint):
                log.info("Starting Spark.")
                self._follow(checkpoint)
        except OSError:
            if not checkpoint.is_deleted():
                raise
        if checkpoint.is_deleted() and self._settings.checkpoint:
            raise SparkError(f"The checkpoint {checkpoint.folder} was deleted while the job ran.")
        if checkpoint.is_deleted():
            log.warning("The temporary checkpoint was deleted; starting afresh. See --checkpoint.")

    @contextmanager
    def _receiving(self, checkpoint: StreamCheckpoint) -> Iterator[None]:
        done = threading.Event()

        def receive() -> None:
            try:
                self._source.receive(checkpoint, done, self._health)
            except Exception as error:
                if not checkpoint.is_deleted():
                    self._fail(error)

        with ThreadPoolExecutor(1, "receiver") as thread:
            thread.submit(receive)
            try:
                yield
            finally:
                done.set()

    def _fail(self, error: BaseException) -> None:
        self._failure = self._failure or error
        self.stop()

    def _follow(self, checkpoint: StreamCheckpoint) -> None:
        settings, source = self._settings, self._source
        conf = SPARK_SETTINGS | source.spark_settings() | dict(settings.conf)
        spark = plan = None
        for delay in backoff_delays():
            try:
                session = shared_session(settings.master, conf, self._stopping)
                if plan is None or session is not spark:
                    spark, plan = session, source.plan(session, checkpoint, self._destination)
                    log.info(
                        "Streaming from %s to %r at %s.",
                        source.describe(),
                        settings.stream,
                        self._service.url,
                    )
                self._watch(session, self._start(plan, checkpoint), checkpoint)
            except (SparkError, *_SPARK_ERRORS) as error:
                if self._stopping.wait(_SECONDS_FOR_A_SIGNAL):
                    return
                if isinstance(error, SparkError):
                    raise
                self._report_restart(self._transient_cause(error, checkpoint))
            if self._stopping.wait(delay) or checkpoint.is_deleted():
                return

    def _report_restart(self, cause: str) -> None:
        throttled.warning("%s; trying again.", cause)
        self._health.set_fault("spark", cause)

    def _transient_cause(self, error: Exception, checkpoint: StreamCheckpoint) -> str:
        """Raises `SparkError` if starting the query again would not help."""
        trace = f"{error}\n{getattr(error, '_stackTrace', '')}"
        log.debug("%s", trace)
        if scratch_is_deleted() or _MISSING_SCRATCH_FILE.search(trace):
            close_session()
            return "Spark's scratch files were deleted"
        if session_is_lost():
            return "Spark has ended"
        if cause := self._source.diagnose(trace):
            return cause
        cause, advice = root_cause(trace), "--verbose shows more"
        if re.search(r"log file|CANNOT_LOAD_STATE|batch \d+ doesn't exist|offset log", trace):
            advice = f"if {checkpoint.spark} is damaged, delete it and start again"
        raise SparkError(f"Spark failed: {cause} ({advice})") from None

    def _start(self, plan: QueryPlan, checkpoint: StreamCheckpoint) -> StreamingQuery:
        def send(batch: DataFrame, batch_id: int) -> None:
            source = f"{canonical(self._settings.source)}-{query_id(batch)}"
            try:
                event = plan.reduce(batch)
                # In this order, either a stop waits for the batch, or the batch sees the stop.
                self._last_batch = batch_id
                if self._stopping.is_set():
                    raise Stopped
                self._destination.send(event, source, batch_id)
            except (RefusedError, InputError) as error:
                self._fail(error)
                raise  # so that Spark does not commit the batch

        return (
            plan.query.writeStream.foreachBatch(send)
            .trigger(processingTime=f"{round(self._every * 1000)} milliseconds")
            .option("checkpointLocation", f"file:{checkpoint.spark.as_posix()}")
            .start()
        )

    def _watch(
        self, spark: SparkSession, query: StreamingQuery, checkpoint: StreamCheckpoint
    ) -> None:
        """Returns when the job is stopped or its files are deleted. Raises if the query fails."""
        progress, done = ProgressReader(query, self._health), threading.Event()
        _repeat(partial(self._keep_warm, spark), _SECONDS_BETWEEN_WARMINGS, done)
        _repeat(self._check_service, _SECONDS_BETWEEN_SERVICE_CHECKS, done)
        try:
            while not self._stopping.wait(_SECONDS_BETWEEN_LOOKS) and not checkpoint.is_deleted():
                if not query.isActive:
                    query.awaitTermination()
                    return
                if scratch_is_deleted():
                    self._report_restart("Spark's scratch files were deleted")
                    return
                if self._settings.window or self._settings.health:
                    progress.read()
        finally:
            done.set()
            with suppress(*_SPARK_ERRORS):
                self._await_commit(query, checkpoint)
                query.stop()

    def _await_commit(self, query: StreamingQuery, checkpoint: StreamCheckpoint) -> None:
        """Or the next job would read a delivered batch again, perhaps under other flags."""
        deadline = time.monotonic() + _MOST_SECONDS_TO_COMMIT
        while self._stopping.is_set() and self._last_batch is not None and query.isActive:
            if is_committed(checkpoint.spark, self._last_batch) or time.monotonic() > deadline:
                return
            time.sleep(_SECONDS_BETWEEN_COMMIT_CHECKS)

    def _keep_warm(self, spark: SparkSession) -> None:
        with suppress(Exception):  # whatever is wrong with Spark, the query will tell
            self._source.keep_warm(spark)

    def _check_service(self) -> None:
        try:
            self._destination.resend_lost_values()
        except RefusedError as error:
            self._fail(error)


def _repeat(action: Callable[[], None], seconds: float, done: threading.Event) -> None:
    def loop() -> None:
        action()
        while not done.wait(seconds):
            action()

    threading.Thread(target=loop, daemon=True).start()
