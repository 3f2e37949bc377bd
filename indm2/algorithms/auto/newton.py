"""The Newton step on a weighted sum of the objectives, within the bounds."""

from dataclasses import dataclass

import numpy as np

from indm2.algorithms.auto.local_model import LocalModel
from indm2.arrays import FloatArray
from indm2.kernels.algebra import bounded_steps


@dataclass(frozen=True, eq=False)
class NewtonSubproblems:
    """S problems: minimise g.d + d.H.d / 2 with low <= d <= low + 1, in shares of the ranges.

    H is D^(1/2) C D^(1/2), for its diagonal D and a matrix C with ones on the diagonal.

    Attributes:
        gradient, hessian_diagonal: (S, b), of the weighted sum.
        inverse_scaled: (S, b, b), the inverse of C. A variable whose row is zero does not move.
        reach: (S, b), how far to go where the model has no minimum.
    """

    gradient: FloatArray
    hessian_diagonal: FloatArray
    inverse_scaled: FloatArray
    low: FloatArray
    reach: FloatArray

    @classmethod
    def of(
        cls, local: LocalModel, weights: FloatArray, inverse_scaled: FloatArray
    ) -> "NewtonSubproblems":
        """One for each of V variants at each of A centres, given weights (V, A, m)."""
        stencil, quadratic = local.stencil, local.quadratic
        (variants, _, m), b = weights.shape, len(stencil.block)
        gradient, diagonal = (
            np.einsum("abk,vak->vab", part[:, :, :m], weights).reshape(-1, b)
            for part in (quadratic.gradient, quadratic.hessian_diagonal)
        )
        low = np.concatenate([-local.position] * variants)
        reach = np.abs(stencil.far - stencil.near) + np.abs(stencil.far)
        return cls(gradient, diagonal, inverse_scaled, low, np.concatenate([reach] * variants))

    def inverse_hessians(self) -> FloatArray:
        """(S, b, b): the inverse of H, with its diagonal made positive.

        D = max(|diagonal|, |g| / r), where r is `reach` if the curvature is not positive and
        otherwise 1. So no variable's own step is longer than r.
        """
        diagonal = self.hessian_diagonal
        floor = np.abs(self.gradient) / np.where(diagonal > 0, 1.0, self.reach)
        positive = np.maximum(np.abs(diagonal), floor)
        root = 1 / np.sqrt(positive + 1e-9 * positive.max(axis=1, keepdims=True) + 1e-30)
        inverse: FloatArray = self.inverse_scaled * root[:, :, None] * root[:, None]
        return inverse

    def solve(self) -> FloatArray:
        """(S, b): the steps."""
        return bounded_steps(self.inverse_hessians(), self.gradient, self.low, self.low + 1)
