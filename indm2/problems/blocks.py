"""The named arrays that a problem is made of: variables, parameters, constraints and outputs."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from indm2.arrays import FloatArray

VariableKind: TypeAlias = Literal["real", "integer", "binary", "choice", "permutation"]
Values: TypeAlias = dict[str, NDArray[Any]]  # by block name, each (k, ...) for k solutions


@dataclass(frozen=True)
class Dimension:
    """An axis that arrays share. Without labels, its positions are numbered from 0."""

    name: str
    size: int
    labels: tuple[str, ...] = ()

    @property
    def position_names(self) -> tuple[str, ...]:
        return self.labels or tuple(map(str, range(self.size)))


def unnamed_dimensions(block: str, shape: Iterable[int]) -> tuple[Dimension, ...]:
    """Dimensions for an array from Python, which has a shape only."""
    return tuple(Dimension(f"{block}.{axis}", size) for axis, size in enumerate(shape))


@dataclass(frozen=True, kw_only=True)
class Block:
    """A named number, or an array over dimensions. Flat lists of its elements are row-major."""

    name: str
    over: tuple[Dimension, ...] = ()
    unit: str = ""

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(dimension.size for dimension in self.over)

    @cached_property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def element_names(self) -> tuple[str, ...]:
        """Such as `price[3]` and `power[7,gas]`; a single number has the block's own name."""
        if not self.over:
            return (self.name,)
        places = itertools.product(*(dimension.position_names for dimension in self.over))
        return tuple(f"{self.name}[{','.join(place)}]" for place in places)


@dataclass(frozen=True, kw_only=True)
class VariableBlock(Block):
    """Decision variables of one kind, with the bounds of each element as it is stored.

    A choice is stored as an index into `choices`. A permutation is stored as the indices 0 to
    n - 1 along the last dimension, which numbers the places in the order; `choices` then names
    the items, if they have names.
    """

    kind: VariableKind = "real"
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    choices: tuple[float | str, ...] = ()

    def decode(self, stored: FloatArray) -> NDArray[Any]:
        """Columns (k, size) as a new array (k, ...) in the variable's own terms."""
        shaped = stored.reshape(len(stored), *self.shape)
        if self.kind == "real":
            return shaped.copy()
        whole = np.rint(shaped).astype(np.int64)
        return np.array(self.choices)[whole] if self.choices else whole


@dataclass(frozen=True, kw_only=True)
class ParameterBlock(Block):
    """Parameters with their starting values. `next` is what they become at each decision."""

    value: tuple[float, ...]
    next: str | None = None


@dataclass(frozen=True, kw_only=True)
class ConstraintBlock(Block):
    """Signed values g, each of which must meet lower - tolerance <= g <= upper + tolerance.

    A missing limit is infinite, and equal limits state an equality.
    """

    lower: tuple[float, ...] = (-math.inf,)
    upper: tuple[float, ...] = (0.0,)
    tolerance: float = 0.0


@dataclass(frozen=True)
class Objective:
    name: str
    unit: str = ""
    maximize: bool = False


B = TypeVar("B", bound=Block)


def with_columns(blocks: Iterable[B]) -> Iterator[tuple[B, slice]]:
    """Each block, and the columns that it takes in a flat row of them all."""
    start = 0
    for block in blocks:
        yield block, slice(start, start + block.size)
        start += block.size


def element_names(blocks: Iterable[Block]) -> tuple[str, ...]:
    return tuple(name for block in blocks for name in block.element_names)


def joined(blocks: Iterable[Block], field: str) -> FloatArray:
    """A flat field, such as `lower`, of all the blocks end to end."""
    return np.array([entry for block in blocks for entry in getattr(block, field)], np.float64)
