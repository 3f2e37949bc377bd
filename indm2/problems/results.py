"""What a user's code returns, as checked arrays."""

import math
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import EvaluationError
from indm2.inputs.numbers import by_name, plain
from indm2.problems.constraints import ConstraintLimits
from indm2.problems.evaluation import Evaluation, from_signed, is_blank
from indm2.problems.spec import ProblemSpec

_FAILED = "Give NaN for a solution that could not be evaluated"


def as_evaluation(spec: ProblemSpec, count: int, given: Evaluation, role: str) -> Evaluation:
    """A complete evaluation of `count` solutions in new arrays, from one in any accepted form."""
    objectives = as_matrix(given.objectives, role, count, spec.n_objectives, spec.objective_names)
    outputs = _as_outputs(given.outputs, count, spec)
    constraints, equalities = (
        np.empty((count, 0)) if values is None else as_matrix(values, part, count, None, names)
        for part, values, names in (
            ("constraints", given.constraints, spec.constraint_names),
            ("equalities", given.equalities, ()),
        )
    )
    if given.two_sided is not None:  # as Problem.evaluate made it
        two_sided = as_matrix(given.two_sided, "equalities", count, None)
        signed_equalities = equalities if equalities.shape[1] else None
        return Evaluation(objectives, constraints, signed_equalities, outputs, two_sided=two_sided)
    if not equalities.shape[1]:
        return Evaluation(objectives, constraints, None, outputs)
    if is_blank(equalities) or is_blank(constraints):
        return Evaluation(objectives, np.full((count, 1), np.nan), None, outputs)
    return from_signed(objectives, *_signed(spec, constraints, equalities), outputs)


def _signed(
    spec: ProblemSpec, constraints: FloatArray, equalities: FloatArray
) -> tuple[FloatArray, ConstraintLimits]:
    """`constraints` may or may not have a column for each equality, as `evaluate` adds."""
    width, count = constraints.shape[1], equalities.shape[1]
    if spec.open_tolerance is not None:
        excess = np.abs(equalities) - spec.open_tolerance
        width -= count * np.array_equal(constraints[:, -count:], excess, equal_nan=True)
        limits = ConstraintLimits.at_zero(width, count, spec.open_tolerance)
        return np.hstack((constraints[:, :width], equalities)), limits
    limits, equal = spec.limits, spec.limits.is_equality
    if count != equal.sum() or width not in (len(limits), len(limits) - count):
        raise EvaluationError(
            f"{spec.name} has {len(limits) - equal.sum()} inequalities and {equal.sum()}"
            f" equalities, got {width} and {count}"
        )
    excess = np.zeros((len(constraints), len(limits)))
    excess[:, ~equal] = constraints[:, ~equal] if width == len(limits) else constraints
    signed = limits.signed(excess, None)
    signed[:, equal] = equalities + limits.upper[equal]
    return signed, limits


def as_matrix(
    result: object, role: str, rows: int, width: int | None, names: Sequence[str] = ()
) -> FloatArray:
    """A new (rows, width) array. For None any width will do, and further axes are flattened."""
    if type(result) is np.ndarray and result.shape == (rows, width) and result.dtype == np.float64:
        return result.copy()
    expected = f"({rows}, {width or 'c'})"
    if isinstance(result, list | tuple) and len(result) == rows:
        result = stacked(list(by_name(result, names)), role, width)
    matrix = _as_floats(by_name(_in_row_order(result, rows), names), role, expected)
    if matrix.shape[:1] == (rows,) and (width is None or (width, matrix.ndim) == (1, 1)):
        return matrix.reshape(rows, math.prod(matrix.shape[1:]))
    if matrix.shape != (rows, width):
        raise EvaluationError(
            f"{role} gave shape {matrix.shape}; expected {expected}, one row per solution"
            + _shape_advice(matrix.shape, rows, role)
        )
    return matrix


def stacked(results: list[Any], role: str, width: int | None) -> list[Any] | FloatArray:
    """The rows of single solutions. One NaN or infinity stands for a whole row of them."""
    for result in results:
        if result is None or isinstance(result, Mapping):
            raise EvaluationError(
                f"{role} must give a list of numbers, got {reprlib.repr(result)}"
                + (f". {_FAILED}" if result is None else "")
            )
    failed = [is_failure(result) for result in results]
    results = [_with_plain_entries(result) for result in results]
    good = (result for result, is_failed in zip(results, failed, strict=True) if not is_failed)
    try:
        blank = np.full(np.shape(next(good, np.empty(width or 1))), np.nan)
    except ValueError:  # ragged, which as_matrix reports
        return results
    rows = [blank if is_failed else row for row, is_failed in zip(results, failed, strict=True)]
    return rows or np.empty((0, width or 0))


def is_failure(result: Any) -> bool:
    return isinstance(number := plain(result), float) and not math.isfinite(number)


def _with_plain_entries(row: Any) -> Any:
    """A model's prediction for one solution often comes as an array of one number."""
    if type(row) not in (list, tuple):
        return row
    return [one.item() if isinstance(one, np.ndarray) and one.size == 1 else one for one in row]


def _in_row_order(result: Any, rows: int) -> Any:
    """A data frame or series whose index numbers the solutions is read by that index."""
    index = np.asarray(result.index) if hasattr(result, "sort_index") else np.empty(0)
    is_numbered = index.dtype.kind in "iu" and np.array_equal(np.sort(index), np.arange(rows))
    return result.sort_index() if is_numbered else result


def _as_floats(result: Any, role: str, expected: str, booleans: bool = False) -> FloatArray:
    try:
        values = np.asarray(result)
        if isinstance(result, np.ma.MaskedArray):  # what lies under a mask is no result
            values = np.where(result.mask, np.nan, values)
        if values.dtype.kind == "c":  # a root of a negative number, in Python's arithmetic
            values = np.where(values.imag == 0, values.real, np.nan)
        if result is None or isinstance(result, Mapping):
            raise TypeError(f"got {reprlib.repr(result)}")
        if values.dtype.kind not in ("fiuOb" if booleans else "fiuO"):
            advice = "; give a - b in place of a <= b" if values.dtype.kind == "b" else ""
            raise TypeError(f"got {values.dtype.name} values{advice}")
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        reason = "its rows differ in length" if "inhomogeneous" in str(error) else error
        raise EvaluationError(f"{role} must give numbers of shape {expected}: {reason}") from None


def _as_outputs(given: Any, count: int, spec: ProblemSpec) -> dict[str, FloatArray]:
    if given is None or (type(given) is dict and not given):
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise EvaluationError("outputs must map names to arrays, with a row for each solution")
    outputs = {}
    for name, values in given.items():
        role = f"the output {name!r}"
        if any(name == block.name for block in spec.variables):
            raise EvaluationError(f"{role} has the name of a variable; give it another")
        outputs[name] = _as_floats(_in_row_order(values, count), role, f"({count}, ...)", True)
        if outputs[name].shape[:1] != (count,):
            raise EvaluationError(
                f"{role} has shape {outputs[name].shape}; expected ({count}, ...), one row per"
                " solution"
            )
    return outputs


def _shape_advice(shape: tuple[int, ...], rows: int, role: str) -> str:
    if shape[:1] == (rows,):
        return ""
    if shape[1:] == (rows,):
        return ". Join the columns with np.column_stack"
    if role == "objectives":  # told, and not returned by a function
        return f". {_FAILED}"
    return ". If a function takes one solution at a time, pass vectorized=False"
