"""The kinds of value that requests are made of."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    WrapValidator,
    model_validator,
)

from indm2.inputs.names import unknown
from indm2_service.runs.stream import MAX_NAMES

LARGEST = 2**63 - 1  # of SQLite's integers


def _whole(given: Any) -> Any:
    """JSON has one kind of number, and some programs write 100 as 100.0."""
    return int(given) if isinstance(given, float) and given.is_integer() else given


def _few(given: Any) -> Any:
    """Refuse at once what would otherwise be checked entry by entry first."""
    if isinstance(given, dict) and len(given) > MAX_NAMES:
        raise ValueError(f"at most {MAX_NAMES:,} names are allowed, got {len(given):,}")
    return given


def _as_array(given: list[Any]) -> list[Any]:
    """Nested lists of floats, all of one length at each level."""
    entries = np.array(given, dtype=object)
    if entries.size and {*map(type, entries.flat)} <= {int, float}:
        with contextlib.suppress(OverflowError):
            if np.isfinite(numbers := entries.astype(np.float64)).all():
                return list(numbers.tolist())
    raise ValueError("should be a list of finite numbers, or of such lists of one length")


def in_words(expected: str) -> WrapValidator:
    """Refuse with these words, where Pydantic would quote a regular expression."""

    def check(given: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(given)
        except ValidationError:
            raise ValueError(expected) from None

    return WrapValidator(check)


Count = Annotated[int, Field(ge=0, le=LARGEST), BeforeValidator(_whole)]
Tally = Annotated[int, Field(ge=0, le=10**12), BeforeValidator(_whole)]
Size = Annotated[int, Field(ge=1, le=10**9), BeforeValidator(_whole)]
Seed = Count
Label = Annotated[str, Field(max_length=200)]
StreamName = Annotated[
    str,
    Field(min_length=1, max_length=200, pattern=r"^[^/\x00-\x1f]+$", examples=["clock"]),
    in_words("should be a name of 1 to 200 characters, without slashes or control characters"),
]
Points = Annotated[
    list[Annotated[list[float], Field(fail_fast=True, max_length=1_000)]],
    Field(fail_fast=True, max_length=10_000),
]
Seconds = Annotated[float, Field(gt=0, le=10**9)]
_Value = Annotated[
    Annotated[float, Tag("<one>")] | Annotated[list[Any], AfterValidator(_as_array), Tag("<many>")],
    Discriminator(lambda given: "<many>" if isinstance(given, list) else "<one>"),
]
Values = Annotated[dict[Label, _Value], BeforeValidator(_few)]
ObjectiveLimits = Annotated[dict[Label, float], BeforeValidator(_few)]


class Body(BaseModel):
    """Strict: text and booleans are not numbers, nor are NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)

    @model_validator(mode="before")
    @classmethod
    def _knows_every_field(cls, given: Any) -> Any:
        fields = cls.__pydantic_fields__
        for name in given if isinstance(given, Mapping) else ():
            if name not in fields:
                raise unknown(name[:80], "field", name, fields)
        return given


class AutomaticDecisions(Body):
    min_gain: float = Field(
        default=0.0, ge=0, description="The least gain, as a share of the ranges, worth a switch."
    )
