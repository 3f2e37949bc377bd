"""Dimensions, and the values of arrays over them as a document writes them."""

import math
import reprlib
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.formulas import limits
from indm2.formulas.fields import Entry, as_text, check_name
from indm2.formulas.graph import Over
from indm2.formulas.syntax import name_key
from indm2.inputs.names import suggestion, unknown
from indm2.inputs.numbers import finite_number, plain, whole_number
from indm2.problems.blocks import Block, Dimension, unnamed_dimensions
from indm2.problems.parameters import in_label_order


class Dimensions:
    """The dimensions of a document, from its table of lengths and lists of labels."""

    def __init__(self, table: Mapping[str, int | list[str]]) -> None:
        self.all: dict[str, Dimension] = {}  # by `name_key`
        for name, given in table.items():
            check_name(name, f"dimensions.{name}")
            if name_key(name) in self.all:
                raise InputError(f"dimensions.{name}", "the name is already used in dimensions")
            self.all[name_key(name)] = (
                Dimension(name, given)
                if isinstance(given, int)
                else Dimension(name, len(given), tuple(given))
            )

    def __getitem__(self, name: str) -> Dimension:
        return self.all[name_key(name)]

    def checked(self, name: object, place: str) -> str:
        if not self.all:
            raise InputError(place, "names a dimension, but there is no table [dimensions]")
        if not isinstance(name, str) or name_key(name) not in self.all:
            raise unknown(place, "dimension", name, self.all)
        return self[name].name

    def over(self, entry: Entry) -> Over:
        return tuple(self[name] for name in entry.get("over", ()))

    def of_value(self, name: str, entry: Entry) -> Over:
        """Nested lists without `over` have dimensions of their own."""
        if "over" in entry:
            return self.over(entry)
        shape, inner = list[int](), as_lists(entry.get("value"))
        while isinstance(inner, list) and inner and len(shape) <= limits.ARRAY_DIMENSIONS:
            shape.append(len(inner))
            inner = as_lists(inner[0])
        return unnamed_dimensions(name, shape)

    def array(self, name: str, entry: Entry) -> tuple[Over, FloatArray]:
        """The values of checked data or parameters."""
        over = self.of_value(name, entry)
        return over, np.full([dimension.size for dimension in over], entry["value"], np.float64)


def as_dimension(given: object, place: str) -> int | list[str]:
    """A length, or distinct labels. Numbers among the labels become text."""
    given = as_lists(given)
    if not isinstance(given, list | int):
        raise InputError(
            place,
            "must be a length without quotes, a list of labels,"
            f' or {{ file = "units.csv", column = "name" }}; got {reprlib.repr(given)}',
        )
    size = whole_number(len(given) if isinstance(given, list) else given, place, 1)
    if size > limits.DIMENSION_LENGTH:
        raise InputError(place, f"may be at most {limits.DIMENSION_LENGTH:,} long")
    return as_labels(given, place) if isinstance(given, list) else size


def as_labels(given: list[Any], place: str) -> list[str]:
    labels = [
        as_text(str(label) if type(plain(label)) in (int, float) else label, f"a label in {place}")
        for label in given
    ]
    for label, count in Counter(labels).items():
        if count > 1 or not label.strip():
            raise InputError(place, f"each label must be text of its own, and {label!r} is not")
    return labels


def as_values(given: Any, over: Over, place: str, what: str) -> Any:
    """One number for all elements, or nested lists of floats from lists or tables by label."""
    given = as_lists(in_label_order(given, Block(name=place, over=over), place))
    if isinstance(given, list | Mapping) and over:
        return _nested(given, over, place, what)
    if isinstance(given, list | Mapping) and given:
        raise InputError(place, f'{what} has several values; add over = "..." with their dimension')
    return finite_number(given, place, what)


def as_lists(given: Any) -> Any:
    """A list for a tuple, a range, an array or a series; anything else as it is."""
    if isinstance(given, tuple | range):
        return list(given[: limits.ARRAY_ELEMENTS + 1])
    return np.asarray(given).tolist() if hasattr(given, "__array__") else given


def element_count(over: Over, place: str) -> int:
    if len(over) > limits.ARRAY_DIMENSIONS:
        raise InputError(place, f"an array has at most {limits.ARRAY_DIMENSIONS} dimensions")
    return math.prod(dimension.size for dimension in over)


def check_elements(section: str, count: int) -> None:
    if count > (most := limits.SECTION_ELEMENTS[section]):
        raise InputError(
            section, f"may have {most:,} elements together, and these have at least {count:,}"
        )


def _nested(given: Any, over: Over, place: str, what: str, within: tuple[str, ...] = ()) -> Any:
    if not over:
        if type(given) is float and math.isfinite(given):
            return given
        return finite_number(given, place, f"{what} at [{','.join(within)}]")
    dimension, given = over[0], as_lists(given)
    names = dimension.position_names
    subject = f"{what} at [{','.join(within)}]" if within else what
    if isinstance(given, Mapping):
        by_label = {str(key): value for key, value in given.items()}
        for missing in [name for name in names if name not in by_label][:1]:
            advice = suggestion(missing, by_label.keys() - set(names))
            raise InputError(place, f"{subject} has nothing for {missing!r}.{advice}")
        for extra in by_label.keys() - set(names):
            raise InputError(place, f"{subject} has {extra!r}, which is not in {dimension.name}")
        given = [by_label[name] for name in names]
    if not isinstance(given, list) or len(given) != dimension.size:
        got = f"{len(given)}" if isinstance(given, list) else reprlib.repr(given)
        each = "like the first" if "." in dimension.name else f"one for each {dimension.name}"
        order = f"; lists nest in the order of over: {dimension.name} first" if over[1:] else ""
        raise InputError(
            place,
            f"{subject} needs {dimension.size} entries, {each}, got {got}{'' if within else order}",
        )
    return [
        _nested(part, over[1:], place, what, (*within, name))
        for name, part in zip(names, given, strict=True)
    ]
