"""How old a run's parameters are."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, slots=True)
class InputTimes:
    """When a value last arrived for each parameter. The field names are keys in the database.

    Attributes:
        streamed: The parameters that the run's stream has ever sent, whoever set them last.
        direct: The others that have been set since the run was created.
    """

    streamed: dict[str, float] = field(default_factory=dict)
    direct: dict[str, float] = field(default_factory=dict)

    def after(self, arrivals: Mapping[str, float], from_stream: bool) -> "InputTimes":
        streamed, direct = dict(self.streamed), dict(self.direct)
        for name, time in arrivals.items():
            direct.pop(name, None)
            (streamed if from_stream or name in streamed else direct)[name] = time
        return InputTimes(streamed, direct)

    @property
    def oldest(self) -> float | None:
        return min(self.streamed.values(), default=None)

    def age(self, now: float) -> float | None:
        """Of the oldest parameter that the stream has ever sent."""
        oldest = self.oldest
        return None if oldest is None else max(now - oldest, 0.0)

    def is_stale(self, max_age: float | None, now: float) -> bool:
        if max_age is None:
            return False
        age = self.age(now)
        return age is None or age > max_age

    def describe(self, name: str, created: float, now: float) -> dict[str, Any]:
        time = self.streamed.get(name) or self.direct.get(name) or created
        return {"age": max(now - time, 0.0), "streamed": name in self.streamed}
