"""First and second derivatives of all functions at a few sites, by finite differences."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray

_JOINT_PROBES = 2
# A difference below this share of a function's terms is rounding.
_ROUNDING = 4e-15
# A function jumps if a probe twice as long adds less than this share to its rise.
_JUMP = 1e-6


@dataclass(frozen=True, eq=False)
class Derivatives:
    """What the probes show of K functions at A sites. NaN stands for what they could not show.

    Attributes:
        values, gradients, curvatures: (A, K), (A, K, n) and (A, K, n).
        mixed_partials: (A, K, P).
        jumps: (A, K, n), the rise where both probes off a lower bound have the same.
        interaction: (A, joint probes, K), what those add to the sum of their variables' effects.
        rounding: (A, K), the size of differences that mean nothing.
        reach: (A, K), the greatest difference that any probe made.
    """

    values: FloatArray
    gradients: FloatArray
    curvatures: FloatArray
    mixed_partials: FloatArray
    jumps: FloatArray
    interaction: FloatArray
    rounding: FloatArray
    reach: FloatArray


@dataclass(frozen=True, eq=False)
class DifferenceProbes:
    """Probes around A sites in the unit cube.

    Each site's probes are: itself, every variable moved by `first`, each of `curved` moved by
    `second`, both of each of `pairs` moved by `first`, and the `joint` moves of all at once.

    Attributes:
        first, second: (A, n). They are opposite, except at a bound.
        joint: (A, joint probes, n).
    """

    sites: FloatArray
    first: FloatArray
    second: FloatArray
    curved: IntArray
    joint: FloatArray
    pairs: IntArray

    @staticmethod
    def cost(variables: int, curved: int, pairs: int) -> int:
        """The evaluations for each site."""
        return 1 + variables + curved + pairs + _JOINT_PROBES

    @classmethod
    def plan(
        cls,
        sites: FloatArray,
        lengths: FloatArray,
        curved: BoolArray,
        pairs: IntArray,
        rng: np.random.Generator,
    ) -> Self:
        """With a probe length (n,) for each variable; 1 for a binary, which no joint move has."""
        first = np.where(sites + lengths <= 1 + 1e-12, lengths, -lengths)
        second = np.where(np.abs(sites - first - 0.5) <= 0.5 + 1e-12, -first, 2 * first)
        sides = rng.random((len(sites), _JOINT_PROBES, sites.shape[1])) < 0.5
        joint = np.where(sides, first[:, None], second[:, None]) * (lengths < 1)
        return cls(sites, first, second, np.flatnonzero(curved & (lengths < 1)), joint, pairs)

    def points(self) -> FloatArray:
        """(A, probes, n)."""
        axes, first = np.eye(self.sites.shape[1]), self.first[:, None]
        singles = 0 * first, axes * first, axes[self.curved] * self.second[:, None]
        moves = np.hstack((*singles, axes[self.pairs].sum(axis=1) * first, self.joint))
        return np.asarray(self.sites[:, None] + moves)

    def derivatives(self, results: FloatArray, magnitudes: FloatArray) -> Derivatives:
        """From the values (A, probes, K) at `points`, by a parabola in each variable.

        `magnitudes` (n,) are the variables' sizes in shares of their ranges.
        """
        n, curved, (i, j) = self.sites.shape[1], self.curved, self.pairs.T
        values, rises = results[:, 0], results[:, 1:] - results[:, :1]
        first, second = self.first[:, :, None], self.second[:, curved, None]
        terms = np.einsum("ank,n->ak", np.abs(np.nan_to_num(rises[:, :n] / first)), magnitudes)
        rounding = _ROUNDING * (np.abs(values) + terms)
        rises[np.abs(rises) <= rounding[:, None]] = 0
        jumps, near = np.zeros(rises[:, :n].shape), rises[:, curved]
        same = np.abs(rises[:, n : n + len(curved)] - near) < _JUMP * np.abs(near)
        jumps[:, curved] = np.where(same & (self.sites[:, curved, None] == 0), near, 0)
        gradients, other = rises[:, :n] / first, rises[:, n : n + len(curved)] / second
        gaps = other - gradients[:, curved]
        gaps[~(np.abs(gaps * second) > 2 * rounding[:, None])] = 0
        curvatures = np.zeros(gradients.shape)
        curvatures[:, curved] = 2 * gaps / (second - first[:, curved])
        gradients[:, curved] = np.where(np.isnan(gradients[:, curved]), other, gradients[:, curved])
        gradients -= curvatures * first / 2
        interaction = rises[:, -_JOINT_PROBES:] - np.einsum("ajn,ank->ajk", self.joint, gradients)
        interaction -= np.einsum("ajn,ank->ajk", self.joint**2, curvatures) / 2
        mixed = rises[:, n + len(curved) : -_JOINT_PROBES] - rises[:, i] - rises[:, j]
        mixed[~(np.abs(mixed) > 2 * rounding[:, None])] = 0
        return Derivatives(
            values,
            gradients.swapaxes(1, 2),
            curvatures.swapaxes(1, 2),
            (mixed / (first[:, i] * first[:, j])).swapaxes(1, 2),
            jumps.swapaxes(1, 2),
            interaction,
            rounding,
            np.fmax.reduce(np.abs(rises), axis=1),
        )
