"""Finite-difference stencils around a few solutions, and the quadratic models that they give."""

from dataclasses import dataclass

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import in_place, kernel
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population

# The centre is evaluated a second time this far away, since noise that is a function of the
# variables shows only if they differ a little.
_NUDGE = 1e-9
# A probe that a bound cuts to less than this share of its length goes to the other side instead.
_LEAST_ROOM = 0.25


@dataclass(eq=False)
class QuadraticModel:
    """The m objectives around each of A centres, by b variables in the unit cube.

    With s and t the slopes to the probes at offsets p and q, the second derivative is
    h = 2 (t - s) / (q - p), and the first is s - h p / 2. A mixed partial is
    (f(q_i, q_j) - f(q_i) - f(q_j) + f(0)) / (q_i q_j). All are exact on a quadratic.

    Attributes:
        gradient, hessian_diagonal: (A, b, m).
        mixed_partials: (A, P, m), for each of the stencil's pairs.
        noise: How much the objectives differed between a centre's two evaluations.
    """

    gradient: FloatArray
    hessian_diagonal: FloatArray
    mixed_partials: FloatArray
    noise: float


@dataclass(eq=False)
class Stencil:
    """Probes around A centres, in b of the variables. Offsets are shares of a variable's range.

    Each centre's probes are: itself, one per variable at `near`, one per variable at `far`,
    one for each of `pairs` with both variables at `far`, and itself again to show any noise.

    Attributes:
        centres: (A, n).
        block: (b,), the variables probed.
        position: (A, b), the centres in the unit cube.
        near, far: (A, b), the offsets. They are opposite, except at a bound.
        pairs: (P, 2), places in `block`.
        values: The objectives so far, in order; NaN where they are undefined.
        starts: The centres that have been evaluated.
    """

    centres: FloatArray
    block: IntArray
    position: FloatArray
    near: FloatArray
    far: FloatArray
    pairs: IntArray
    values: FloatArray
    starts: Population

    @staticmethod
    def cost(variables: int, pairs: int) -> int:
        """The evaluations for one centre."""
        return 2 + 2 * variables + pairs

    @classmethod
    def plan(
        cls,
        spec: ProblemSpec,
        centres: FloatArray,
        radii: FloatArray,
        block: IntArray,
        pairs: IntArray,
    ) -> "Stencil":
        position = spec.to_unit(centres).take(block, 1)
        radius = radii[:, None].repeat(len(block), 1)
        if len(spec.integers):
            whole = np.maximum(np.rint(radius * spec.span[block]), 1) / spec.span[block]
            radius = np.where(np.isin(block, spec.integers), whole, radius)
        near, far = np.empty(position.shape), np.empty(position.shape)
        _fill_offsets(position, radius, near, far)
        none = spec.no_solutions()
        centres, block, pairs = centres.copy(), block.copy(), pairs.copy()
        return cls(centres, block, position, near, far, pairs, none.objectives, none)

    @property
    def remaining(self) -> int:
        return len(self.centres) * self.cost(len(self.block), len(self.pairs)) - len(self.values)

    def probes(self, spec: ProblemSpec, count: int) -> FloatArray:
        """The next `count` decision vectors to evaluate."""
        x = np.empty((min(count, self.remaining), spec.n_variables))
        arrays = self.centres, self.block, self.position, self.near, self.far, self.pairs
        _place_probes(*arrays, spec.span.take(self.block), len(self.values), x)
        return x

    def told(self, evaluated: Population) -> "Stencil":
        """This stencil with the results of its next probes."""
        values, cost = evaluated.objectives, self.cost(len(self.block), len(self.pairs))
        if np.count_nonzero(evaluated.violation):
            values = np.where(evaluated.defined[:, None], values, np.nan)
        starts = self.starts + evaluated.take(
            np.arange(-len(self.values) % cost, len(values), cost)
        )
        layout = self.centres, self.block, self.position, self.near, self.far, self.pairs
        return Stencil(*layout, np.concatenate((self.values, values)), starts)

    def moved(self, spec: ProblemSpec, steps: FloatArray) -> FloatArray:
        """(A * s, n): where steps (A, s, b) in the unit cube lead from the centres."""
        x = self.centres.repeat(steps.shape[1], axis=0)
        _add_steps(x, self.block, steps.reshape(len(x), -1), spec.span.take(self.block))
        return x

    def quadratic_model(self, scale: FloatArray) -> QuadraticModel:
        """What the finished stencil shows, with the objectives divided by `scale`."""
        values = self.values.reshape(len(self.centres), -1, len(scale))
        return QuadraticModel(*_differences(values, scale, self.near, self.far, self.pairs))


@in_place
def _add_steps(x: FloatArray, block: IntArray, steps: FloatArray, span: FloatArray) -> None:
    for row in range(len(x)):
        for j in range(len(block)):
            x[row, block[j]] += steps[row, j] * span[j]


@in_place
def _fill_offsets(
    position: FloatArray, radius: FloatArray, near: FloatArray, far: FloatArray
) -> None:
    for a in range(len(position)):
        for j in range(position.shape[1]):
            below, above, r = position[a, j], 1 - position[a, j], radius[a, j]
            near[a, j] = -min(r, below) if below > _LEAST_ROOM * r else min(2 * r, above)
            far[a, j] = min(r, above) if above > _LEAST_ROOM * r else -min(2 * r, below)


@in_place
def _place_probes(
    centres: FloatArray,
    block: IntArray,
    position: FloatArray,
    near: FloatArray,
    far: FloatArray,
    pairs: IntArray,
    span: FloatArray,
    first: int,
    x: FloatArray,
) -> None:
    b = len(block)
    cost = 2 + 2 * b + len(pairs)
    for row in range(len(x)):
        a, probe = (first + row) // cost, (first + row) % cost - 1
        for j in range(x.shape[1]):
            x[row, j] = centres[a, j]
        if probe == cost - 2:
            # Never off a bound, where a power such as x ** 0.1 would pass for noise.
            for j in range(b):
                x[row, block[j]] += _NUDGE * position[a, j] * (1 - position[a, j]) * span[j]
        elif probe >= 2 * b:
            for side in range(2):
                j = pairs[probe - 2 * b, side]
                x[row, block[j]] += far[a, j] * span[j]
        elif probe >= 0:
            j = probe % b
            x[row, block[j]] += (near[a, j] if probe < b else far[a, j]) * span[j]


@kernel
def _differences(
    values: FloatArray, scale: FloatArray, near: FloatArray, far: FloatArray, pairs: IntArray
) -> tuple[FloatArray, FloatArray, FloatArray, float]:
    (count, b), m = near.shape, values.shape[2]
    gradient, diagonal = np.zeros((count, b, m)), np.zeros((count, b, m))
    mixed, noise = np.empty((count, len(pairs), m)), 0.0
    for a in range(count):
        for k in range(m):
            centre, steepness = values[a, 0, k], 0.0
            for j in range(b):
                p, q = near[a, j], far[a, j]
                s = (values[a, 1 + j, k] - centre) / scale[k] / p
                t = (values[a, 1 + b + j, k] - centre) / scale[k] / q
                if s + t == s + t:  # a variable whose probe failed looks flat, so nothing moves it
                    diagonal[a, j, k] = 2 * (t - s) / (q - p) if p != q else 0.0
                    gradient[a, j, k] = s - diagonal[a, j, k] * p / 2
                    steepness += abs(gradient[a, j, k])
            for pair in range(len(pairs)):
                i, j = pairs[pair, 0], pairs[pair, 1]
                rise = values[a, 1 + 2 * b + pair, k] - values[a, 1 + b + i, k]
                rise -= values[a, 1 + b + j, k] - centre
                mixed[a, pair, k] = rise / scale[k] / (far[a, i] * far[a, j])
            unexplained = abs(values[a, -1, k] - centre) / scale[k] - 10 * _NUDGE * steepness
            noise += unexplained if unexplained > 0 else 0.0
    return gradient, diagonal, mixed, noise / (count * m)
