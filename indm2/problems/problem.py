"""A problem: a pure function of a batch of decision vectors and named parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from indm2.arrays import FloatArray, frozen
from indm2.errors import EvaluationError, InputError
from indm2.inputs.numbers import by_name, whole_number
from indm2.problems import arguments
from indm2.problems.blocks import ConstraintBlock, Values
from indm2.problems.evaluation import Evaluation
from indm2.problems.functions import Function, FunctionModel
from indm2.problems.model import Model
from indm2.problems.parameters import Parameters
from indm2.problems.solutions import as_rows
from indm2.problems.spec import ProblemSpec
from indm2.problems.variables import Variable

TrueFront: TypeAlias = Callable[[Parameters, int], FloatArray]


class Problem:
    """Objectives, bounds and constraints, under parameters that may change.

    Examples:
        >>> problem = Problem(
        ...     lambda x, p: np.column_stack([p["price"] * x[:, 0], x[:, 0] ** 0.5]),
        ...     lower=[0], upper=[4], objectives=["cost", "yield"], maximize=["yield"],
        ...     parameters={"price": 1.0},
        ... )
        >>> problem.evaluate([[4.0]], {"price": 3}).objectives
        array([[12.,  2.]])

        Variables may have names, shapes and kinds. The function then takes them by name:

        >>> import indm2
        >>> def simulate(v, p):
        ...     level = v["pump"].cumsum(axis=1)
        ...     objectives = np.column_stack([v["pump"] @ p["price"], level.max(axis=1)])
        ...     filled = level[:, -1] - 2
        ...     return Evaluation(objectives, equalities=filled, outputs={"level": level})
        >>> pumps = Problem(
        ...     simulate, variables={"pump": indm2.Binary(shape=3)}, objectives=["cost", "peak"],
        ...     parameters={"price": [30, 50, 20]},
        ... )
        >>> pumps.values([[1, 0, 1]])["level"]
        array([[1., 1., 2.]])

    Args:
        function: `function(x, parameters)` maps (k, n) to the objectives (k, m), or to an
            `Evaluation` that also holds constraints, equalities and outputs.
        lower: The variables' lower bounds, unless `variables` states them.
        upper: Their upper bounds. Equal bounds fix a variable.
        objectives: The objectives' names, or how many there are.
        maximize: The objectives for which more is better.
        parameters: Names and starting values, each a number or an array.
        constraints: `constraints(x, parameters)` gives (k, c); a row is feasible when all are <= 0.
        equalities: `equalities(x, parameters)` gives signed values (k, e) that must be 0.
        tolerance: By how much an equality may fail.
        name: What a server and the reports call the problem.
        description: A sentence to show with it.
        variables: Names to show, x1, x2, ... by default. Or, in place of `lower` and `upper`, a
            `Real`, `Integer`, `Binary`, `Choice` or `Permutation` for each name.
        constraint_names: Names to show; g1, g2, ... and for equalities h1, h2, ... by default.
        integers: Names or indices of the variables that take whole values.
        next: For a parameter, the variable, output or element whose value it takes at each
            decision, such as `{"start": "level[0]"}`.
        units: A unit for any objective, variable, parameter or output, by name.
        vectorized: False for functions that take one solution and return one row.
        processes: How many processes share each batch; worth it for slow functions.
        true_front: `true_front(parameters, points)` samples the exact front, if it is known.
        recipe: What rebuilds a built-in or formula problem, so that saved work can name it.

    Attributes:
        n_variables (int): The length of a solution's flat row.
        variable_names (tuple): A name for each of its columns, such as `price[3]`.
        n_objectives (int): How many objectives there are.
        objective_names (tuple): Their names, in the order of a front's columns.
    """

    def __init__(
        self,
        function: Function,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        objectives: Sequence[str] | int,
        maximize: Sequence[str] = (),
        parameters: Parameters | None = None,
        constraints: Function | None = None,
        equalities: Function | None = None,
        tolerance: float = 1e-4,
        name: str = "problem",
        description: str = "",
        variables: Sequence[str] | Mapping[str, Variable] | None = None,
        integers: Sequence[str | int] = (),
        next: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
        constraint_names: Sequence[str] = (),
        vectorized: bool = True,
        processes: int = 1,
        true_front: TrueFront | None = None,
        recipe: Mapping[str, Any] | None = None,
    ) -> None:
        optional = {"constraints": constraints, "equalities": equalities}
        functions = {"function": function} | {k: f for k, f in optional.items() if f is not None}
        for role, given in functions.items():
            arguments.check_callable(given, role, "x, parameters")
        if true_front is not None:
            arguments.check_callable(true_front, "true_front", "parameters, points")
        units = arguments.as_units({} if units is None else units)
        if not isinstance(variables, Mapping):
            blocks = arguments.flat_variables(lower, upper, variables, integers, units)
        elif lower is None and upper is None and not len(integers):
            blocks = arguments.named_variables(variables, units)
        else:
            raise InputError(
                "variables", "state their own bounds; leave out lower, upper, integers"
            )
        spec = ProblemSpec(
            name=arguments.as_text(name, "name"),
            description=arguments.as_text(description, "description"),
            variables=blocks,
            objectives=arguments.as_objectives(objectives, maximize, units),
            parameters=arguments.as_parameter_blocks(
                {} if parameters is None else parameters, next or {}, units
            ),
            constraints=tuple(
                ConstraintBlock(name=label, unit=units.get(label, ""))
                for label in arguments.as_names(constraint_names, "constraint_names", "g")
            ),
            constrained=len(functions) > 1,
            open_tolerance=arguments.as_tolerance(tolerance),
        )
        named = isinstance(variables, Mapping)
        model = FunctionModel(spec, functions, named, vectorized, trusted=recipe is not None)
        self._set_up(model, units, processes, true_front, recipe)

    def _set_up(
        self,
        model: Model,
        units: dict[str, str],
        processes: int,
        true_front: TrueFront | None,
        recipe: Mapping[str, Any] | None,
    ) -> None:
        spec = model.spec
        self.model = model
        self.name, self.description, self.units = spec.name, spec.description, units
        self.lower, self.upper = frozen(spec.lower.copy()), frozen(spec.upper.copy())
        self.n_variables, self.variable_names = spec.n_variables, spec.variable_names
        self.n_objectives, self.objective_names = spec.n_objectives, spec.objective_names
        self.maximize = tuple(aim.name for aim in spec.objectives if aim.maximize)
        self.integers = tuple(spec.variable_names[column] for column in spec.integers)
        self.constraint_names = spec.constraint_names
        self.processes = whole_number(processes, "processes", 1)
        self.recipe = recipe
        self._true_front = true_front

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name}: {self.n_variables} variables, {self.n_objectives} objectives>"
        )

    @property
    def spec(self) -> ProblemSpec:
        """The problem's description, as one frozen value. Its type is internal."""
        spec = self.model.spec
        if (spec.name, spec.description) != (self.name, self.description):  # renamed since
            spec = self.model.spec = replace(spec, name=self.name, description=self.description)
        return spec

    @property
    def parameters(self) -> Parameters:
        """The parameters' names and starting values."""
        return MappingProxyType(self.spec.parameter_names.starting_values)

    @property
    def has_constraints(self) -> bool:
        """Whether the problem is known to have constraints."""
        return self.spec.has_constraints

    @property
    def has_true_front(self) -> bool:
        """Whether `true_front` can be called."""
        return self._true_front is not None

    def resolve_parameters(
        self, values: Parameters | None, base: Parameters | None = None
    ) -> dict[str, Any]:
        """Every parameter's value: from `values`, else from `base`, else the starting one.

        An array is set whole, filled by one number, or set by element names such as `price[3]`.
        """
        return self.model.spec.resolve_parameters(values, base)

    def evaluate(self, x: Any, parameters: Parameters | None = None) -> Evaluation:
        """Evaluate the rows of `x`, shape (k, n), or solutions given by their variables' names."""
        batch, values = self._batch(x), self.resolve_parameters(parameters)
        if self.processes > 1 and len(batch) > 1:
            from indm2.problems.pool import evaluate_in_pool

            return evaluate_in_pool(self.evaluate_here, self.name, self.processes, batch, values)
        return self.evaluate_here(batch, values)

    def evaluate_here(self, x: FloatArray, parameters: Parameters) -> Evaluation:
        """Evaluate checked arguments in this process: what a pool's or cluster's worker calls."""
        return self.model.evaluate(x, parameters)

    def values(self, x: Any, parameters: Parameters | None = None) -> Values:
        """Each variable, derived quantity and output, as an array (k, ...) in its own terms."""
        batch, resolved = self._batch(x), self.resolve_parameters(parameters)
        outputs = self.model.derived(batch, resolved)
        if outputs is None:
            outputs = dict(self.evaluate(batch, resolved).outputs)
        return self.spec.values(batch) | outputs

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

    def _batch(self, x: Any) -> FloatArray:
        if type(x) is not np.ndarray and (
            isinstance(x, Mapping) or (isinstance(x, list) and x and isinstance(x[0], Mapping))
        ):
            return as_rows(self.spec, x, "x")
        try:
            batch = np.asarray(by_name(x, self.variable_names), dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError("x", f"must be an array of numbers: {error}") from None
        if batch.ndim != 2 or batch.shape[1] != self.n_variables:
            raise InputError("x", f"must have shape (k, {self.n_variables}), got {batch.shape}")
        kinds = self.model.spec.kinds
        has_indices = "choice" in kinds or "permutation" in kinds  # which must be valid
        return as_rows(self.spec, batch, "x") if has_indices else batch


def problem_from_model(
    model: Model,
    *,
    processes: int = 1,
    true_front: TrueFront | None = None,
    recipe: Mapping[str, Any] | None = None,
) -> Problem:
    problem = Problem.__new__(Problem)
    problem._set_up(model, dict(model.spec.units), processes, true_front, recipe)
    return problem
