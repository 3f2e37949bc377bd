"""Newton steps from one solution, given each objective's gradient and whole Hessian.

Gradients J are (b, m) and Hessians (b, b, m). `position` and the steps are in the unit cube.
"""

import numpy as np

from indm2.arrays import FloatArray
from indm2.decisions.achievement import AUGMENTATION

_LEAST_CURVATURE = 1e-8  # in unit objectives: less is rounding
_AT_BOUND = 1e-4
# The multipliers and the Hessian depend on each other, and are found in turn so many times.
_PASSES = 4


def weighted_step(
    gradients: FloatArray, hessians: FloatArray, position: FloatArray, weights: FloatArray
) -> FloatArray:
    """d = -inverse(H) J w, which minimises the weighted sum. H is the Hessian of that sum."""
    moves, onto_bounds = _moves(gradients, hessians, position, weights)
    return np.clip(moves @ weights + onto_bounds, -position, 1 - position)


def minimax_step(
    gradients: FloatArray, hessians: FloatArray, position: FloatArray, gaps: FloatArray
) -> FloatArray:
    """The SQP step on the augmented achievement value, max(gaps) + rho sum(gaps) (Han 1981).

    It is the weighted step for w + rho. The multipliers w are not negative, add up to 1, and
    maximise w.gaps - (w + rho).Q.(w + rho) / 2, where Q = J' inverse(H) J.
    """
    weights = np.full(len(gaps), 1 / len(gaps))
    for _ in range(_PASSES):
        moves, _ = _moves(gradients, hessians, position, weights)
        products = -gradients.T @ moves
        weights = _multipliers(products, gaps - AUGMENTATION * products.sum(axis=1)) + AUGMENTATION
    step = moves @ weights + _moves(gradients, hessians, position, weights)[1]
    return np.asarray(np.clip(step, -position, 1 - position))


def _moves(
    gradients: FloatArray, hessians: FloatArray, position: FloatArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """-inverse(H) J in the free variables, and the step of those that press on their bounds.

    H has its eigenvalues made positive (Nocedal and Wright 2006, section 3.4), and large enough
    that no step along an eigenvector exceeds the whole range.
    """
    slope = gradients @ weights
    low, high = (position < _AT_BOUND) & (slope > 0), (position > 1 - _AT_BOUND) & (slope < 0)
    free, moves = ~(low | high), np.zeros(gradients.shape)
    curvatures, axes = np.linalg.eigh((hessians @ weights)[np.ix_(free, free)])
    along = axes.T @ gradients[free]
    floor = np.maximum(np.abs(along @ weights), _LEAST_CURVATURE)
    moves[free] = -axes @ (along / np.maximum(np.abs(curvatures), floor)[:, None])
    return moves, high * (1 - position) - low * position


def _multipliers(products: FloatArray, gaps: FloatArray) -> FloatArray:
    """The best w on the simplex: it makes the gaps equal, but for objectives whose w is 0."""
    active, weights = np.arange(len(gaps)), np.zeros(len(gaps))
    while len(active) > 1:
        system = np.ones((len(active) + 1, len(active) + 1))
        system[:-1, :-1], system[-1, -1] = products[np.ix_(active, active)], 0.0
        system[:-1, :-1] += 1e-12 * (1 + np.abs(products).max()) * np.eye(len(active))
        found = np.linalg.solve(system, np.append(gaps[active], 1.0))[:-1]
        if found.min() >= 0:
            weights[active] = found
            return weights
        active = np.delete(active, found.argmin())
    weights[active] = 1.0
    return weights
