"""Interactive multi-objective optimisation of problems that change."""

from indm2.algorithms.design_file import read_design
from indm2.catalogue.problems import get_problem
from indm2.errors import EvaluationError, InputError
from indm2.formulas import FormulaError, problem_from_formulas, read_problem
from indm2.front import Front
from indm2.optimizer import Batch, Optimizer
from indm2.problems.adapters import from_pymoo
from indm2.problems.problem import Evaluation, Problem

__all__ = [
    "Batch",
    "Evaluation",
    "EvaluationError",
    "FormulaError",
    "Front",
    "InputError",
    "Optimizer",
    "Problem",
    "from_pymoo",
    "get_problem",
    "problem_from_formulas",
    "read_design",
    "read_problem",
]
