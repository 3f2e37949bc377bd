"""Checks that the entries of every table share."""

import reprlib
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from indm2.errors import InputError
from indm2.formulas import limits
from indm2.formulas.syntax import is_name
from indm2.inputs.names import unknown
from indm2.inputs.numbers import plain

Entry: TypeAlias = dict[str, Any]


def as_entry(
    given: object, place: str, required: tuple[str, ...], optional: tuple[str, ...]
) -> Entry:
    """A copy of the entry's table. A bare value is short for a table of the first field."""
    entry = given if isinstance(given, Mapping) else {(required + optional)[0]: given}
    check_keys(entry, place, required + optional)
    for field in required:
        if field not in entry:
            raise InputError(place, f"needs {field!r}")
    as_text(entry.get("unit", ""), f"{place}.unit")
    return {field: plain(value) for field, value in entry.items()}


def check_keys(table: Mapping[Any, Any], place: str, known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            raise unknown(place, "field", key, known)


def check_name(name: str, place: str) -> None:
    if not is_name(name):
        raise InputError(
            place, "a name has only letters, digits 0-9 and _, and no digit comes first"
        )


def as_text(given: object, place: str, longest: int = limits.LABEL_LENGTH) -> str:
    if not isinstance(given, str) or len(given) > longest:
        raise InputError(
            place, f"must be text of at most {longest:,} characters, got {reprlib.repr(given)}"
        )
    if not given.isascii() and any("\ud800" <= character <= "\udfff" for character in given):
        raise InputError(place, f"is not valid Unicode: {given!a}")
    return str(given)
