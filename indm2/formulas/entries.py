"""The entries of a formula problem, checked, and with their short forms spelled out."""

import reprlib
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from indm2.errors import InputError
from indm2.formulas import limits
from indm2.formulas.arrays import (
    Dimensions,
    as_dimension,
    as_labels,
    as_lists,
    as_values,
    check_elements,
    element_count,
)
from indm2.formulas.data_files import FILE_FIELDS, FileFinder, labels_from_file, values_from_file
from indm2.formulas.fields import Entry, as_entry, as_text, check_keys
from indm2.formulas.graph import Over
from indm2.inputs.names import unknown
from indm2.inputs.numbers import finite_number, plain

VERSION = 1
SECTIONS = ("dimensions", "data", "parameters", "variables", "derived", "objectives", "constraints")
# Left out where empty: studies know a problem by its document, and the first ones had neither.
_OPTIONAL_SECTIONS = ("dimensions", "data")
_DIRECTIONS = {
    spelling: f"{stem}imize"
    for stem in ("min", "max")
    for spelling in (f"{stem}imize", f"{stem}imise", stem)
}
_KINDS = ("binary", "choices", "permutation")


def spell_out(document: object, find_file: FileFinder) -> dict[str, Any]:
    """The long form: JSON that names no file, and shares nothing with the original."""
    if not isinstance(document, Mapping):
        raise InputError("formulas", "must be a table with variables and objectives")
    version = document.get("version", VERSION)
    if version != VERSION:
        raise InputError(
            "version", f"this release reads version {VERSION}, not {reprlib.repr(version)}"
        )
    if "constants" in document:  # its nearest spelling is "constraints"
        raise InputError("constants", "is no table here; list them under derived or data")
    check_keys(document, "formulas", ("version", "name", "description", *SECTIONS))
    description = document.get("description", "")
    header = {
        "version": VERSION,
        "name": as_text(document.get("name", ""), "name") or "formulas",
        "description": as_text(description, "description", limits.DESCRIPTION_LENGTH),
    }
    sections = _EntryReader(find_file).sections(document)
    return header | {s: e for s, e in sections.items() if e or s not in _OPTIONAL_SECTIONS}


class _EntryReader:
    """Counts each array against the limits before it reads the values."""

    def __init__(self, find_file: FileFinder) -> None:
        self._finder = find_file
        self._files_read = 0
        self._dimensions = Dimensions({})
        self._elements: Counter[str] = Counter()

    def sections(self, document: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        readers: dict[str, Callable[[object, str, str], Any]] = {
            "dimensions": self._dimension,
            "data": self._data,
            "parameters": self._parameter,
            "variables": self._variable,
            "derived": lambda given, _, place: _formula(given, place, ("unit",)),
            "objectives": lambda given, _, place: _objective(given, place),
            "constraints": lambda given, _, place: _constraint(given, place),
        }
        sections = {}
        for section in SECTIONS:
            entries = _named_entries(section, document.get(section, {})).items()
            sections[section] = {
                name: readers[section](given, name, f"{section}.{name}") for name, given in entries
            }
            if section == "dimensions":
                self._dimensions = Dimensions(sections[section])
        return sections

    def _dimension(self, given: object, name: str, place: str) -> int | list[str]:
        if isinstance(given, Mapping):
            entry = as_entry(given, place, FILE_FIELDS[:1], FILE_FIELDS[1:])
            given = labels_from_file(entry, name, place, self._find_file)
        dimension = as_dimension(given, place)
        self._count("dimensions", 0 if isinstance(dimension, int) else len(dimension))
        return dimension

    def _data(self, given: object, name: str, place: str) -> Entry:
        return self._valued("data", given, name, (), "the value")

    def _parameter(self, given: object, name: str, place: str) -> Entry:
        entry = self._valued("parameters", given, name, ("next",), "the starting value")
        if "next" in entry:
            entry["next"] = _formula_text(entry["next"], f"{place}.next")
        return entry

    def _valued(
        self, section: str, given: object, name: str, more: tuple[str, ...], what: str
    ) -> Entry:
        place = f"{section}.{name}"
        entry = as_entry(given, place, (), ("value", "over", "unit", *more, *FILE_FIELDS))
        if ("value" in entry) == ("file" in entry):
            raise InputError(place, "needs 'value', or else 'file' and 'column'")
        self._check_over(entry, place)
        over = self._dimensions.of_value(name, entry)
        self._count(section, element_count(over, place))
        if "file" in entry:
            entry["value"] = values_from_file(entry, name, over, place, self._find_file)
            return entry
        for field in entry.keys() & FILE_FIELDS:
            raise InputError(place, f"{field!r} needs a 'file'")
        if isinstance(entry["value"], str):
            raise InputError(
                place,
                f"{what} must be a finite number without quotes, got"
                f" {reprlib.repr(entry['value'])}; a formula belongs under derived",
            )
        entry["value"] = as_values(entry["value"], over, place, what)
        return entry

    def _variable(self, given: object, name: str, place: str) -> Entry:
        if isinstance(given, list | tuple) and len(given) == 2:
            given = {"lower": given[0], "upper": given[1]}
        if not isinstance(given, Mapping):
            raise InputError(
                place, f"must be its two bounds, such as [0, 1.5], got {reprlib.repr(given)}"
            )
        entry = as_entry(given, place, (), ("lower", "upper", "integer", "unit", "over", *_KINDS))
        for flag in ("integer", "binary"):
            if not isinstance(entry.get(flag, False), bool):
                raise InputError(place, f"{flag} must be true or false")
        if entry.get("binary") is False:
            del entry["binary"]
        self._check_over(entry, place)
        over = self._dimensions.over(entry)
        kinds = [field for field in (*_KINDS, "lower", "upper", "integer") if field in entry]
        if kinds[1:] and kinds[0] in _KINDS:
            raise InputError(place, f"has {kinds[0]!r}, so leave out {kinds[1]!r}")
        if "permutation" in entry:
            entry["permutation"] = self._dimensions.checked(entry["permutation"], place)
            over = (*over, self._dimensions[entry["permutation"]])
        self._count("variables", element_count(over, place))
        if "choices" in entry:
            entry["choices"] = self._choices(as_lists(entry["choices"]), place)
        elif not entry.keys() & _KINDS:
            for bound in ("lower", "upper"):
                entry[bound] = _bound(entry, bound, over, place)
            entry.setdefault("integer", False)
        return entry

    def _choices(self, given: object, place: str) -> str | list[float] | list[str]:
        if isinstance(given, str):
            name = self._dimensions.checked(given, place)
            self._count("choices", self._dimensions[name].size)
            return name
        if not (isinstance(given, list) and given):
            raise InputError(place, "choices must be a list, or the name of a dimension")
        self._count("choices", len(given))
        if all(isinstance(choice, str) for choice in given):
            return as_labels(given, place)
        for choice in given:
            finite_number(choice, place, "each choice, unless all are text,")
        return [plain(choice) for choice in given]

    def _check_over(self, entry: Entry, place: str) -> None:
        if "over" in entry:
            names = entry["over"] if isinstance(entry["over"], list | tuple) else [entry["over"]]
            entry["over"] = [self._dimensions.checked(name, f"{place}.over") for name in names]

    def _find_file(self, name: str) -> Path | bytes:
        self._files_read += 1
        if self._files_read > limits.ENTRIES_FROM_FILES:
            raise LookupError(f"at most {limits.ENTRIES_FROM_FILES} entries may come from files")
        return self._finder(name)

    def _count(self, section: str, elements: int) -> None:
        self._elements[section] += elements
        check_elements(section, self._elements[section])


def _named_entries(section: str, entries: object) -> Mapping[str, object]:
    if isinstance(entries, Mapping | list) and len(entries) > limits.SECTION_ENTRIES:
        raise InputError(section, f"{len(entries):,} are more than {limits.SECTION_ENTRIES:,}")
    if section == "constraints" and isinstance(entries, list):
        entries = {f"g{number}": entry for number, entry in enumerate(entries, 1)}
    if not isinstance(entries, Mapping):
        raise InputError(section, f"must be a table of named entries, got {reprlib.repr(entries)}")
    for name in entries:
        if not as_text(name, f"a name in {section}").strip():
            raise InputError(section, "a name is empty")
    return entries


def _bound(entry: Entry, side: str, over: Over, place: str) -> Any:
    if side not in entry:
        raise InputError(place, f"needs {side!r}")
    given = entry[side]
    return given if isinstance(given, str) else as_values(given, over, place, side)


def _objective(given: object, place: str) -> Entry:
    entry = _formula(given, place, ("direction", "unit"))
    direction = as_text(entry.get("direction", "minimize"), f"{place}.direction").strip().lower()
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


def _formula(given: object, place: str, optional: tuple[str, ...]) -> Entry:
    if isinstance(given, Mapping) and "over" in given:
        raise InputError(place, "takes no 'over': a formula is over the dimensions of its parts")
    entry = as_entry(given, place, ("formula",), optional)
    entry["formula"] = _formula_text(entry["formula"], place)
    return entry


def _formula_text(formula: object, place: str) -> str:
    if isinstance(formula, int | float) and not isinstance(formula, bool):
        return repr(finite_number(formula, place))
    if not isinstance(formula, str):
        cure = "; a list of numbers belongs under data" if isinstance(formula, list) else ""
        raise InputError(place, f"must be a formula in quotes, got {reprlib.repr(formula)}{cure}")
    return formula
