"""Each node of a formula graph as an affine function of a program's columns, where it is one."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.formulas.graph import Node, Over, source_positions
from indm2.formulas.operations import ELEMENTWISE
from indm2.formulas.structure.affine import Affine, check_size
from indm2.formulas.structure.functions import Functions
from indm2.formulas.structure.lookups import MOST_VALUES, Indicators, Lookup
from indm2.problems.blocks import with_columns
from indm2.problems.spec import ProblemSpec

_Value: TypeAlias = FloatArray | Affine | Lookup  # each flat

# A sum of more terms gets a column of its own before it is repeated. That costs a row, and keeps
# a model sparse that subtracts a mean from each element.
_LONG_SUM = 8
# Squares are multiplied out up to this many terms, since only then does it show that a difference
# of squares is convex, as in mean(x**2) - mean(x)**2.
_MOST_SQUARE_TERMS = 20_000


class Translation:
    """`nodes` are in order, and `fixed` has the values of those that no variable affects."""

    def __init__(
        self,
        spec: ProblemSpec,
        nodes: Sequence[Node],
        fixed: Mapping[Node, Any],
        functions: Functions,
    ) -> None:
        self._functions, self._indicators = functions, Indicators(functions)
        self._variables = self._new_variables(spec)
        self._values: dict[Node, _Value] = {}
        uses = Counter(operand for node in nodes for operand in node.operands)
        for node in nodes:
            if not node.varies:
                self._values[node] = np.asarray(fixed[node], np.float64).ravel()
                continue
            value = self._translate(node)
            if uses[node] > 1 and isinstance(value, Affine) and value.width > _LONG_SUM:
                value = value.compact()  # or else terms could double at each step of a recurrence
            self._values[node] = value
            for operand in node.operands:
                uses[operand] -= 1

    def affine(self, node: Node, over: Over) -> Affine:
        return self._affine(self._spread(node, over))

    def _new_variables(self, spec: ProblemSpec) -> dict[str, _Value]:
        variables: dict[str, _Value] = {}
        for block, place in with_columns(spec.variables):
            lower, upper, is_real = spec.lower[place], spec.upper[place], block.kind == "real"
            new = self._functions.columns.add(lower, upper, "" if is_real else "integer")
            count = (upper - lower).max() + 1
            if is_real or (count > MOST_VALUES and block.kind != "choice"):
                variables[block.name] = Affine.of_columns(new)
            else:
                variables[block.name] = Lookup(new, lower[:, None] + np.arange(count))
        return variables

    def _affine(self, value: _Value) -> Affine:
        if isinstance(value, Affine):
            return value
        return self._indicators.affine(value) if isinstance(value, Lookup) else Affine.fixed(value)

    def _spread(self, node: Node, over: Over) -> _Value:
        value = self._values[node]
        if node.over == over:
            return value
        positions = source_positions(node, over)
        if isinstance(value, Affine) and value.width > _LONG_SUM and len(positions) > len(value):
            value = self._functions.named(value)
        return value[positions]

    def _translate(self, node: Node) -> _Value:
        operands = node.operands
        match node.operation:
            case "variable":
                return self._variables[node.detail]
            case "broadcast":
                return self._spread(operands[0], node.over)
            case "sum" | "min" | "max" | "cumsum" | "previous":
                return self._along_axes(node)
            case "take":
                return self._take(self._values[operands[0]], self._spread(operands[1], node.over))
            case "contract":
                return self._contract(*operands)
            case "interp":
                return self._interpolate(node)
        return self._elementwise(node.operation, [self._spread(a, node.over) for a in operands])

    def _elementwise(self, operation: str, values: list[_Value]) -> _Value:
        if (lookup := _looked_up(operation, values)) is not None:
            return lookup
        if operation == "multiply":
            return self._multiply(*values)
        first, last = self._affine(values[0]), values[-1]
        match operation:
            case "add":
                return first + (self._affine(last) if isinstance(last, Lookup) else last)
            case "subtract":
                return first - (self._affine(last) if isinstance(last, Lookup) else last)
            case "negative":
                return -first
            case "divide" if isinstance(last, np.ndarray):
                return first * (1 / last)
            case "divide" if isinstance(last, Lookup):
                return self._indicators.times(Lookup(last.columns, 1 / last.values), first)
            case "power" if isinstance(last, np.ndarray) and (last == last[0]).all():
                return self._power(first, last[0])
            case "sqrt":
                return self._functions.root(first)
            case "hypot":
                squares = self._power(first, 2) + self._power(self._affine(last), 2)
                return self._functions.root(squares)
            case "abs":
                return self._greater(first, -first)
            case "maximum":
                return self._greater(first, self._affine(last))
            case "minimum":
                return -self._greater(-first, -self._affine(last))
            case "clip":
                raised = self._greater(first, self._affine(values[1]))
                return -self._greater(-raised, -self._affine(last))
            case "if":
                return self._choose(values[0], self._affine(values[1]), self._affine(last))
        return Affine.unknown(len(first))

    def _multiply(self, left: _Value, right: _Value) -> Affine:
        for one, other in ((left, right), (right, left)):
            if isinstance(other, np.ndarray):
                return self._affine(one) * other
        for one, other in ((left, right), (right, left)):
            if isinstance(other, Lookup):
                return self._indicators.times(other, self._affine(one))
        if left is right:
            return self._power(self._affine(left), 2)
        return self._functions.product(self._affine(left).compact(), self._affine(right).compact())

    def _power(self, base: Affine, exponent: float) -> Affine:
        if exponent == 0.5:
            return self._functions.root(base)
        if exponent != 2:
            return base if exponent == 1 else Affine.unknown(len(base))
        base = base.compact()
        if base.width > 2 and len(base) * base.width**2 > _MOST_SQUARE_TERMS:
            base = self._functions.named(base)
        return self._functions.product(base, base)

    def _greater(self, one: Affine, other: Affine) -> Affine:
        pairs = np.arange(2 * len(one)).reshape(2, -1).T.ravel()
        return self._functions.maximum(Affine.joined((one, other))[pairs], 2)

    def _choose(self, test: _Value, then: Affine, otherwise: Affine) -> Affine:
        outcomes = test.values if isinstance(test, Lookup) else test
        if isinstance(outcomes, Affine) or not np.isin(outcomes, (0, 1)).all():
            return Affine.unknown(len(then))
        if isinstance(test, Lookup):
            return otherwise + self._indicators.times(test, then - otherwise)
        return then.where(outcomes == 1, otherwise)

    def _along_axes(self, node: Node) -> Affine:
        source, axes = node.operands[0], node.detail
        moved = np.arange(source.size).reshape(source.shape)
        moved = np.moveaxis(moved, axes, range(-len(axes), 0))
        order: IntArray = moved.ravel()
        value = self._affine(self._values[source])[order]
        match node.operation:
            case "sum":
                return value.summed(source.size // node.size)
            case "max":
                return self._functions.maximum(value, source.size // node.size)
            case "min":
                return -self._functions.maximum(-value, source.size // node.size)
            case "cumsum":
                return self._functions.running_sum(value, moved.shape[-1])[order.argsort()]
        others = tuple(axis for i, axis in enumerate(node.over) if i != axes[0] % len(node.over))
        first, earlier = self.affine(node.operands[1], others), np.arange(len(value)) - 1
        earlier[:: moved.shape[-1]] = len(value) + np.arange(len(first))
        return Affine.joined((value, first))[earlier[order.argsort()]]

    def _take(self, source: _Value, positions: _Value) -> _Value:
        if isinstance(positions, np.ndarray) and np.isfinite(positions).all():
            return source[positions.astype(np.int64)]
        if isinstance(positions, Lookup) and isinstance(source, np.ndarray):
            places = np.nan_to_num(positions.values, nan=-1).astype(np.int64)
            return Lookup(positions.columns, np.append(source, np.nan)[places])
        return Affine.unknown(len(self._affine(positions)))

    def _contract(self, left: Node, right: Node) -> Affine:
        length = right.shape[0]
        check_size(left.size * right.size // length)
        ours, theirs = np.broadcast_arrays(
            np.arange(left.size).reshape(-1, 1, length), np.arange(right.size).reshape(length, -1).T
        )
        one, other = self._values[left], self._values[right]
        if left is right and len(left.over) == 1:
            return self._affine(self._elementwise("multiply", [one, one])).summed(length)
        product = self._multiply(one[ours.ravel()], other[theirs.ravel()])
        return product.summed(length).compact()

    def _interpolate(self, node: Node) -> _Value:
        """y₀ + Σₖ (change of slope at xₖ) · max(x - xₖ, 0): convex if no change is negative."""
        place, *curve = node.operands
        if any(part.varies for part in curve):
            return Affine.unknown(node.size)
        xs, ys = (
            np.asarray(self._spread(part, (*node.over, part.over[-1]))).reshape(node.size, -1)
            for part in curve
        )
        x, count = self._spread(place, node.over), xs.shape[1]
        if not (np.diff(xs) > 0).all():
            return Affine.unknown(node.size)
        if isinstance(x, Lookup):
            rows = zip(x.values, xs, ys, strict=True)
            return Lookup(x.columns, np.array([np.interp(*row) for row in rows]))
        slopes = np.pad(np.diff(ys) / np.diff(xs), ((0, 0), (1, 1)))
        bends = np.diff(slopes)
        bends[np.abs(bends) <= 1e-12 * np.abs(slopes[:, 1:])] = 0
        beyond = self._affine(x)[np.arange(node.size).repeat(count)] - xs.ravel()
        hinges = self._greater(beyond, Affine.fixed(np.zeros(len(beyond))))
        return (hinges * bends.ravel()).summed(count) + ys[:, 0]


def _looked_up(operation: str, values: list[_Value]) -> Lookup | None:
    """The result as a lookup, if each element of it depends on just one variable of few values."""
    tables, columns = [], None
    for value in values:
        if isinstance(value, Affine):
            return None
        if isinstance(value, Lookup):
            if columns is not None and (columns != value.columns).any():
                return None
            columns = value.columns
        tables.append(value.values if isinstance(value, Lookup) else value[:, None])
    if columns is None:
        return None
    return Lookup(columns, np.asarray(ELEMENTWISE[operation].function(*tables), np.float64))
