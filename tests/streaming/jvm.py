"""Quick starts for the tests' many JVMs, most of which do little more than load Spark's classes.

Run as a program, it starts Spark and streams one file, so that Java can archive those classes.
"""

import contextlib
import hashlib
import os
import sys
from pathlib import Path

import filelock

from benchmarks.programs import CACHE, LIGHT_JVM, Program
from benchmarks.standalone import SPARK_HOME
from indm2_streaming.job.job import SPARK_SETTINGS
from indm2_streaming.spark.java import java_command
from indm2_streaming.spark.session import shared_session
from tests.requirements import require_java

_FLAGS = (
    os.environ.get("JAVA_TOOL_OPTIONS", ""),
    *LIGHT_JVM,
    *("-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote"),
    "-Xlog:cds*=off",  # a JVM that is not Spark's would say that the archive does not fit it
)


def require_spark():
    """Like `require_java`, and halves the cost of each Spark that this process then starts."""
    require_java()
    os.environ["JAVA_TOOL_OPTIONS"] = " ".join(_FLAGS)
    if archive := _class_archive():
        os.environ["JAVA_TOOL_OPTIONS"] += f' "-XX:SharedArchiveFile={archive}"'


def _class_archive():
    """Made once for a Java and a Spark. None while another process is making it."""
    parts = Path(java_command()).resolve(), SPARK_HOME / "jars"
    versions = repr([(part, part.stat().st_mtime_ns) for part in parts])
    archive = CACHE / f"spark-{hashlib.sha256(versions.encode()).hexdigest()[:12]}.jsa"
    CACHE.mkdir(parents=True, exist_ok=True)
    with contextlib.suppress(filelock.Timeout), filelock.FileLock(f"{archive}.lock", timeout=0):
        if not archive.exists():
            draft = archive.with_suffix(".draft")
            options = {"SPARK_SUBMIT_OPTS": f'"-XX:ArchiveClassesAtExit={draft}"'}
            options["PYTHONPATH"] = str(Path(__file__).parents[2])
            with Program([sys.executable, "-m", __name__], options) as rehearsal:
                rehearsal.until(lambda: rehearsal.process.poll() is not None, "Spark's classes")
                if rehearsal.process.returncode == 0 and draft.exists():  # not every Java can
                    draft.rename(archive)
    return archive if archive.exists() else None


def _rehearse():
    spark = shared_session("local[1]", SPARK_SETTINGS)
    Path("inbox").mkdir()
    Path("inbox", "file").write_text("a line")
    query = spark.readStream.text("inbox").writeStream.trigger(availableNow=True)
    query.foreachBatch(lambda batch, _: batch.rdd.count()).start().awaitTermination()
    jvm = spark.sparkContext._gateway.proc
    spark.stop()
    jvm.stdin.close()
    sys.exit(jvm.wait())  # the archive takes longer than `close_session` would wait


if __name__ == "__main__":
    _rehearse()
