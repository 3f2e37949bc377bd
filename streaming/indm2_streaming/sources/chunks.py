"""Cutting what is new in a file into chunks that can each be read alone."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import IO

from indm2.tables import is_line_based
from indm2_streaming.sources.spool import ChunkOrigin, Spool

CHUNK_BYTES = 8 << 20
_EDGE_BYTES = 16 << 10
_LINE_BYTES = 1 << 20


@dataclass(frozen=True)
class FileOffset:
    """How much of a file was taken: `taken` bytes, of which `whole` make `lines` ended lines."""

    taken: int = 0
    whole: int = 0
    lines: int = 0
    fingerprint: int = 0


class GrowingFile:
    """The first `size` bytes of an open file, whose writer may not have finished."""

    def __init__(self, file: IO[bytes], name: str, size: int, before: FileOffset) -> None:
        self._file = file
        self._name = name
        self._size = size
        # Workbooks, JSON documents, UTF-16 and the like cannot be cut at a line's end.
        self._is_whole_only = not is_line_based(self._read(0, _EDGE_BYTES))
        is_appended = size > before.taken and before.fingerprint == self._fingerprint(before.taken)
        self._offset = before if is_appended else FileOffset()

    def ends_cleanly(self) -> bool:
        """Whether its last record is certainly whole: `12` may yet become `1234`."""
        if self._is_whole_only:
            return False
        unread = self._read(max(self._offset.whole, self._size - _LINE_BYTES), self._size)
        if unread.endswith(b"\n"):
            # With an odd quote, the line may end within a cell of CSV.
            return unread.count(b'"') % 2 == 0 or unread.rstrip().endswith(b"}")
        try:
            return unread.endswith(b"}") and isinstance(
                json.loads(unread.rpartition(b"\n")[2]), dict
            )
        except (ValueError, RecursionError):
            return False

    def take(self, spool: Spool, *, to_the_end: bool) -> FileOffset:
        """Spool what was appended, or everything if the file was written anew."""
        if self._is_whole_only:
            if to_the_end:
                spool.add(ChunkOrigin(self._name), self._blocks(0, self._size))
            return FileOffset()
        offset = self._offset
        # A last line that was taken unended is read again if it turns out to go on.
        start = (
            offset.taken if self._read(offset.taken, offset.taken + 1) in b"\r\n" else offset.whole
        )
        parts = count()
        while (end := self._chunk_end(start, to_the_end)) > start:
            head = self._head(offset.whole)
            origin = ChunkOrigin(self._name, offset.lines + 1, _count_lines(head), next(parts))
            spool.add(origin, chain([head], self._blocks(start, end)))
            # All of the chunk's line ends are in its last block, if it has several.
            last = max(start, end - CHUNK_BYTES)
            block = self._read(last, end)
            ended = max(block.rfind(b"\n"), block.rfind(b"\r")) + 1
            whole = last + ended if ended else offset.whole
            offset, start = FileOffset(end, whole, offset.lines + _count_lines(block)), end
        return replace(offset, fingerprint=self._fingerprint(offset.taken))

    def _chunk_end(self, start: int, to_the_end: bool) -> int:
        """A chunk is longer than one block only for the sake of a line that is."""
        for offset in range(start, self._size, CHUNK_BYTES):
            if to_the_end and offset + CHUNK_BYTES >= self._size:
                break
            if end := _last_break(self._read(offset, offset + CHUNK_BYTES)):
                return offset + end
        return self._size if to_the_end else start

    def _head(self, whole: int) -> bytes:
        """The file's first lines: its title and header, and enough rows to show its conventions."""
        head = self._read(0, min(whole, _EDGE_BYTES))
        if b"\n" not in head:
            head = self._read(0, min(whole, _LINE_BYTES))
        return head if len(head) == whole else head[: _last_break(head)]

    def _fingerprint(self, end: int) -> int:
        """Of the edges only, so that following a long log does not mean reading it again."""
        start = self._read(0, min(end, _EDGE_BYTES))
        return zlib.crc32(start + self._read(max(0, end - _EDGE_BYTES), end))

    def _blocks(self, start: int, end: int) -> Iterator[bytes]:
        for offset in range(start, end, CHUNK_BYTES):
            yield self._read(offset, min(end, offset + CHUNK_BYTES))

    def _read(self, start: int, end: int) -> bytes:
        self._file.seek(start)
        return self._file.read(max(0, min(end, self._size) - start))


def _last_break(block: bytes) -> int:
    """Just after the last line end, and outside any quoted cell that spans a few lines."""
    block = block.removesuffix(b"\r")  # which may be half of a line end
    newline = b"\n" if b"\n" in block else b"\r"
    end = last = block.rfind(newline) + 1
    quotes = block.count(b'"', 0, end)
    for _ in range(200):
        if quotes % 2 == 0:
            return end or last
        earlier = block.rfind(newline, 0, end - 1) + 1
        quotes, end = quotes - block.count(b'"', earlier, end), earlier
    return last


def _count_lines(block: bytes) -> int:
    return block.count(b"\n") + block.count(b"\r") - block.count(b"\r\n")
