"""Noticing what is new in a folder, once it is safe to read, and in the order it was written."""

import os
import re
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import NamedTuple

from indm2_streaming.runtime.logs import throttled
from indm2_streaming.sources.chunks import FileOffset, GrowingFile
from indm2_streaming.sources.spool import Spool

# A longer wait tolerates a slower writer, and delays a last line that has no end.
SETTLE_SECONDS = 2.0

_SEGMENT_BYTES = 1 << 30
_SEGMENT_FILES = 10_000
_UNFINISHED = re.compile(
    r"^[._~]|(\.(tmp|temp|part|partial|filepart|crdownload|swp|lock|_COPYING_)|~)$"
    r"|^(thumbs\.db|desktop\.ini)$",
    re.IGNORECASE,
)


class _Version(NamedTuple):
    modified: int
    size: int
    inode: int


@dataclass
class _Waiting:
    """A changed file: when it first differed from what was taken, and when it last changed."""

    version: _Version
    since: float
    changed: float


class Watcher:
    def __init__(self, folder: Path, spool: Spool) -> None:
        self.fault: str | None = None
        self._folder = folder
        self._spool = spool
        self._waiting: dict[str, _Waiting] = {}
        self._taken = {
            name: (_Version(*version), FileOffset(*offset))
            for name, (version, offset) in spool.offsets().items()
        }

    def poll(self, now: float) -> None:
        """Spool, as one segment, the changes that have held still since the last poll."""
        present = self._list()
        if present is None:
            return
        touched = self._follow_renames(present)
        self._note_changes(present, now)
        size = 0
        for count, name in enumerate(sorted(self._waiting, key=self._order)):
            if count >= _SEGMENT_FILES or size >= _SEGMENT_BYTES:
                break
            try:
                file = (self._folder / name).open("rb")
            except OSError as error:
                if not isinstance(error, FileNotFoundError):
                    throttled.warning("Cannot read %s (%s); trying again.", name, error.strerror)
                continue
            with file:
                version = self._waiting[name].version
                if os.fstat(file.fileno()).st_size < version.size:
                    break  # it is being written anew
                _, offset = self._taken.get(name, (None, FileOffset()))
                if not self._take(name, GrowingFile(file, name, version.size, offset), now):
                    break  # later files wait their turn, or its values would overwrite theirs
            touched.add(name)
            size += version.size
        if touched:
            self._spool.commit({name: self._stored(name) for name in touched})

    def _list(self) -> dict[str, _Version] | None:
        present = {}
        try:
            with os.scandir(self._folder) as entries:
                for entry in entries:
                    try:
                        if not _UNFINISHED.search(entry.name) and entry.is_file():
                            stat = entry.stat()
                            present[entry.name] = _Version(
                                stat.st_mtime_ns, stat.st_size, stat.st_ino
                            )
                    except OSError:
                        continue  # it went away, or is a broken link
        except OSError as error:
            self.fault = f"Cannot list {self._folder} ({error.strerror})"
            throttled.warning("%s; trying again.", self.fault)
            return None
        self.fault = None
        return present

    def _follow_renames(self, present: dict[str, _Version]) -> set[str]:
        """A renamed file, such as a rotated log, keeps its offset; a deleted one loses it."""
        moved = {
            version.inode: name
            for name, (version, _) in self._taken.items()
            if name not in present or present[name].inode != version.inode
        }
        gone = self._taken.keys() - present.keys()
        renamed = {
            name: self._taken[moved[version.inode]]
            for name, version in present.items()
            if version.inode and version.inode in moved
        }
        gone |= {moved[version.inode] for version, _ in renamed.values()}
        for name in gone:
            del self._taken[name]
        self._taken |= renamed
        return gone | renamed.keys()

    def _note_changes(self, present: dict[str, _Version], now: float) -> None:
        before, self._waiting = self._waiting, {}
        for name, version in present.items():
            if version.size and (name not in self._taken or self._taken[name][0] != version):
                waiting = self._waiting[name] = before.get(name) or _Waiting(version, now, now)
                if waiting.version != version:
                    waiting.version, waiting.changed = version, now

    def _take(self, name: str, file: GrowingFile, now: float) -> bool:
        waiting = self._waiting[name]
        still = now - waiting.changed
        is_finished = still >= SETTLE_SECONDS or (still > 0 and file.ends_cleanly())
        # A log that never holds still gives up its whole lines now and then.
        is_busy = not still and now - waiting.since >= SETTLE_SECONDS
        if not (is_finished or is_busy):
            return False
        offset = file.take(self._spool, to_the_end=is_finished)
        # With the size that was taken, a file that has more to give still counts as changed.
        version = waiting.version if is_finished else waiting.version._replace(size=offset.taken)
        self._taken[name] = (version, offset)
        del self._waiting[name]
        return True

    def _order(self, name: str) -> tuple[int, list[str]]:
        """By time; then by name, with 9.csv before 10.csv."""
        parts = [part.zfill(30) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
        return self._waiting[name].version.modified, parts

    def _stored(self, name: str) -> object:
        if name not in self._taken:
            return None
        version, offset = self._taken[name]
        return version, astuple(offset)
