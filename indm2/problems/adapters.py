"""Problems written for pymoo."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.inputs.numbers import plain
from indm2.problems import arguments
from indm2.problems.blocks import ConstraintBlock, VariableBlock
from indm2.problems.evaluation import Evaluation, from_signed
from indm2.problems.model import Model
from indm2.problems.parameters import Parameters
from indm2.problems.problem import Problem, problem_from_model
from indm2.problems.spec import ProblemSpec
from indm2.problems.variables import Binary, Choice, Integer, Real, Variable

_TIME = "t"


def from_pymoo(
    problem: Any,
    *,
    parameters: Sequence[str] = (),
    objectives: Sequence[str] | None = None,
    variables: Sequence[str] | None = None,
    tolerance: float = 1e-4,
    name: str | None = None,
    processes: int = 1,
) -> Problem:
    """A pymoo problem as an InDM2 problem, with flat variables or with `vars`.

    It evaluates a shallow copy of the original, which keeps what the problem stores on itself.
    The time of a dynamic problem becomes the parameter `t`.

    Args:
        parameters: Attributes of the problem, numbers or arrays, that a stream may change.
        objectives: Names to show for the objectives.
        variables: Names to show for the variables.
        tolerance: By how much an equality constraint may fail; the default is pymoo's own.
    """
    if not is_pymoo(problem):
        raise InputError("problem", "must be an instance of a pymoo problem")
    goals = arguments.as_names(
        int(problem.n_obj) if objectives is None else objectives, "objectives", "f"
    )
    if len(goals) != problem.n_obj:
        raise InputError("objectives", f"must give {problem.n_obj} names, got {len(goals)}")
    tolerance = arguments.as_tolerance(tolerance)
    attributes = _attributes(problem, [parameters] if isinstance(parameters, str) else parameters)
    starting = {key: getattr(problem, attribute) for key, attribute in attributes.items()}
    spec = ProblemSpec(
        name=arguments.as_text(name or type(problem).__name__, "name"),
        variables=_variables(problem, variables),
        objectives=arguments.as_objectives(goals, (), {}),
        parameters=arguments.as_parameter_blocks(starting, {}, {}),
        constraints=(
            *(ConstraintBlock(name=f"g{number + 1}") for number in range(problem.n_ieq_constr)),
            *(
                ConstraintBlock(name=f"h{number + 1}", lower=(0.0,), tolerance=tolerance)
                for number in range(problem.n_eq_constr)
            ),
        ),
    )
    return problem_from_model(PymooModel(spec, problem, attributes), processes=processes)


def is_pymoo(candidate: object) -> bool:
    """Whether it has a pymoo problem's attributes. This works without pymoo installed."""
    return all(hasattr(candidate, key) for key in ("evaluate", "n_var", "n_obj", "n_ieq_constr"))


def _attributes(problem: Any, parameters: Sequence[str]) -> dict[str, str]:
    attributes = {key: key for key in arguments.as_names(parameters, "parameters", "")}
    if hasattr(problem, "tic") and hasattr(problem, "time"):
        attributes[_TIME] = "time"
    for attribute in attributes.values():
        if not hasattr(problem, attribute):
            raise InputError("parameters", f"the problem has no attribute {attribute!r}")
    return attributes


def _variables(problem: Any, names: Sequence[str] | None) -> tuple[VariableBlock, ...]:
    if mixed := getattr(problem, "vars", None):
        shown = arguments.as_names(list(names or map(str, mixed)), "variables", "x")
        if len(shown) != len(mixed):
            raise InputError("variables", f"must give {len(mixed)} names, got {len(shown)}")
        kinds = [_variable(key, variable) for key, variable in mixed.items()]
        return arguments.named_variables(dict(zip(shown, kinds, strict=True)), {})
    lower, upper = _bound(problem, "xl"), _bound(problem, "xu")
    integers = range(problem.n_var) if _is_whole(problem) else ()
    return arguments.flat_variables(lower, upper, names, integers, {})


def _bound(problem: Any, attribute: str) -> FloatArray:
    bound = np.broadcast_to(np.array(getattr(problem, attribute), np.float64), problem.n_var)
    for index in np.flatnonzero(~np.isfinite(bound))[:1]:
        raise InputError(
            "problem", f"needs bounds, xl and xu; give {attribute}[{index}] a finite value"
        )
    return bound


def _variable(name: str, variable: Any) -> Variable:
    kinds = {kind.__name__ for kind in type(variable).__mro__}
    if "Binary" in kinds:
        return Binary()
    if "Choice" in kinds:
        options = [plain(option) for option in variable.options]
        are_numbers = all(type(option) in (int, float) for option in options)
        labels = [str(option) for option in options]
        return Choice(options if are_numbers else labels)
    if kinds & {"Real", "Integer"} and None not in tuple(variable.bounds):
        return (Real if "Real" in kinds else Integer)(*variable.bounds)
    raise InputError(
        "problem", f"vars[{name!r}] must be a Binary, a Choice, or a Real or Integer with bounds"
    )


def _is_whole(problem: Any) -> bool:
    return problem.vtype is not None and np.dtype(problem.vtype).kind in "biu"


class PymooModel(Model):
    def __init__(self, spec: ProblemSpec, original: Any, attributes: Mapping[str, str]) -> None:
        self.spec = spec
        self._original = original
        self._attributes = attributes
        self._own: dict[str, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        # Another process opens a simulator of its own.
        return vars(self) | {"_own": {}}

    @np.errstate(all="ignore")
    def evaluate(self, x: FloatArray, parameters: Parameters) -> Evaluation:
        limits = self.spec.limits
        if not len(x):
            return Evaluation(np.empty((0, self.spec.n_objectives)), np.empty((0, len(limits))))
        # Not copy.copy, which would blank what the problem excludes from serialisation.
        problem = object.__new__(type(self._original))
        vars(problem).update(vars(self._original) | self._own)
        for key, attribute in self._attributes.items():
            value = parameters[key]
            is_time = key == _TIME and attribute == "time"
            original = getattr(self._original, attribute)
            setattr(problem, attribute, value if is_time else _like(original, value))
        before = dict(vars(problem))
        try:
            results = problem.evaluate(self._solutions(x), return_values_of=["F", "G", "H"])
        finally:
            stored = vars(problem).items()
            self._own |= {key: now for key, now in stored if before.get(key, before) is not now}
        objectives, inequalities, equalities = (np.array(part, np.float64) for part in results)
        return from_signed(objectives, np.hstack([inequalities, equalities]), limits)

    def _solutions(self, x: FloatArray) -> Any:
        mixed = getattr(self._original, "vars", None)
        if not mixed:
            return x.astype(self._original.vtype if _is_whole(self._original) else np.float64)
        columns = []
        for block, variable, column in zip(self.spec.variables, mixed.values(), x.T, strict=True):
            if block.kind == "choice":
                columns.append([variable.options[int(index)] for index in column])
            else:
                kind = {"real": float, "integer": int, "binary": bool}[block.kind]
                columns.append(list(map(kind, column)))
        return np.array([dict(zip(mixed, row, strict=True)) for row in zip(*columns, strict=True)])


def _like(original: Any, value: Any) -> Any:
    """Whole numbers stay integers where the attribute held integers, as it may be a count."""
    if np.asarray(original).dtype.kind in "iu" and np.all(value == np.floor(value)):
        return value.astype(np.int64) if np.ndim(value) else int(value)
    return value.copy() if np.ndim(value) else value
