"""Lines from a TCP server, such as `nc -lk 9999`."""

import io
import re
import socket
import threading
from collections.abc import Iterator
from pathlib import Path

from indm2.errors import InputError
from indm2.tables import Row, TableError
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.delivery.destination import backoff_delays
from indm2_streaming.records.messages import MessageReader
from indm2_streaming.records.parser import RecordLayout
from indm2_streaming.runtime.logs import throttled
from indm2_streaming.settings import StreamSettings
from indm2_streaming.sources.spool import ChunkOrigin, Spool, SpooledSource

_LINE_BYTES = 1 << 20
_SECONDS_BETWEEN_READS = 0.01  # so that a trickle of lines does not make a chunk of each
# Stands in for a line that is too long, in a form that no reader takes for a record.
_TOO_LONG = b"\0too long\n"
_NUMBER_CELL = re.compile(rb'(^|[,;\t|])[ "]*[-+]?[.\d][-+.\deE]*[ "]*([,;\t|\r\n]|$)')


class Socket(SpooledSource):
    """A line is safe once it is in the spool. TCP cannot repeat what a killed job had not read."""

    def __init__(self, settings: StreamSettings) -> None:
        super().__init__(settings)
        if not 0 < settings.port < 65536:
            raise InputError("--port", f"must be from 1 to 65535, got {settings.port}")

    def describe(self) -> str:
        return f"{self.settings.host}:{self.settings.port}"

    def receive(self, checkpoint: StreamCheckpoint, stopping: threading.Event) -> None:
        with Spool(checkpoint.spool) as spool:
            backoff, pause = backoff_delays(), 0.0
            while not stopping.wait(pause):
                header, number = Header(), 1
                for lines in whole_lines(self._chunks(stopping)):
                    label = ChunkOrigin(self.describe(), number, int(bool(header.line)))
                    spool.add(label, (header.line, lines))
                    spool.commit({})
                    header.look_in(lines)
                    number += lines.count(b"\n")
                    backoff = backoff_delays()
                pause = next(backoff)

    def _chunks(self, stopping: threading.Event) -> Iterator[bytes]:
        """What one connection brings. It ends with no bytes if the server closed it in order."""
        try:
            with socket.create_connection((self.settings.host, self.settings.port), 3) as server:
                server.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                server.settimeout(0.2)
                while not stopping.wait(_SECONDS_BETWEEN_READS):
                    try:
                        chunk = server.recv(_LINE_BYTES)
                    except TimeoutError as error:
                        if error.errno:  # the system's own: the server has gone silently
                            raise
                        continue
                    yield chunk
                    if not chunk:
                        raise ConnectionError("it closed the connection")
        except OSError as error:
            throttled.warning("No lines from %s (%s); connecting again.", self.describe(), error)

    @staticmethod
    def read_chunk(
        path: Path, label: ChunkOrigin, layout: RecordLayout
    ) -> Iterator[Row | TableError]:
        reader, header = MessageReader(layout), b""
        with path.open("rb") as lines:
            for number, line in enumerate(lines, 1):
                if line == _TOO_LONG:
                    yield TableError("", number, None, f"longer than {_LINE_BYTES:,} bytes")
                    continue
                items = list(reader.read(line, header))
                for item in items:
                    item.line = number
                    yield item
                if not (header or items) and reader.is_header(line):
                    header = line


class Header:
    """What later chunks need of a connection's beginning: the last words before its numbers."""

    def __init__(self) -> None:
        self.line = b""
        self._is_final = False

    def look_in(self, lines: bytes) -> None:
        for line in () if self._is_final else io.BytesIO(lines):
            if not line.strip() or line.lstrip().startswith(b"#") or line == _TOO_LONG:
                continue
            if self.line and _NUMBER_CELL.search(line):
                self._is_final = True
                return
            self.line = line


def whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Runs of ended lines. An empty chunk ends the last line; a broken connection does not."""
    rest, is_skipping = b"", False
    for chunk in chunks:
        if is_skipping:
            _, ended, chunk = chunk.partition(b"\n")
            is_skipping = not ended
        lines, ended, rest = (rest + (chunk or b"\n" * bool(rest))).rpartition(b"\n")
        if ended:
            yield lines + ended
        if len(rest) > _LINE_BYTES:
            rest, is_skipping = b"", True
            yield _TOO_LONG
