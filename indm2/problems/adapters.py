"""Problems written for pymoo."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.inputs.numbers import finite_number
from indm2.problems.arguments import as_names
from indm2.problems.problem import Evaluation, Parameters, Problem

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
    """A pymoo problem as an InDM2 problem. The original is never changed.

    The time of a dynamic problem becomes the parameter `t`.

    Args:
        parameters: Numeric attributes of the problem that a stream may change.
        objectives, variables: Names to show.
        tolerance: By how much an equality constraint may fail; the default is pymoo's own.
    """
    if not is_pymoo(problem):
        raise InputError("problem", "must be an instance of a pymoo problem")
    if getattr(problem, "vars", None):
        raise InputError("problem", "has mixed variables; give it n_var, xl and xu instead")
    if problem.xl is None or problem.xu is None:
        raise InputError("problem", "needs bounds, xl and xu")
    goals = as_names(int(problem.n_obj) if objectives is None else objectives, "objectives", "f")
    if len(goals) != problem.n_obj:
        raise InputError("objectives", f"must give {problem.n_obj} names, got {len(goals)}")
    if finite_number(tolerance, "tolerance") < 0:
        raise InputError("tolerance", f"must not be negative, got {tolerance}")
    listed = as_names([parameters] if isinstance(parameters, str) else parameters, "parameters", "")
    attributes = {key: key for key in listed}
    if hasattr(problem, "tic") and hasattr(problem, "time"):
        attributes[_TIME] = "time"
    for attribute in attributes.values():
        if not hasattr(problem, attribute):
            raise InputError("parameters", f"the problem has no attribute {attribute!r}")
    model = _Model(problem, attributes, tolerance)
    constraint_names = [
        *(f"g{number + 1}" for number in range(problem.n_ieq_constr)),
        *(f"h{number + 1}" for number in range(problem.n_eq_constr)),
    ]
    return _Adapted(
        model,
        constraints=model.constraints if constraint_names else None,
        constraint_names=constraint_names,
        lower=np.broadcast_to(problem.xl, problem.n_var).astype(np.float64),
        upper=np.broadcast_to(problem.xu, problem.n_var).astype(np.float64),
        objectives=goals,
        variables=variables,
        integers=range(problem.n_var) if _is_whole(problem) else (),
        parameters={key: getattr(problem, attribute) for key, attribute in attributes.items()},
        name=name or type(problem).__name__,
        processes=processes,
    )


def is_pymoo(candidate: object) -> bool:
    """By its attributes, so that pymoo need not be installed for anything else to work."""
    return all(hasattr(candidate, key) for key in ("evaluate", "n_var", "n_obj", "n_ieq_constr"))


def _is_whole(problem: Any) -> bool:
    return problem.vtype is not None and np.dtype(problem.vtype).kind in "biu"


class _Model:
    """A pymoo problem as a pure function of variables and parameters."""

    def __init__(self, problem: Any, attributes: Mapping[str, str], tolerance: float) -> None:
        self._problem = problem
        self._attributes = attributes
        self._tolerance = tolerance

    def __call__(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        return self.evaluate(x, parameters).objectives

    def constraints(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        return self.evaluate(x, parameters).constraints

    def evaluate(self, x: FloatArray, parameters: Parameters) -> Evaluation:
        # Not copy.copy, which would blank what the problem excludes from serialisation.
        problem = object.__new__(type(self._problem))
        vars(problem).update(vars(self._problem))
        for key, attribute in self._attributes.items():
            value = parameters[key]
            is_count = key != "t" and isinstance(getattr(problem, attribute), int | np.integer)
            setattr(problem, attribute, int(value) if is_count and value == int(value) else value)
        given = x.astype(problem.vtype if _is_whole(problem) else np.float64)
        objectives, inequalities, equalities = problem.evaluate(
            given, return_values_of=["F", "G", "H"]
        )
        return Evaluation(
            objectives, np.hstack([inequalities, np.abs(equalities) - self._tolerance])
        )


class _Adapted(Problem):
    """pymoo computes objectives and constraints in one call, which must not be paid for twice."""

    def __init__(self, model: _Model, **description: Any) -> None:
        super().__init__(model, **description)
        self._model = model

    def evaluate_here(self, x: FloatArray, parameters: Parameters) -> Evaluation:
        if not len(x):
            return Evaluation(
                np.empty((0, self.n_objectives)), np.empty((0, len(self.constraint_names)))
            )
        with np.errstate(all="ignore"):
            return self._model.evaluate(x, parameters)
