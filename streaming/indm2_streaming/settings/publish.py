"""The settings of `indm2 publish`, apart from its target."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class PublishSettings:
    """One field for each flag, which explains it. An `after` of None is the latest decision."""

    to: str
    run: str
    token: str | None = field(default=None, repr=False)
    checkpoint: Path | None = None
    after: int | None = 0
    health: tuple[str, int] | None = None
    max_lag: float | None = None
