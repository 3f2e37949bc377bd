"""`indm2 stream` as a process: its signals, its deaths and its memory."""

import itertools
import random
import shutil
import signal
from pathlib import Path

import psutil
import pytest

from benchmarks.programs import stream_job
from benchmarks.servers import about, jvms, until
from tests.streaming.jobs import TOKEN, drop, json_lines
from tests.streaming.jvm import require_spark


@pytest.fixture(autouse=True)
def java():
    require_spark()


def start(stream, source, *flags):
    return stream_job(stream.server.url, stream.name, source, *flags, env={"INDM2_TOKEN": TOKEN})


def test_ctrl_c_while_spark_starts_leaves_no_jvm(stream):
    with start(stream, "clock") as job:
        job.until(lambda: len(job.family()) > 1 and "Starting Spark" in job.log(), "a launcher")
        assert job.stop(signal.SIGINT) == 0
        assert job.family() == []
        assert len(job.log().splitlines()) == 2, job.log()


def test_no_change_is_lost_doubled_or_reversed_by_kills(stream, inbox, tmp_path):
    server, rng, written = stream.server, random.Random(4), 0
    flags = ("--path", inbox, "--checkpoint", tmp_path / "checkpoint")

    def write(count):
        nonlocal written
        for _ in range(count):
            written += 1
            with (inbox / "log.json").open("a") as log:
                log.write(json_lines({"price": written}))

    def write_until_events(job, more):
        goal = stream.view()["events"] + more
        while (events := stream.view()["events"]) < goal:
            write(rng.randint(1, 3))
            job.until(lambda events=events: stream.view()["events"] > events, "an event")

    with start(stream, "files", *flags) as job:
        write_until_events(job, 3)
        write(2)
        assert len(jvms(job.family())) == 1
        job.process.kill()
        until(lambda: not job.family(), "the JVM to follow the job")
    write(2)
    with start(stream, "files", *flags) as job:
        write_until_events(job, 2)
        write(1)
        server.kill()
        write(2)
        job.says("is not available")
        server.start()
        job.until(lambda: stream.shows(records=written), "the service to catch up")
        job.says("is back")

        # The JVM alone dies: the job starts another.
        write(1)
        jvms(job.family())[0].kill()
        write(2)
        job.until(lambda: stream.shows(records=written), "a new JVM")

        # A cleaner of temporary files takes Spark's scratch folders.
        scratch = Path(psutil.Process(job.process.pid).environ()["SPARK_LOCAL_DIRS"])
        for folder in [*scratch.glob("blockmgr-*"), *scratch.glob("spark-*")]:
            shutil.rmtree(folder, ignore_errors=True)  # Spark deletes files there too
        write(2)
        job.until(lambda: stream.shows(records=written), "new scratch folders")
        assert job.stop(signal.SIGTERM) == 0
        until(lambda: not job.family(), "Python's workers to end")
        assert "Traceback" not in job.log(), job.log()
        assert TOKEN not in job.log()
    prices = [change["price"] for change in stream.changes()]
    assert all(a < b for a, b in itertools.pairwise(prices))
    assert prices[-1] == written
    assert len(stream.view()["sources"]) == 1


def test_a_million_records_are_one_event_in_bounded_memory_and_ctrl_c_cuts_a_batch_short(
    stream, inbox, tmp_path
):
    note = "x" * 100
    rows = "".join(f"{number}.5,{note},\n" for number in range(1, 1_000_001))
    drop(inbox, "large.csv", f"price,note,demand\n0,,5\n{rows}")
    checkpoint, sizes = tmp_path / "checkpoint", []
    flags = ("--path", inbox, "--checkpoint", checkpoint, "--conf", "spark.driver.memory=512m")

    def measure():
        sizes.append(psutil.Process(job.process.pid).memory_info().rss)
        return stream.shows(events=1)

    with start(stream, "files", *flags) as job:
        job.says("Starting Spark")
        view = job.until(measure, "the event")
        assert (view["records"], view["values"]) == (1_000_001, {"price": 1_000_000.5, "demand": 5})
        assert max(sizes) - sizes[0] < len(rows)

        listening = [
            connection.laddr.ip.removeprefix("::ffff:")
            for connections in about(job.family(), psutil.Process.net_connections)
            for connection in connections
            if connection.status == "LISTEN"
        ]
        assert set(listening) == {"127.0.0.1"}

        (inbox / "large.csv").touch()
        job.until((checkpoint / "spark" / "offsets" / "1").exists, "a second batch to begin")
        assert job.stop(signal.SIGINT) == 0
        assert jvms(job.family()) == []
        until(lambda: not job.family(), "Python's workers to end")
        assert len(job.log().splitlines()) == 4, job.log()
    assert not (checkpoint / "spark" / "commits" / "1").exists()
