"""A watched folder of tables, each read as `indm2 feed` would read it."""

import codecs
import threading
import time
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from indm2.errors import InputError
from indm2.tables import Row, Table, TableError
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.records.forecasts import columns_as_arrays
from indm2_streaming.records.layout import RecordLayout
from indm2_streaming.runtime.health import HealthMonitor
from indm2_streaming.settings.stream import StreamSettings
from indm2_streaming.sources.spool import ChunkOrigin, Spool
from indm2_streaming.sources.spooled import ChunkRecords, SpooledSource
from indm2_streaming.sources.watcher import Watcher

_SECONDS_BETWEEN_POLLS = 0.02
_START_BYTES = 2000  # what a dead letter quotes of a file that cannot be read
_MOST_SORTED_BYTES = 1_000_000  # a larger file is read as it stands, or backwards
_ROWS_AHEAD = 25_000  # held in memory, to see a table's order and whether it is one forecast


class Files(SpooledSource):
    def __init__(self, settings: StreamSettings) -> None:
        super().__init__(settings)
        if settings.path is None:
            raise InputError("--path", "must name the folder to watch")
        self._folder = settings.path
        if self._folder.is_file():
            raise InputError("--path", f"{self._folder} is a file; `indm2 feed` replays one")
        if not self._folder.is_dir():
            raise InputError("--path", f"there is no folder {self._folder}")
        if self._folder in (settings.checkpoint, self.dead_letters):
            raise InputError("--path", "must differ from --checkpoint and --dead-letters")

    def describe(self) -> str:
        return f"the files in {self._folder}"

    def receive(
        self, checkpoint: StreamCheckpoint, stopping: threading.Event, health: HealthMonitor
    ) -> None:
        with Spool(checkpoint.spool) as spool:
            watcher, pause = Watcher(self._folder, spool), 0.0
            while not stopping.wait(pause):
                started = time.thread_time()
                watcher.poll(time.monotonic())
                health.set_fault("source", watcher.fault)
                # A crowded folder is polled less often, so as to leave the core to others.
                pause = max(_SECONDS_BETWEEN_POLLS, min(5 * (time.thread_time() - started), 2))

    @staticmethod
    def read_chunk(path: Path, origin: ChunkOrigin, layout: RecordLayout) -> ChunkRecords:
        try:
            table = Table(
                path,
                layout.numbers,
                layout.texts,
                file=origin.origin,
                format=layout.format,
                arrays=layout.arrays.for_reader(),
                **layout.options,
            )
        except InputError as error:
            return ChunkRecords([_unreadable(path, origin, error)])
        # Sorting merges rows, so that a repeated head could not be left out, and it is slower.
        is_sorted = not origin.head_lines and path.stat().st_size <= _MOST_SORTED_BYTES
        items = _scan(table, path, origin, is_sorted)
        first = list(islice(items, _ROWS_AHEAD))
        is_reversed = not is_sorted and table.newest_first
        if layout.arrays.axes and len(first) < _ROWS_AHEAD and not _is_json_lines(path):
            first = columns_as_arrays(first, layout.arrays, table.notes, is_reversed)
        return ChunkRecords(chain(first, items), table.notes, is_reversed)


def _scan(
    table: Table, path: Path, origin: ChunkOrigin, is_sorted: bool
) -> Iterator[Row | TableError]:
    try:
        with table:
            if is_sorted:
                yield from table.scan_in_order()
                return
            items = table.scan()
            first = list(islice(items, _ROWS_AHEAD))
            table.check_series()
            yield from chain(first, items)
    except InputError as error:
        yield _unreadable(path, origin, error)


def _unreadable(path: Path, origin: ChunkOrigin, error: InputError) -> TableError:
    text = _start(path).decode(errors="replace")
    return TableError(origin.origin, origin.head_lines + 1, None, error.reason, text)


def _is_json_lines(path: Path) -> bool:
    """Which may hold one record after another that each fill an array with one number."""
    lines = _start(path).removeprefix(codecs.BOM_UTF8).strip().splitlines()
    return len(lines) > 1 and lines[0].startswith(b"{") and lines[0].rstrip().endswith(b"}")


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_START_BYTES)
