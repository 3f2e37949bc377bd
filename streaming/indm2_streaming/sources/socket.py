"""Lines from a TCP server, such as `nc -lk 9999`."""

import io
import re
import socket
import threading
from collections.abc import Iterator
from pathlib import Path

from indm2.tables import Row, TableError
from indm2_streaming.checkpoints.checkpoint import StreamCheckpoint
from indm2_streaming.records.layout import RecordLayout
from indm2_streaming.records.messages import MessageReader
from indm2_streaming.runtime.health import HealthMonitor
from indm2_streaming.runtime.logs import throttled
from indm2_streaming.runtime.retries import backoff_delays
from indm2_streaming.sources.spool import ChunkOrigin, Spool
from indm2_streaming.sources.spooled import ChunkRecords, SpooledSource

_DEFAULT_PORT = 9999
_LINE_BYTES = 1 << 20
_SECONDS_BETWEEN_READS = 0.01  # so that a trickle of lines does not make a chunk of each
# Stands in for a line that is too long, in a form that no reader takes for a record.
_TOO_LONG = b"\0too long\n"
_NUMBER_CELL = re.compile(rb'(^|[,;\t|])[ "]*[-+]?[.\d][-+.\deE]*[ "]*([,;\t|\r\n]|$)')


class Socket(SpooledSource):
    """A line is safe once it is in the spool. TCP cannot repeat what a killed job had not read."""

    @property
    def _address(self) -> tuple[str, int]:
        return self.settings.host, self.settings.port or _DEFAULT_PORT

    def describe(self) -> str:
        return ":".join(map(str, self._address))

    def receive(
        self, checkpoint: StreamCheckpoint, stopping: threading.Event, health: HealthMonitor
    ) -> None:
        with Spool(checkpoint.spool) as spool:
            delays, delay = backoff_delays(), 0.0
            while not stopping.wait(delay):
                header, number = CsvHeader(), 1
                for lines in whole_lines(self._read_connection(stopping, health)):
                    origin = ChunkOrigin(self.describe(), number, int(bool(header.line)))
                    spool.add(origin, (header.line, lines))
                    spool.commit()
                    header.look_in(lines)
                    number += lines.count(b"\n")
                    delays = backoff_delays()
                delay = next(delays)

    def _read_connection(self, stopping: threading.Event, health: HealthMonitor) -> Iterator[bytes]:
        """What one connection brings. It ends with no bytes if the server closed it in order."""
        try:
            with socket.create_connection(self._address, 3) as server:
                health.set_fault("source", None)
                server.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                server.settimeout(0.2)
                while not stopping.wait(_SECONDS_BETWEEN_READS):
                    try:
                        data = server.recv(_LINE_BYTES)
                    except TimeoutError as error:
                        if error.errno:  # the system's own: the server has gone silently
                            raise
                        continue
                    yield data
                    if not data:
                        raise ConnectionError("it closed the connection")
        except OSError as error:
            fault = f"No lines from {self.describe()} ({error})"
            health.set_fault("source", fault)
            throttled.warning("%s; connecting again.", fault)

    @staticmethod
    def read_chunk(path: Path, origin: ChunkOrigin, layout: RecordLayout) -> ChunkRecords:
        return ChunkRecords(_read_lines(path, MessageReader(layout)))


def _read_lines(path: Path, reader: MessageReader) -> Iterator[Row | TableError]:
    header = b""
    with path.open("rb") as lines:
        for number, line in enumerate(lines, 1):
            if line == _TOO_LONG:
                yield TableError("", number, None, f"longer than {_LINE_BYTES:,} bytes")
                continue
            items = list(reader.read(line, header=header))
            for item in items:
                item.line = number
                yield item
            if not (header or items) and reader.is_header(line):
                header = line


class CsvHeader:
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


def whole_lines(reads: Iterator[bytes]) -> Iterator[bytes]:
    """Runs of ended lines. An empty read ends the last line; a broken connection does not."""
    rest, is_skipping = b"", False
    for data in reads:
        if is_skipping:
            _, ended, data = data.partition(b"\n")
            is_skipping = not ended
        lines, ended, rest = (rest + (data or b"\n" * bool(rest))).rpartition(b"\n")
        if ended:
            yield lines + ended
        if len(rest) > _LINE_BYTES:
            rest, is_skipping = b"", True
            yield _TOO_LONG
