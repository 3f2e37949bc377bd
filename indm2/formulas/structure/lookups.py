"""Any function of one variable with few values, such as a binary or a choice, is linear."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.formulas.structure.affine import Affine, check_size
from indm2.formulas.structure.functions import Functions

# An integer with more values is treated as a real is. Each value may take a binary.
MOST_VALUES = 32


@dataclass(slots=True, eq=False)
class Lookup:
    """Element e is values[e, v] when the variable in columns[e] is v above its lower bound."""

    columns: IntArray
    values: FloatArray

    def __getitem__(self, elements: Any) -> "Lookup":
        columns = self.columns[elements]
        check_size(len(columns) * self.values.shape[1])
        return Lookup(columns, self.values[elements])


class Indicators:
    """States lookups by one binary for each value of a variable but its least."""

    def __init__(self, functions: Functions) -> None:
        self._functions, self._columns = functions, functions.columns
        self._binaries: dict[int, IntArray] = {}

    def affine(self, lookup: Lookup) -> Affine:
        values = lookup.values
        count = values.shape[1]
        slopes = values[:, min(1, count - 1)] - values[:, 0]
        if count > 2:
            off_line = values - values[:, :1] - slopes[:, None] * np.arange(count)
            if not (np.abs(off_line) <= 1e-14 * np.abs(values)).all():
                return Affine(values[:, 0], self._of(lookup), values[:, 1:] - values[:, :1])
        constant = values[:, 0] - slopes * self._columns.table["lower"][lookup.columns]
        return Affine(constant, lookup.columns[:, None], slopes[:, None])

    def times(self, lookup: Lookup, factor: Affine) -> Affine:
        values = lookup.values
        product, count = factor * values[:, 0], values.shape[1] - 1
        if not count:
            return product
        repeated = factor[np.arange(len(factor)).repeat(count)]
        parts = self._functions.switched(self._of(lookup).ravel(), repeated)
        return product + (parts * (values[:, 1:] - values[:, :1]).ravel()).summed(count)

    def _of(self, lookup: Lookup) -> IntArray:
        count = lookup.values.shape[1] - 1
        for column in lookup.columns.tolist():
            if column not in self._binaries:
                self._binaries[column] = self._new(column, count)
        return np.array([self._binaries[column] for column in lookup.columns.tolist()])

    def _new(self, column: int, count: int) -> IntArray:
        columns, lower = self._columns, self._columns.table["lower"][column]
        if count == 1 and lower == 0:
            return np.array([column])
        binaries = columns.binaries(count)
        each = Affine.of_columns(binaries)
        value = (each * np.arange(1.0, count + 1)).summed(count) + lower
        columns.require(value - Affine.of_columns(np.array([column])), equal=True)
        columns.require(each.summed(count) - 1.0)
        return binaries
