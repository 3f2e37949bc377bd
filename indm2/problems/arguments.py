"""Checks of what a user passes to `Problem`."""

import inspect
import reprlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.inputs.names import unknown
from indm2.inputs.numbers import as_list, as_mapping, finite_number, finite_vector


def check_callable(function: Any, argument: str, takes: str) -> None:
    try:
        inspect.signature(function, follow_wrapped=False).bind(*takes.split(", "))
    except TypeError:
        raise InputError(argument, f"must be callable as {argument}({takes})") from None
    except ValueError:  # compiled code may not tell its signature
        pass


def as_text(given: object, argument: str) -> str:
    if not isinstance(given, str):
        raise InputError(argument, f"must be text, got {reprlib.repr(given)}")
    return given


def as_units(given: object) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError("units", 'must map names to units, such as {"cost": "EUR"}')
    return {as_text(name, "units"): as_text(unit, "units") for name, unit in given.items()}


def as_bounds(lower: ArrayLike, upper: ArrayLike) -> tuple[FloatArray, FloatArray]:
    low, high = finite_vector(lower, "lower"), finite_vector(upper, "upper")
    if not len(low):
        raise InputError("lower", "must give a bound for at least one variable")
    if len(low) != len(high):
        raise InputError("upper", f"must have {len(low)} entries like lower, got {len(high)}")
    for index, (least, most) in enumerate(zip(low.tolist(), high.tolist(), strict=True)):
        if least > most:
            raise InputError("lower", f"{least} exceeds upper, {most}, at index {index}")
        finite_number(most - least, "upper", f"the range at index {index}")
    return low, high


def as_names(given: Sequence[str] | int, argument: str, prefix: str) -> tuple[str, ...]:
    if isinstance(given, int | np.integer):
        return tuple(f"{prefix}{number}" for number in range(1, given + 1))
    names = as_list(given, argument, "a list of names")
    if not all(isinstance(name, str) and name for name in names):
        raise InputError(argument, "must be a list of names")
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(argument, f"{name!r} appears more than once")
    return tuple(map(str, names))


def as_subset(
    chosen: Sequence[str | int], names: tuple[str, ...], argument: str, what: str
) -> tuple[str, ...]:
    picked = set()
    for entry in [chosen] if isinstance(chosen, str) else as_list(chosen, argument, "a list"):
        by_index = isinstance(entry, int | np.integer) and not isinstance(entry, bool)
        if not (0 <= int(entry) < len(names) if by_index else entry in names):
            raise unknown(argument, what, entry, names)
        name = names[int(entry)] if by_index else entry
        if by_index and name in picked:
            raise InputError(
                argument, f"index {entry} appears twice; list names or indices, not flags of 0 or 1"
            )
        picked.add(name)
    return tuple(name for name in names if name in picked)


def as_starting_values(parameters: object) -> dict[str, float]:
    parameters = as_mapping(parameters)
    if not isinstance(parameters, Mapping) or not all(isinstance(key, str) for key in parameters):
        raise InputError("parameters", "must map names to starting values")
    return {key: finite_number(value, "parameters", repr(key)) for key, value in parameters.items()}
