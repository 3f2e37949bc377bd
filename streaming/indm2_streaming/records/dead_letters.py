"""The folder of malformed records, and its bound."""

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from indm2.tables import TableError
from indm2_streaming.runtime.logs import throttled

_OUR_FILE = re.compile(r"\.?[0-9a-f]{8}(--?\d+){3}\.jsonl")
# A file counts as at least this, so that the bound on bytes also bounds the number of files.
_LEAST_FILE_BYTES = 32_000


@dataclass(frozen=True)
class DeadLetterFolder:
    """`prefix` is the checkpoint's name."""

    path: Path
    prefix: str
    max_bytes: int

    def trim(self) -> None:
        """Deletes the oldest files past the bound, and never one that a job did not write."""
        files = []
        with suppress(FileNotFoundError), os.scandir(self.path) as entries:
            for entry in entries:
                if _OUR_FILE.fullmatch(entry.name):
                    with suppress(FileNotFoundError):
                        files.append((entry.stat().st_mtime_ns, entry.name, entry.stat().st_size))
        total = 0
        for count, (_, name, size) in enumerate(sorted(files, reverse=True)):
            total += max(size, _LEAST_FILE_BYTES)
            if count and total > self.max_bytes:
                (self.path / name).unlink(missing_ok=True)
                throttled.warning("Deleted the oldest dead letters; see --dead-letters-mb.")


class DeadLetterWriter:
    """JSON Lines files, named by their first record, so that a repeated task repeats no letter."""

    def __init__(self, folder: DeadLetterFolder) -> None:
        self.count = 0
        self.example = ""
        self._folder = folder
        self._group = ""
        self._file: IO[str] | None = None
        self._room = folder.max_bytes

    def add(self, error: TableError, origin: str, group: str, position: tuple[int, ...]) -> None:
        """Letters of one `group` share a file. Past the folder's bound they are only counted."""
        self.count += 1
        self.example = self.example or f"{origin}, line {error.line}: {error.reason}"
        if self._room <= 0:
            return
        if self._file is None or group != self._group:
            self.close()
            self._folder.path.mkdir(parents=True, exist_ok=True)
            name = f".{self._folder.prefix}-{'-'.join(map(str, position))}.jsonl"
            self._file, self._group = (self._folder.path / name).open("w", encoding="utf-8"), group
        letter = {
            "origin": origin,
            "line": error.line,
            "column": error.column,
            "reason": error.reason,
            "record": error.text,
        }
        self._room -= self._file.write(json.dumps(letter) + "\n")

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            draft, self._file = Path(self._file.name), None
            draft.replace(draft.with_name(draft.name.removeprefix(".")))
