"""The first solves after a change: whether a program is feasible, and the extent of its front."""

import numpy as np

from indm2.algorithms.auto.exact.subproblems import (
    TIE_BREAK,
    InfeasibleError,
    NotSolvedError,
    Scalarization,
    Subproblems,
    UnreachableLimitsError,
)
from indm2.algorithms.auto.exact.targets import SAME
from indm2.arrays import FloatArray
from indm2.solvers.program import StatedProgram

# Shares of an objective's size. A smaller range is the solver's noise, and the front one point.
_LINEAR_NOISE, _QUADRATIC_NOISE = 1e-10, 1e-7


def scaled_subproblems(program: StatedProgram, limits: FloatArray) -> Subproblems:
    """Subproblems in whose terms the front within the limits spans about 0 to 1."""
    if not np.isfinite(limits).any():
        return _rescaled(Subproblems.unscaled(program), limits)
    free = _rescaled(Subproblems.unscaled(program), np.full(len(limits), np.inf))
    nearest = free.relaxed(Scalarization(np.full(len(limits), TIE_BREAK**2), free.unit(limits)))
    if not nearest.found:
        raise NotSolvedError
    solution = free.solution(nearest)
    excess, alone = (solution.objectives - limits) / free.scale, -free.unit(limits)
    if excess.max() > SAME:
        binding = np.flatnonzero(excess > excess.max() - SAME)
        is_alone = alone.max() > 10 * TIE_BREAK
        raise UnreachableLimitsError(
            np.array([alone.argmax()]) if is_alone else binding, solution.x
        )
    try:
        return _rescaled(free.rescaled(free.origin, free.scale, limits), limits)
    except InfeasibleError:  # the limits are too near to the front to tell
        raise NotSolvedError from None


def _rescaled(problems: Subproblems, limits: FloatArray) -> Subproblems:
    """By the payoff table: the objectives of the solutions that minimise each one."""
    table: list[FloatArray] = []
    for weights in np.eye(len(limits)):
        result = problems.relaxed(Scalarization(weights + TIE_BREAK))
        if not result.found:
            is_proven = result.status == "infeasible" and not table
            raise InfeasibleError if is_proven else NotSolvedError
        table.append(problems.solution(result).objectives)
    origin, ranges = np.min(table, axis=0), np.ptp(table, axis=0)
    noise = _QUADRATIC_NOISE if len(problems.program.curvature) else _LINEAR_NOISE
    is_real = ranges > noise * problems.scale + _LINEAR_NOISE * np.abs(origin)
    return problems.rescaled(origin, np.where(is_real, ranges, problems.scale), limits)
