"""A stream job as the whole of a process: its log, its signals and its end."""

import math
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor, wait

from pyspark.logger import PySparkLogger

from indm2_streaming.errors import RefusedError, SparkError
from indm2_streaming.job.job import StreamJob
from indm2_streaming.runtime.logs import log_to_terminal, redact
from indm2_streaming.settings.stream import StreamSettings
from indm2_streaming.spark.session import abort_session, close_session

_SECONDS_TO_STOP = 6


def run_until_signalled(settings: StreamSettings, *, verbose: bool) -> None:
    """Returns once the JVM has gone. A second Ctrl-C ends the process at once."""
    log_to_terminal(settings.secrets, verbose=verbose)
    # It has a handler of its own, and would print a page of JSON for a slip in --sql.
    PySparkLogger.getLogger("SQLQueryContextLogger").disabled = True
    job = StreamJob(settings)
    deadline = math.inf

    def on_signal(number: int, _: object) -> None:
        nonlocal deadline
        if deadline < math.inf and number == signal.SIGINT:
            os._exit(130)
        deadline = min(deadline, time.monotonic() + _SECONDS_TO_STOP)
        job.stop()

    def run() -> None:
        try:
            job.run()
        finally:
            close_session()

    signal.signal(signal.SIGINT, on_signal)
    signal.signal(signal.SIGTERM, on_signal)
    # In a thread, so that a signal never interrupts an exchange with the JVM.
    with ThreadPoolExecutor(1, "job") as thread:
        running = thread.submit(run)
        while not running.done():
            wait([running], timeout=0.2)  # the signal may have woken another thread
            if time.monotonic() > deadline:  # as when a master does not answer
                abort_session()
    try:
        running.result()
    except (SparkError, RefusedError) as error:
        raise type(error)(redact(str(error), settings.secrets)) from None
