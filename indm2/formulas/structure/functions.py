"""Functions that are not affine, each stated by new columns and the rows that tie them down."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.formulas.structure.affine import Affine
from indm2.formulas.structure.columns import Columns, Rows

# Takes the elements whose column needs a floor, and those whose column needs a ceiling.
_Tie = Callable[[BoolArray, BoolArray], None]


@dataclass(frozen=True, eq=False)
class Products:
    """Each of the `columns` stands for `left * right`."""

    columns: IntArray
    left: Affine
    right: Affine


class Functions:
    """Each method returns its function's value as new columns; `tie_all` then adds their rows."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.products: list[Products] = []
        self._ties: list[tuple[IntArray, _Tie]] = []

    def tie_all(self) -> None:
        """Outer functions go first, since their rows decide what the inner ones need."""
        for new, tie in reversed(self._ties):
            floor, ceiling = (self.columns.table[side][new] for side in ("floor", "ceiling"))
            if floor.any() or ceiling.any():
                tie(floor, ceiling)

    def named(self, value: Affine) -> Affine:
        """A column for each element, so that a long sum is written out only once."""
        return self.running_sum(value, 1)

    def running_sum(self, value: Affine, length: int) -> Affine:
        """Within each run of `length` elements: sₜ = sₜ₋₁ + aₜ, which keeps the rows sparse."""
        columns, value = self.columns, value.compact()
        low, high = (
            end.reshape(-1, length).cumsum(axis=1).ravel() for end in columns.bounds(value)
        )

        def tie(floor: BoolArray, ceiling: BoolArray) -> None:
            floor, ceiling = (
                np.logical_or.accumulate(side.reshape(-1, length)[:, ::-1], 1)[:, ::-1].ravel()
                for side in (floor, ceiling)
            )
            columns.push_down(value[floor])
            columns.push_down(-value[ceiling])
            steps = np.arange(len(value))
            excess = value + total[steps - 1] * np.where(steps % length, 1.0, 0.0) - total
            excess.constant = value.constant
            if columns.has_products(value):
                columns.append(excess[floor])
                columns.append(-excess[ceiling])
            else:
                columns.append(excess[floor | ceiling], equal=True)

        total = self._new(low, high, tie)
        return total

    def maximum(self, value: Affine, count: int) -> Affine:
        """The greatest of each run of `count` elements.

        Its floor is y >= aₖ for all k. A ceiling is not convex: it is y <= aₖ + M (1 - zₖ), with
        binaries z that choose one k.
        """
        columns, value = self.columns, value.compact()
        low, high = (end.reshape(-1, count) for end in columns.bounds(value))
        elements, leader = np.arange(len(low)), low.argmax(axis=1)
        rivals = np.where(np.arange(count) == leader[:, None], -np.inf, high).max(axis=1)
        is_decided = low.max(axis=1) >= rivals
        leading = value[elements * count + leader]
        if is_decided.all():
            return leading

        def tie(floor: BoolArray, ceiling: BoolArray) -> None:
            gaps = value - greatest[elements.repeat(count)]
            columns.require(gaps[floor.repeat(count)])
            if size := int(ceiling.sum()):
                others = Affine.of_columns(columns.binaries(size * (count - 1)))
                last = -others.summed(count - 1) + 1.0
                big = (high.max(axis=1)[:, None] - low)[ceiling]
                rows = (elements[:, None] * count + np.arange(count))[ceiling]
                columns.require((others - 1.0) * big[:, :-1].ravel() - gaps[rows[:, :-1].ravel()])
                columns.require((last - 1.0) * big[:, -1] - gaps[rows[:, -1]])
                if count > 2:
                    columns.require(-last)

        greatest = self._new(low.max(axis=1), high.max(axis=1), tie)
        is_whole = columns.is_whole(value).reshape(-1, count).all(axis=1)
        columns.table["whole"][greatest.columns[:, 0]] = is_whole
        return leading.where(is_decided, greatest) if is_decided.any() else greatest

    def switched(self, binaries: IntArray, value: Affine) -> Affine:
        """z * a for binary z, by the inequalities of McCormick (1976), which are exact here."""
        columns, on, value = self.columns, Affine.of_columns(binaries), value.compact()
        low, high = columns.bounds(value)

        def tie(floor: BoolArray, ceiling: BoolArray) -> None:
            columns.require((on * low - product)[floor])
            columns.require((value + (on - 1.0) * high - product)[floor])
            columns.require((product - on * high)[ceiling])
            columns.require((product - value - (on - 1.0) * low)[ceiling])

        product = self._new(np.minimum(low, 0), np.maximum(high, 0), tie)
        return product

    def product(self, left: Affine, right: Affine) -> Affine:
        """A quadratic term. Whether it is convex is judged for each whole row, in the end."""
        columns, is_square = self.columns, left is right
        if columns.has_products(left) or columns.has_products(right):
            return Affine.unknown(len(left))
        ends = columns.bounds(left), columns.bounds(right)
        corners = np.array([one * other for one in ends[0] for other in ends[1]])
        low, high = corners.min(axis=0), corners.max(axis=0)
        if is_square:
            low = np.clip(0.0, *ends[0]) ** 2

        def tie(floor: BoolArray, ceiling: BoolArray) -> None:
            for factor, (least, most) in ((left, ends[1]), (right, ends[0])):
                rises, falls = most > 0, least < 0
                columns.push_down(factor[floor & rises | ceiling & falls])
                columns.push_down(-factor[floor & falls | ceiling & rises])

        product = self._new(low, high, tie, "product")
        self.products.append(Products(product.columns[:, 0], left, right))
        return product

    def root(self, value: Affine) -> Affine:
        """The square root of a quadratic that is nowhere negative: a norm, and so convex."""
        columns, value = self.columns, value.compact()
        if not columns.has_products(value):
            return Affine.unknown(len(value))

        def tie(floor: BoolArray, ceiling: BoolArray) -> None:
            columns.push_down(value[floor])
            sources = np.full(floor.sum(), -1)
            columns.rows.append(Rows(value[floor], False, sources, norm.columns[floor, 0]))
            columns.append(Affine.unknown(int(ceiling.sum())))

        low, high = (np.sqrt(np.maximum(end, 0)) for end in columns.bounds(value))
        norm = self._new(low, high, tie)
        return norm

    def _new(self, low: FloatArray, high: FloatArray, tie: _Tie, kind: str = "") -> Affine:
        known = np.isfinite(low + high)
        new = self.columns.add(np.where(known, low, 0.0), np.where(known, high, 0.0), kind)
        self._ties.append((new, tie))
        return Affine.of_columns(new, known)
