"""Numbering a job's events, also after its checkpoint or the service's database was restored.

The service ignores a sequence at or below the last that it holds from a source. Spark's batch id
serves as the sequence until one side goes back in time:

- If the service holds a sequence that the job has not used yet, the checkpoint was restored. The
  job goes on above that sequence.
- If the service lacks a sequence that the job has sent, the database was restored. The next event
  also carries the latest of every value that was sent since.
"""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from indm2_streaming.checkpoints.files import read_json, write_json
from indm2_streaming.runtime.logs import log, throttled

NO_SEQUENCE = -1


@dataclass
class BatchEvent:
    """A micro-batch, reduced. `values` has scalars and elements; `records` counts good records."""

    values: dict[str, float] = field(default_factory=dict)
    records: int = 0
    rejected: int = 0

    def digest(self) -> str:
        return hashlib.sha256(json.dumps(vars(self), sort_keys=True).encode()).hexdigest()


@dataclass
class _LastSent:
    """The field names are keys in the checkpoint. `values` has each one's sequence and value."""

    source: str = ""
    batch: int = NO_SEQUENCE
    sequence: int = NO_SEQUENCE
    previous_sequence: int = NO_SEQUENCE
    digest: str = ""
    records: int = 0
    rejected: int = 0
    values: dict[str, Any] = field(default_factory=dict)


class DeliveryLog:
    """A write-ahead log of the last event, kept in `path` if there is one.

    `held` is always the last sequence that the service has from the source.
    """

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self._last = _LastSent(**read_json(path))
        self._is_confirmed = False

    @property
    def source(self) -> str:
        return self._last.source

    @property
    def sequence(self) -> int:
        return self._last.sequence

    def add(self, event: BatchEvent, source: str, batch: int, held: int) -> None:
        """Gives the event the next sequence, unless it is the last event over again."""
        last = self._last if source == self.source else _LastSent(source)
        digest = event.digest()
        if (batch, digest) == (last.batch, last.digest):
            return
        sequence = last.sequence + max(1, batch - last.batch)
        if held >= sequence:
            log.warning(
                "The service has events up to %d from this checkpoint, which is at %d: it must"
                " have been restored from a backup. Going on from event %d.",
                held,
                sequence - 1,
                held + 1,
            )
            sequence = held + 1
        self._store(last, event, batch, sequence)

    def add_delivered(self, event: BatchEvent, source: str, batch: int, held: int) -> None:
        """For a first event that the service is known to hold already."""
        self._store(_LastSent(source), event, batch, held)

    def since(self, held: int) -> BatchEvent:
        """The last event, with any earlier values that the service lacks."""
        last = self._last
        oldest = min(held + 1, last.sequence)
        values = {name: value for name, (sent, value) in last.values.items() if sent >= oldest}
        return BatchEvent(values, last.records, last.rejected)

    def confirm(self) -> None:
        """The service has the last event."""
        self._is_confirmed = True

    def warn_if_lost(self, held: int) -> None:
        delivered = self._last.sequence if self._is_confirmed else self._last.previous_sequence
        if held < delivered:
            throttled.warning(
                "The service lacks events %d to %d, as after its database was restored. Sending"
                " their latest values again.",
                held + 1,
                delivered,
            )

    def _store(self, last: _LastSent, event: BatchEvent, batch: int, sequence: int) -> None:
        values = last.values | {name: (sequence, value) for name, value in event.values.items()}
        counts = event.records, event.rejected
        self._last = _LastSent(
            last.source, batch, sequence, last.sequence, event.digest(), *counts, values
        )
        self._is_confirmed = False
        write_json(self._path, vars(self._last))
