"""Slopes and curvatures around a few solutions, measured by probing one variable at a time."""

from dataclasses import dataclass, replace

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population

_NUDGE = 1e-9


@dataclass(frozen=True, eq=False)
class Stencil:
    """Probes around A centres, in b of the variables. Offsets are shares of a variable's range.

    Each centre's probes are: itself, one per variable at `near`, one per variable at `far`,
    one for each of `pairs` with both variables at `far`, and itself again to show any noise.

    Attributes:
        centres: (A, n).
        block: (b,), the variables probed.
        near, far: (A, b), the offsets. They are opposite, except at a bound.
        pairs: (P, 2), places in `block`.
        values: The results so far, in order: the objectives and then the constraints.
    """

    centres: FloatArray
    block: IntArray
    near: FloatArray
    far: FloatArray
    pairs: IntArray
    values: FloatArray

    @staticmethod
    def cost(variables: int, pairs: int) -> int:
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
        span = spec.span[block]
        below = spec.to_unit(centres)[:, block]
        above = 1 - below
        radius = radii[:, None] * np.ones(len(block))
        if len(spec.integers):
            whole = np.maximum(np.rint(radius * span), 1) / span
            radius = np.where(np.isin(block, spec.integers), whole, radius)
        down, up = -np.minimum(radius, below), np.minimum(radius, above)
        near = np.where(below > radius / 4, down, np.minimum(2 * radius, above))
        far = np.where(above > radius / 4, up, -np.minimum(2 * radius, below))
        return cls(centres, block, near, far, pairs, np.empty((0, 0)))

    @property
    def remaining(self) -> int:
        return len(self.centres) * self.cost(len(self.block), len(self.pairs)) - len(self.values)

    def probes(self, spec: ProblemSpec, count: int) -> FloatArray:
        """The next `count` decision vectors to evaluate."""
        count_of_centres, b = self.near.shape
        offsets = np.zeros((count_of_centres, self.cost(b, len(self.pairs)), b))
        each, joint = np.arange(b), 1 + 2 * b + np.arange(len(self.pairs))
        # Noise that is a function of the variables shows only if they differ a little.
        # Never off a bound, where a power such as x ** 0.1 would pass for noise.
        position = spec.to_unit(self.centres)[:, self.block]
        offsets[:, -1] = _NUDGE * position * (1 - position)
        offsets[:, 1 + each, each], offsets[:, 1 + b + each, each] = self.near, self.far
        for variables in self.pairs.T:
            offsets[:, joint, variables] = self.far[:, variables]
        rows = len(self.values) + np.arange(min(count, self.remaining))
        x = self.centres[rows // offsets.shape[1]]
        x[:, self.block] += offsets.reshape(-1, b)[rows] * spec.span[self.block]
        return x

    def told(self, evaluated: Population) -> "Stencil":
        """This stencil with the results of its next probes; NaN stands for a failed one."""
        values = np.concatenate((evaluated.objectives, evaluated.constraints), axis=1)
        values[~evaluated.defined] = np.nan
        return replace(
            self, values=np.vstack((self.values, values)) if len(self.values) else values
        )

    def starts(self, m: int) -> Population:
        """The centres of a finished stencil, evaluated."""
        values = self.values[:: len(self.values) // len(self.centres)]
        violation = np.maximum(values[:, m:], 0).sum(axis=1)
        violation[np.isnan(values[:, 0])] = np.inf
        values = np.where(np.isnan(values), 0.0, values)
        return Population(self.centres, values[:, :m], values[:, m:], violation)

    def quadratic_model(self, scale: FloatArray) -> "QuadraticModel":
        """What the finished stencil shows, with the objectives divided by `scale`."""
        count, b = self.near.shape
        values = self.values.reshape(count, -1, self.values.shape[1])[:, :, : len(scale)] / scale
        rise = values[:, 1:] - values[:, :1]
        # A variable whose probe failed looks flat, so nothing moves it.
        failed = np.isnan(rise[:, :b] + rise[:, b : 2 * b])
        near, far = self.near[:, :, None], self.far[:, :, None]
        near_slope = np.where(failed, 0.0, rise[:, :b] / near)
        far_slope = np.where(failed, 0.0, rise[:, b : 2 * b] / far)
        curvature = np.where(near == far, 0.0, 2 * (far_slope - near_slope) / (far - near))
        i, j = self.pairs.T
        mixed_partials = (rise[:, 2 * b : -1] - rise[:, b + i] - rise[:, b + j]) / (
            far[:, i] * far[:, j]
        )
        slope = near_slope - curvature * near / 2
        unexplained = np.abs(rise[:, -1]) - 10 * _NUDGE * np.abs(slope).sum(axis=1)
        noise = float(np.fmax(unexplained, 0).mean())
        return QuadraticModel(
            values[:, 0], slope, curvature, mixed_partials, near_slope, far_slope, noise
        )


@dataclass(frozen=True, eq=False)
class QuadraticModel:
    """A quadratic model of the k objectives around each centre.

    Attributes:
        level: (A, k), the values at the centres.
        slope, curvature: (A, b, k), the first and second derivatives by each variable.
        mixed_partials: (A, P, k), the mixed derivatives by each pair.
        near_slope, far_slope: (A, b, k), the slopes of the lines to the two probes.
        noise: How much the objectives differed between a centre's two evaluations.
    """

    value: FloatArray
    gradient: FloatArray
    hessian_diagonal: FloatArray
    mixed_partials: FloatArray
    near_slope: FloatArray
    far_slope: FloatArray
    noise: float
