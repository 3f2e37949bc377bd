"""Results that were computed elsewhere, held to the same contract as a problem's own."""

from collections.abc import Callable
from typing import TypeAlias

from indm2.arrays import FloatArray
from indm2.errors import EvaluationError, InputError
from indm2.problems.evaluation import Evaluation
from indm2.problems.functions import check_untouched
from indm2.problems.parameters import Parameters
from indm2.problems.problem import Problem
from indm2.problems.results import as_evaluation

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
    return checked(problem, len(x), result)


def checked(problem: Problem, count: int, given: Evaluation) -> Evaluation:
    """The results as new arrays of `count` rows."""
    if problem.has_constraints and given.constraints is None and given.equalities is None:
        raise InputError("constraints", f"{problem.name} has constraints; tell their values")
    return as_evaluation(problem.spec, count, given, "objectives")
