"""The settings of `indm2 stream`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from indm2.errors import InputError
from indm2.inputs.names import unknown
from indm2.tables import TableOptions
from indm2.tables.numbers import check_decimal
from indm2_streaming.runtime.logs import secrets_among
from indm2_streaming.settings.schema import Schema

AGGREGATES = ("mean", "min", "max")
FORMATS = ("json", "csv", "avro")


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
    dead_letters_mb: float = 100
    every: float | None = None
    health: tuple[str, int] | None = None
    max_lag: float | None = None

    steps_per_change: int = 1
    n_t: int = 10
    path: Path | None = None
    host: str = "127.0.0.1"
    port: int | None = None
    brokers: str | None = field(default=None, repr=False)
    topic: str | None = None
    kafka_options: Mapping[str, str] = field(default_factory=dict, repr=False)
    mqtt_options: Mapping[str, str] = field(default_factory=dict, repr=False)
    jars: tuple[Path, ...] = ()

    format: str | None = None
    avro_schema: Path | None = None
    schema_registry: str | None = field(default=None, repr=False)
    schema: Schema | None = None
    reading: TableOptions = field(default_factory=TableOptions)
    time_column: str | None = None
    time_format: str | None = None

    window: float | None = None
    watermark: float | None = None
    aggregate: str | None = None
    sql: str | None = None

    def __post_init__(self) -> None:
        check_decimal(self.reading.get("decimal"))
        if self.format not in (None, *FORMATS):
            raise unknown("--format", "format", self.format, FORMATS)
        if self.aggregate not in (None, *AGGREGATES):
            raise unknown("--aggregate", "aggregate", self.aggregate, AGGREGATES)
        encoding = self.reading.get("encoding")
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError("--encoding", f"{encoding!r} is unknown; try cp1252") from None
        for flag, seconds in (("--every", self.every), ("--window", self.window)):
            if seconds is not None and seconds < 1e-3:
                raise InputError(flag, "must be at least a millisecond")
        if self.port is not None and not 0 < self.port < 65536:
            raise InputError("--port", f"must be from 1 to 65535, got {self.port}")
        if not self.dead_letters_mb > 0:
            raise InputError("--dead-letters-mb", "must be above 0")
        self._check_combinations()

    @property
    def columns(self) -> Mapping[str, str]:
        return self.reading.get("columns") or {}

    @property
    def secrets(self) -> list[str]:
        options = (self.kafka_options, self.mqtt_options, self.conf)
        return [
            self.token or "",
            *(secret for given in options for secret in secrets_among(given)),
        ]

    def _check_combinations(self) -> None:
        for flag, value, other, needed in (
            ("--window", self.window, "--time-column", self.time_column),
            ("--time-format", self.time_format, "--time-column", self.time_column),
            ("--watermark", self.watermark, "--window", self.window),
            ("--aggregate", self.aggregate, "--window", self.window),
            ("--max-lag", self.max_lag, "--health", self.health),
        ):
            if value is not None and needed is None:
                raise InputError(flag, f"needs {other}")
        if self.window is not None and self.sql is not None:
            raise InputError("--sql", "and --window are two ways to reduce; choose one")
        if self.avro_schema and self.format not in (None, "avro"):
            raise InputError("--avro-schema", f"does not go with --format {self.format}")
        if self.schema:
            for name in self.columns:
                if name.partition("[")[0] not in (*self.schema.names, self.time_column):
                    raise unknown("--column", "name", name, self.schema.names)
