"""A watched folder of tables, each read as `indm2 feed` would read it."""

import threading
import time
from collections.abc import Iterator
from pathlib import Path

from indm2.errors import InputError
from indm2.tables import Row, Table, TableError
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.records.parser import RecordLayout
from indm2_streaming.settings import StreamSettings
from indm2_streaming.sources.spool import ChunkOrigin, Spool, SpooledSource
from indm2_streaming.sources.watcher import Watcher

_SECONDS_BETWEEN_LOOKS = 0.02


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

    def receive(self, checkpoint: StreamCheckpoint, stopping: threading.Event) -> None:
        with Spool(checkpoint.spool) as spool:
            watcher, pause = Watcher(self._folder, spool), 0.0
            while not stopping.wait(pause):
                started = time.thread_time()
                watcher.look(time.monotonic())
                # A crowded folder is looked at less often, so as to leave the core to others.
                pause = max(_SECONDS_BETWEEN_LOOKS, min(5 * (time.thread_time() - started), 2))

    @staticmethod
    def read_chunk(
        path: Path, label: ChunkOrigin, layout: RecordLayout
    ) -> Iterator[Row | TableError]:
        try:
            with Table(
                path,
                layout.numbers,
                layout.texts,
                layout.columns,
                file=label.origin,
                format=layout.format,
                decimal=layout.decimal,
                encoding=layout.encoding,
            ) as table:
                yield from table.scan()
        except InputError as error:
            with path.open("rb") as file:
                text = file.read(2000).decode(errors="replace")
            yield TableError(label.origin, label.head_lines + 1, None, error.reason, text)
