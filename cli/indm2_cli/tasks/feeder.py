"""Sending a feed's rows to a stream, on time and once each."""

import secrets
import time
from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

from indm2.problems.blocks import Dimension, ParameterBlock
from indm2.tables import Row
from indm2_cli import CommandError
from indm2_service.client import Client, ServiceError, StreamState

_PATIENCE_SECONDS = 60
_LONGEST_PAUSE = 5.0


def stream_parameters(client: Client, stream: StreamState) -> list[ParameterBlock]:
    """The parameters of its runs. Where two have one name, the first run's shape counts."""
    blocks: dict[str, ParameterBlock] = {}
    for run in stream["runs"]:
        if blocks.keys() >= set(stream["parameters"]):
            break
        state: Any = client.run(run).state()
        definition = state["definition"]
        dimensions = {
            name: Dimension(name, axis["size"], tuple(axis["labels"] or ()))
            for name, axis in definition["dimensions"].items()
        }
        for entry in definition["parameter_blocks"]:
            block = ParameterBlock(
                name=entry["name"],
                over=tuple(dimensions[name] for name in entry["over"]),
                value=tuple(np.ravel(state["parameters"][entry["name"]]).tolist()),
                next=entry["next"],
            )
            blocks.setdefault(block.name, block)
    return list(blocks.values())


class Feeder:
    def __init__(
        self, client: Client, stream: str, every: float, say: Callable[[str], None]
    ) -> None:
        self._client = client
        self._stream = stream
        self._every = every
        self._say = say
        # A source of its own makes a retry harmless, and lets the same file be fed again later.
        self._source = f"feed-{secrets.token_hex(6)}"
        self._sequence = count(1)
        self._due = time.monotonic()

    def send(self, row: Row) -> None:
        """Wait for the row's turn. A row of empty cells takes its turn and changes nothing."""
        now = time.monotonic()
        time.sleep(max(0.0, self._due - now))
        # After a delay the pace resumes from now, rather than catching up in a burst.
        self._due = max(self._due, now) + self._every
        if row.values:
            self._deliver(row, next(self._sequence))

    def _deliver(self, row: Row, sequence: int) -> None:
        deadline, pause = time.monotonic() + _PATIENCE_SECONDS, 0.1
        for attempt in count():
            try:
                self._client.push(self._stream, row.values, source=self._source, sequence=sequence)
            except ServiceError as error:
                if not error.is_temporary or time.monotonic() > deadline:
                    raise CommandError(f"stopped at line {row.line}: {error}") from None
                if not attempt:
                    self._say(f"Line {row.line}: {error} Trying again for {_PATIENCE_SECONDS} s.")
                time.sleep(pause)
                pause = min(2 * pause, _LONGEST_PAUSE)
            else:
                return
