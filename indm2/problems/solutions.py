"""Solutions that a user names or lists, as checked flat rows."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.inputs.names import suggestion
from indm2.inputs.numbers import as_mapping, finite_array, plain
from indm2.problems.blocks import VariableBlock, with_columns
from indm2.problems.parameters import in_label_order
from indm2.problems.spec import ProblemSpec

_ROUNDING = 1e-9  # by how much of its size a value may pass a bound, having been printed and read


def as_rows(spec: ProblemSpec, given: Any, argument: str) -> FloatArray:
    """Valid rows (k, n), for one solution or several.

    A solution is a flat row, or a mapping from variables or their elements to values in their own
    terms. Several are a list of those, a mapping of arrays (k, ...), a data frame or a front.
    Other names are ignored, so an exported table will do.
    """
    if hasattr(given, "columns"):
        columns = {name: given[name].to_numpy() for name in given.columns if isinstance(name, str)}
        given = columns or given.to_numpy()
    elif _has_rows(given):
        given = given.variables
    if _is_named(given):
        rows = _named(spec, as_mapping(given), argument)
    elif isinstance(given, list | tuple) and any(_is_named(s) or _has_rows(s) for s in given):
        rows = np.concatenate([as_rows(spec, one, argument) for one in given])
    else:
        rows = finite_array(given, argument, "each solution")
        rows = np.atleast_2d(rows) if rows.size else np.empty((0, spec.n_variables))
        if rows.shape[1:] != (spec.n_variables,):
            raise InputError(
                argument, f"each solution needs {spec.n_variables} numbers, got shape {rows.shape}"
            )
    return _checked(spec, rows, argument)


def as_row(spec: ProblemSpec, given: Any, argument: str) -> FloatArray:
    """One valid row (n,)."""
    rows = as_rows(spec, given, argument)
    if len(rows) != 1:
        raise InputError(argument, f"must be one solution, got {len(rows)}")
    return np.asarray(rows[0])


def _has_rows(given: Any) -> bool:
    """Whether it is a front, a solution or a batch."""
    return isinstance(getattr(given, "variables", None), np.ndarray)


def _is_named(given: Any) -> bool:
    is_series = hasattr(given, "to_dict") and all(isinstance(key, str) for key in given.index)
    return is_series or isinstance(given, Mapping)


def _named(spec: ProblemSpec, given: Mapping[str, Any], argument: str) -> FloatArray:
    parts = [_block_columns(block, given, argument) for block in spec.variables]
    counts = sorted({len(part) for part in parts} - {1}) or [1]
    if len(counts) > 1:
        raise InputError(
            argument, f"has {counts[0]} values of one variable, {counts[1]} of another"
        )
    return np.hstack([np.broadcast_to(part, (counts[0], part.shape[1])) for part in parts])


def _block_columns(block: VariableBlock, given: Mapping[str, Any], argument: str) -> FloatArray:
    """(k, size), from the variable given whole or from all of its elements."""
    if block.name in given:
        stored = _stored(block, in_label_order(given[block.name], block, argument), argument)
        if block.shape not in (stored.shape, stored.shape[1:]):
            raise InputError(
                argument, f"{block.name!r} must have shape {block.shape}, got {stored.shape}"
            )
        return stored.reshape(-1, block.size)
    if missing := [name for name in block.element_names if name not in given]:
        name = block.name if len(missing) == block.size else missing[0]
        others = [key for key in given if isinstance(key, str) and key not in block.element_names]
        raise InputError(argument, f"has no value for {name!r}.{suggestion(name, others)}")
    stored = _stored(block, [given[name] for name in block.element_names], argument)
    return stored.reshape(block.size, -1).T


def _stored(block: VariableBlock, values: Any, argument: str) -> FloatArray:
    if not block.choices:
        return finite_array(values, argument, repr(block.name), booleans=block.kind == "binary")
    entries = np.array(values, dtype=object)
    indices = {choice: index for index, choice in enumerate(block.choices)}

    def index(entry: Any) -> int:
        for key in (entry, str(entry)) if isinstance(entry, str | float | int) else ():
            if key in indices:
                return indices[key]
        raise InputError(
            argument,
            f"{block.name!r} must be one of {reprlib.repr(list(block.choices))},"
            f" got {reprlib.repr(entry)}",
        )

    return np.array([index(plain(entry)) for entry in entries.flat], float).reshape(entries.shape)


def _checked(spec: ProblemSpec, rows: FloatArray, argument: str) -> FloatArray:
    valid = np.clip(rows, spec.lower, spec.upper)
    valid[:, spec.integers] = np.rint(valid[:, spec.integers])
    wrong = np.abs(valid - rows) > _ROUNDING * np.maximum(np.abs(valid), spec.span)
    for row, column in np.argwhere(wrong)[:1]:
        number = "a whole number" if column in spec.integers else "a number"
        raise InputError(
            argument,
            f"{spec.variable_names[column]} must be {number} from {spec.lower[column]:g} to"
            f" {spec.upper[column]:g}, got {rows[row, column]:.10g}",
        )
    for block, columns in with_columns(spec.variables):
        if block.kind == "permutation":
            orders = valid[:, columns].reshape(-1, block.shape[-1])
            if (np.sort(orders) != np.arange(block.shape[-1])).any():
                raise InputError(argument, f"{block.name!r} must hold each of its items once")
    return np.ascontiguousarray(valid)
