"""What a stencil says of the constraints, as limits on a step."""

from dataclasses import dataclass

import numpy as np

from indm2.algorithms.auto.stencil import QuadraticModel, Stencil
from indm2.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class LinearizedConstraints:
    """Rows of normal.d + bend.d^2 / 2 <= slack, for a step d from each of A centres.

    Attributes:
        normals, bends: (A, rows, b).
        slack: (A, rows).
        loose: (A, rows), whether there is room to stop short of the edge.
        widths: (A, rows), how wide the band of an equality is, in the variable it is narrowest in.
    """

    normals: FloatArray
    bends: FloatArray
    slack: FloatArray
    loose: BoolArray
    widths: FloatArray

    @classmethod
    def of(cls, stencil: Stencil, quadratic: QuadraticModel, m: int) -> "LinearizedConstraints":
        normals, bends = (
            part[:, :, m:].swapaxes(1, 2)
            for part in (quadratic.gradient, quadratic.hessian_diagonal)
        )
        slack = -quadratic.value[:, m:]
        plain = cls(
            normals, bends, slack, np.ones(slack.shape, dtype=np.bool_), np.zeros(slack.shape)
        )
        return plain._unfolded(stencil, quadratic, m) if slack.size else plain

    def repeated(self, times: int) -> "LinearizedConstraints":
        return LinearizedConstraints(
            *(np.concatenate([part] * times) for part in vars(self).values())
        )

    def tangents(self, steps: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Rows of normal.d <= room that hold near these steps, and stop just short of the edge."""
        normals = self.normals + self.bends * steps[:, None]
        margin = np.einsum("scb,sb->sc", np.abs(normals), 3e-3 * np.abs(steps) + 1e-5)
        curve = np.einsum("scb,sb->sc", self.bends, steps**2) / 2
        return normals, self.slack + curve - margin * self.loose

    def _unfolded(
        self, stencil: Stencil, quadratic: QuadraticModel, m: int
    ) -> "LinearizedConstraints":
        """With two opposite rows for each equality, which comes as |h| - tolerance <= 0.

        Its probes form a V. The steeper arm did not cross the fold, and so has the slope of h.
        """
        near, far = stencil.near[:, None], stencil.far[:, None]
        left, right = (
            part[:, :, m:].swapaxes(1, 2) for part in (quadratic.near_slope, quadratic.far_slope)
        )
        rises = np.stack((left * near, right * far))
        low, high = rises.min(axis=0), np.abs(rises).max(axis=0)
        straddles = near * far < 0
        telling = (high * straddles).argmax(axis=2)[:, :, None]

        def told(array: FloatArray) -> FloatArray:
            return np.take_along_axis(array, telling, 2)[:, :, 0]

        folded = (told(low * straddles) > told(high) / 5) & (np.abs(self.slack) < told(high))
        if not folded.any():
            return self
        left_is_steeper = np.abs(left) > np.abs(right)
        normals = np.where(left_is_steeper, left, right)
        # At a bound both probes lie to one side; unless they are in line, both crossed.
        crossed = ~straddles & (np.abs(left - right) > 1e-7 * np.abs(right))
        normals = np.where(crossed, (rises[0] - rises[1]) / (far - near), normals)
        beyond = np.where(left_is_steeper, (left + right) * far, (left + right) * near)
        tolerance = np.maximum(self.slack - told(beyond) / 2, 0)
        # Aim off the very middle, where the two arms cannot be told apart.
        aim = np.where(folded, self.slack - tolerance / 2, self.slack)
        normals = np.where(folded[:, :, None], normals, self.normals)
        widths = np.where(folded, 2 * tolerance / np.abs(normals).max(axis=2), 0.0)
        bends = self.bends * ~folded[:, :, None]
        return LinearizedConstraints(
            np.hstack((normals, -normals * folded[:, :, None])),
            np.hstack((bends, np.zeros(bends.shape))),
            np.hstack((aim, -aim * folded)),
            np.hstack((~folded, ~folded)),
            np.hstack((widths, widths)),
        )
