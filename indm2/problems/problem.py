"""A problem: a pure function of a batch of decision vectors and named parameters."""

import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from indm2.arrays import FloatArray, frozen
from indm2.errors import EvaluationError, InputError
from indm2.inputs.names import unknown
from indm2.inputs.numbers import as_mapping, by_name, finite_number, plain, whole_number
from indm2.problems import arguments

Parameters: TypeAlias = Mapping[str, float]
Function: TypeAlias = Callable[[FloatArray, Parameters], ArrayLike]
TrueFront: TypeAlias = Callable[[Parameters, int], FloatArray]


@dataclass(frozen=True, slots=True, eq=False)
class Evaluation:
    """Objectives (k, m) in the user's signs, and constraints (k, c) that hold when <= 0."""

    objectives: FloatArray
    constraints: FloatArray

    @property
    def violation(self) -> FloatArray:
        """The sum of each row's excesses, shape (k,): 0 when feasible."""
        total = np.zeros(len(self.objectives))
        for column in self.constraints.T:  # in a fixed order, whatever the batch's layout
            total += np.maximum(column, 0.0)
        return total

    @staticmethod
    def join(parts: Sequence["Evaluation"]) -> "Evaluation":
        """The evaluation of a batch that was evaluated in consecutive parts."""
        width = max(part.constraints.shape[1] for part in parts)
        return Evaluation(
            np.concatenate([part.objectives for part in parts]),
            np.concatenate([widened(part.constraints, width) for part in parts]),
        )


def is_blank(constraints: FloatArray) -> bool:
    """Whether each row is a single NaN, which does not tell how many constraints there are."""
    return constraints.shape[1] == 1 and bool(np.isnan(constraints).all())


def widened(constraints: FloatArray, width: int) -> FloatArray:
    """Blank constraints as `width` columns of NaN; any others as they are."""
    return np.repeat(constraints, width, 1) if width > 1 and is_blank(constraints) else constraints


class Problem:
    """Objectives, bounds and constraints, under parameters that may change.

    >>> problem = Problem(
    ...     lambda x, p: np.column_stack([p["price"] * x[:, 0], x[:, 0] ** 0.5]),
    ...     lower=[0], upper=[4], objectives=["cost", "yield"], maximize=["yield"],
    ...     parameters={"price": 1.0},
    ... )
    >>> problem.evaluate([[4.0]], {"price": 3}).objectives
    array([[12.,  2.]])

    Args:
        function: `function(x, parameters)` maps (k, n) to (k, m).
        lower, upper: The variables' bounds. Equal bounds fix a variable.
        objectives: The objectives' names, or how many there are.
        maximize: The objectives for which more is better.
        parameters: Names and starting values.
        constraints: `constraints(x, parameters)` gives (k, c); a row is feasible when all are <= 0.
        variables, constraint_names: Names to show; x1, x2, ... and g1, g2, ... by default.
        integers: Names or indices of the variables that take whole values.
        units: A unit for any objective, variable or parameter, by name.
        vectorized: False for functions that take one vector (n,) and return one row.
        processes: How many processes share each batch; worth it for slow functions.
        true_front: `true_front(parameters, points)` samples the exact front, if it is known.
        recipe: What rebuilds a built-in or formula problem, so that saved work can name it.
    """

    def __init__(
        self,
        function: Function,
        *,
        lower: ArrayLike,
        upper: ArrayLike,
        objectives: Sequence[str] | int,
        maximize: Sequence[str] = (),
        parameters: Parameters | None = None,
        constraints: Function | None = None,
        name: str = "problem",
        description: str = "",
        variables: Sequence[str] | None = None,
        integers: Sequence[str | int] = (),
        units: Mapping[str, str] | None = None,
        constraint_names: Sequence[str] = (),
        vectorized: bool = True,
        processes: int = 1,
        true_front: TrueFront | None = None,
        recipe: Mapping[str, Any] | None = None,
    ) -> None:
        arguments.check_callable(function, "function", "x, parameters")
        if constraints is not None:
            arguments.check_callable(constraints, "constraints", "x, parameters")
        if true_front is not None:
            arguments.check_callable(true_front, "true_front", "parameters, points")
        self.name = arguments.as_text(name, "name")
        self.description = arguments.as_text(description, "description")
        names = () if variables is None else arguments.as_names(variables, "variables", "x")
        self.lower, self.upper = arguments.as_bounds(by_name(lower, names), by_name(upper, names))
        self.n_variables = len(self.lower)
        self.variable_names = (
            arguments.as_names(self.n_variables, "variables", "x") if variables is None else names
        )
        if len(self.variable_names) != self.n_variables:
            raise InputError("variables", f"must give {self.n_variables} names, one per bound")
        self.objective_names = arguments.as_names(objectives, "objectives", "f")
        self.n_objectives = len(self.objective_names)
        if self.n_objectives < 2:
            raise InputError("objectives", f"must be two or more, got {self.n_objectives}")
        self.maximize = arguments.as_subset(maximize, self.objective_names, "maximize", "objective")
        self.integers = arguments.as_subset(integers, self.variable_names, "integers", "variable")
        self._narrow_integer_bounds()
        self.constraint_names = arguments.as_names(constraint_names, "constraint_names", "g")
        self.units = arguments.as_units({} if units is None else units)
        self.processes = whole_number(processes, "processes", 1)
        self.recipe = recipe
        self._parameters = arguments.as_starting_values({} if parameters is None else parameters)
        self._function = function
        self._constraints = constraints
        self._vectorized = vectorized
        self._true_front = true_front

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name}: {self.n_variables} variables, {self.n_objectives} objectives>"
        )

    @property
    def parameters(self) -> Parameters:
        """The parameters' names and starting values."""
        return MappingProxyType(self._parameters)

    @property
    def has_constraints(self) -> bool:
        return self._constraints is not None

    @property
    def has_true_front(self) -> bool:
        return self._true_front is not None

    def resolve_parameters(
        self, values: Parameters | None, base: Parameters | None = None
    ) -> dict[str, float]:
        """Every parameter's value: from `values`, else from `base`, else the starting one."""
        resolved = dict(self._parameters if base is None else base)
        if values is None:
            return resolved
        if not isinstance(values, (dict, Mapping)):  # the first is far quicker to check
            values = as_mapping(values)
            if not isinstance(values, Mapping):
                raise InputError("parameters", "must map names to numbers")
        for name, value in values.items():
            if name not in resolved:
                raise unknown("parameters", "parameter", name, resolved)
            resolved[name] = finite_number(value, "parameters", repr(name))
        return resolved

    def evaluate(self, x: ArrayLike, parameters: Parameters | None = None) -> Evaluation:
        """Evaluate the rows of `x`, shape (k, n)."""
        try:
            batch = np.asarray(by_name(x, self.variable_names), dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError("x", f"must be an array of numbers: {error}") from None
        if batch.ndim != 2 or batch.shape[1] != self.n_variables:
            raise InputError("x", f"must have shape (k, {self.n_variables}), got {batch.shape}")
        values = self.resolve_parameters(parameters)
        if self.processes > 1 and len(batch) > 1:
            from indm2.problems.pool import evaluate_in_pool

            return evaluate_in_pool(self, batch, values)
        return self.evaluate_here(batch, values)

    def evaluate_here(self, x: FloatArray, parameters: Parameters) -> Evaluation:
        """Evaluate checked arguments in this process: what a pool's or cluster's worker calls."""
        objectives = self._call(self._function, "function", x, parameters, self.n_objectives)
        if self._constraints is None:
            return Evaluation(objectives, np.empty((len(x), 0)))
        width = len(self.constraint_names) or None
        return Evaluation(
            objectives, self._call(self._constraints, "constraints", x, parameters, width)
        )

    def true_front(
        self, parameters: Parameters | None = None, points: int | None = None
    ) -> FloatArray:
        """About `points` evenly spread points of the exact front, shape (points, m)."""
        if self._true_front is None:
            raise InputError("problem", f"the true front of {self.name} is not known")
        if points is None:
            points = 1000 if self.n_objectives == 2 else 2000
        given = self._true_front(
            self.resolve_parameters(parameters), whole_number(points, "points", 2)
        )
        expected = f"true_front must give numbers of shape (points, {self.n_objectives})"
        try:
            front = np.array(by_name(given, self.objective_names), dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise EvaluationError(f"{expected}: {error}") from None
        if front.size and front.shape[1:] != (self.n_objectives,):
            raise EvaluationError(f"{expected}, got {front.shape}")
        return front.reshape(-1, self.n_objectives)

    # Swarms land exactly on the bounds; what is not finite there is dropped and counted.
    @np.errstate(all="ignore")
    def _call(
        self, function: Function, role: str, x: FloatArray, values: Parameters, width: int | None
    ) -> FloatArray:
        if self.recipe is not None:  # the library's own code, which needs no watching
            return as_matrix(function(np.ascontiguousarray(x), values), role, len(x), width)
        # The function gets copies, so that whatever it does to them harms nothing.
        given, parameters = x.copy(), dict(values)
        if self._vectorized:
            result: Any = function(given, parameters)
        else:
            result = _stacked([_kept(function(row, parameters)) for row in given], role, width)
        check_untouched(role, x, given, values, parameters)
        names = self.objective_names if role == "function" else self.constraint_names
        return as_matrix(by_name(result, names), role, len(x), width)

    def _narrow_integer_bounds(self) -> None:
        whole = np.isin(self.variable_names, self.integers)
        self.lower = frozen(np.where(whole, np.ceil(self.lower) + 0.0, self.lower))
        self.upper = frozen(np.where(whole, np.floor(self.upper), self.upper))
        for index in np.flatnonzero(self.lower > self.upper):
            name = self.variable_names[index]
            raise InputError("integers", f"no whole number lies within the bounds of {name!r}")


def check_untouched(
    role: str, x: FloatArray, lent_x: FloatArray, values: Parameters, lent_values: Parameters
) -> None:
    """Refuse results that belong to other solutions or parameters than those asked about."""
    if not x.tobytes().startswith(lent_x.data) or lent_values != values:  # compares the bits
        raise EvaluationError(f"{role} wrote into its input; let it work on a copy")


def as_matrix(result: object, role: str, rows: int, width: int | None) -> FloatArray:
    """What a function returned, as a new (rows, width) array. Any width will do for None."""
    if type(result) is np.ndarray and result.shape == (rows, width) and result.dtype == np.float64:
        return result.copy()
    expected = f"({rows}, {width or 'c'})"
    try:
        values = np.asarray(result)
        if isinstance(result, np.ma.MaskedArray):  # what lies under a mask is no result
            values = np.where(result.mask, np.nan, values)
        if values.dtype.kind == "c":  # a root of a negative number, in Python's arithmetic
            values = np.where(values.imag == 0, values.real, np.nan)
        if result is None or isinstance(result, Mapping):
            raise TypeError(f"got {reprlib.repr(result)}")
        if values.dtype.kind not in "fiuO":
            advice = "; give a - b in place of a <= b" if values.dtype.kind == "b" else ""
            raise TypeError(f"got {values.dtype.name} values{advice}")
        matrix = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise EvaluationError(f"{role} must give numbers of shape {expected}: {error}") from None
    if matrix.shape == (rows,) and width in (None, 1):
        return matrix[:, None]
    if matrix.ndim != 2 or len(matrix) != rows or width not in (None, matrix.shape[1]):
        raise EvaluationError(
            f"{role} gave shape {matrix.shape}; expected {expected}, one row per solution"
            + _shape_advice(matrix.shape, rows)
        )
    return matrix


def _shape_advice(shape: tuple[int, ...], rows: int) -> str:
    if shape[:1] == (rows,):
        return ""
    if shape[1:] == (rows,):
        return ". Join the columns with np.column_stack"
    return ". If a function takes one solution at a time, pass vectorized=False"


def _kept(result: Any) -> Any:
    """A copy, since a simulator may hand back the same buffer each time."""
    return result.copy() if hasattr(result, "copy") else result


def _stacked(results: list[Any], role: str, width: int | None) -> ArrayLike:
    """The rows of single solutions. One NaN or infinity stands for a whole row of them."""
    for result in results:
        if result is None or isinstance(result, Mapping):
            raise EvaluationError(f"{role} must give a list of numbers, got {reprlib.repr(result)}")
    failed = [isinstance(one, float) and not math.isfinite(one) for one in map(plain, results)]
    good = (result for result, is_failed in zip(results, failed, strict=True) if not is_failed)
    blank = np.full(np.shape(next(good, np.empty(width or 1))), np.nan)
    rows = [blank if is_failed else row for row, is_failed in zip(results, failed, strict=True)]
    return rows or np.empty((0, width or 0))
