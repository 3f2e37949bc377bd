"""A problem's variables as the arrays that moves and models work on."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from indm2.arrays import IntArray
from indm2.problems.blocks import VariableBlock, VariableKind, with_columns
from indm2.problems.spec import ProblemSpec

# Each width that a flat list might have adds moves to try and a form to fit.
_MOST_GUESSED_WIDTH = 6


@dataclass(frozen=True)
class VariableArray:
    """Variables of one kind in adjacent columns. Integers with two values count as binary."""

    kind: VariableKind
    start: int
    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def columns(self) -> IntArray:
        return self.start + np.arange(self.size).reshape(self.shape)

    @property
    def axes(self) -> list[tuple[int, int]]:
        """The stride and the length of each axis that is longer than 1."""
        strides = [math.prod(self.shape[axis + 1 :]) for axis in range(len(self.shape))]
        return [axis for axis in zip(strides, self.shape, strict=True) if axis[1] > 1]

    @property
    def likely_axes(self) -> list[tuple[int, int]]:
        """Axes that a flat list might have, as when it holds a few machines hour after hour."""
        widths = range(2, _MOST_GUESSED_WIDTH + 1) if len(self.shape) == 1 else ()
        return [(w, self.size // w) for w in widths if not self.size % w and self.size > w * w]


def variable_arrays(spec: ProblemSpec) -> list[VariableArray]:
    """Those that can move. Single variables of one kind in a row are taken as an array."""
    arrays: list[VariableArray] = []
    for (kind, is_single), group in itertools.groupby(
        with_columns(spec.variables), lambda entry: (_kind(entry[0]), not entry[0].shape)
    ):
        blocks = list(group)
        if is_single:
            arrays.append(VariableArray(kind, blocks[0][1].start, (len(blocks),)))
        else:
            arrays += [VariableArray(kind, columns.start, block.shape) for block, columns in blocks]
    return [array for array in arrays if spec.span[array.columns].any()]


def _kind(block: VariableBlock) -> VariableKind:
    is_bit = block.kind == "integer" and np.subtract(block.upper, block.lower).max() <= 1
    return "binary" if is_bit else block.kind
