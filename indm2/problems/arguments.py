"""Checks of what a user passes to `Problem`, and the blocks that it describes."""

import inspect
import math
import reprlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.inputs.names import unknown
from indm2.inputs.numbers import (
    as_list,
    as_mapping,
    by_name,
    finite_array,
    finite_number,
    finite_vector,
)
from indm2.problems.blocks import (
    Dimension,
    Objective,
    ParameterBlock,
    VariableBlock,
    unnamed_dimensions,
)
from indm2.problems.variables import MOST_ELEMENTS, Variable, variable_block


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


def flat_variables(
    lower: Any, upper: Any, names: Any, integers: Sequence[str | int], units: Mapping[str, str]
) -> tuple[VariableBlock, ...]:
    """A block for each column."""
    if lower is None or upper is None:
        raise InputError(
            "lower" if lower is None else "upper",
            'is needed, unless variables are given by name: {"x": indm2.Real(0, 1)}',
        )
    given = () if names is None else as_names(names, "variables", "x")
    low, high = as_bounds(by_name(lower, given), by_name(upper, given))
    names = as_names(len(low), "variables", "x") if names is None else given
    if len(names) != len(low):
        raise InputError("variables", f"must give {len(low)} names, one per bound")
    whole = set(as_subset(integers, names, "integers", "variable"))
    blocks = []
    for name, least, most in zip(names, low.tolist(), high.tolist(), strict=True):
        if name in whole:
            least, most = float(math.ceil(least)), float(math.floor(most))
            if least > most:
                raise InputError("integers", f"no whole number lies within the bounds of {name!r}")
        blocks.append(
            VariableBlock(
                name=name,
                unit=units.get(name, ""),
                kind="integer" if name in whole else "real",
                lower=(least,),
                upper=(most,),
            )
        )
    return tuple(blocks)


def named_variables(
    variables: Mapping[str, Variable], units: Mapping[str, str]
) -> tuple[VariableBlock, ...]:
    if not variables:
        raise InputError("variables", 'needs at least one, such as {"x": indm2.Real(0, 1)}')
    names = as_names(list(variables), "variables", "x")
    return tuple(variable_block(name, variables[name], units.get(name, "")) for name in names)


def as_objectives(
    objectives: Sequence[str] | int, maximize: Sequence[str], units: Mapping[str, str]
) -> tuple[Objective, ...]:
    names = as_names(objectives, "objectives", "f")
    if len(names) < 2:
        raise InputError("objectives", f"must be two or more, got {len(names)}")
    maximized = as_subset(maximize, names, "maximize", "objective")
    return tuple(Objective(name, units.get(name, ""), name in maximized) for name in names)


def as_parameter_blocks(
    parameters: object, carried: object, units: Mapping[str, str]
) -> tuple[ParameterBlock, ...]:
    parameters = as_mapping(parameters)
    if not isinstance(parameters, Mapping) or not all(isinstance(key, str) for key in parameters):
        raise InputError("parameters", "must map names to starting values")
    if not isinstance(carried, Mapping):
        raise InputError(
            "next", 'must map parameters to variables or outputs: {"start": "level[0]"}'
        )
    for name in carried.keys() - parameters.keys():
        raise unknown("next", "parameter", name, parameters)
    blocks = []
    for name, given in parameters.items():
        value = finite_array(given, "parameters", repr(name))
        if not 0 < value.size <= MOST_ELEMENTS:
            raise InputError("parameters", f"{name!r} must have 1 to {MOST_ELEMENTS:,} values")
        blocks.append(
            ParameterBlock(
                name=name,
                over=_labelled(unnamed_dimensions(name, value.shape), given),
                unit=units.get(name, ""),
                value=tuple(value.ravel().tolist()),
                next=as_text(carried[name], "next") if name in carried else None,
            )
        )
    return tuple(blocks)


def _labelled(dimensions: tuple[Dimension, ...], given: Any) -> tuple[Dimension, ...]:
    """With the labels of a series or data frame, along each axis where they are distinct text."""
    if not hasattr(given, "axes"):
        return dimensions
    return tuple(
        replace(dimension, labels=tuple(axis))
        if axis.is_unique and all(isinstance(label, str) for label in axis)
        else dimension
        for dimension, axis in zip(dimensions, given.axes, strict=True)
    )


def as_tolerance(given: object) -> float:
    tolerance = finite_number(given, "tolerance")
    if tolerance < 0:
        raise InputError("tolerance", f"must not be negative, got {tolerance}")
    return tolerance
