"""Frozen, validated settings, and the catalogue entries that carry them."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from indm2.errors import InputError
from indm2.inputs.names import unknown
from indm2.inputs.numbers import plain

T = TypeVar("T")


class Settings(BaseModel):
    """The options of an algorithm or a response. Used as it is, it has none."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)


@dataclass(frozen=True)
class Kind(Generic[T]):
    """A catalogue entry for an algorithm or a response: its name, class and settings."""

    name: str
    title: str
    summary: str
    implementation: type[T]
    settings: Settings = field(default_factory=Settings)

    def adjusted(self, options: Mapping[str, Any], argument: str) -> Self:
        """This kind with some settings changed. Errors blame `argument`."""
        model = type(self.settings)
        for option in options:
            if option not in model.model_fields:
                raise unknown(argument, f"{self.name} setting", option, model.model_fields)
        try:
            return replace(self, settings=model(**{**dict(self.settings), **_plain(options)}))
        except ValidationError as error:
            first = error.errors()[0]
            reason = first["msg"].removeprefix("Value error, ")
            if first["loc"]:
                reason = f"{first['loc'][0]}: {reason}, got {reprlib.repr(first['input'])}"
            raise InputError(argument, reason) from None

    def describe(self) -> dict[str, Any]:
        """The JSON object that chooses this kind again, with every setting spelled out."""
        return {"name": self.name, **self.settings.model_dump(mode="json")}


def _plain(value: Any) -> Any:
    """Settings are strict about types, and a sweep over `np.arange` gives NumPy's."""
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    return plain(value)
