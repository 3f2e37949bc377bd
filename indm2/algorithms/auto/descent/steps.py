"""The steps that a quadratic model suggests. Each costs one evaluation, so several are tried.

All are in the unit cube, on a weighted sum of the objectives. Its Hessian is D^(1/2) C D^(1/2),
for its diagonal D and a matrix C with ones on the diagonal.
"""

import numpy as np

from indm2.algorithms.auto.descent.stencil import QuadraticModel, Stencil
from indm2.arrays import BoolArray, FloatArray
from indm2.kernels import inner, kernel
from indm2.kernels.algebra import invert, multiply

# The first four keep the position variables fixed. `DIAGONAL` takes C as the identity, `SCALED` is
# a multiple of `NEWTON`, `FREE` moves all variables, and `OUTWARD` heads for an end of the front.
NEWTON, DIAGONAL, SCALED, TO_KINKS, FREE, OUTWARD = range(6)
STEPS_PER_CENTRE = 6
# Shorter is safer where the model is poor, and gains less.
_SHORT_STEP = 0.4
# The weights that objectives keep at least: together in a balanced sum, and each in `OUTWARD`.
# Without them a step would leave the variables that matter to those objectives alone unrefined.
_LEAST_WEIGHT, _OUTWARD_WEIGHT = 0.05, 1e-4
# Added to the diagonal of C in turn, until it is positive definite (Levenberg 1944).
_DAMPINGS = (1e-7, 1e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
# From this one of them on, the Newton step falls short along a valley, so `SCALED` is longer.
_HEAVY_DAMPING, _LONG_STEP = 2, 2.5
_UNCOUPLED = 1e-4  # entries of C below this are not worth an inversion
_SWEEPS = 60  # more meet the bounds more exactly when variables are strongly coupled


@kernel
def balancing_weights(gradient: FloatArray, position: FloatArray) -> FloatArray:
    """(A, m): the weighted sum of objectives that each centre is closest to minimising.

    The weights w add up to 1 and minimise |J w| for the gradients J, so w is in proportion to
    inverse(J'J) 1. Going down that sum improves all objectives at once (Désidéri 2012). A variable
    that all objectives press onto its bound is left out.
    """
    count, b, m = gradient.shape
    weights, gram = np.zeros((count, m)), np.empty((m, m))
    for a in range(count):
        gram[:], trace = 0.0, 1e-300
        for j in range(b):
            least, most = np.inf, -np.inf
            for k in range(m):
                least, most = min(least, gradient[a, j, k]), max(most, gradient[a, j, k])
            if not ((position[a, j] <= 0 <= least) or (position[a, j] >= 1 and most <= 0)):
                for k in range(m):
                    trace += gradient[a, j, k] ** 2
                    for i in range(m):
                        gram[k, i] += gradient[a, j, k] * gradient[a, j, i]
        for k in range(m):
            for i in range(m):
                gram[k, i] = gram[k, i] / trace + 1e-6 * (i == k)
        invert(gram)
        for k in range(m):
            for i in range(m):
                weights[a, k] += gram[k, i]
        _normalize(weights[a], 1e-300)
        _normalize(weights[a], _LEAST_WEIGHT / m)
    return weights


@inner
def _normalize(weights: FloatArray, least: float) -> None:
    total = 0.0
    for k in range(len(weights)):
        weights[k] = weights[k] if weights[k] > least else least
        total += weights[k]
    for k in range(len(weights)):
        weights[k] /= total


def suggest_steps(
    stencil: Stencil,
    model: QuadraticModel,
    weights: FloatArray,
    unit: FloatArray,
    held: BoolArray,
    scaled: FloatArray,
) -> FloatArray:
    """(A, STEPS_PER_CENTRE, b), given the centres' `unit` objectives and their C, `scaled`.

    `held` marks the position variables. `OUTWARD` minimises the objective that is least already.
    """
    derivatives = model.gradient, model.hessian_diagonal
    layout = stencil.position, stencil.near, stencil.far
    return _steps(*derivatives, weights, unit, scaled, *layout, held)


@kernel
def _steps(
    gradient: FloatArray,
    diagonal: FloatArray,
    weights: FloatArray,
    unit: FloatArray,
    scaled: FloatArray,
    position: FloatArray,
    near: FloatArray,
    far: FloatArray,
    held: BoolArray,
) -> FloatArray:
    count, b, m = gradient.shape
    steps, inverse = np.zeros((count, STEPS_PER_CENTRE, b)), np.empty((b, b))
    g, h, roots, work, outward = np.empty(b), np.empty(b), np.empty(b), np.empty(b), np.empty(m)
    for a in range(count):
        least = 0
        for k in range(m):
            outward[k], least = _OUTWARD_WEIGHT, k if unit[a, k] < unit[a, least] else least
        outward[least] += 1
        for kind in (OUTWARD, FREE, NEWTON, DIAGONAL):
            if kind != FREE:  # which has the same matrix as the step before it
                level = _damped_inverse(scaled[a], held, kind != OUTWARD, kind != DIAGONAL, inverse)
            if kind == NEWTON:
                factor = _LONG_STEP if level >= _HEAVY_DAMPING else _SHORT_STEP
            shares = outward if kind == OUTWARD else weights[a]
            multiply(gradient[a], shares, g)
            multiply(diagonal[a], shares, h)
            _inverse_roots(g, h, near[a], far[a], roots)
            _bounded_step(g, inverse, roots, position[a], steps[a, kind], work)
        for j in range(b):
            steps[a, SCALED, j] = factor * steps[a, NEWTON, j]
            if not held[j]:
                steps[a, TO_KINKS, j] = _to_kink(g[j], h[j], near[a, j], far[a, j])
    return steps


@inner
def _damped_inverse(
    scaled: FloatArray, held: BoolArray, holds: bool, couples: bool, inverse: FloatArray
) -> int:
    """The inverse of C, or of the identity; with zero rows for the `held` variables if it `holds`.

    It is damped twice as much as is just enough, as a barely definite matrix gives wild steps.
    Returns which of the dampings that was.
    """
    level, factor = 0, 1.0
    while True:
        couples &= level < len(_DAMPINGS)
        largest = 0.0
        for i in range(len(held)):
            for j in range(len(held)):
                kept = couples and i != j and not (holds and (held[i] or held[j]))
                inverse[i, j] = scaled[i, j] if kept else 0.0
                largest = max(largest, abs(inverse[i, j]))
            inverse[i, i] = 1 + factor * _DAMPINGS[level] if couples else 1.0
        if largest < _UNCOUPLED:
            break
        invert(inverse)
        if inverse[0, 0] != inverse[0, 0]:
            level, factor = level + 1, 1.0
        elif factor == 1 and level:
            factor = 2.0
        else:
            break
    for i in range(len(held)):
        inverse[i, i] *= not (holds and held[i])
    return level


@inner
def _inverse_roots(
    gradient: FloatArray, diagonal: FloatArray, near: FloatArray, far: FloatArray, roots: FloatArray
) -> None:
    """D^(-1/2), with D made positive: max(|D|, |g| / r).

    So no variable's own step is longer than r: the whole range, or where the model has no minimum,
    a few probe lengths.
    """
    largest = 0.0
    for j in range(len(roots)):
        reach = 1.0 if diagonal[j] > 0 else abs(far[j] - near[j]) + abs(far[j])
        roots[j] = max(abs(diagonal[j]), abs(gradient[j]) / reach)
        largest = max(largest, roots[j])
    for j in range(len(roots)):
        roots[j] = 1 / np.sqrt(roots[j] + 1e-9 * largest + 1e-30)


@inner
def _bounded_step(
    gradient: FloatArray,
    inverse: FloatArray,
    roots: FloatArray,
    position: FloatArray,
    step: FloatArray,
    multipliers: FloatArray,
) -> None:
    """The d that minimises g.d + d.H.d / 2 within the cube, by dual ascent (Hildreth 1957)."""
    b = len(step)
    for i in range(b):
        multipliers[i] = 0.0
        for j in range(b):
            step[i] -= roots[i] * inverse[i, j] * roots[j] * gradient[j]
    for _ in range(_SWEEPS):
        settled = True
        for i in range(b):
            compliance = inverse[i, i] * roots[i] ** 2
            released = step[i] + multipliers[i] * compliance
            move = step[i] - min(max(released, -position[i]), 1 - position[i])
            if compliance > 0 and abs(move) > 1e-12:
                multipliers[i] += move / compliance
                settled = False
                for j in range(b):
                    step[j] -= move / compliance * roots[i] * inverse[i, j] * roots[j]
        if settled:
            break
    for i in range(b):
        step[i] = min(max(step[i], -position[i]), 1 - position[i])


@inner
def _to_kink(gradient: float, curvature: float, near: float, far: float) -> float:
    """To the tip of the symmetric V through a variable's three values, or else to the lowest."""
    left, right = gradient + curvature * near / 2, gradient + curvature * far / 2
    if near * far < 0 and left < right:
        return (far * (1 + right / left) if -left > right else near * (1 + left / right)) / 2
    if min(left * near, right * far) >= 0:
        return 0.0
    return near if left * near < right * far else far
