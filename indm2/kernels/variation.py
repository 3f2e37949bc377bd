"""Crossover and mutation."""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import in_place, inner, kernel
from indm2.kernels.random import Stream, between, uniform

POLYNOMIAL, LINKED_POLYNOMIAL, UNIFORM, NON_UNIFORM = range(4)
CLIP, REDRAW, WRAP = range(3)


@inner
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@kernel
def crossover(
    x: FloatArray,
    parents: IntArray,
    lower: FloatArray,
    upper: FloatArray,
    probability: float,
    index: float,
    stream: Stream,
) -> FloatArray:
    """Two children for each two `parents`, by SBX (Deb and Agrawal 1995).

    The draws come first and the arithmetic after them, since that is twice as fast in a loop
    without unforeseeable branches.
    """
    children, most = np.empty((len(parents), x.shape[1])), len(parents) * x.shape[1]
    places, count = np.empty((most // 2, 3), np.int64), 0  # two children and a variable
    draws, betas = np.empty(most), np.empty(most)  # for the lower and the higher child in turn
    for i in range(0, len(parents), 2):
        crossed, one, other = uniform(stream) < probability, parents[i], parents[i + 1]
        for j in range(x.shape[1]):
            a, b = x[one, j], x[other, j]
            if crossed:
                choice = uniform(stream)
                if choice < 0.5:  # exchanged, as in jMetal; many libraries leave them in place
                    a, b = b, a
                elif abs(a - b) > 1e-14:
                    a, b, swapped = min(a, b), max(a, b), choice < 0.75
                    places[count, 0], places[count, 1] = i + swapped, i + 1 - swapped
                    places[count, 2] = j
                    draws[2 * count] = draws[2 * count + 1] = uniform(stream)
                    betas[2 * count] = 1.0 + 2.0 * ((a - lower[j]) / (b - a))
                    betas[2 * count + 1] = 1.0 + 2.0 * ((upper[j] - b) / (b - a))
                    count += 1
            children[i, j], children[i + 1, j] = a, b
    spreads = np.empty(2 * count)
    _spread_factors(draws, betas, index + 1.0, spreads)
    for k in range(count):
        first, second, j = places[k, 0], places[k, 1], places[k, 2]
        low, high = children[min(first, second), j], children[max(first, second), j]
        below = 0.5 * (low + high - (high - low) * spreads[2 * k])
        above = 0.5 * (low + high + (high - low) * spreads[2 * k + 1])
        children[first, j] = clip(below, lower[j], upper[j])
        children[second, j] = clip(above, lower[j], upper[j])
    return children


@inner
def _spread_factors(draws: FloatArray, betas: FloatArray, power: float, out: FloatArray) -> None:
    """SBX's spread factors. A beta is the factor that would put a child on its bound."""
    whole = int(power) if int(power) == power else 0
    for k in range(len(out)):
        out[k] = 1.0 if whole else _power(betas[k], power)
    while whole:  # whole powers take a few squarings, and are the usual case
        for k in range(len(out)):
            out[k], betas[k] = out[k] * (betas[k] if whole & 1 else 1.0), betas[k] * betas[k]
        whole >>= 1
    for k in range(len(out)):
        scaled = draws[k] * (2.0 - 1.0 / out[k])
        out[k], betas[k] = min(scaled, 2.0 - scaled), np.copysign(1.0 / power, 1.0 - scaled)
    for k in range(len(out)):
        out[k] = np.log(out[k]) * betas[k]
    for k in range(len(out)):
        out[k] = np.exp(out[k])


@inner
def _power(base: float, exponent: float) -> float:
    """Quicker than `**`, whose last bits a random step does not need."""
    return float(np.exp(np.log(base) * exponent))


@in_place
def mutate(
    x: FloatArray,
    first: int,
    stride: int,
    lower: FloatArray,
    upper: FloatArray,
    kind: int,
    strength: float,
    probability: float,
    repair: int,
    stream: Stream,
) -> None:
    """Mutate the rows first, first + stride, ... in place, each variable with `probability`.

    `strength` is the distribution index of the polynomial kinds, the step of the uniform kind
    (in raw units), or the exponent (1 - progress)^b of the non-uniform kind.
    """
    if probability <= 0:
        return
    # One draw gives the gap to the next mutated variable, in place of one draw per variable.
    rate = -np.log1p(-min(probability, 1.0))
    gap = _gap(stream, rate)
    for i in range(first, len(x), stride):
        shared = uniform(stream)
        while gap < x.shape[1]:
            j, gap = int(gap), gap + 1 + _gap(stream, rate)
            if lower[j] == upper[j]:
                continue
            value, low, high = x[i, j], lower[j], upper[j]
            r = shared if kind == LINKED_POLYNOMIAL else uniform(stream)
            if kind == UNIFORM:
                value += (r - 0.5) * strength
                if repair == REDRAW and not low <= value <= high:
                    value = between(stream, low, high)
                elif repair == WRAP and not low <= value <= high:
                    value = high if value < low else low
            elif kind == NON_UNIFORM:
                bound = low if uniform(stream) < 0.5 else high
                value += (bound - value) * (1.0 - r**strength)
            else:
                value += _polynomial_step((value - low) / (high - low), r, strength) * (high - low)
            x[i, j] = clip(value, low, high)
        gap -= x.shape[1]


@inner
def _gap(stream: Stream, rate: float) -> float:
    return float(np.floor(-np.log(1.0 - uniform(stream)) / rate))


@inner
def _polynomial_step(position: float, r: float, index: float) -> float:
    """Polynomial mutation (Deb and Goyal 1996) of a `position` in [0, 1]."""
    power = index + 1.0
    if r <= 0.5:
        return _power(2 * r + (1 - 2 * r) * _power(1 - position, power), 1 / power) - 1
    return 1 - _power(2 * (1 - r) + (2 * r - 1) * _power(position, power), 1 / power)
