"""A named stream of parameter values, and what it has seen."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

T = TypeVar("T")

MAX_NAMES = 1_000  # in one event, and among the latest values that a stream remembers


@dataclass(frozen=True, slots=True)
class StreamEvent:
    values: dict[str, float]
    source: str | None = None
    sequence: int | None = None
    records: int = 1
    rejected: int = 0


@dataclass(slots=True)
class EventStream:
    """The field names are keys in the database. `sources` holds each one's last sequence."""

    name: str
    values: dict[str, float] = field(default_factory=dict)
    sources: dict[str, int] = field(default_factory=dict)
    last_event: dict[str, Any] | None = None
    interval: float | None = None
    events: int = 0
    ignored: int = 0
    records: int = 0
    rejected: int = 0

    def copy(self) -> "EventStream":
        return replace(self, values=dict(self.values), sources=dict(self.sources))

    def take(
        self, events: Sequence[StreamEvent], now: float, max_sources: int
    ) -> list[StreamEvent]:
        """Count the events, and return those that are not repeats."""
        fresh = []
        for event in events:
            if event.sequence is not None:
                source = event.source or ""
                if source in self.sources and event.sequence <= self.sources[source]:
                    self.ignored += 1
                    continue
                _remember(self.sources, {source: event.sequence}, max_sources)
            _remember(self.values, event.values, MAX_NAMES)
            self.events += 1
            self.records += event.records
            self.rejected += event.rejected
            fresh.append(event)
        if fresh:
            self._note(fresh[-1], now)
        return fresh

    def age(self, now: float) -> float | None:
        return max(now - self.last_event["time"], 0.0) if self.last_event else None

    def describe(self, now: float) -> dict[str, Any]:
        shown = (entry.name for entry in fields(self) if entry.name != "sources")
        return {**{name: getattr(self, name) for name in shown}, "age": self.age(now)}

    def _note(self, event: StreamEvent, now: float) -> None:
        gap = self.age(now)
        if gap is not None:
            self.interval = gap if self.interval is None else 0.8 * self.interval + 0.2 * gap
        self.last_event = {
            "time": now,
            "values": event.values,
            "source": event.source,
            "sequence": event.sequence,
        }


def _remember(known: dict[str, T], news: dict[str, T], most: int) -> None:
    """Update `known`, forgetting what has been silent longest once it is full."""
    for name, value in news.items():
        known.pop(name, None)
        known[name] = value
    while len(known) > most:
        del known[next(iter(known))]
