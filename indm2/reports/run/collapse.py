"""Telling a front that has collapsed from a problem whose objectives do not conflict."""

import numpy as np

from indm2.arrays import FloatArray
from indm2.front import Front
from indm2.problems.problem import Problem
from indm2.problems.spec import ProblemSpec

_SAME = 1e-9  # objectives within this share of their size are one point
# A share of each variable's range: long enough to get past what an optimum that is not quite
# reached still has to gain, and short enough to stay beside it.
_STEP = 0.01


def is_single_point(front: Front) -> bool:
    whole = front.whole_objectives
    return front.feasible and bool(
        (np.ptp(whole, axis=0) <= _SAME * np.abs(whole).max(axis=0)).all()
    )


def has_collapsed(problem: Problem, front: Front, may_evaluate: bool = True) -> bool:
    """Whether the front is a single point, and nothing shows that it ought to be.

    It ought to be if a solver has proved it, or if no small step from it improves an objective and
    some step worsens one. That takes up to two evaluations for each variable.
    """
    if front.optimal or not is_single_point(front):
        return False
    if not may_evaluate:
        return True
    around = _neighbours(problem.spec, front.variables[0])
    if not len(around):
        return False
    objectives = problem.evaluate(around, front.parameters).objectives
    changes = (objectives - front.objectives[0]) * front.signs
    noise = _SAME * np.abs(front.objectives[0])
    return bool((changes < -noise).any() or not (changes > noise).any())


def _neighbours(spec: ProblemSpec, x: FloatArray) -> FloatArray:
    """With one variable moved either way, or two adjacent items of a permutation swapped."""
    steps = _STEP * spec.span
    steps[spec.integers] = 1
    swapped = []
    for places in spec.permutations:
        steps[places] = 0
        for place in range(places.start, places.stop - 1):
            swapped.append(np.r_[x[:place], x[place + 1], x[place], x[place + 2 :]])
    around = np.vstack([x + np.diag(steps), x - np.diag(steps), *swapped])
    around = np.clip(around, spec.lower, spec.upper)
    return np.asarray(around[(around != x).any(axis=1)])
