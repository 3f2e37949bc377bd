"""pymoo's D-NSGA-II (Deb et al. 2007), with its default settings, on our problems and budgets."""

import math
from typing import Any

import numpy as np
from pymoo.algorithms.moo.dnsga2 import DNSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.termination import NoTermination

from indm2.arrays import FloatArray
from indm2.experiments.case import Case
from indm2.loop.evaluations import EvaluationLog
from indm2.search.population import Population

_FAILED = 1e100  # stands in for an objective that is not finite, which pymoo cannot rank


class PeerTracker:
    """It finds changes by evaluating a tenth of its members again, and those are counted too."""

    def __init__(self, version: str, case: Case, seed: int) -> None:
        self._problem = problem = case.problem
        self._parameters = case.environments[0]
        self._is_whole = np.isin(problem.variable_names, problem.integers)
        self._counted, self._uncounted = (EvaluationLog(problem.spec, {}) for _ in range(2))
        size = case.protocol.population_size
        self._algorithm = DNSGA2(version=version, pop_size=size)
        self._generation_cost = size + math.ceil(size * self._algorithm.perc_detect_change)
        posed = PymooProblem(
            n_var=problem.n_variables,
            n_obj=problem.n_objectives,
            xl=problem.lower.copy(),
            xu=problem.upper.copy(),
        )
        posed._evaluate = self._answer
        self._algorithm.setup(posed, seed=seed, termination=NoTermination())

    @property
    def evaluations(self) -> int:
        return self._counted.evaluations

    def enter(self, parameters: dict[str, float], points: FloatArray) -> None:
        self._parameters = parameters

    def step(self, limit: float) -> bool:
        if self.evaluations + self._generation_cost > limit:
            return False
        self._algorithm.next()
        return True

    def front(self) -> FloatArray:
        # Evaluated afresh, free of charge, since its values are stale if it missed a change.
        members = self._evaluate(self._algorithm.pop.get("X"), self._uncounted)
        return members.non_dominated().objectives

    def _answer(self, x: FloatArray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        members = self._evaluate(x, self._counted)
        out["F"] = np.where(members.violation[:, None] == 0, members.objectives, _FAILED)

    def _evaluate(self, x: FloatArray, log: EvaluationLog) -> Population:
        x = np.where(self._is_whole, x.round(), x)
        return log.admit(x, self._problem.evaluate_here(x, self._parameters))
