"""Signed constraint values, and the excesses by which they are judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.problems.blocks import ConstraintBlock, joined


@dataclass(frozen=True, eq=False)
class ConstraintLimits:
    """The limits of c constraints, each (c,): lower - tolerance <= g <= upper + tolerance.

    The excess of a value g is max(lower - g, g - upper) - tolerance, which is at most 0 where the
    constraint holds. With one limit the excess says all there is to know of g. With two it does
    not say on which side g lies, so evaluations keep the signed values of those columns too.
    """

    lower: FloatArray
    upper: FloatArray
    tolerance: FloatArray

    @classmethod
    def of(cls, blocks: Sequence[ConstraintBlock]) -> Self:
        tolerance = np.repeat([b.tolerance for b in blocks], [b.size for b in blocks] or 0)
        return cls(joined(blocks, "lower"), joined(blocks, "upper"), tolerance.astype(np.float64))

    @classmethod
    def at_zero(cls, inequalities: int, equalities: int = 0, tolerance: float = 0.0) -> Self:
        """Some constraints g <= 0, followed by some h == 0."""
        counts = [inequalities, equalities]
        return cls(
            np.repeat([-np.inf, 0.0], counts),
            np.zeros(sum(counts)),
            np.repeat([0.0, tolerance], counts),
        )

    def __len__(self) -> int:
        return len(self.lower)

    def __add__(self, other: "ConstraintLimits") -> "ConstraintLimits":
        return ConstraintLimits(
            np.concatenate((self.lower, other.lower)),
            np.concatenate((self.upper, other.upper)),
            np.concatenate((self.tolerance, other.tolerance)),
        )

    @cached_property
    def is_equality(self) -> BoolArray:
        return np.asarray(self.lower == self.upper)

    @cached_property
    def two_sided(self) -> IntArray:
        return np.flatnonzero(np.isfinite(self.lower) & np.isfinite(self.upper))

    @np.errstate(invalid="ignore")
    def excess(self, signed: FloatArray) -> FloatArray:
        """(k, c) from (k, c). An infinite value is NaN away from a missing limit: hence fmax."""
        return np.asarray(np.fmax(self.lower - signed, signed - self.upper) - self.tolerance)

    def signed(self, excess: FloatArray, two_sided: FloatArray | None) -> FloatArray:
        """(k, c) from the excesses, and the signed values (k, t) of the two-sided columns.

        Where those were not given, a value is taken to lie nearer to its upper limit.
        """
        beyond = excess + self.tolerance
        signed = np.where(np.isfinite(self.upper), self.upper + beyond, self.lower - beyond)
        if two_sided is not None and two_sided.shape[1] == len(self.two_sided):
            assumed = signed[:, self.two_sided]
            signed[:, self.two_sided] = np.where(np.isnan(two_sided), assumed, two_sided)
        return signed
