"""A stream of the service: what its runs want, and events that must arrive."""

import json
import math
import threading
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from indm2.errors import InputError
from indm2_streaming.delivery.connection import ServiceConnection
from indm2_streaming.delivery.sequences import NO_SEQUENCE, BatchEvent, DeliveryLog
from indm2_streaming.errors import UnavailableError
from indm2_streaming.records.arrays import ArrayParameters
from indm2_streaming.runtime.logs import log, throttled

_SECONDS_BETWEEN_POLLS = 0.25
_NAMES_SHOWN = 10
# The service's limits on one event, and the elements in each part of a larger one.
_MOST_NAMES, _MOST_BYTES, _PART = 20_000, 990_000, 5_000


class StreamParameters(NamedTuple):
    names: list[str]
    arrays: ArrayParameters

    def shape(self, name: str) -> tuple[int, ...] | None:
        """None if no run has the parameter. An element is one number."""
        if name in self.arrays:
            return self.arrays.shape(name)
        return () if name.partition("[")[0] in self.names else None


class Destination:
    """Calls wait for as long as the service is away. `shapes` are those that --schema gives."""

    def __init__(
        self,
        service: ServiceConnection,
        stream: str,
        shapes: Mapping[str, tuple[int, ...]] | None = None,
    ) -> None:
        if not isinstance(stream, str) or not stream.strip(".") or "/" in stream:
            raise InputError("stream", f"must be a name without slashes, got {stream!r}")
        self.service = service
        self._stream = stream
        self._path = f"/streams/{quote(stream, safe='')}"
        self._shapes = dict(shapes or {})
        self._log = DeliveryLog()
        self._lock = threading.Lock()
        self._unused: set[str] = set()

    def keep_log_in(self, path: Path) -> None:
        self._log = DeliveryLog(path)

    def parameters(self) -> StreamParameters:
        """Those of the runs that follow the stream now."""
        stream = self.service.retrier.call(self._describe)
        return StreamParameters(stream.get("parameters", []), self._arrays(stream))

    def await_parameters(self) -> StreamParameters:
        while not (parameters := self.parameters()).names:
            throttled.warning(
                "Waiting for a run with parameters on stream %r, to learn their names."
                " Or name them with --schema.",
                self._stream,
            )
            self.service.retrier.sleep(_SECONDS_BETWEEN_POLLS)
        return parameters

    def send(self, event: BatchEvent, source: str, batch: int) -> None:
        """Sending a batch again is always safe."""
        values = {name: value for name, value in event.values.items() if math.isfinite(value)}
        rejected = event.rejected + len(event.values) - len(values)  # a mean may overflow
        if values or event.records or rejected:
            finite = BatchEvent(values, event.records, rejected)
            with self._lock:
                self.service.retrier.call(partial(self._send_once, finite, source, batch))

    def resend_lost_values(self) -> None:
        """Between batches, looks whether the service still has what was sent. It never waits."""
        if not self._lock.acquire(blocking=False):
            return
        try:
            stream = self._describe()
            held = _last_sequence(stream, self._log.source)
            if held < self._log.sequence:
                self._post(stream, held)
            self.service.retrier.succeeded()
        except UnavailableError as error:
            self.service.retrier.failed(error)
        finally:
            self._lock.release()

    def _send_once(self, event: BatchEvent, source: str, batch: int) -> None:
        # Asked before every attempt, since a database is restored while the service is away.
        stream = self._describe()
        held = _last_sequence(stream, source)
        if source != self._log.source and held >= batch and self._is_held(event, source, batch):
            self._log.add_delivered(event, source, batch, held)
        self._log.add(event, source, batch, held)
        self._post(stream, held)

    def _is_held(self, event: BatchEvent, source: str, batch: int) -> bool:
        """With no log, as in a sink, only the service's last event shows a repeated batch."""
        stream = self._describe(values=True)
        last = stream.get("last_event") or {}
        if last.get("source") != source:
            return _last_sequence(stream, source) == batch
        return bool(last["values"] == self._arrays(stream).assemble(event.values))

    def _post(self, stream: dict[str, Any], held: int) -> None:
        self._log.warn_if_lost(held)
        event, sequence = self._log.since(held), self._log.sequence
        values = self._arrays(stream).assemble(event.values)
        if held < sequence and not _fits_in_one_request(values):
            values = self._post_all_but_last_part(event.values)
        body = vars(event) | {"values": values, "source": self._log.source, "sequence": sequence}
        receipt = self.service.request("POST", f"{self._path}/events", body)
        self._log.confirm()
        if receipt["ignored"]:
            log.info("The service already had event %d.", sequence)
            return
        health = self.service.health
        health.sent += 1
        (log.info if health.sent == 1 else log.debug)("Sent event %d: %.500s", sequence, values)
        if unused := set(receipt["unused"]) - self._unused:
            self._unused |= unused
            names = ", ".join(sorted(unused)[:_NAMES_SHOWN])
            log.warning("No run on %r has %s yet.", self._stream, names)
        if refused := receipt.get("refused"):
            throttled.warning("A run refused %s: %s", *next(iter(refused.items())))

    def _post_all_but_last_part(self, elements: dict[str, float]) -> dict[str, float]:
        """Only the last part gets the sequence, so all of them are repeated until it arrives."""
        items = list(elements.items())
        *parts, last = (dict(items[at : at + _PART]) for at in range(0, len(items), _PART))
        for part in parts:
            self.service.request("POST", f"{self._path}/events", {"values": part, "records": 0})
        return last

    def _describe(self, *, values: bool = False) -> dict[str, Any]:
        return self.service.request("GET", self._path, optional=True, values=values) or {}

    def _arrays(self, stream: dict[str, Any]) -> ArrayParameters:
        return ArrayParameters.from_shapes(
            self._shapes | stream.get("shapes", {}), stream.get("over")
        )


def _fits_in_one_request(values: dict[str, Any]) -> bool:
    return len(values) <= _MOST_NAMES and len(json.dumps(values)) <= _MOST_BYTES


def _last_sequence(stream: dict[str, Any], source: str) -> int:
    return int(stream.get("sources", {}).get(source, NO_SEQUENCE))
