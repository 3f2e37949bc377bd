"""The one gate between a problem's results and the algorithms."""

import numpy as np

from indm2.arrays import FloatArray, frozen
from indm2.errors import EvaluationError
from indm2.kernels.rows import disarm
from indm2.problems.problem import Evaluation, Problem, is_blank, widened
from indm2.search.population import Population
from indm2.search.state import Stateful


class Screen(Stateful):
    """Counts evaluations, flips maximised objectives, and disarms what is not finite."""

    remembered = ("evaluations", "dropped", "n_constraints")

    def __init__(self, problem: Problem) -> None:
        self.signs = frozen(np.where(np.isin(problem.objective_names, problem.maximize), -1.0, 1.0))
        self.evaluations = 0
        self.dropped = 0
        self.n_constraints: int | None = len(problem.constraint_names) or None

    def admit(self, x: FloatArray, evaluation: Evaluation) -> Population:
        objectives, constraints = evaluation.objectives, evaluation.constraints
        width = constraints.shape[1] if self.n_constraints is None else self.n_constraints
        if constraints.shape[1] != width:
            constraints = widened(constraints, width)
        if objectives.shape != (len(x), len(self.signs)) or constraints.shape != (len(x), width):
            raise EvaluationError(
                f"expected objectives of shape {len(x), len(self.signs)} and constraints of shape"
                f" {len(x), width}, got {objectives.shape} and {constraints.shape}"
            )
        if self.n_constraints is None and not is_blank(constraints):
            self.n_constraints = width
        self.evaluations += len(x)
        objectives, constraints, violation, failed = disarm(objectives, constraints, self.signs)
        self.dropped += failed
        return Population(x, objectives, constraints, violation)
