"""Compressed files and zip archives, unpacked no further than a limit."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import PurePosixPath
from typing import IO, Any

from indm2.errors import InputError
from indm2.inputs.names import canonical, lookup
from indm2.tables.formats import detection
from indm2.tables.headings import Wanted
from indm2.tables.rows import Notes, listed

_CHUNK = 1 << 20
_MOST_COMPARED = 100  # files of an archive that are looked into


class Unpacker:
    def __init__(self, max_bytes: int, notes: Notes, resources: ExitStack) -> None:
        self._max_bytes = max_bytes
        self._notes = notes
        self._resources = resources

    def unpack(self, stream: IO[bytes], wanted: Wanted, member: str | None) -> IO[bytes]:
        """What `stream` holds, in a temporary file; or itself if it is not packed."""
        start = stream.read(10)
        stream.seek(0)
        try:
            if signature := detection.compression(start):
                return self._copy(_decompressing(stream, signature))
            if start.startswith(detection.ZIP):
                with zipfile.ZipFile(stream) as archive:
                    if "[Content_Types].xml" not in archive.namelist():
                        return self._copy(archive.open(self._choose(archive, wanted, member)))
                    self._check(sum(entry.file_size for entry in archive.infolist()))
        except InputError:
            raise
        except Exception as error:  # each decompressor fails in its own ways
            reason = f"is compressed, but damaged or protected by a password: {error}"
            raise InputError(self._notes.file, reason) from None
        stream.seek(0)
        return stream

    def _copy(self, packed: Any) -> IO[bytes]:
        copy = self._resources.enter_context(tempfile.SpooledTemporaryFile(_CHUNK))  # noqa: SIM115
        while chunk := packed.read(_CHUNK):
            self._check(copy.tell() + len(chunk))
            copy.write(chunk)
        copy.seek(0)
        return copy

    def _check(self, size: int) -> None:
        if size > self._max_bytes:
            raise InputError(self._notes.file, f"unpacks to more than {self._max_bytes:,} bytes")

    def _choose(self, archive: zipfile.ZipFile, wanted: Wanted, member: str | None) -> str:
        """The file that was asked for, or else the only one with the wanted columns."""
        names = [
            entry.filename
            for entry in archive.infolist()
            if not entry.is_dir() and not PurePosixPath(entry.filename).name.startswith(".")
        ]
        if len(names) == 1:
            return names[0]
        if member is not None:
            by_name = {PurePosixPath(name).name: name for name in names}
            return member if member in names else lookup(by_name, member, "sheet")
        keys = [canonical(heading) for heading in wanted.headings.values()]

        def merit(name: str) -> list[int]:
            """The wanted headings in its first line, and then in its first lines."""
            with archive.open(name) as stream:
                head = stream.read(8_000).decode(errors="replace")
            texts = map(canonical, (head.partition("\n")[0], head))
            return [sum(key in text for key in keys) for text in texts]

        merits = {name: merit(name) for name in names} if len(names) <= _MOST_COMPARED else {}
        best = [name for name in merits if merits[name] == max(merits.values())] or names
        if len(best) != 1:
            reason = f"holds the files {listed(best) or '(none)'}; choose one with --sheet"
            raise InputError(self._notes.file, reason)
        self._notes.add(f"read {best[0]!r}, of its {len(names)} files; --sheet chooses another")
        return best[0]


def _decompressing(stream: IO[bytes], signature: bytes) -> Any:
    if signature == detection.ZSTANDARD:
        import pyarrow

        return pyarrow.CompressedInputStream(pyarrow.py_buffer(stream.read()), "zstd")
    modules: dict[bytes, Any] = {detection.GZIP: gzip, detection.BZIP2: bz2, detection.XZ: lzma}
    return modules[signature].open(stream)
