"""What keeps a job's folders usable and small, and its health check, without Spark."""

import json
import os
import time
import zipfile
from pathlib import Path

import pytest

from indm2.tables import TableError
from indm2_streaming.checkpoints.spark_log import repair
from indm2_streaming.records.dead_letters import DeadLetterFolder, DeadLetterWriter
from indm2_streaming.runtime.health import HealthMonitor


@pytest.fixture
def spark_log(tmp_path):
    """Of batches 0 to 3. Batch 2 is the first to read the second entry of the file log."""
    with zipfile.ZipFile(Path(__file__).with_name("v1-checkpoints.zip")) as sample:
        sample.extractall(tmp_path)
    return tmp_path / "window" / "checkpoint" / "spark"


def numbers(folder):
    return sorted(int(file.stem) for file in folder.glob("[0-9]*"))


@pytest.mark.parametrize("content", [b"", bytes(100)], ids=["emptied", "zeroed"])
@pytest.mark.parametrize(
    ("name", "batches"),
    [
        ("offsets/3", 3),
        ("commits/3", 3),
        ("offsets/2", 2),
        ("state/0/0/4.delta", 3),
        ("sources/0/1", 2),
        ("sources/0/0", 0),
        ("offsets/0", 0),
        ("metadata", 4),
    ],
)
def test_repair_goes_back_to_the_last_whole_batch(spark_log, name, batches, content):
    (spark_log / name).write_bytes(content)
    repair(spark_log)
    assert numbers(spark_log / "offsets") == numbers(spark_log / "commits") == [*range(batches)]
    assert numbers(spark_log / "state/0/0") == [*range(1, batches + 1)]
    assert all(file.read_bytes().strip(b"\0") for file in spark_log.rglob("*") if file.is_file())
    assert not batches or json.loads((spark_log / "metadata").read_text())["id"]


def test_repair_leaves_a_whole_log_alone(spark_log, caplog):
    (spark_log / "offsets/1").write_text("v1\n{}\n{}")  # Kafka, before any topic matches
    (spark_log / "offsets/2").write_text('v2\n{}\nsource:{"offset": 1}')
    before = {file: file.read_bytes() for file in spark_log.rglob("*") if file.is_file()}
    repair(spark_log)
    assert {file: file.read_bytes() for file in before} == before
    assert not caplog.text


def test_dead_letters_keep_to_their_bound_and_leave_other_files(tmp_path):
    folder = DeadLetterFolder(tmp_path, "0123abcd", 100_000)
    (tmp_path / "notes.jsonl").write_text("mine")
    for batch, count in enumerate([500, 1, 1, 1, 1]):
        writer = DeadLetterWriter(folder)
        for _ in range(count):
            writer.add(TableError("", 1, None, "bad", "x" * 900), "file", "group", (batch, 0, 0))
        writer.close()
        assert writer.count == count
        os.utime(tmp_path / f"0123abcd-{batch}-0-0.jsonl", (batch, batch))
        folder.trim()
        assert sum(file.stat().st_size for file in tmp_path.iterdir()) < 101_000
    kept = [f"0123abcd-{batch}-0-0.jsonl" for batch in (2, 3, 4)]
    assert sorted(file.name for file in tmp_path.iterdir()) == [*kept, "notes.jsonl"]


def test_health_fails_on_a_fault_or_a_long_lag_and_shows_no_secret():
    monitor = HealthMonitor(max_lag=600, secrets=["hunter2"])
    monitor.behind_since = time.time() - 5
    assert monitor.report()["healthy"]
    monitor.set_fault("source", "hunter2 is wrong")
    assert monitor.report()["faults"] == ["*** is wrong"]
    monitor.set_fault("source", None)
    monitor.behind_since -= 600
    assert monitor.report()["faults"] == ["The lag is over 600 s"]
