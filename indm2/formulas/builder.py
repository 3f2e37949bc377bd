"""Makes the nodes of the graph: the rules for shapes, and the limits on size and work."""

import math
from collections.abc import Sequence
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import ArrayLike

from indm2.arrays import frozen
from indm2.formulas import limits
from indm2.formulas.computation import computation
from indm2.formulas.graph import Node, Over, names_of
from indm2.problems.blocks import Dimension

_NAME_THEM = 'say what it is over, as in { over = "hour", value = [...] }'


class ShapeError(Exception):
    """Operands do not fit an operation. The compiler adds where in the formula that is."""


def is_unnamed(dimension: Dimension) -> bool:
    """Whether this is an axis of a list that has no `over`."""
    return "." in dimension.name


def described(over: Over) -> str:
    """Such as "over hour (24) and unit (3)", to follow "is"."""
    if not over:
        return "a single number"
    if all(map(is_unnamed, over)):
        return f"a list of {' by '.join(str(dimension.size) for dimension in over)}"
    return "over " + " and ".join(f"{dimension.name} ({dimension.size})" for dimension in over)


def joint_dimensions(*overs: Over) -> Over:
    """The dimensions of arrays combined by name: the widest one's, then those that it lacks."""
    joint: dict[str, Dimension] = {}
    for over in sorted(overs, key=len, reverse=True):
        _check_distinct(over)
        for dimension in over:
            # The places in an order have no labels, until they meet an array over its items.
            if dimension.labels or dimension.name not in joint:
                joint[dimension.name] = dimension
    arrays = list({frozenset(names_of(over)): over for over in overs if over}.values())
    if len(arrays) > 1 and any(map(is_unnamed, joint.values())):
        raise ShapeError(
            f"one array is {described(arrays[0])} and another is {described(arrays[1])}."
            f" Arrays combine by dimension name, and a plain list has none; {_NAME_THEM}"
        )
    return tuple(joint.values())


def _check_distinct(over: Over) -> None:
    names = names_of(over)
    for name in names:
        if names.count(name) > 1:
            raise ShapeError(
                f"an array over {name} twice can only be indexed or used with @,"
                " as in a[i, j] or w @ a @ w"
            )


class GraphBuilder:
    """Equal operations become one node, and those on constants are computed at once."""

    def __init__(self) -> None:
        self._nodes: dict[Any, Node] = {}
        self._labels: dict[str, dict[str, int]] = {}
        self._work = 0

    def number(self, value: float) -> Node:
        return self._nodes.setdefault(float(value).hex(), self.constant(value))

    def constant(self, value: ArrayLike, over: Over = (), within: Dimension | None = None) -> Node:
        array = frozen(np.asarray(value, np.float64, order="C"))
        return Node("constant", (), over, array, positions_in=within)

    def positions(self, dimension: Dimension) -> Node:
        """0, 1, 2, ... along a dimension."""
        self.admit((dimension,))
        counted = self.constant(np.arange(dimension.size), (dimension,), dimension)
        return self._nodes.setdefault(dimension, counted)

    def find_label(self, label: str, dimension: Dimension) -> int | None:
        """An accent may be part of its letter or follow it, as macOS writes it."""
        if not dimension.labels:
            return None
        if dimension.name not in self._labels:
            composed = (normalize("NFC", text) for text in dimension.labels)
            self._labels[dimension.name] = {text: at for at, text in enumerate(composed)}
        return self._labels[dimension.name].get(normalize("NFC", label))

    def elementwise(self, operation: str, *operands: Node) -> Node:
        over = joint_dimensions(*(operand.over for operand in operands))
        within = _shared_positions(*operands[1:]) if operation == "if" else None
        return self._node(operation, operands, over, within=within)

    def broadcast(self, array: Node, over: Over) -> Node:
        """The array repeated to fill `over`, which has all of its dimensions."""
        if names_of(array.over) == names_of(over):
            return array
        if extra := [one for one in array.over if one.name not in names_of(over)]:
            raise ShapeError(
                f"this is {described(array.over)}, but must be {described(over)};"
                f" reduce it, as in sum(..., over={extra[0].name}), or index it"
            )
        if array.over:
            _check_distinct(array.over)
            _check_distinct(over)
        return self._node("broadcast", (array,), over, within=array.positions_in)

    def reduce(self, function: str, array: Node, names: Sequence[str] | None) -> Node:
        """`sum`, `mean`, `min` or `max`, along the named dimensions or else along all."""
        _check_distinct(array.over)
        axes = {_axis(array, name) for name in names or names_of(array.over)}
        kept = tuple(one for i, one in enumerate(array.over, -len(array.over)) if i not in axes)
        operation = "sum" if function == "mean" else function
        reduced = self._node(operation, (array,), kept, tuple(sorted(axes)), work=array.size)
        if function == "mean":
            return self.elementwise("divide", reduced, self.number(array.size // reduced.size))
        return reduced

    def cumsum(self, array: Node, name: str | None) -> Node:
        return self._node("cumsum", (array,), array.over, (_only_axis(array, name),))

    def previous(self, array: Node, first: Node, name: str | None) -> Node:
        name = array.over[_only_axis(array, name)].name
        if name in names_of(first.over):
            raise ShapeError(
                f"the value before the start is {described(first.over)}, but cannot be over"
                f" {name}; pick one, as in a[0] or a[-1]"
            )
        array = self.broadcast(array, joint_dimensions(array.over, first.over))
        within = _shared_positions(array, first)
        return self._node("previous", (array, first), array.over, (_axis(array, name),), within)

    def take(self, array: Node, positions: Node) -> Node:
        return self._node("take", (array, positions), positions.over, within=array.positions_in)

    def contract(self, left: Node, right: Node) -> Node:
        sides = f"the left is {described(left.over)} and the right is {described(right.over)}"
        if not (left.over and right.over):
            raise ShapeError(f"@ needs two arrays, but {sides}; write * to multiply")
        last, first = left.over[-1], right.over[0]
        if not _are_alike(last, first):
            raise ShapeError(
                f"@ joins the last dimension on its left with the first on its right, but {sides};"
                " to name the dimension, write sum(a * b, over=...)"
            )
        over = (*left.over[:-1], *right.over[1:])
        return self._node("contract", (left, right), over, work=left.size * right.size // last.size)

    def interp(self, x: Node, xs: Node, ys: Node, name: str | None) -> Node:
        """The points lie along `name`, or else along the last dimension of `xs`."""
        if not (xs.over and ys.over):
            raise ShapeError("interp(x, xs, ys) needs the curve's points as two arrays")
        points = xs.over[-1 if name is None else _axis(xs, name)]
        if points.size < 2:
            raise ShapeError("a curve needs at least two points")
        xs = self._with_last(xs, points.name)
        ys = self._with_last(ys, points.name) if points.name in names_of(ys.over) else ys
        if not _are_alike(points, ys.over[-1]):
            raise ShapeError(
                f"the curve's xs are {described(xs.over)} and its ys are {described(ys.over)};"
                " both must be over the same points"
            )
        if xs.is_constant and not (np.diff(xs.detail) > 0).all():
            raise ShapeError("the curve's xs must rise from each point to the next")
        over = joint_dimensions(x.over, xs.over[:-1], ys.over[:-1])
        work = points.size * math.prod(dimension.size for dimension in over)
        return self._node("interp", (x, xs, ys), over, work=work)

    def _with_last(self, array: Node, name: str) -> Node:
        _check_distinct(array.over)
        return self.broadcast(array, tuple(sorted(array.over, key=lambda one: one.name == name)))

    def _node(
        self,
        operation: str,
        operands: tuple[Node, ...],
        over: Over,
        detail: tuple[int, ...] | None = None,
        within: Dimension | None = None,
        work: int = 0,
    ) -> Node:
        self.admit(over, work)
        key = operation, operands, tuple(names_of(over)), detail
        if key not in self._nodes:
            node = Node(operation, operands, over, detail, any(o.varies for o in operands), within)
            if all(operand.is_constant for operand in operands):
                with np.errstate(all="ignore"):
                    value = computation(node)(*(operand.detail for operand in operands))
                node = self.constant(value, over, within)
            self._nodes[key] = node
        return self._nodes[key]

    def admit(self, over: Over, work: int = 0) -> None:
        """Count an array against the limits before it is made, each time that it is written."""
        size = math.prod(dimension.size for dimension in over)
        if size > limits.ARRAY_ELEMENTS or len(over) > limits.ARRAY_DIMENSIONS:
            raise ShapeError(
                f"this would be {described(over)}, but an array may have at most"
                f" {limits.ARRAY_ELEMENTS:,} elements in {limits.ARRAY_DIMENSIONS} dimensions;"
                " reduce a part first, as in sum(a, over=...)"
            )
        self._work += max(size, work)
        if self._work > limits.WORK:
            raise ShapeError(
                f"with this, the formulas take more than {limits.WORK:,} operations for one"
                " solution; use shorter dimensions, or reduce arrays before combining them"
            )


def _are_alike(one: Dimension, other: Dimension) -> bool:
    """For operations that pair axes by their place, where a plain list fits any of its length."""
    if is_unnamed(one) or is_unnamed(other):
        return one.size == other.size
    return one.name == other.name


def _shared_positions(one: Node, other: Node) -> Dimension | None:
    return one.positions_in if one.positions_in == other.positions_in else None


def _axis(array: Node, name: str) -> int:
    names = names_of(array.over)
    if name not in names:
        cure = f"; {_NAME_THEM}" if any(map(is_unnamed, array.over)) else ""
        raise ShapeError(f"the array is {described(array.over)}, and not over {name}{cure}")
    return names.index(name) - len(names)


def _only_axis(array: Node, name: str | None) -> int:
    _check_distinct(array.over)
    if not array.over:
        raise ShapeError("this needs an array, and got a single number")
    if name is None and len(array.over) > 1:
        raise ShapeError(
            f"the array is {described(array.over)}; say along which, as in"
            f" over={array.over[0].name}"
        )
    return -1 if name is None else _axis(array, name)
