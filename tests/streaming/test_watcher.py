"""Files as their writers really leave them, from the folder to the rows that executors read."""

import itertools
import os
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indm2.tables import TableError
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.records.arrays import ArrayParameters
from indm2_streaming.records.layout import RecordLayout
from indm2_streaming.settings.stream import StreamSettings
from indm2_streaming.sources import chunks as chunks
from indm2_streaming.sources.files import Files
from indm2_streaming.sources.spool import ChunkOrigin, Spool
from indm2_streaming.sources.watcher import SETTLE_SECONDS, Watcher
from tests.streaming.jobs import drain

LAYOUT = RecordLayout(("t",))


class Folder:
    """A watched folder, with a clock that the test moves."""

    def __init__(self, root, layout=LAYOUT):
        self.path = root / "inbox"
        self.path.mkdir()
        self.checkpoint = StreamCheckpoint(root / "checkpoint", "test")
        source = Files(StreamSettings(to="", stream="", source="files", path=self.path))
        self._decode = source.decoder(self.checkpoint)(layout)
        self._ticks, self._now = itertools.count(1), 0.0
        self._open()

    def _open(self):
        self.spool = Spool(self.checkpoint.spool)
        self._watcher = Watcher(self.path, self.spool)

    def restart(self):
        self.spool.__exit__()
        self._open()

    def write(self, name, content, mode="ab"):
        with (self.path / name).open(mode) as file:
            file.write(content if isinstance(content, bytes) else content.encode())
        tick = next(self._ticks)
        os.utime(self.path / name, (tick, tick))

    def look(self, after=1 / 64):
        self._now += after
        self._watcher.poll(self._now)

    def news(self, after=1 / 64):
        """Line and value of each row that two more looks bring; an error's value is None."""
        self.look()
        self.look(after)
        return [
            (item.line, None if isinstance(item, TableError) else item.values.get("t"))
            for item in drain(self.checkpoint, self._decode)
        ]


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path)
    with folder.spool:
        yield folder
    folder.spool.__exit__()


def test_a_half_written_number_is_not_taken(folder):
    folder.write("a.csv", "")
    assert folder.news(SETTLE_SECONDS) == []
    folder.write("a.csv", "t\n12")
    assert folder.news() == []
    folder.write("a.csv", "34\n")
    assert folder.news() == [(2, 1234)]


def test_a_last_line_without_an_end_is_taken_once_it_is_certain_or_has_rested(folder):
    folder.write("a.json", '{"t": 1}')
    assert folder.news() == [(1, 1)]
    folder.write("a.json", '\n{"t": 2}')
    assert folder.news() == [(2, 2)]
    folder.write("b.csv", "t\n3")
    assert folder.news() == []
    assert folder.news(SETTLE_SECONDS) == [(2, 3)]


def test_a_line_whose_writer_stalled_is_read_again_when_it_goes_on(folder):
    folder.write("a.json", '{"t": 1}\n{"t": 2')
    assert folder.news(SETTLE_SECONDS) == [(2, None), (1, 1)]
    folder.write("a.json", "5}\n")
    assert folder.news() == [(2, 25)]


def test_a_later_file_waits_for_an_earlier_one(folder):
    folder.write("b.csv", "t\n1")
    folder.write("a.csv", "t\n2\n")
    assert folder.news() == []
    assert folder.news(SETTLE_SECONDS) == [(2, 1), (2, 2)]


def test_a_log_that_never_holds_still_gives_its_whole_lines(folder):
    folder.write("log.csv", "t\n1")
    for digit in "234":
        folder.write("log.csv", f"0\n{digit}")
        folder.look(SETTLE_SECONDS / 2)
    assert folder.news() == [(2, 10), (3, 20), (4, 30)]
    assert folder.news(SETTLE_SECONDS) == [(5, 4)]


@pytest.mark.parametrize("again", ["t\n1\n", "t\n2\n", "t\n22\n"])
def test_a_file_that_is_written_anew_is_read_anew(folder, again):
    folder.write("now.csv", "t\n1\n")
    assert folder.news() == [(2, 1)]
    folder.write("now.csv", again, "wb")
    assert folder.news() == [(2, float(again[2:]))]


def test_a_rotated_log_is_not_read_twice(folder):
    folder.write("log", "t\n1\n")
    assert folder.news() == [(2, 1)]
    folder.write("log", "2\n")
    (folder.path / "log").rename(folder.path / "log.1")
    folder.write("log", "t\n3\n")
    assert folder.news() == [(3, 2), (2, 3)]
    folder.restart()
    assert folder.news() == []


def test_drafts_and_subfolders_are_left_alone(folder):
    for name in (".a", "_SUCCESS", "~$a.xlsx", "a.tmp", "a.csv.part", "a~", "Thumbs.db"):
        folder.write(name, "t\n1\n")
    (folder.path / "old").mkdir()
    folder.write("old/a.csv", "t\n1\n")
    assert folder.news(SETTLE_SECONDS) == []
    (folder.path / "a.tmp").rename(folder.path / os.fsdecode(b"caf\xe9.csv"))
    assert folder.news() == [(2, 1)]


def test_a_file_that_is_deleted_at_once_is_still_read(folder):
    folder.write("a.csv", "t\n1\n")
    folder.look()
    folder.look()
    (folder.path / "a.csv").unlink()
    assert folder.news() == [(2, 1)]
    assert folder.spool.offsets() == {}


@pytest.mark.parametrize("step", ["commit", "_publish"])
def test_a_kill_within_the_spool_neither_loses_nor_repeats(folder, monkeypatch, step):
    folder.write("a.csv", "t\n1\n")
    with monkeypatch.context() as patch:
        patch.setattr(Spool, step, lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            folder.news()
    folder.restart()
    assert folder.news() == [(2, 1)]


def test_a_line_longer_than_a_chunk_spoils_no_other(folder, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 16)
    folder.write("a.csv", f"t\n1\n{'x' * 40}\n2\n")
    assert folder.news() == [(2, 1), (3, None), (4, 2)]
    folder.write("a.csv", "3\n")
    assert folder.news() == [(5, 3)]


@settings(max_examples=60)
@given(
    st.sampled_from(
        [
            ("", '{{"t": {}}}'),
            ("\ufeffTitle\n\nT;note\n", "{};é"),
            ("note,t\n", '"two\nlines",{}'),
        ]
    ),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.lists(st.integers(1, 30), max_size=12),
    st.integers(24, 100),
    st.booleans(),
)
def test_any_writes_chunks_and_restarts_give_each_row_once(form, end, writes, size, restarts):
    header, row = form
    text = header + "".join(row.format(100 + number) + "\n" for number in range(12))
    content = text.replace("\n", end).encode()
    with tempfile.TemporaryDirectory() as root, pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "CHUNK_BYTES", size)
        folder, rows = Folder(Path(root)), []
        for length in writes:
            folder.write("a", content[:length])
            content = content[length:]
            rows += folder.news()
            if restarts:
                folder.restart()
            if not content:
                break
        if content:
            folder.write("a", content)
        rows += folder.news(SETTLE_SECONDS)
        folder.spool.__exit__()
    first, step = header.count("\n") + 1, row.count("\n") + 1
    # A title that comes alone is reported as a file without a header.
    rows = [(line, value) for line, value in rows if value is not None or line >= first]
    assert rows == [(first + step * number, 100 + number) for number in range(12)]


def test_a_segments_number_and_time_never_fall(tmp_path, monkeypatch):
    with Spool(tmp_path) as spool:
        for now in (2e18, 2e18, 1.5e18):
            monkeypatch.setattr("time.time_ns", lambda now=now: int(now))
            spool.add(ChunkOrigin("a"), [b"1"])
            spool.commit()
    chunks = sorted(tmp_path.glob("ready/*/1"))
    assert [chunk.stat().st_mtime_ns // 10**6 - 2 * 10**12 for chunk in chunks] == [0, 1, 2]


def test_a_newest_first_file_is_turned_round_across_its_chunks(folder, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 100)
    days = range(28, 0, -1)
    folder.write("a.csv", "day,t\n" + "".join(f"2026-02-{day:02},{day}\n" for day in days))
    assert [value for _, value in folder.news()] == sorted(days)


@pytest.mark.parametrize(
    ("writes", "values"),
    [
        (["time,t\n00:00,5\n01:00,6\n02:00,7\n"], [[5, 6, 7]]),
        (["time,t\n02:00,7\n01:00,6\n00:00,5\n"], [[5, 6, 7]]),
        (["time,t\n00:00,5\n01:00,6\n", "02:00,7\n"], [[5, 6, 7]]),
        (['{"time": ["00:00", "01:00", "02:00"], "t": [5, 6, 7]}'], [[5, 6, 7]]),
        (["t\n5\n6\n7\n8\n"], []),
        (["t\n5\n"], [5]),
        (['{"t": 5}\n{"t": 6}\n{"t": 7}\n'], [5, 6, 7]),
    ],
)
def test_a_forecast_with_a_row_for_each_element_is_one_array(tmp_path, writes, values):
    folder = Folder(tmp_path, RecordLayout(("t",), arrays=ArrayParameters({"t": (3,)})))
    with folder.spool:
        for content in writes:
            folder.write("a", content)
            rows = folder.news(SETTLE_SECONDS)
    assert [value for _, value in rows if value is not None] == values


def test_series_that_share_a_column_are_not_mixed_when_rows_are_appended(tmp_path):
    folder = Folder(tmp_path, RecordLayout(("t",), options={"columns": {"t": "value"}}))
    with folder.spool:
        folder.write("a.csv", "time,tag,value\n")
        for hour in range(2):
            folder.write("a.csv", f"0{hour}:00,load,310\n0{hour}:00,price,42\n")
            assert [value for _, value in folder.news()] == [None]


def test_a_note_on_an_appended_row_names_the_files_own_line(folder):
    folder.write("a.csv", "t\n" + "1.5\n" * 5000)
    folder.news()
    folder.write("a.csv", "-9999\n")
    folder.look()
    folder.look()
    (chunk,) = folder.checkpoint.spool.glob("ready/*/1")
    decoded = folder._decode(SimpleNamespace(path=chunk.as_uri()))
    assert [row.line for row in decoded.items] == [5002]
    assert [note[:18] for note in decoded.notes] == ["a.csv, line 5002: "]
