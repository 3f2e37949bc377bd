"""Descent steps that heed the constraints."""

import numpy as np

from indm2.algorithms.auto.constrained.linearization import LinearizedConstraints
from indm2.algorithms.auto.newton import NewtonSubproblems
from indm2.arrays import BoolArray, FloatArray
from indm2.kernels.algebra import constrained_steps

_MOST_PASSES, _SETTLED = 7, 1e-3


def sqp_steps(subproblems: NewtonSubproblems, constraints: LinearizedConstraints) -> FloatArray:
    """(S, b): sequential quadratic programming on the quadratic models (Wilson 1963).

    Each pass linearises the constraints where the pass before ended, and adds their curvature,
    times their multipliers, to the Hessian.
    """
    gradient, low = subproblems.gradient, subproblems.low
    constraints = constraints.repeated(len(gradient) // len(constraints.slack))
    steps, curvature = np.zeros(gradient.shape), np.zeros(gradient.shape)
    for _ in range(_MOST_PASSES):
        before, inverse = (
            steps,
            subproblems.inverse_hessians(subproblems.hessian_diagonal + curvature),
        )
        steps, multipliers = constrained_steps(
            inverse, gradient - curvature * steps, *constraints.tangents(steps), low, low + 1
        )
        if np.abs(steps - before).max() < _SETTLED:
            break
        curvature = np.einsum("sc,scb->sb", multipliers, np.maximum(constraints.bends, 0))
    return steps


def inward_steps(constraints: LinearizedConstraints, broken: BoolArray) -> FloatArray:
    """(A, b): the Newton step on the sum of the broken constraints, in each variable alone.

    It aims at the inside of the feasible set, since the edge of a narrow one is easy to miss.
    """
    gradient, curvature = (
        np.einsum("ac,acb->ab", broken, part) for part in (constraints.normals, constraints.bends)
    )
    return np.where(curvature > np.abs(gradient), -gradient / curvature, 0.0)
