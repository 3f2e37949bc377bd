"""A program's columns and rows while they are collected."""

from dataclasses import dataclass

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.formulas.structure.affine import Affine

_COLUMN = np.dtype(
    [
        ("lower", np.float64),
        ("upper", np.float64),
        ("integer", np.bool_),
        ("whole", np.bool_),  # it stands for a whole number, but need not be declared one
        ("product", np.bool_),  # it stands for a product, which becomes a quadratic term
        ("floor", np.bool_),  # some row gains if it is less than what it stands for
        ("ceiling", np.bool_),  # or more
    ]
)


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows that read `excess <= 0`, or `excess == 0`.

    Attributes:
        sources: The problem's constraint that each states, or -1.
        norms: For rows that read `excess <= s²` instead, the column of each s.
    """

    excess: Affine
    equal: bool
    sources: IntArray
    norms: IntArray | None = None


class Columns:
    """Columns with their bounds, and the rows over them.

    A column that stands for a function needs rows that tie it to that function's value, but only
    on the side to which some row would like it to stray. This is the rule of disciplined convex
    programming (Grant, Boyd and Ye 2006), applied to each element at the present parameters.
    """

    def __init__(self) -> None:
        self.table = np.zeros(64, _COLUMN)
        self.count = 0
        self.rows: list[Rows] = []

    def add(self, lower: FloatArray, upper: FloatArray, kind: str = "") -> IntArray:
        """New columns, whose `kind` is "integer", "product" or neither."""
        start, self.count = self.count, self.count + len(lower)
        if self.count > len(self.table):
            self.table = np.concatenate((self.table, np.zeros(self.count, _COLUMN)))
        new = self.table[start : self.count]
        new["lower"], new["upper"] = np.fmax(lower, -np.inf), np.fmin(upper, np.inf)
        if kind:
            new[kind] = True
        return np.arange(start, self.count)

    def binaries(self, count: int) -> IntArray:
        return self.add(np.zeros(count), np.ones(count), "integer")

    def bounds(self, value: Affine) -> tuple[FloatArray, FloatArray]:
        """The least and the greatest that each element can be, by interval arithmetic."""
        ends = [value.weights * self.table[side][value.columns] for side in ("lower", "upper")]
        low, high = np.minimum(*ends).sum(axis=1), np.maximum(*ends).sum(axis=1)
        return value.constant + low, value.constant + high

    def is_whole(self, value: Affine) -> BoolArray:
        is_whole = self.table["integer"][value.columns] | self.table["whole"][value.columns]
        terms = (value.weights == 0) | is_whole & (value.weights % 1 == 0)
        return np.asarray(terms.all(axis=1) & (value.constant % 1 == 0))

    def has_products(self, value: Affine) -> bool:
        return bool(self.table["product"][value.entries()[1]].any())

    def push_down(self, value: Affine) -> None:
        """Note that some row gains if `value` is too small."""
        self.table["floor"][value.columns[value.weights > 0]] = True
        self.table["ceiling"][value.columns[value.weights < 0]] = True

    def require(self, excess: Affine, sources: IntArray | None = None, equal: bool = False) -> None:
        """Add the rows `excess <= 0`, or `excess == 0`."""
        excess = excess.compact()
        self.push_down(stated := excess[excess.known])
        if equal:
            self.push_down(-stated)
        self.append(excess, sources, equal)

    def append(self, excess: Affine, sources: IntArray | None = None, equal: bool = False) -> None:
        """As `require`, for a caller who knows better which way the rows push."""
        if len(excess):
            sources = np.full(len(excess), -1) if sources is None else sources
            self.rows.append(Rows(excess, equal, sources))
