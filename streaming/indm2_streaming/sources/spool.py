"""Input held on disk, in numbered segments that never change, until Spark has committed it.

Spark's file source reads a path once, however much of the file is there, and its socket source
keeps lines in memory and forgets them in a restart. So both kinds of input pass through here, and
Spark's file source follows the spool.
"""

import json
import re
import shutil
import sqlite3
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

from pyspark.sql import DataFrame, SparkSession

from indm2.tables import Row, TableError
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.records.parser import Decoder, Position, RecordGroup, RecordLayout
from indm2_streaming.sources.source import RecordSource


@dataclass(frozen=True)
class ChunkOrigin:
    """Where a chunk is from. It repeats `head_lines` of its origin's start, for their header."""

    origin: str
    first_line: int = 1
    head_lines: int = 0


class Spool:
    """The writing end. A segment and the `marks` of how far input was taken are stored as one."""

    def __init__(self, folder: Path) -> None:
        self._ready, self._staged = folder / "ready", folder / "staged"
        self._ready.mkdir(parents=True, exist_ok=True)
        self._chunks = 0
        self._ledger = sqlite3.connect(folder / "ledger.sqlite")
        # With an exclusive lock, the log needs no shared memory, which network drives lack.
        self._ledger.executescript("""
            PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
            CREATE TABLE IF NOT EXISTS marks (name BLOB PRIMARY KEY, mark TEXT NOT NULL);
            CREATE TABLE IF NOT EXISTS bundles AS SELECT 0 AS last;
        """)
        (self._last,) = self._ledger.execute("SELECT last FROM bundles").fetchone()
        if (self._staged / str(self._last)).exists():  # killed between the ledger and the move
            self._publish()
        shutil.rmtree(self._staged, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._ledger.close()

    def marks(self) -> dict[str, Any]:
        rows = self._ledger.execute("SELECT name, mark FROM marks")
        return {json.loads(name): json.loads(mark) for name, mark in rows}

    def add(self, label: ChunkOrigin, content: Iterable[bytes]) -> None:
        segment = self._staged / str(self._last + 1)
        segment.mkdir(parents=True, exist_ok=True)
        self._chunks += 1
        # Spark passes over names that begin with an underscore.
        (segment / f"_{self._chunks}").write_text(json.dumps(asdict(label)), encoding="utf-8")
        with (segment / str(self._chunks)).open("wb") as chunk:
            chunk.writelines(content)

    def commit(self, marks: Mapping[str, Any]) -> None:
        """Hand the added chunks to Spark, all in one batch. A mark of None is forgotten."""
        self._last += bool(self._chunks)
        with self._ledger as ledger:
            ledger.execute("UPDATE bundles SET last = ?", (self._last,))
            for name, mark in marks.items():
                key = json.dumps(name)  # a file's name need not be valid Unicode
                if mark is None:
                    ledger.execute("DELETE FROM marks WHERE name = ?", (key,))
                else:
                    ledger.execute("REPLACE INTO marks VALUES (?, ?)", (key, json.dumps(mark)))
        if self._chunks:
            self._chunks = 0
            self._publish()

    def _publish(self) -> None:
        (self._staged / str(self._last)).rename(self._ready / str(self._last))


class SpooledSource(RecordSource):
    """The reading end. Spark hands out the chunks' paths, and executors open them."""

    @staticmethod
    @abstractmethod
    def read_chunk(
        path: Path, label: ChunkOrigin, layout: RecordLayout
    ) -> Iterator[Row | TableError]:
        """The chunk's rows, numbered from its own first line."""

    def rows(self, spark: SparkSession, checkpoint: StreamCheckpoint) -> DataFrame:
        ready = checkpoint.spool / "ready"
        ready.mkdir(parents=True, exist_ok=True)
        pattern = re.sub(r"[][{}*?]", r"\\\g<0>", ready.as_posix())  # Spark reads it as a glob
        return (
            spark.readStream.format("binaryFile")
            .schema("path string, modificationTime timestamp, length long, content binary")
            .option("recursiveFileLookup", True)
            .load(f"file:{pattern}")
            .select("path")
        )

    def decoder(self, checkpoint: StreamCheckpoint) -> "partial[Decoder]":
        return partial(_decoder, type(self), checkpoint.spool / "ready")

    def release(self, checkpoint: StreamCheckpoint, position: Position) -> None:
        for segment in (checkpoint.spool / "ready").iterdir():
            if segment.name.isdigit() and int(segment.name) < position[0]:
                shutil.rmtree(segment, ignore_errors=True)


def _decoder(source: type[SpooledSource], ready: Path, layout: RecordLayout) -> Decoder:
    def decode(raw: Any) -> RecordGroup:
        *_, segment, chunk = raw.path.split("/")
        label = ChunkOrigin(**json.loads((ready / segment / f"_{chunk}").read_bytes()))
        items = source.read_chunk(ready / segment / chunk, label, layout)
        position = (int(segment), int(chunk), 0)
        return RecordGroup(label.origin, f"{segment}/{chunk}", position, _renumbered(items, label))

    return decode


def _renumbered(
    items: Iterator[Row | TableError], label: ChunkOrigin
) -> Iterator[Row | TableError]:
    shift = label.first_line - 1 - label.head_lines
    for item in items:
        if item.line > label.head_lines:
            item.line += shift
            yield item
