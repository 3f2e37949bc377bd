"""The compiled form of a formula problem: a graph of operations on arrays over named dimensions.

A node's value has the node's shape, after a leading axis of solutions if the node `varies`.
Whatever depends on data alone has been computed already, and is a constant.

| Operation | Operands | Detail | Value |
|---|---|---|---|
| constant | | the array | |
| parameter | | its name | |
| variable | | its name | Its columns of the flat row; a choice is its index. |
| a key of `ELEMENTWISE` | 1 to 3 | | Element by element, each operand `aligned` with the node. |
| broadcast | a | | `a`, aligned with the node and repeated to fill it. |
| sum, min, max | a | axes of `a` | `a` reduced along those axes. |
| cumsum | a | (axis,) | Running sums along the axis. |
| previous | a, first | (axis,) | `a` one step earlier; `first` is over the other dimensions. |
| take | a, positions | | `a.flat[positions]`, and NaN for a position that is NaN. |
| contract | a, b | | The sum of products over the last axis of `a` and the first of `b`. |
| interp | x, xs, ys | | The curve along the last axis of `xs` and `ys`, level beyond its ends. |

Axes count from the end, so they hold with and without the leading axis. A mean is a sum and a
division, and the number that a choice stands for is a `take` from a constant.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from indm2.arrays import IntArray
from indm2.problems.blocks import Dimension
from indm2.problems.spec import ProblemSpec

Over: TypeAlias = tuple[Dimension, ...]


@dataclass(frozen=True, eq=False, slots=True)
class Node:
    """One operation. Nodes are shared between formulas, and compare by identity.

    Attributes:
        over: Its dimensions. Two dimensions are the same if their names are.
        varies: Whether it depends on a variable.
        positions_in: The dimension whose positions its values are known to be, if there is one.
    """

    operation: str
    operands: tuple["Node", ...] = field(default=(), repr=False)
    over: Over = ()
    detail: Any = None
    varies: bool = False
    positions_in: Dimension | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(dimension.size for dimension in self.over)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_constant(self) -> bool:
        return self.operation == "constant"


@dataclass(frozen=True)
class Relation:
    """`left <= right` or `left == right`, for each element. `a >= b` is held as `b <= a`."""

    left: Node
    sign: Literal["<=", "=="]
    right: Node


@dataclass(frozen=True)
class ConstraintNodes:
    """A written constraint, which is one block of the spec.

    Attributes:
        signed: The value that the block's limits apply to, over the block's dimensions.
        comparisons: What was written, without tolerances; a range is two. Their sides may be over
            fewer dimensions than `signed`.
    """

    signed: Node
    comparisons: tuple[Relation, ...]


@dataclass(frozen=True)
class FormulaGraph:
    """A whole problem. Objectives, in the user's signs, and constraints follow the spec's order."""

    spec: ProblemSpec
    objectives: tuple[Node, ...]
    constraints: tuple[ConstraintNodes, ...]
    derived: Mapping[str, Node]
    next: Mapping[str, Node]


def in_order(roots: Iterable[Node]) -> list[Node]:
    """The roots and all that they use, each after its operands. Graphs are too deep to recurse."""
    ordered: dict[Node, None] = {}
    pending = [(root, False) for root in roots][::-1]
    while pending:
        node, is_ready = pending.pop()
        if is_ready:
            ordered[node] = None
        elif node not in ordered:
            pending.append((node, True))
            pending.extend((operand, False) for operand in reversed(node.operands))
    return list(ordered)


def names_of(over: Over) -> list[str]:
    return [dimension.name for dimension in over]


def aligned(value: NDArray[Any], over: Over, target: Over) -> NDArray[Any]:
    """A view of an array over `over`, which NumPy can broadcast against one over `target`."""
    names, wanted = names_of(over), names_of(target)
    if names == wanted:
        return value
    leading = np.ndim(value) - len(names)
    order = [leading + names.index(name) for name in wanted if name in names]
    spread = [slice(None) if name in names else None for name in wanted]
    return np.transpose(value, [*range(leading), *order])[(..., *spread)]


def source_positions(operand: Node, target: Over) -> IntArray:
    """For each element of an array over `target`, the flat position of the operand's element."""
    positions = aligned(np.arange(operand.size).reshape(operand.shape), operand.over, target)
    return np.broadcast_to(positions, [dimension.size for dimension in target]).ravel()
