"""The columns that `--schema` names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod

from indm2.errors import InputError
from indm2.inputs.names import unknown

_NUMBER_TYPES = {"double", "float", "int", "number"}
_TEXT_TYPES = {"string", "text"}
_COLUMN = re.compile(r"([^\s\[\]]+)((?:\[[1-9][0-9]{0,8}\])*)(?:\s+(\S+))?")
_MOST_ELEMENTS = 100_000


@dataclass(frozen=True)
class Schema:
    """The columns of a record, in order; those that hold text; and the shapes of arrays."""

    names: tuple[str, ...]
    texts: frozenset[str] = frozenset()
    shapes: Mapping[str, tuple[int, ...]] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> "Schema":
        """From `price[24], power[24][3], load double, region string`."""
        names, texts, shapes = [], set(), {}
        for entry in text.split(","):
            column = _COLUMN.fullmatch(entry.replace(":", " ").strip())
            if not column or column[1] in names:
                raise InputError(
                    "--schema",
                    "must name each column once, as in 'price[24], power[24][3], region string':"
                    f" {text!r}",
                )
            name, kind = column[1], (column[3] or "double").lower()
            shape = tuple(map(int, re.findall("[0-9]+", column[2])))
            if kind not in _NUMBER_TYPES | _TEXT_TYPES:
                raise unknown("--schema", "type", kind, ("double", "string"))
            if shape and (kind in _TEXT_TYPES or prod(shape) > _MOST_ELEMENTS):
                raise InputError("--schema", f"{name} may hold up to {_MOST_ELEMENTS:,} numbers")
            names.append(name)
            if kind in _TEXT_TYPES:
                texts.add(name)
            elif shape:
                shapes[name] = shape
        return cls(tuple(names), frozenset(texts), shapes)
