"""Interactive multi-objective optimisation of problems that change."""

import gc as _gc

_was_collecting = _gc.isenabled()
_gc.disable()  # importing leaves little garbage, and looking for it takes a tenth of the time
try:
    from indm2.catalogue.designs import read_design
    from indm2.catalogue.problems import get_problem
    from indm2.decisions.explanation import Explanation
    from indm2.decisions.plans import Decision, Solution
    from indm2.errors import EvaluationError, InputError
    from indm2.formulas import FormulaError, problem_from_formulas, read_problem
    from indm2.front import Front
    from indm2.loop.ask_tell import Batch
    from indm2.optimizer import Optimizer
    from indm2.problems.adapters import from_pymoo
    from indm2.problems.evaluation import Evaluation
    from indm2.problems.problem import Problem
    from indm2.problems.variables import Binary, Choice, Integer, Permutation, Real
    from indm2.release import RELEASE
finally:
    if _was_collecting:
        _gc.enable()

__version__ = RELEASE

__all__ = [
    "Batch",
    "Binary",
    "Choice",
    "Decision",
    "Evaluation",
    "EvaluationError",
    "Explanation",
    "FormulaError",
    "Front",
    "InputError",
    "Integer",
    "Optimizer",
    "Permutation",
    "Problem",
    "Real",
    "Solution",
    "from_pymoo",
    "get_problem",
    "problem_from_formulas",
    "read_design",
    "read_problem",
]
