"""A named stream of parameter values, what it has seen, and which of its values fit a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from indm2 import InputError
from indm2.problems.spec import ProblemSpec

T = TypeVar("T")

MAX_NAMES = 20_000  # in one event, and among the latest values that a stream remembers
_MOST_REASONS = 20  # refused values that a receipt explains; a stream may send thousands
_SMOOTHING = 0.2  # the weight of the latest gap in `interval`: more follows sooner, and jumps more
_SHOWN = ("name", "values", "last_event", "interval", "events", "ignored", "records", "rejected")


@dataclass(frozen=True, slots=True)
class StreamEvent:
    """`values` maps a parameter to a number or nested lists, or an element to a number."""

    values: dict[str, Any]
    source: str | None = None
    sequence: int | None = None
    records: int = 1
    rejected: int = 0


@dataclass(slots=True)
class EventStream:
    """The field names are keys in the database.

    Attributes:
        values: The latest of each name, oldest first, so that elements follow their array.
        times: When a value last came for each parameter.
        sources: Each source's last sequence.
        useful_at: When the last event came that a run could use.
    """

    name: str
    values: dict[str, Any] = field(default_factory=dict)
    times: dict[str, float] = field(default_factory=dict)
    sources: dict[str, int] = field(default_factory=dict)
    last_event: dict[str, Any] | None = None
    useful_at: float | None = None
    interval: float | None = None
    events: int = 0
    ignored: int = 0
    records: int = 0
    rejected: int = 0

    def __post_init__(self) -> None:
        if self.last_event and self.useful_at is None:  # as database format 1 stored it
            self.useful_at = self.last_event["time"]
            self.times = dict.fromkeys(self.values, self.last_event["time"])

    def copy(self) -> "EventStream":
        values, times, sources = dict(self.values), dict(self.times), dict(self.sources)
        return replace(self, values=values, times=times, sources=sources)

    def without_repeats(self, events: Sequence[StreamEvent]) -> list[StreamEvent]:
        last: dict[str, int] = {}
        fresh = []
        for event in events:
            if event.sequence is not None:
                source = event.source or ""
                if event.sequence <= last.get(source, self.sources.get(source, -1)):
                    continue
                last[source] = event.sequence
            fresh.append(event)
        return fresh

    def record(
        self, fresh: Sequence[StreamEvent], usage: "EventUsage", now: float, max_sources: int
    ) -> None:
        """Take in events that are no repeats."""
        for event in fresh:
            if event.sequence is not None:
                _remember(self.sources, {event.source or "": event.sequence}, max_sources)
            self.events += 1
            self.records += event.records
            self.rejected += event.rejected
        kept = usage.worth_keeping()
        if arrays := {key for key, value in kept.items() if isinstance(value, list)}:
            others = (key for key in self.values if _parameter_of(key) not in arrays)
            self.values = {key: self.values[key] for key in others}
        _remember(self.values, kept, MAX_NAMES)
        _remember(self.times, dict.fromkeys(map(_parameter_of, kept), now), MAX_NAMES)
        if usage.used or (kept and not usage.has_runs) or self.useful_at is None:
            self.useful_at = now
        if self.last_event:
            gap = max(now - self.last_event["time"], 0.0)
            usual = gap if self.interval is None else self.interval
            self.interval = usual + _SMOOTHING * (gap - usual)
        event = fresh[-1]
        self.last_event = {
            "time": now,
            "values": event.values,
            "source": event.source,
            "sequence": event.sequence,
            "used": bool(usage.used),
            "refused": usage.reasons,
        }

    def arrival(self, parameter: str) -> float:
        return self.times.get(_parameter_of(parameter)) or self.useful_at or 0.0

    def age(self, now: float) -> float | None:
        return None if self.useful_at is None else max(now - self.useful_at, 0.0)

    def describe(self, now: float) -> dict[str, Any]:
        return {**{name: getattr(self, name) for name in _SHOWN}, "age": self.age(now)}


class EventUsage:
    """Shares out values among runs, and notes which were used and which were refused."""

    def __init__(self, *parts: Mapping[str, Any]) -> None:
        self.values: dict[str, Any] = {}
        for part in parts:
            _remember(self.values, part)
        self._keys: dict[str, list[str]] = {}
        for key in self.values:
            self._keys.setdefault(_parameter_of(key), []).append(key)
        self.has_runs = False
        self.used: set[str] = set()
        self.reasons: dict[str, str] = {}
        self._refused: set[str] = set()

    def fitting(self, spec: ProblemSpec) -> dict[str, Any]:
        """The values that name the problem's parameters or their elements, and have their shape."""
        self.has_runs = True
        names, own = spec.parameter_names, {}
        for parameter in dict.fromkeys(map(_parameter_of, names.blocks)):
            for key in self._keys.get(parameter, ()):
                value = self.values[key]
                is_valid = isinstance(value, float) and names.find(key)  # the quick, usual case
                if is_valid or (self._is_meant_for(spec, key) and self._fits(spec, key)):
                    own[key] = value
        self.used.update(own)
        return own

    @staticmethod
    def _is_meant_for(spec: ProblemSpec, key: str) -> bool:
        """A single number has no elements, so `t[0]` is just another name to its run."""
        blocks = spec.parameter_names.blocks
        whole = blocks.get(_parameter_of(key))
        return key in blocks or bool(whole and whole.over)

    def _fits(self, spec: ProblemSpec, key: str) -> bool:
        try:
            spec.resolve_parameters({key: self.values[key]})
        except InputError as error:
            self._refused.add(key)
            if len(self.reasons) < _MOST_REASONS:
                self.reasons[key] = error.reason
            return False
        return True

    def worth_keeping(self) -> dict[str, Any]:
        """All but those that were only refused, which must not displace a good value."""
        useless = self._refused - self.used
        return {key: value for key, value in self.values.items() if key not in useless}


def parameters_in(spec: ProblemSpec, values: Mapping[str, Any]) -> set[str]:
    """The parameters that checked values set, whole or in part."""
    blocks = spec.parameter_names.blocks
    return {key if key in blocks else _parameter_of(key) for key in values}


def _parameter_of(key: str) -> str:
    return key.partition("[")[0].strip()


def _remember(known: dict[str, T], news: Mapping[str, T], most: int | None = None) -> None:
    """Move `news` to the end of `known`, and forget the oldest entries past `most`."""
    for name, value in news.items():
        known.pop(name, None)
        known[name] = value
    if most is not None and len(known) > most:
        for name in list(known)[:-most]:
            del known[name]
