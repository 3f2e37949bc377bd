"""What a stream job is asked to do. Checked without Spark, so that a slip is told at once."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from indm2.errors import InputError
from indm2.inputs.names import unknown
from indm2.tables.numbers import check_decimal
from indm2_streaming.runtime.logs import secrets_among

AGGREGATES = ("mean", "min", "max")

_KINDS = {
    "double": False,
    "float": False,
    "int": False,
    "number": False,
    "string": True,
    "text": True,
}
_UNITS = {
    "ms": 1e-3,
    "millisecond": 1e-3,
    "": 1,
    "s": 1,
    "sec": 1,
    "second": 1,
    "m": 60,
    "min": 60,
    "minute": 60,
}
_UNITS |= {"h": 3600, "hour": 3600, "d": 86400, "day": 86400}
_LONGEST_SECONDS = 366 * 86400


@dataclass(frozen=True)
class Schema:
    """The columns of a record, in order, and those of them that hold text."""

    names: tuple[str, ...]
    texts: frozenset[str] = frozenset()

    @classmethod
    def parse(cls, text: str) -> "Schema":
        """From `price, load double, region string`."""
        names, texts = [], set()
        for entry in text.split(","):
            name, *kinds = entry.replace(":", " ").split() or [""]
            if not name or len(kinds) > 1 or name in names:
                raise InputError(
                    "--schema",
                    f"must name each column once, as in 'price, region string': {text!r}",
                )
            kind = kinds[0].lower() if kinds else "double"
            if kind not in _KINDS:
                raise unknown("--schema", "type", kind, ("double", "string"))
            names.append(name)
            if _KINDS[kind]:
                texts.add(name)
        return cls(tuple(names), frozenset(texts))


@dataclass(frozen=True, kw_only=True)
class StreamSettings:
    """One field for each flag of `indm2 stream`, which explains them. Durations are seconds."""

    to: str
    stream: str
    source: str
    token: str | None = field(default=None, repr=False)
    master: str | None = None
    conf: Mapping[str, str] = field(default_factory=dict, repr=False)
    checkpoint: Path | None = None
    dead_letters: Path | None = None
    every: float | None = None

    steps_per_change: int = 1
    n_t: int = 10
    path: Path | None = None
    host: str = "127.0.0.1"
    port: int = 9999
    brokers: str = "127.0.0.1:9092"
    topic: str | None = None
    kafka_options: Mapping[str, str] = field(default_factory=dict, repr=False)
    jars: tuple[Path, ...] = ()

    format: str | None = None
    schema: Schema | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    time_column: str | None = None
    time_format: str | None = None

    window: float | None = None
    watermark: float | None = None
    aggregate: str | None = None
    sql: str | None = None

    def __post_init__(self) -> None:
        check_decimal(self.decimal)
        if self.format not in (None, "json", "csv"):
            raise unknown("--format", "format", self.format, ("json", "csv"))
        if self.aggregate not in (None, *AGGREGATES):
            raise unknown("--aggregate", "aggregate", self.aggregate, AGGREGATES)
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError("--encoding", f"{self.encoding!r} is unknown; try cp1252") from None
        for flag, seconds in (("--every", self.every), ("--window", self.window)):
            if seconds is not None and seconds < 1e-3:
                raise InputError(flag, "must be at least a millisecond")
        for flag, value, other, needed in (
            ("--window", self.window, "--time-column", self.time_column),
            ("--time-format", self.time_format, "--time-column", self.time_column),
            ("--watermark", self.watermark, "--window", self.window),
            ("--aggregate", self.aggregate, "--window", self.window),
        ):
            if value is not None and needed is None:
                raise InputError(flag, f"needs {other}")
        if self.window is not None and self.sql is not None:
            raise InputError("--sql", "and --window are two ways to reduce; choose one")
        for name in self.columns if self.schema else ():
            if self.schema and name not in (*self.schema.names, self.time_column):
                raise unknown("--column", "name", name, self.schema.names)

    @property
    def secrets(self) -> list[str]:
        return [self.token or "", *secrets_among(self.kafka_options), *secrets_among(self.conf)]


def parse_duration(text: str, flag: str) -> float:
    """Seconds, from `90`, `500ms`, `10 s` or `15 minutes`."""
    found = re.fullmatch(r"\s*(\d*[.]?\d+)\s*([a-z]*)\s*", text.lower())
    unit = found and (_UNITS.get(found[2]) or _UNITS.get(found[2].removesuffix("s")))
    seconds = float(found[1]) * unit if found and unit else math.inf
    if seconds > _LONGEST_SECONDS:
        raise InputError(flag, f"must be like 500ms, 10s, 5m or 1h, up to a year; got {text!r}")
    return seconds


def parse_options(lines: list[str], flag: str) -> dict[str, str]:
    """From `key=value` lines, as in a Java properties file. An error quotes none of them."""
    options = {}
    joined = re.sub(r"\\\n\s*", "", "\n".join(lines))
    for number, line in enumerate(map(str.strip, joined.split("\n")), 1):
        if line and not line.startswith(("#", "!")):
            key, equals, value = line.partition("=")
            if not equals or not re.fullmatch(r"[\w.-]+", key.strip()):
                raise InputError(flag, f"entry {number} must be KEY=VALUE")
            options[key.strip()] = value.strip()
    return options


def local_folder(text: str, flag: str) -> Path:
    if "://" in text.removeprefix("file://"):
        raise InputError(
            flag,
            "must be a local or mounted folder. For object storage, write a Spark job that ends"
            " in indm2_streaming.sink",
        )
    return Path(text.removeprefix("file://")).expanduser().resolve()
