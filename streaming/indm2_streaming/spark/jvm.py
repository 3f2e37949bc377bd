"""Spark's driver process: starting it, listening to it, and making sure that it ends."""

import os
import re
import subprocess
import threading
from collections import deque
from collections.abc import Mapping

from pyspark import SparkConf
from pyspark.errors import PySparkRuntimeError
from pyspark.java_gateway import launch_gateway

from indm2_streaming.errors import SparkError, root_cause
from indm2_streaming.runtime.logs import log, throttled
from indm2_streaming.spark.java import missing_java, untested_java

# Spark waits in silence, or carries on, in these cases; its other lines are for --verbose.
_WORTH_SAYING = {
    r"Initial job has not accepted any resources": (
        "Spark is waiting for a free core. Has the cluster a worker that no other job has taken?"
    ),
    r"Connection to node .* could not be established": "Kafka is not answering; trying again.",
    r"Some data may (have been|be) lost|Skip missing records": (
        "Kafka dropped records before they were read; going on from the oldest that it has."
    ),
}
_SECONDS_TO_END = 15


class Jvm:
    """It ends with this process, even after `kill -9`: it watches a pipe on its standard input."""

    def __init__(self, settings: Mapping[str, str]) -> None:
        if reason := missing_java():
            raise SparkError(reason)
        if warning := untested_java():
            log.warning("%s", warning)
        self._lines: deque[str] = deque(maxlen=200)
        reading, writing = os.pipe()
        listener = threading.Thread(target=self._listen, args=(reading,), daemon=True)
        listener.start()
        conf = SparkConf(loadDefaults=False).setAll(list(settings.items()))
        try:
            try:
                self.gateway = launch_gateway(conf, {"stdout": writing, "stderr": writing})  # type: ignore[no-untyped-call]
            finally:
                os.close(writing)
        except PySparkRuntimeError:
            listener.join(5)
            reason = self._last_complaint()
            if "unresolved dependency" in reason:
                reason += ". If Maven Central is out of reach, pass local jars with --jars."
            raise SparkError(f"Spark did not start: {reason}") from None
        # None under spark-submit, where the JVM is this process's parent.
        self._process: subprocess.Popen[bytes] | None = self.gateway.proc

    @property
    def running(self) -> bool:
        return self._process is None or self._process.poll() is None

    def _last_complaint(self) -> str:
        lines = [line for line in self._lines if line.strip() and not line[0].isspace()]
        errors = [line for line in lines if re.search("Exception|ERROR|Error", line)]
        line = (errors or lines or ["it gave no reason"])[-1]
        return root_cause(re.sub(r'^Exception in thread "\w+" |^.* ERROR \w+: ', "", line))

    def end(self) -> None:
        """Returns once the process is gone. Its shutdown hooks take it off the cluster."""
        process = self._process
        if process is None:
            return
        assert process.stdin is not None
        process.stdin.close()
        try:
            process.wait(_SECONDS_TO_END)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        self.gateway.close(keep_callback_server=True)

    def _listen(self, pipe: int) -> None:
        with open(pipe, errors="replace") as output:
            for line in map(str.rstrip, output):
                self._lines.append(line)
                log.debug("%s", line)
                for pattern, message in _WORTH_SAYING.items():
                    if re.search(pattern, line):
                        throttled.warning(message)
