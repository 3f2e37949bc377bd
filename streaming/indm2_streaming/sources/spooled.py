"""The reading end of the spool. Spark hands out the chunks' paths, and executors open them."""

import itertools
import json
import re
import shutil
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pyspark.sql import DataFrame, SparkSession

from indm2.tables import Row, TableError
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.checkpoints.spark_log import prune_file_log
from indm2_streaming.records.layout import RecordLayout
from indm2_streaming.records.parser import DecodedInput, Decoder, Position
from indm2_streaming.settings.stream import StreamSettings
from indm2_streaming.sources.source import RecordSource
from indm2_streaming.sources.spool import ChunkOrigin

# How long Spark remembers a path. It only needs to outlast one listing of the spool.
_PATH_MEMORY = "1h"
_BATCHES_BETWEEN_PRUNINGS = 50  # Spark compacts its file log every 100


class ChunkRecords(NamedTuple):
    """A chunk's rows in its own order, numbered from its own first line."""

    items: Iterable[Row | TableError]
    notes: Sequence[str] = ()
    newest_first: bool = False


class SpooledSource(RecordSource):
    def __init__(self, settings: StreamSettings) -> None:
        super().__init__(settings)
        self._batches = itertools.count()

    @staticmethod
    @abstractmethod
    def read_chunk(path: Path, origin: ChunkOrigin, layout: RecordLayout) -> ChunkRecords: ...

    def rows(self, spark: SparkSession, checkpoint: StreamCheckpoint) -> DataFrame:
        ready = checkpoint.spool / "ready"
        ready.mkdir(parents=True, exist_ok=True)
        pattern = re.sub(r"[][{}*?]", r"\\\g<0>", ready.as_posix())  # Spark reads it as a glob
        return (
            spark.readStream.format("binaryFile")
            .schema("path string, modificationTime timestamp, length long, content binary")
            .options(recursiveFileLookup=True, maxFileAge=_PATH_MEMORY)
            .load(f"file:{pattern}")
            .select("path")
        )

    def decoder(self, checkpoint: StreamCheckpoint) -> "partial[Decoder]":
        return partial(_decoder, type(self), checkpoint.spool / "ready")

    def release(self, checkpoint: StreamCheckpoint, position: Position) -> None:
        ready = checkpoint.spool / "ready"
        for segment in ready.iterdir():
            if segment.name.isdigit() and int(segment.name) < position[0]:
                shutil.rmtree(segment, ignore_errors=True)
        if next(self._batches) % _BATCHES_BETWEEN_PRUNINGS == 0:
            prune_file_log(checkpoint.spark, lambda path: (ready / path.split("/")[-2]).exists())


def _decoder(source: type[SpooledSource], ready: Path, layout: RecordLayout) -> Decoder:
    def decode(raw: Any) -> DecodedInput:
        *_, segment, chunk = raw.path.split("/")
        group, position = f"{segment}/{chunk}", (int(segment), int(chunk), 0)
        try:
            origin = ChunkOrigin(**json.loads((ready / segment / f"_{chunk}").read_bytes()))
        except ValueError:
            lost = TableError("", 1, None, "this part of the spool is damaged")
            return DecodedInput(f"spool/ready/{group}", group, position, [lost])
        records = source.read_chunk(ready / segment / chunk, origin, layout)
        items = records.items
        if origin.head_lines or origin.line_shift:
            items = _renumbered(items, origin)
        if records.newest_first:  # then the file's later chunks are the older ones, too
            items = reversed(list(items))
            position = (int(segment), int(chunk) - origin.part, -origin.part)
        return DecodedInput(
            origin.origin, group, position, items, _renumbered_notes(records.notes, origin)
        )

    return decode


def _renumbered(
    items: Iterable[Row | TableError], origin: ChunkOrigin
) -> Iterator[Row | TableError]:
    head_lines, shift = origin.head_lines, origin.line_shift
    for item in items:
        if item.line > head_lines:
            item.line += shift
            yield item


def _renumbered_notes(notes: Sequence[str], origin: ChunkOrigin) -> Iterator[str]:
    """With the file's own line numbers, and without the notes on its repeated head."""
    for note in notes:
        found = re.match(rf"{re.escape(origin.origin)}, line (\d+)(: .*)", note)
        if not found:
            yield note
        elif int(found[1]) > origin.head_lines:
            yield f"{origin.origin}, line {int(found[1]) + origin.line_shift}{found[2]}"
