"""The entries of a formula problem, checked, and with their short forms spelled out."""

import math
import reprlib
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeAlias

from indm2.errors import InputError
from indm2.formulas import limits
from indm2.inputs.names import unknown
from indm2.inputs.numbers import finite_number, plain

Entry: TypeAlias = dict[str, Any]

VERSION = 1
_DIRECTIONS = {
    spelling: f"{stem}imize"
    for stem in ("min", "max")
    for spelling in (f"{stem}imize", f"{stem}imise", stem)
}


def spell_out(document: object) -> dict[str, Any]:
    """The document in its long form, which is JSON and shares nothing with the original."""
    if not isinstance(document, Mapping):
        raise InputError("formulas", "must be a table with variables and objectives")
    version = document.get("version", VERSION)
    if version != VERSION:
        raise InputError(
            "version", f"this release reads version {VERSION}, not {reprlib.repr(version)}"
        )
    if "constants" in document:  # its nearest spelling is "constraints"
        raise InputError("constants", "is no table here; list them under derived or parameters")
    _check_keys(document, "formulas", ("version", "name", "description", *_SECTIONS))
    description = document.get("description", "")
    return {
        "version": VERSION,
        "name": _text(document.get("name", ""), "name") or "formulas",
        "description": _text(description, "description", limits.DESCRIPTION_LENGTH),
        **{section: _section(section, document.get(section, {})) for section in _SECTIONS},
    }


def _section(section: str, entries: object) -> dict[str, Entry]:
    if isinstance(entries, Mapping | list) and len(entries) > limits.SECTION_ENTRIES:
        raise InputError(section, f"{len(entries):,} are more than {limits.SECTION_ENTRIES:,}")
    if section == "constraints" and isinstance(entries, list):
        entries = {f"g{number}": entry for number, entry in enumerate(entries, 1)}
    if not isinstance(entries, Mapping):
        raise InputError(section, f"must be a table of named entries, got {reprlib.repr(entries)}")
    for name in entries:
        if not _text(name, f"a name in {section}").strip():
            raise InputError(section, "a name is empty")
    return {name: _SECTIONS[section](entry, f"{section}.{name}") for name, entry in entries.items()}


def _variable(given: object, place: str) -> Entry:
    if isinstance(given, list | tuple) and len(given) == 2:
        given = {"lower": given[0], "upper": given[1]}
    if not isinstance(given, Mapping):
        raise InputError(
            place, f"must be its two bounds, such as [0, 1.5], got {reprlib.repr(given)}"
        )
    entry = _entry(given, place, ("lower", "upper"), ("integer", "unit"))
    for bound in ("lower", "upper"):
        if isinstance(entry[bound], str):
            raise InputError(
                place,
                f"{bound} must be a finite number without quotes, got {reprlib.repr(entry[bound])};"
                " write a limit that has a formula as a constraint",
            )
        entry[bound] = finite_number(entry[bound], place, bound)
    if entry["lower"] > entry["upper"]:
        raise InputError(place, f"lower, {entry['lower']}, exceeds upper, {entry['upper']}")
    finite_number(entry["upper"] - entry["lower"], place, "the range")
    if not isinstance(entry.setdefault("integer", False), bool):
        raise InputError(place, "integer must be true or false")
    if entry["integer"] and math.ceil(entry["lower"]) > entry["upper"]:
        raise InputError(place, "no whole number lies within its bounds")
    return entry


def _parameter(given: object, place: str) -> Entry:
    entry = _entry(given, place, ("value",), ("unit",))
    if isinstance(entry["value"], str):
        raise InputError(
            place,
            "the starting value must be a finite number without quotes, got"
            f" {reprlib.repr(entry['value'])}; a formula belongs under derived",
        )
    entry["value"] = finite_number(entry["value"], place, "the starting value")
    return entry


def _derived(given: object, place: str) -> Entry:
    return _formula(given, place, ("unit",))


def _objective(given: object, place: str) -> Entry:
    entry = _formula(given, place, ("direction", "unit"))
    direction = _text(entry.get("direction", "minimize"), f"{place}.direction").strip().lower()
    if direction not in _DIRECTIONS:
        raise unknown(place, "direction", direction, ("minimize", "maximize"))
    entry["direction"] = _DIRECTIONS[direction]
    return entry


def _constraint(given: object, place: str) -> Entry:
    entry = _formula(given, place, ("tolerance", "unit"))
    if "tolerance" in entry:
        entry["tolerance"] = finite_number(entry["tolerance"], place, "tolerance")
        if entry["tolerance"] < 0:
            raise InputError(place, f"tolerance must not be negative, got {entry['tolerance']}")
    return entry


_SECTIONS: Mapping[str, Callable[[object, str], Entry]] = {
    "parameters": _parameter,
    "variables": _variable,
    "derived": _derived,
    "objectives": _objective,
    "constraints": _constraint,
}


def _formula(given: object, place: str, optional: tuple[str, ...]) -> Entry:
    entry = _entry(given, place, ("formula",), optional)
    formula = entry["formula"]
    if isinstance(formula, int | float) and not isinstance(formula, bool):
        entry["formula"] = repr(finite_number(formula, place))
    elif not isinstance(formula, str):
        raise InputError(place, f"must be a formula in quotes, got {reprlib.repr(formula)}")
    return entry


def _entry(
    given: object, place: str, required: tuple[str, ...], optional: tuple[str, ...]
) -> Entry:
    """A copy of the entry's table. A bare value is short for a table of the first field."""
    entry = given if isinstance(given, Mapping) else {required[0]: given}
    _check_keys(entry, place, required + optional)
    for field in required:
        if field not in entry:
            raise InputError(place, f"needs {field!r}")
    _text(entry.get("unit", ""), f"{place}.unit")
    return {field: plain(value) for field, value in entry.items()}


def _check_keys(table: Mapping[Any, Any], place: str, known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            raise unknown(place, "field", key, known)


def _text(given: object, place: str, longest: int = limits.LABEL_LENGTH) -> str:
    if not isinstance(given, str) or len(given) > longest:
        raise InputError(
            place, f"must be text of at most {longest:,} characters, got {reprlib.repr(given)}"
        )
    if any("\ud800" <= character <= "\udfff" for character in given):
        raise InputError(place, f"is not valid Unicode: {given!a}")
    return given
