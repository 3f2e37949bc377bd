"""Input held on disk, in numbered segments that never change, until Spark has committed it.

Spark's file source reads a path once, however much of the file is there; its socket source forgets
lines in a restart; and it has no MQTT source. So such input passes through here, and Spark's file
source follows the spool. A segment is a folder of chunks, each with a file that says its origin.

A segment's number is the time in milliseconds, or one above the last if that is higher. So a
restored checkpoint uses no number again. The number is also its chunks' modification time, which
therefore never falls, and Spark can safely forget the paths that it has seen long ago.
"""

import json
import os
import shutil
import sqlite3
import time
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from indm2_streaming.checkpoints.files import sync

_LEAST_TIMED_NUMBER = 10**12  # version 1 counted segments from 1


@dataclass(frozen=True)
class ChunkOrigin:
    """Where a chunk is from. It repeats `head_lines` of its origin's start, for their header.

    `part` counts the chunks before it that were cut from the same file in one go.
    """

    origin: str
    first_line: int = 1
    head_lines: int = 0
    part: int = 0

    @property
    def line_shift(self) -> int:
        """From a line's number in the chunk to its number in the origin."""
        return self.first_line - 1 - self.head_lines


class Spool:
    """The writing end. A segment and the offsets up to which input was taken are stored as one."""

    def __init__(self, folder: Path) -> None:
        self._ready, self._staged = folder / "ready", folder / "staged"
        self._ready.mkdir(parents=True, exist_ok=True)
        self._chunks = 0
        self._ledger = sqlite3.connect(folder / "ledger.sqlite")
        # With an exclusive lock, the log needs no shared memory, which network drives lack.
        self._ledger.executescript("""
            PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;
            PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
            CREATE TABLE IF NOT EXISTS marks (name BLOB PRIMARY KEY, mark TEXT NOT NULL);
            CREATE TABLE IF NOT EXISTS bundles AS SELECT 0 AS last;
        """)
        (self._number,) = self._ledger.execute("SELECT last FROM bundles").fetchone()
        if (self._staged / str(self._number)).exists():  # killed between the ledger and the move
            self._publish()
        shutil.rmtree(self._staged, ignore_errors=True)
        for segment in self._ready.glob("[0-9]*"):  # a copy may have lost the times
            _set_times(segment)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._ledger.close()

    def offsets(self) -> dict[str, Any]:
        rows = self._ledger.execute("SELECT name, mark FROM marks")
        return {json.loads(name): json.loads(offset) for name, offset in rows}

    def add(self, origin: ChunkOrigin, content: Iterable[bytes]) -> None:
        if not self._chunks:
            self._number = max(self._number + 1, time.time_ns() // 1_000_000)
        segment = self._staged / str(self._number)
        segment.mkdir(parents=True, exist_ok=True)
        self._chunks += 1
        # Spark passes over names that begin with an underscore.
        (segment / f"_{self._chunks}").write_text(json.dumps(asdict(origin)), encoding="utf-8")
        with (segment / str(self._chunks)).open("wb") as chunk:
            chunk.writelines(content)

    def commit(self, offsets: Mapping[str, Any] | None = None) -> None:
        """Flushes the added chunks to disk, and hands them to Spark. None drops an offset."""
        if self._chunks:
            segment = self._staged / str(self._number)
            _set_times(segment)
            for path in (*segment.iterdir(), segment, self._staged):
                sync(path)
        with self._ledger as ledger:
            ledger.execute("UPDATE bundles SET last = ?", (self._number,))
            for name, offset in (offsets or {}).items():
                key = json.dumps(name)  # a file's name need not be valid Unicode
                if offset is None:
                    ledger.execute("DELETE FROM marks WHERE name = ?", (key,))
                else:
                    ledger.execute("REPLACE INTO marks VALUES (?, ?)", (key, json.dumps(offset)))
        if self._chunks:
            self._chunks = 0
            self._publish()

    def _publish(self) -> None:
        (self._staged / str(self._number)).rename(self._ready / str(self._number))
        sync(self._ready)


def _set_times(segment: Path) -> None:
    if int(segment.name) >= _LEAST_TIMED_NUMBER:
        for chunk in segment.iterdir():
            os.utime(chunk, ns=(int(segment.name) * 1_000_000,) * 2)
