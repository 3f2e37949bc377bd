"""The kinds of variable that a problem in Python may name."""

import math
import reprlib
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from indm2.errors import InputError
from indm2.inputs.numbers import as_list, finite_array, finite_number, plain, whole_number
from indm2.problems.blocks import VariableBlock, VariableKind, unnamed_dimensions

Shape: TypeAlias = int | Sequence[int]

MOST_ELEMENTS = 1_000_000


@dataclass(frozen=True, eq=False)
class Real:
    """A number between two bounds, or an array of them. Bounds may be arrays too."""

    lower: ArrayLike
    upper: ArrayLike
    shape: Shape | None = None


@dataclass(frozen=True, eq=False)
class Integer:
    """A whole number between two bounds, both included, or an array of them."""

    lower: ArrayLike
    upper: ArrayLike
    shape: Shape | None = None


@dataclass(frozen=True, eq=False)
class Binary:
    """0 or 1, or an array of them."""

    shape: Shape = ()


@dataclass(frozen=True, eq=False)
class Choice:
    """One of a list of numbers or of labels, or an array of such choices."""

    choices: Sequence[float] | Sequence[str]
    shape: Shape = ()


@dataclass(frozen=True, eq=False)
class Permutation:
    """An order of the numbers 0 to `size` - 1. With a `shape`, an array of such orders."""

    size: int
    _: KW_ONLY
    shape: Shape = ()


Variable: TypeAlias = Real | Integer | Binary | Choice | Permutation


def variable_block(name: str, variable: Variable, unit: str = "") -> VariableBlock:
    argument = f"variables[{name!r}]"
    choices: tuple[float | str, ...] = ()
    kind: VariableKind
    low: Any = 0.0
    match variable:
        case Real() | Integer():
            low = finite_array(variable.lower, argument, "lower")
            high: Any = finite_array(variable.upper, argument, "upper")
            implied = max(low.shape, high.shape, key=lambda shape: (len(shape), math.prod(shape)))
            shape = _shape(implied if variable.shape is None else variable.shape, argument)
            kind = "real" if isinstance(variable, Real) else "integer"
        case Binary():
            kind, shape, high = "binary", _shape(variable.shape, argument), 1.0
        case Choice():
            choices = _choices(variable.choices, argument)
            kind, shape, high = "choice", _shape(variable.shape, argument), len(choices) - 1.0
        case Permutation():
            size = whole_number(variable.size, argument, 1)
            shape = _shape((*_shape(variable.shape, argument), size), argument)
            kind, high = "permutation", size - 1.0
        case _:
            raise InputError(
                argument,
                "must be indm2.Real(lower, upper), Integer, Binary, Choice or Permutation,"
                f" got {reprlib.repr(variable)}",
            )
    lower, upper = _bounds(low, high, shape, kind, argument)
    over = unnamed_dimensions(name, shape)
    return VariableBlock(
        name=name, over=over, unit=unit, kind=kind, lower=lower, upper=upper, choices=choices
    )


def _shape(given: Shape, argument: str) -> tuple[int, ...]:
    sizes = given if isinstance(given, Sequence) else [given]
    shape = tuple(whole_number(size, f"{argument}.shape", 1) for size in sizes)
    if math.prod(shape) > MOST_ELEMENTS:
        raise InputError(argument, f"has more than {MOST_ELEMENTS:,} elements")
    return shape


def _choices(given: object, argument: str) -> tuple[float | str, ...]:
    choices = [plain(one) for one in as_list(given, argument, "a list of numbers or of labels")]
    if choices and all(isinstance(choice, str) for choice in choices):
        choices = list(map(str, choices))
    else:
        for choice in choices:
            finite_number(choice, argument, "each choice, unless all are text,")
    if not choices or len(set(choices)) < len(choices):
        raise InputError(argument, "needs at least one choice, and each only once")
    return tuple(choices)


def _bounds(
    low: Any, high: Any, shape: tuple[int, ...], kind: VariableKind, argument: str
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    try:
        lower, upper = np.broadcast_to(low, shape).ravel(), np.broadcast_to(high, shape).ravel()
    except ValueError:
        raise InputError(
            argument, f"bounds of shapes {np.shape(low)} and {np.shape(high)} do not fit {shape}"
        ) from None
    for index in np.flatnonzero(lower > upper)[:1]:
        raise InputError(argument, f"lower, {lower[index]}, exceeds upper, {upper[index]}")
    with np.errstate(over="ignore"):
        finite_array(upper - lower, argument, "the range between the bounds")
    if kind == "integer":
        lower, upper = np.ceil(lower) + 0.0, np.floor(upper)
        if (lower > upper).any():
            raise InputError(argument, "no whole number lies within its bounds")
    return tuple(lower.tolist()), tuple(upper.tolist())
