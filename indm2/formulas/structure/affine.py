"""Flat arrays of affine functions of a program's columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray

# The most terms in one array, which take 16 bytes each. A larger model is left to the search.
_MOST_TERMS = 8_000_000


class TooLargeError(Exception):
    """Stating the model would take too much memory."""


def check_size(terms: int) -> None:
    if terms > _MOST_TERMS:
        raise TooLargeError


@dataclass(slots=True, eq=False)
class Affine:
    """Element e is constant[e] + Σₜ weights[e, t] · x[columns[e, t]].

    Every element has equally many terms, padded with weights of zero, so that reshaping is as
    cheap as for numbers. A constant of NaN marks an element that is not affine, and spreads to
    all that is computed from it.
    """

    constant: FloatArray
    columns: IntArray
    weights: FloatArray

    @classmethod
    def fixed(cls, constant: FloatArray) -> Self:
        return cls(constant, np.empty((len(constant), 0), np.int64), np.empty((len(constant), 0)))

    @classmethod
    def unknown(cls, size: int) -> Self:
        return cls.fixed(np.full(size, np.nan))

    @classmethod
    def of_columns(cls, columns: IntArray, known: BoolArray | None = None) -> Self:
        constant = np.zeros(len(columns)) if known is None else np.where(known, 0.0, np.nan)
        return cls(constant, columns[:, None], np.ones((len(columns), 1)))

    @staticmethod
    def joined(parts: Sequence["Affine"]) -> "Affine":
        """The parts' elements, end to end."""
        constant = np.concatenate([part.constant for part in parts])
        shape = len(constant), max(part.width for part in parts)
        check_size(shape[0] * shape[1])
        columns, weights, start = np.zeros(shape, np.int64), np.zeros(shape), 0
        for part in parts:
            place = slice(start, start + len(part)), slice(part.width)
            columns[place], weights[place] = part.columns, part.weights
            start += len(part)
        return Affine(constant, columns, weights)

    def __len__(self) -> int:
        return len(self.constant)

    @property
    def width(self) -> int:
        return int(self.columns.shape[1])

    @property
    def known(self) -> BoolArray:
        return np.asarray(np.isfinite(self.constant + self.weights.sum(axis=1)))

    def __getitem__(self, elements: Any) -> "Affine":
        constant = self.constant[elements]
        check_size(len(constant) * self.width)
        return Affine(constant, self.columns[elements], self.weights[elements])

    def __add__(self, other: "Affine | FloatArray | float") -> "Affine":
        if not isinstance(other, Affine):
            return Affine(self.constant + other, self.columns, self.weights)
        check_size(len(self) * (self.width + other.width))
        return Affine(
            self.constant + other.constant,
            np.concatenate((self.columns, other.columns), axis=1),
            np.concatenate((self.weights, other.weights), axis=1),
        )

    def __neg__(self) -> "Affine":
        return Affine(-self.constant, self.columns, -self.weights)

    def __sub__(self, other: "Affine | FloatArray | float") -> "Affine":
        return self + -other

    def __mul__(self, factors: FloatArray) -> "Affine":
        return Affine(self.constant * factors, self.columns, self.weights * factors[:, None])

    def where(self, chosen: BoolArray, otherwise: "Affine") -> "Affine":
        return Affine.joined((self, otherwise))[np.arange(len(self)) + len(self) * ~chosen]

    def summed(self, count: int) -> "Affine":
        """The sum of each run of `count` elements."""
        shape = len(self) // count, count * self.width
        constant = self.constant.reshape(-1, count).sum(axis=1)
        return Affine(constant, self.columns.reshape(shape), self.weights.reshape(shape))

    def entries(self) -> tuple[IntArray, IntArray, FloatArray]:
        """The element, column and weight of each term that is no padding."""
        elements, terms = self.weights.nonzero()
        return elements, self.columns[elements, terms], self.weights[elements, terms]

    def compact(self) -> "Affine":
        """With the terms in each column added up, and as little padding as can be."""
        if self.width < 2:
            return self
        elements, columns, weights = self.entries()
        (elements, columns), weights = added_up((elements, columns), weights)
        terms = np.arange(len(elements)) - np.searchsorted(elements, elements)
        shape = len(self), terms.max(initial=-1) + 1
        result = Affine(self.constant, np.zeros(shape, np.int64), np.zeros(shape))
        result.columns[elements, terms], result.weights[elements, terms] = columns, weights
        return result


def added_up(
    places: tuple[IntArray, ...], values: FloatArray
) -> tuple[tuple[IntArray, ...], FloatArray]:
    """A sparse array's entries in order, with no place twice, and none that cancels to zero."""
    if not len(values):
        return places, values
    shape = [axis.max() + 1 for axis in places]
    keys = np.ravel_multi_index(places, shape)
    order = keys.argsort(kind="stable")
    keys, values = keys[order], values[order]
    starts = np.flatnonzero(np.concatenate(([True], keys[1:] != keys[:-1])))
    totals, sizes = np.add.reduceat(values, starts), np.add.reduceat(np.abs(values), starts)
    kept = ~(np.abs(totals) <= 1e-14 * sizes) | np.isinf(totals)
    return tuple(axis[order[starts[kept]]] for axis in places), totals[kept]
