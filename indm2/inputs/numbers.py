"""The checks that turn a user's numbers into floats and arrays."""

import math
import reprlib
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from indm2.arrays import FloatArray, frozen
from indm2.errors import InputError


def plain(value: Any) -> Any:
    """Python's own number or boolean for one of NumPy's; anything else as it is."""
    is_single = isinstance(value, np.generic) or (type(value) is np.ndarray and not value.ndim)
    return value.item() if is_single and value.dtype.kind in "biuf" else value


def by_name(values: Any, names: Sequence[str]) -> Any:
    """Values that are labelled with just these names, in their order; any others as they are.

    A data frame, a series and a named tuple have labels, and so has a list of the last two.
    """
    if type(values) in (list, tuple):
        return [_in_order(row, names) for row in values]
    return _in_order(values, names)


def _in_order(values: Any, names: Sequence[str]) -> Any:
    if type(values) is np.ndarray:
        return values
    if hasattr(values, "_fields") and set(values._fields) == set(names):
        return [getattr(values, name) for name in names]
    if hasattr(values, "__array__"):
        labels = getattr(values, "columns", getattr(values, "index", ()))
        if names and not callable(labels) and set(labels) == set(names):
            return values[list(names)]
    return values


def as_mapping(values: Any) -> Any:
    """A dictionary for a series, such as a data frame's row; anything else as it is."""
    return values.to_dict() if hasattr(values, "to_dict") and np.ndim(values) == 1 else values


def finite_number(value: object, argument: str, label: str | None = None) -> float:
    """`value` as a float. Text and booleans are refused, since they are usually slips."""
    number = value if isinstance(value, float) else plain(value)
    if isinstance(number, float) or (isinstance(number, Real) and not isinstance(number, bool)):
        try:
            if math.isfinite(number):
                return float(number)
        except OverflowError:
            pass
    subject = f"{label} " if label else ""
    raise InputError(argument, f"{subject}must be a finite number, got {reprlib.repr(value)}")


def whole_number(value: object, argument: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(
            argument, f"must be a whole number of at least {least}, got {reprlib.repr(value)}"
        )
    return int(value)


def as_list(values: Any, argument: str, expected: str) -> list[Any]:
    if isinstance(values, list | tuple | range) or (isinstance(values, np.ndarray) and values.ndim):
        return list(values)
    if hasattr(values, "__array__") and np.ndim(values):
        return list(np.asarray(values))
    raise InputError(argument, f"must be {expected}, got {reprlib.repr(values)}")


def finite_vector(values: object, argument: str) -> FloatArray:
    entries = as_list(values, argument, "a list of numbers")
    return frozen(np.array([finite_number(entry, argument, "each entry") for entry in entries]))


def finite_array(values: Any, argument: str, label: str, booleans: bool = False) -> FloatArray:
    """A number or nested lists of them, as a read-only array that nothing else can write to."""
    if type(values) is np.ndarray and values.dtype.kind in "iuf":
        array = np.array(values, np.float64, order="C")
    else:
        try:
            entries = np.array(values, dtype=object)
        except ValueError:
            entries = np.array([list(values), None], dtype=object)[:1]
        kinds = set(map(type, entries.flat))
        if kinds & {list, tuple, np.ndarray}:
            raise InputError(argument, f"{label} has rows of different lengths")
        if not kinds <= {float}:
            for entry in entries.flat:
                if not (booleans and isinstance(entry, bool | np.bool_)):
                    finite_number(entry, argument, label)
        array = entries.astype(np.float64)
    for entry in array[~np.isfinite(array)][:1]:
        finite_number(float(entry), argument, label)
    return frozen(array)
