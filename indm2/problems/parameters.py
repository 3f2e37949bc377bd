"""Parameters' values. Each is a float or a read-only array, so `==` cannot compare them."""

import reprlib
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from indm2.arrays import FloatArray, frozen
from indm2.errors import InputError
from indm2.inputs.names import unknown
from indm2.inputs.numbers import as_mapping, finite_array, finite_number
from indm2.problems.blocks import Block, ParameterBlock

Parameters: TypeAlias = Mapping[str, Any]


def same_parameters(one: Parameters, other: Parameters) -> bool:
    if one is other:
        return True
    for name, value in one.items():
        if name not in other or not (value is other[name] or same_value(value, other[name])):
            return False
    return len(one) == len(other)


def same_value(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return one == other
    return one is other or np.array_equal(one, other)


def parameters_as_json(parameters: Parameters) -> dict[str, Any]:
    """With arrays as nested lists."""
    return {
        name: value.tolist() if isinstance(value, np.ndarray) else value
        for name, value in parameters.items()
    }


def parameters_as_vector(parameters: Parameters) -> FloatArray:
    """All values end to end, in the order of their element names."""
    return np.concatenate([np.empty(0), *map(np.ravel, parameters.values())])


def in_label_order(values: Any, block: Block, argument: str) -> Any:
    """A series or data frame in the order of the block's labels; anything else as it is."""
    axes = getattr(values, "axes", ())
    if len(axes) != len(block.over):
        return values
    for number, (axis, dimension) in enumerate(zip(axes, block.over, strict=True)):
        given = [str(label) for label in axis]
        if dimension.labels and sorted(given) == sorted(dimension.labels):
            places = {label: place for place, label in enumerate(given)}
            values = values.take([places[label] for label in dimension.labels], axis=number)
        elif dimension.labels and all(isinstance(label, str) for label in axis):
            raise InputError(
                argument,
                f"{block.name!r} has the labels {reprlib.repr(list(dimension.labels))} along"
                f" {dimension.name}, got {reprlib.repr(given)}",
            )
    return values


class ParameterNames:
    """Sets parameters by name: whole, or one element at a time."""

    def __init__(self, blocks: Sequence[ParameterBlock]) -> None:
        self.blocks = {block.name: block for block in blocks}
        self.starting_values: dict[str, Any] = {
            block.name: frozen(np.reshape(block.value, block.shape).astype(np.float64))
            if block.over
            else block.value[0]
            for block in blocks
        }

    def find(self, name: object) -> tuple[ParameterBlock, int | None] | None:
        """The block for a name, with the flat position if it names an element."""
        if not isinstance(name, str):
            return None
        if name in self.blocks:
            return self.blocks[name], None
        return self._elements.get(name) or self._parsed(name)

    def resolve(self, values: Parameters | None, base: Parameters | None) -> dict[str, Any]:
        """Every parameter's value. Of two entries for one element, the later counts."""
        resolved = dict(self.starting_values if base is None else base)
        if values is None:
            return resolved
        if not isinstance(values, (dict, Mapping)):  # the first is far quicker to check
            values = as_mapping(values)
            if not isinstance(values, Mapping):
                raise InputError("parameters", "must map names to numbers")
        copied: set[str] = set()
        for name, value in values.items():
            block, position = self.find(name) or self._refuse(name)
            if position is None:
                resolved[name] = _whole(block, value)
                copied.discard(name)
                continue
            if block.name not in copied:
                resolved[block.name] = np.array(resolved[block.name], np.float64)
                copied.add(block.name)
            resolved[block.name].flat[position] = finite_number(value, "parameters", repr(name))
        for name in copied:
            frozen(resolved[name])
        return resolved

    @cached_property
    def _elements(self) -> dict[str, tuple[ParameterBlock, int]]:
        return {
            name: (block, position)
            for block in self.blocks.values()
            for position, name in enumerate(block.element_names)
        }

    def _parsed(self, name: str) -> tuple[ParameterBlock, int] | None:
        """An element as people type it: with spaces, quotes, or numbers in place of labels."""
        whole, _, place = name.strip().partition("[")
        block, parts = self.blocks.get(whole.strip()), place.removesuffix("]").split(",")
        if block is None or not place.endswith("]") or len(parts) != len(block.over):
            return None
        position = 0
        for dimension, part in zip(block.over, parts, strict=True):
            label = part.strip().strip("\"'")
            if label in dimension.labels:
                index = dimension.labels.index(label)
            elif label.isdecimal() and len(label) < 10 and int(label) < dimension.size:
                index = int(label)
            else:
                return None
            position = position * dimension.size + index
        return block, position

    def _refuse(self, name: object) -> Any:
        block = self.blocks.get(str(name).partition("[")[0].strip())
        if block is None or not block.over:
            raise unknown("parameters", "parameter", name, self.blocks)
        first, last = block.element_names[0], block.element_names[-1]
        raise InputError(
            "parameters",
            f"{reprlib.repr(name)} is no element of {block.name!r}, which runs from {first} to"
            f" {last}",
        )


def _whole(block: ParameterBlock, value: Any) -> float | FloatArray:
    label = repr(block.name)
    if not block.over:
        return finite_number(value, "parameters", label)
    array = finite_array(in_label_order(value, block, "parameters"), "parameters", label)
    if not array.ndim:
        return frozen(np.full(block.shape, array))
    if array.shape != block.shape:
        over = " by ".join(
            f"{axis.size}" if "." in axis.name else f"{axis.size} ({axis.name})"
            for axis in block.over
        )
        got = " by ".join(map(str, array.shape))
        raise InputError("parameters", f"{label} needs {over} values, got {got}")
    return array
