"""The forms that an additive model may take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from indm2.algorithms.auto.discrete.arrays import VariableArray
from indm2.arrays import IntArray
from indm2.problems.spec import ProblemSpec

# An integer with more values is left to the operators for numbers: each value costs a probe.
_MOST_INTEGER_VALUES = 16
# Neighbours with more pairs of values than this are not modelled jointly, for the same reason.
_MOST_PAIRS = 25
_MOST_PAIR_FORMS = 6  # each costs a fit


@dataclass(frozen=True, eq=False)
class ModelForm:
    """A sum of terms, each of which looks up an effect by the values of one or two variables.

    Attributes:
        terms: (terms, 5), as `AdditiveTables` holds them.
        n_effects: The rows of the table of effects.
        n_unknowns: About how many probes determine the model.
    """

    terms: IntArray
    n_effects: int
    n_unknowns: int

    def __add__(self, other: "ModelForm") -> "ModelForm":
        terms = np.concatenate((self.terms, other.terms + np.array([0, 0, self.n_effects, 0, 0])))
        return ModelForm(
            terms, self.n_effects + other.n_effects, self.n_unknowns + other.n_unknowns
        )

    def terms_of(self, n: int) -> IntArray:
        """(n, most): the terms that each column has a part in, and then -1."""
        terms = self.terms
        pairs = np.flatnonzero(terms[:, 0] != terms[:, 1])
        columns = np.concatenate((terms[:, 0], terms[pairs, 1]))
        order = columns.argsort(kind="stable")
        places = np.arange(len(order)) - np.searchsorted(columns[order], columns[order])
        table = np.full((n, places.max() + 1), -1)
        table[columns[order], places] = np.concatenate((np.arange(len(terms)), pairs))[order]
        return table


NO_TERMS = ModelForm(np.empty((0, 5), np.int64), 0, 0)


def can_be_modelled(array: VariableArray, spec: ProblemSpec) -> bool:
    if array.kind != "integer":
        return array.kind != "real"
    return bool(spec.span[array.columns].max() < _MOST_INTEGER_VALUES)


def model_forms(spec: ProblemSpec, arrays: Sequence[VariableArray]) -> list[ModelForm]:
    """The candidates, the simplest first. Each has an effect for every value of every element.

    One adds effects of neighbours along each axis, such as the cost of starting a machine. Of a
    permutation, they count either the place of each item, or the edges of a tour or of a path,
    with or without direction.
    """
    labels = [array for array in arrays if array.kind != "permutation"]
    singles = sum((_singles(array.columns.ravel(), spec) for array in labels), NO_TERMS)
    orders = [np.arange(columns.start, columns.stop) for columns in spec.permutations]
    orders = [order for order in orders if len(order) > 1]
    places = sum((_singles(order, spec) for order in orders), singles)
    stated = [_neighbours(array, *axis, spec) for array in labels for axis in array.axes]
    guessed = [_neighbours(array, *axis, spec) for array in labels for axis in array.likely_axes]
    pairs = [form for form in (sum(stated, NO_TERMS), *guessed) if form.n_effects]
    forms = [places, *(places + form for form in pairs[:_MOST_PAIR_FORMS])]
    for is_closed in (True, False) if orders else ():
        for is_symmetric in (True, False):
            edges = (_edges(order, is_closed, is_symmetric, spec) for order in orders)
            forms.append(sum(edges, singles))
    return sorted(forms, key=lambda form: form.n_unknowns)


def _singles(columns: IntArray, spec: ProblemSpec) -> ModelForm:
    counts = spec.span[columns].astype(np.int64) + 1
    offsets = counts.cumsum() - counts - spec.lower[columns].astype(np.int64)
    return ModelForm(_terms(columns, columns, offsets, 0), counts.sum(), (counts - 1).sum())


def _neighbours(array: VariableArray, stride: int, length: int, spec: ProblemSpec) -> ModelForm:
    columns = array.columns.ravel()
    low = int(spec.lower[columns].min())
    count = int(spec.upper[columns].max()) - low + 1
    if count**2 > _MOST_PAIRS:
        return NO_TERMS
    first = columns[(columns - array.start) // stride % length < length - 1]
    offsets = count**2 * np.arange(len(first)) - (count + 1) * low
    terms = _terms(first, first + stride, offsets, count)
    return ModelForm(terms, len(first) * count**2, len(first) * (count - 1) ** 2)


def _edges(order: IntArray, is_closed: bool, is_symmetric: bool, spec: ProblemSpec) -> ModelForm:
    """All edges share one table. A path also has effects of its first and its last item."""
    n = len(order)
    terms = _terms(order, np.roll(order, -1), 0, n, is_symmetric)
    edges = ModelForm(terms if is_closed else terms[:-1], n * n, n * (n - 1) // (1 + is_symmetric))
    return edges if is_closed else edges + _singles(order[[0, -1]], spec)


def _terms(
    a: IntArray, b: IntArray, offsets: IntArray | int, stride: int, is_symmetric: bool = False
) -> IntArray:
    return np.column_stack(np.broadcast_arrays(a, b, offsets, stride, int(is_symmetric)))
