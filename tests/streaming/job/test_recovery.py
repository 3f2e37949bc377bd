import json
import shutil
import zipfile
from pathlib import Path

import pytest

from indm2_streaming.sources import spooled
from tests.streaming.jobs import dead_letters, drop, json_lines


def test_a_repeated_batch_counts_once_and_a_fresh_checkpoint_is_a_new_source(
    stream, inbox, checkpoint
):
    drop(inbox, "a.json", json_lines({"price": 2}, "oops"))
    with stream.job("files", path=inbox, checkpoint=checkpoint) as reaches:
        reaches(events=1)
    # As if the job had died after the service's answer and before Spark's commit.
    shutil.rmtree(checkpoint / "spark" / "commits", ignore_errors=True)
    drop(inbox, "b.json", json_lines({"price": 3}))
    with stream.job("files", path=inbox, checkpoint=checkpoint) as reaches:
        view = reaches(events=2)
    assert (view["ignored"], view["rejected"], list(view["sources"].values())) == (1, 1, [1])
    assert len(dead_letters(checkpoint / "dead-letters")) == 1
    assert stream.changes() == [{"price": 2}, {"price": 3}]

    shutil.rmtree(checkpoint)
    drop(inbox, "c.json", json_lines({"price": 4}))
    with stream.job("files", path=inbox, checkpoint=checkpoint) as reaches:
        view = reaches(events=3)
    assert sorted(view["sources"].values()) == [0, 1]
    assert stream.changes()[2:] == [{"price": 4}]


def test_a_checkpoint_from_a_backup_loses_no_new_value(stream, inbox, checkpoint, tmp_path, caplog):
    flags = {"path": inbox, "checkpoint": checkpoint}
    for price in (1, 2):
        if price == 2:
            shutil.copytree(checkpoint, tmp_path / "backup", copy_function=shutil.copyfile)
        drop(inbox, f"{price}", json_lines({"price": price}))
        with stream.job("files", **flags) as reaches:
            reaches(values={"price": price})
    shutil.rmtree(checkpoint)
    (tmp_path / "backup").rename(checkpoint)
    drop(inbox, "3", json_lines({"price": 3}))
    with stream.job("files", **flags) as reaches:
        reaches(values={"price": 3})
        assert "restored from a backup" in caplog.text

        # Forgetting the stream takes the service back behind an idle job, as a restore would.
        stream.server.call("DELETE", f"/streams/{stream.name}")
        reaches(values={"price": 3})
        assert "database was restored" in caplog.text


@pytest.mark.parametrize("flags", [{}, {"time_column": "at", "window": 10}], ids=["", "window"])
def test_files_emptied_by_a_power_cut_cost_no_value(stream, inbox, checkpoint, flags, caplog):
    flags = {"path": inbox, "checkpoint": checkpoint, **flags}
    with stream.job("files", **flags) as reaches:
        for at in (1, 2):
            drop(inbox, f"{at}", json_lines({"at": at, "demand": 2 * at}))
            reaches(records=at)
    last = max(int(file.name) for file in checkpoint.glob("spark/offsets/[0-9]*"))
    for name in (
        f"offsets/{last}",
        f"commits/{last}",
        "sources/0/1",
        f"state/0/0/{last + 1}.delta",
    ):
        if (checkpoint / "spark" / name).exists():
            (checkpoint / "spark" / name).write_bytes(b"")
    drop(inbox, "3", json_lines({"at": 3, "price": 5}, {"at": 20, "price": 0}))
    with stream.job("files", **flags) as reaches:
        reaches(
            values={"price": 5, "demand": 3} if "window" in flags else {"price": 0, "demand": 4}
        )
    assert "power cut" in caplog.text


def test_the_file_log_stays_short_and_a_restart_reads_nothing_again(
    spark, stream, inbox, checkpoint, monkeypatch
):
    monkeypatch.setattr(spooled, "_BATCHES_BETWEEN_PRUNINGS", 1)
    interval = "spark.sql.streaming.fileSource.log.compactInterval"
    usual = spark.conf.get(interval)
    spark.conf.set(interval, "2")
    try:
        for prices in (range(1, 7), [7]):
            with stream.job("files", path=inbox, checkpoint=checkpoint) as reaches:
                for price in prices:
                    drop(inbox, f"{price}", json_lines({"price": price}))
                    reaches(values={"price": price}, records=price)
    finally:
        spark.conf.set(interval, usual)
    _, *entries = (checkpoint / "spark/sources/0/5.compact").read_text().splitlines()
    assert len(entries) == 1


def test_a_deleted_temporary_checkpoint_is_made_anew(stream, inbox, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    drop(inbox, "1", json_lines({"price": 1}))
    with stream.job("files", path=inbox, dead_letters=tmp_path / "letters") as reaches:
        reaches(values={"price": 1})
        (tmp_path / "temporary").rename(tmp_path / "deleted")
        drop(inbox, "2", json_lines({"price": 2}))
        reaches(values={"price": 2})


@pytest.mark.parametrize("version", [1, 2])
def test_released_checkpoints_go_on(stream, inbox, tmp_path, version):
    """Each has read price 1 and demand 10 at time 101, and price 3 at time 105.

    `latest` was killed before it committed the second batch. `window` has a window open.
    """
    with zipfile.ZipFile(Path(__file__).parents[1] / f"v{version}-checkpoints.zip") as sample:
        sample.extractall(tmp_path)
    for log in tmp_path.glob("*/checkpoint/spark/sources/0/*"):  # which has absolute paths
        log.write_text(log.read_text().replace("file:///tmp/indm2-sample", tmp_path.as_uri()))
    drop(
        inbox, "c.json", json_lines({"at": 100, "price": 5, "demand": 0}, {"at": 110, "demand": 7})
    )
    flags = {"path": inbox, "time_column": "at"}
    with stream.job("files", checkpoint=tmp_path / "latest/checkpoint", **flags) as reaches:
        reaches(values={"price": 3, "demand": 7})
    flags |= {"window": 10, "checkpoint": tmp_path / "window/checkpoint"}
    with stream.job("files", **flags) as reaches:
        reaches(lambda: stream.parameters(stream.run) == {"price": 3, "demand": 5})
    assert json.loads((flags["checkpoint"] / "indm2-stream.json").read_text())["version"] == 2
