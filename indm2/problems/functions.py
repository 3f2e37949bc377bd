"""A user's Python functions as a model."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import EvaluationError, InputError
from indm2.inputs.names import unknown
from indm2.inputs.numbers import by_name
from indm2.problems.blocks import Values
from indm2.problems.evaluation import Evaluation, widened
from indm2.problems.model import Model
from indm2.problems.parameters import Parameters, same_parameters
from indm2.problems.results import as_evaluation, as_matrix, is_failure, stacked
from indm2.problems.spec import ProblemSpec

Function: TypeAlias = Callable[[Any, Parameters], Any]


class FunctionModel(Model):
    """Calls the functions on copies of their arguments, and checks all that they return.

    Args:
        functions: By role: "function", and perhaps "constraints" and "equalities".
        named: Whether they take variables by name, and not as flat rows.
        trusted: For the library's own code, which needs no copies.
    """

    def __init__(
        self,
        spec: ProblemSpec,
        functions: Mapping[str, Function],
        named: bool,
        vectorized: bool,
        trusted: bool,
    ) -> None:
        self.spec = spec
        self._functions = dict(functions)
        self._named = named
        self._vectorized = vectorized
        self._trusted = trusted and vectorized and not named
        self._gives_rows: set[str] = set()

    # Swarms land exactly on the bounds; what is not finite there is dropped and counted.
    @np.errstate(all="ignore")
    def evaluate(self, x: FloatArray, parameters: Parameters) -> Evaluation:
        spec, count = self.spec, len(x)
        result = self._call("function", x, parameters)
        if len(self._functions) == 1 and type(result) is np.ndarray:
            objectives = as_matrix(result, "function", count, spec.n_objectives)
            return Evaluation(objectives, np.empty((count, 0)))
        # Checked before the next call, which may write into the same buffer.
        whole = result if isinstance(result, Evaluation) else Evaluation(result)
        evaluation = as_evaluation(spec, count, whole, "function")
        if len(self._functions) == 1:
            return self._with_named_width(evaluation)
        parts: dict[str, Any] = {"constraints": whole.constraints, "equalities": whole.equalities}
        for role in [role for role in parts if role in self._functions]:
            if parts[role] is not None:
                raise EvaluationError(f"function returns {role}, so leave out the argument {role}=")
            names = spec.constraint_names
            parts[role] = as_matrix(self._call(role, x, parameters), role, count, None, names)
        given = replace(evaluation, two_sided=None, **parts)
        return self._with_named_width(as_evaluation(spec, count, given, "function"))

    def next_parameters(
        self, x: FloatArray, parameters: Parameters, values: Values
    ) -> dict[str, Any]:
        return {
            block.name: _named_value(block.next, values)
            for block in self.spec.parameters
            if block.next is not None
        }

    def _with_named_width(self, evaluation: Evaluation) -> Evaluation:
        """The names are those of the inequalities, or of these and then the equalities."""
        named, constraints = len(self.spec.constraints), evaluation.constraints
        equalities = 0 if evaluation.equalities is None else evaluation.equalities.shape[1]
        width = constraints.shape[1]
        if not (named and width) or named in (width, width - equalities):
            return evaluation
        if widened(constraints, named) is constraints:
            raise EvaluationError(
                f"constraints gave shape {constraints.shape}; expected ({len(constraints)},"
                f" {named}), a column for each of constraint_names"
            )
        return Evaluation(evaluation.objectives, widened(constraints, named))

    def _call(self, role: str, x: FloatArray, parameters: Parameters) -> Any:
        function = self._functions[role]
        if self._trusted:
            return function(np.ascontiguousarray(x), parameters)
        lent_x, lent_parameters = x.copy(), dict(parameters)
        given: Any = self.spec.values(x) if self._named else lent_x
        if self._vectorized:
            result = function(given, lent_parameters)
        else:
            results = [_kept(function(one, lent_parameters)) for one in _solutions(given, len(x))]
            result = self._stacked(results, role)
        check_untouched(role, x, lent_x, parameters, lent_parameters)
        if self._vectorized and role not in self._gives_rows and len(x) > 1:
            result = _kept(result)
            self._check_orientation(role, result, x, parameters)
        return result

    def _check_orientation(
        self, role: str, result: Any, x: FloatArray, parameters: Parameters
    ) -> None:
        """A square result does not show whether it holds rows or columns; a single row does."""
        shapes = _shapes(result)
        if (len(x), len(x)) in shapes:
            alone = []
            with contextlib.suppress(Exception):  # a function need not take every batch size
                alone = _shapes(self._call(role, x[:1], parameters))
            if (len(x), 1) in alone:
                raise EvaluationError(
                    f"{role} gave a column for each solution; expected one row per solution."
                    " Join the columns with np.column_stack"
                )
        elif not all(shape[:1] == (len(x),) for shape in shapes):
            return  # which is refused next, and proves nothing
        self._gives_rows.add(role)

    def _stacked(self, results: list[Any], role: str) -> Any:
        """The results of single solutions, as the result of their batch."""
        spec = self.spec
        width, names = None, spec.constraint_names
        if role == "function":
            width, names = spec.n_objectives, spec.objective_names
        if not any(isinstance(result, Evaluation) for result in results):
            return stacked(by_name(results, names), role, width)
        wholes = [one if isinstance(one, Evaluation) else Evaluation(one) for one in results]

        def rows(parts: Sequence[Any], name: str) -> Any:
            if all(part is None for part in parts):
                return None
            return stacked([np.nan if part is None else part for part in parts], name, None)

        outputs = dict.fromkeys(name for whole in wholes for name in whole.outputs or ())
        objectives: Any = stacked(by_name([one.objectives for one in wholes], names), role, width)
        return Evaluation(
            objectives,
            rows([whole.constraints for whole in wholes], "constraints"),
            rows([whole.equalities for whole in wholes], "equalities"),
            {key: rows([(one.outputs or {}).get(key) for one in wholes], key) for key in outputs},
        )


def check_untouched(
    role: str, x: FloatArray, lent_x: FloatArray, values: Parameters, lent_values: Parameters
) -> None:
    """Refuse results that belong to other solutions or parameters than those asked about."""
    same_bits = x.tobytes().startswith(lent_x.data)
    if not (same_bits and same_parameters(lent_values, values)):
        raise EvaluationError(f"{role} wrote into its input; let it work on a copy")


def _solutions(batch: FloatArray | Values, count: int) -> Any:
    if isinstance(batch, np.ndarray):
        return batch
    return (
        {name: rows[i] if rows.ndim > 1 else rows[i].item() for name, rows in batch.items()}
        for i in range(count)
    )


def _kept(result: Any) -> Any:
    """A copy, since a simulator may hand back the same buffer each time."""
    if isinstance(result, Evaluation):
        outputs = result.outputs
        if isinstance(outputs, Mapping):
            outputs = {name: _kept(values) for name, values in outputs.items()}
        parts = ("objectives", "constraints", "equalities")
        return replace(result, outputs=outputs, **{p: _kept(getattr(result, p)) for p in parts})
    return result.copy() if hasattr(result, "copy") and not is_failure(result) else result


def _shapes(result: Any) -> list[tuple[int, ...]]:
    is_whole = isinstance(result, Evaluation)
    parts = (result.objectives, result.constraints, result.equalities) if is_whole else (result,)
    try:
        return [np.shape(part) for part in parts if part is not None]
    except ValueError:
        return [()]


def _named_value(name: str, values: Values) -> Any:
    """The value of `level` or of `level[0]`, for the one solution in `values`."""
    whole, _, place = name.partition("[") if name not in values else (name, "", "")
    if whole not in values:
        raise unknown("next", "variable or output", whole, values)
    try:
        index = tuple(map(int, place.removesuffix("]").split(","))) if place else ()
        return values[whole][0][index]
    except (ValueError, IndexError):
        shape = values[whole].shape[1:]
        raise InputError("next", f"{name!r} is no element of an array of shape {shape}") from None
