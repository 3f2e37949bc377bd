"""A variable's entry as a block of the spec, and as the node that its name stands for."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from indm2.errors import InputError
from indm2.formulas.arrays import Dimensions
from indm2.formulas.builder import ShapeError
from indm2.formulas.compiler import Scope, compile_value
from indm2.formulas.fields import Entry
from indm2.formulas.graph import Node, Over
from indm2.formulas.syntax import Syntax
from indm2.problems.blocks import Block, Dimension, VariableBlock, unnamed_dimensions
from indm2.problems.variables import (
    Binary,
    Choice,
    Integer,
    Permutation,
    Real,
    Variable,
    variable_block,
)


def compile_variable(
    name: str, entry: Entry, bounds: Mapping[str, Syntax], dimensions: Dimensions, scope: Scope
) -> tuple[VariableBlock, Node]:
    """`bounds` holds those of the two bounds that are formulas."""
    place, over = f"variables.{name}", dimensions.over(entry)
    shape = tuple(dimension.size for dimension in over)
    items: Dimension | None = None
    variable: Variable
    if "permutation" in entry:
        items = dimensions[entry["permutation"]]
        variable = Permutation(items.size, shape=shape)
        over = (*over, replace(items, labels=()))  # the places in the order
    elif isinstance(entry.get("choices"), str):
        items = dimensions[entry["choices"]]
        variable = Choice(items.labels or range(items.size), shape)
    elif "choices" in entry:
        variable = Choice(entry["choices"], shape)
        if isinstance(entry["choices"][0], str):
            items = Dimension(f"{name}.choices", len(entry["choices"]), tuple(entry["choices"]))
    elif entry.get("binary"):
        variable = Binary(shape)
    else:
        lower, upper = (
            _bound(bounds[side], over, scope) if side in bounds else np.full(shape, entry[side])
            for side in ("lower", "upper")
        )
        _check_order(Block(name=name, over=over), lower, upper)
        variable = (Integer if entry["integer"] else Real)(lower, upper, shape)
    try:
        block = replace(variable_block(name, variable), over=over)
        node = Node("variable", (), over, name, varies=True, positions_in=items)
        if items is not None:
            return replace(block, choices=items.labels or block.choices), node
        if block.choices:
            listed = unnamed_dimensions(name, [len(block.choices)])
            node = scope.build.take(scope.build.constant(entry["choices"], listed), node)
    except InputError as error:
        raise InputError(place, error.reason) from None
    except ShapeError as error:
        raise InputError(place, str(error)) from None
    return block, node


def _bound(syntax: Syntax, over: Over, scope: Scope) -> Any:
    node = compile_value(syntax, scope, over)
    if not node.is_constant:
        moving = (key for key in syntax.names() if key in scope.nodes)
        key = next(key for key in moving if not scope.nodes[key].is_constant)
        raise syntax.source.error(
            syntax.names()[key],
            f"a bound may use only data, and {scope.names[key]!r} can change;"
            " give the widest bound here, and write this limit as a constraint",
        )
    return node.detail


def _check_order(block: Block, lower: Any, upper: Any) -> None:
    for at in np.flatnonzero(lower > upper)[:1]:
        where = f", for {block.element_names[at]}" if block.over else ""
        raise InputError(
            f"variables.{block.name}",
            f"lower, {lower.flat[at]}, exceeds upper, {upper.flat[at]}{where}",
        )
