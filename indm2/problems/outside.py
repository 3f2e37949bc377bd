"""Results that were computed elsewhere, held to the same contract as a problem's own."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from indm2.arrays import FloatArray
from indm2.errors import EvaluationError, InputError
from indm2.inputs.numbers import by_name
from indm2.problems.problem import Evaluation, Parameters, Problem, as_matrix, check_untouched

Evaluator: TypeAlias = Callable[[Problem, FloatArray, Parameters], Evaluation]


def delegate(
    evaluator: Evaluator, problem: Problem, x: FloatArray, parameters: Parameters
) -> Evaluation:
    lent_x, lent_parameters = x.copy(), dict(parameters)
    result = evaluator(problem, lent_x, lent_parameters)
    check_untouched("evaluator", x, lent_x, parameters, lent_parameters)
    if not isinstance(result, Evaluation):
        raise EvaluationError(
            "evaluator must give an indm2.Evaluation(objectives, constraints),"
            f" got {type(result).__name__}"
        )
    return as_evaluation(problem, len(x), result.objectives, result.constraints)


def as_evaluation(
    problem: Problem, count: int, objectives: ArrayLike, constraints: ArrayLike | None
) -> Evaluation:
    """The results as new arrays of `count` rows."""
    if constraints is None and problem.has_constraints:
        raise InputError("constraints", f"{problem.name} has constraints; tell their values")
    objectives = by_name(objectives, problem.objective_names)
    constraints = by_name(constraints, problem.constraint_names)
    return Evaluation(
        as_matrix(objectives, "objectives", count, problem.n_objectives),
        np.empty((count, 0))
        if constraints is None
        else as_matrix(constraints, "constraints", count, None),
    )
