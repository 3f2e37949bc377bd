"""The operations that work element by element, and what formulas call them.

All work on 64-bit floats, so each takes constant time and memory for an element: a tower of
powers overflows at once, where whole numbers would grow without end.
"""

import ast
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from indm2.arrays import FloatArray

Value: TypeAlias = float | FloatArray

# A condition is 1, 0, or halfway where it compares something undefined. Then `and` is the
# minimum and `or` the maximum (Kleene's logic), and NaN never picks a branch by accident.
_UNDEFINED = 0.5
_ROUNDING = 1e-13  # relative: what a sum of some hundreds of terms may lose


class Operation(NamedTuple):
    function: Callable[..., Any]
    arity: int


def _compare(test: np.ufunc, left: Value, right: Value) -> Value:
    return np.where(np.isnan(left) | np.isnan(right), _UNDEFINED, test(left, right))


def _choose(condition: Value, then: Value, otherwise: Value) -> Value:
    return np.where(condition == 1, then, np.where(condition == 0, otherwise, np.nan))


def _round(value: Value) -> Value:
    """Halves go away from zero, as in a spreadsheet; NumPy would round them to even."""
    whole = np.trunc(value)
    return np.where(np.abs(value - whole) >= 0.5, whole + np.sign(value), whole)


def _position(index: Value, size: Value) -> Value:
    """An index counted from 0, where it may count from the end; NaN where it is none."""
    is_valid = (index == np.floor(index)) & (-size <= index) & (index < size)
    return np.where(is_valid, np.where(index < 0, index + size, index), np.nan)


def _snap(value: Value, limit: Value) -> Value:
    """The limit, for a value that differs from it by rounding alone."""
    return np.where(np.abs(value - limit) < _ROUNDING * np.abs(limit), limit, value)


_OF_ONE = (
    *("abs", "sign", "sqrt", "cbrt", "exp", "log", "log2", "log10", "floor", "ceil"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
)
_OF_TWO = ("add", "subtract", "multiply", "divide", "mod", "power", "minimum", "maximum")

CONSTANTS: Mapping[str, float] = {"pi": math.pi, "e": math.e}
ARITHMETIC: Mapping[type[ast.operator], str] = {
    ast.Add: "add",
    ast.Sub: "subtract",
    ast.Mult: "multiply",
    ast.Div: "divide",
    ast.Mod: "mod",
    ast.Pow: "power",
}
COMPARISONS: Mapping[type[ast.cmpop], str] = {
    ast.Lt: "less",
    ast.LtE: "less_equal",
    ast.Gt: "greater",
    ast.GtE: "greater_equal",
    ast.Eq: "equal",
    ast.NotEq: "not_equal",
}
ELEMENTWISE: Mapping[str, Operation] = {
    **{name: Operation(getattr(np, name), 1) for name in (*_OF_ONE, "negative")},
    **{name: Operation(getattr(np, name), 2) for name in (*_OF_TWO, "atan2", "hypot")},
    **{name: Operation(partial(_compare, getattr(np, name)), 2) for name in COMPARISONS.values()},
    "round": Operation(_round, 1),
    "position": Operation(_position, 2),
    "snap": Operation(_snap, 2),
    "clip": Operation(np.clip, 3),
    "if": Operation(_choose, 3),
}
# Functions of two or more arguments, which are applied pair by pair.
FOLDS: Mapping[str, str] = {
    "min": "minimum",
    "max": "maximum",
    "sum": "add",
    "mean": "add",
    "hypot": "hypot",
}
FUNCTIONS: Mapping[str, str] = {
    **{name: name for name in (*_OF_ONE, "round", "atan2", "clip", "if")},
    "ln": "log",
    "pow": "power",
    "where": "if",
    **FOLDS,
}
