"""What the operator decides. Each setting is also an `INDM2_...` environment variable."""

import ipaddress
import os
from pathlib import Path
from typing import Annotated, Any, Self

import platformdirs
from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict


def _split(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    return [part.strip() for part in given.split(",") if part.strip()]


_Names = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]
_Secrets = Annotated[tuple[SecretStr, ...], NoDecode, BeforeValidator(_split)]

ANONYMOUS = "anonymous"  # who decided, if the token has no name
_LONGEST_NAME = 200


class ServerLimits(BaseModel):
    max_body_bytes: PositiveInt = 1_048_576
    max_upload_bytes: PositiveInt = 8_388_608
    max_nesting: PositiveInt = 32
    max_variables: PositiveInt = 10_000
    max_objectives: PositiveInt = 20
    max_population: PositiveInt = 5_000
    max_reference_points: PositiveInt = 100
    max_cells: PositiveInt = 2_000_000
    max_total_cells: PositiveInt = 20_000_000
    max_total_parameters: PositiveInt = 50_000
    max_total_values: PositiveInt = 2_000_000
    max_runs: PositiveInt = 1_000
    max_pins: PositiveInt = 1_000
    max_streams: PositiveInt = 1_000
    max_sources: PositiveInt = 1_000
    max_viewers: PositiveInt = 2_000
    max_messages_per_second: PositiveInt = 1_000
    max_waiting_changes: PositiveInt = 2_000


class ServerConfiguration(BaseSettings, ServerLimits):
    model_config = SettingsConfigDict(env_prefix="INDM2_", env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    data_dir: Path = platformdirs.user_data_path("indm2", appauthor=False)
    problems: _Names = ()
    master: str | None = None

    token: SecretStr | None = None
    read_token: SecretStr | None = None
    named_tokens: _Secrets = ()
    open: bool = False
    allowed_hosts: _Names = ()

    workers: PositiveInt = min(os.cpu_count() or 1, 4)
    max_isolated_workers: PositiveInt = 16
    generation_timeout: PositiveFloat = 120.0

    keep_fronts: PositiveInt = 1_000
    keep_changes: PositiveInt = 10_000
    keep_megabytes: PositiveInt = 256

    @property
    def loopback(self) -> bool:
        return is_loopback(self.host)

    @property
    def limits(self) -> dict[str, int]:
        return {name: getattr(self, name) for name in ServerLimits.model_fields}

    @property
    def steering_tokens(self) -> dict[str, str | None]:
        """Each token that may steer, and its name if it has one."""
        named = (entry.get_secret_value().partition("=") for entry in self.named_tokens)
        tokens: dict[str, str | None] = {token.strip(): name.strip() for name, _, token in named}
        return tokens | ({self.token.get_secret_value(): None} if self.token else {})

    @model_validator(mode="after")
    def _check_tokens(self) -> Self:
        tokens = self.steering_tokens
        if "" in tokens or not all(map(_may_name_a_token, tokens.values())):
            raise ValueError(
                f"a named token is NAME=TOKEN, with a name other than automatic or {ANONYMOUS}"
            )
        if len(tokens) < len(self.named_tokens) + bool(self.token):
            raise ValueError("each name needs a token of its own")
        if self.read_token and (not tokens or self.read_token.get_secret_value() in tokens):
            raise ValueError("a read-only token needs a different --token for those who steer")
        if not (self.loopback or tokens or self.open):
            raise ValueError(
                f"other machines can reach {self.host}. Give --token (or INDM2_TOKEN), or pass"
                " --open to let anyone in"
            )
        return self


def configure(**flags: Any) -> ServerConfiguration:
    """The settings from the flags that were given, then from the environment."""
    given = {name: value for name, value in flags.items() if value not in (None, "", [])}
    try:
        return ServerConfiguration(**given)
    except ValidationError as error:
        # Pydantic's own text repeats the input, tokens included.
        first = error.errors()[0]
        reason = first["msg"].removeprefix("Value error, ")
        raise ValueError(": ".join([*map(str, first["loc"]), reason])) from None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _may_name_a_token(name: str | None) -> bool:
    return name is None or (0 < len(name) <= _LONGEST_NAME and name not in ("automatic", ANONYMOUS))
