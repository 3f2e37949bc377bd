"""`a[0]`, `a[:, "gas"]` and `a[route]`, each as a `take` at flat positions."""

import math
import reprlib
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from indm2.arrays import FloatArray
from indm2.formulas.builder import GraphBuilder, ShapeError, described, is_unnamed
from indm2.formulas.graph import Node, Over, names_of
from indm2.formulas.operations import ELEMENTWISE
from indm2.inputs.names import suggestion
from indm2.problems.blocks import Dimension, VariableBlock


def label_position(build: GraphBuilder, label: str, dimension: Dimension, over: Over = ()) -> Node:
    """`over` has the array's other dimensions, in case the label belongs to one of those."""
    if (found := build.find_label(label, dimension)) is not None:
        return build.constant(found, within=dimension)
    if any(label in other.labels for other in over):
        index = ", ".join(f'"{label}"' if label in other.labels else ":" for other in over)
        advice = f" The array is {described(over)}: write [{index}]."
    elif dimension.labels:
        listed = reprlib.repr(list(dimension.labels))
        advice = suggestion(label, dimension.labels[:1000]) or f" Its labels are {listed}."
    else:
        advice = f" Index it by number, from 0 to {dimension.size - 1}."
    raise ShapeError(f"{_name(dimension)} has no label {reprlib.repr(label)}.{advice}")


def dimension_as_value(build: GraphBuilder, dimension: Dimension) -> Node:
    """Its positions, unless they would pass for its labels, as in `year >= 2030`."""
    if dimension.labels and dimension.labels[0].lstrip("-").replace(".", "", 1).isdecimal():
        raise ShapeError(
            f"the labels of {dimension.name} are text; to compute with them, list them under data,"
            f' as in {{ over = "{dimension.name}", value = [{dimension.labels[0]}, ...] }}'
        )
    return build.positions(dimension)


def position(
    build: GraphBuilder, index: Node, dimension: Dimension, variable: VariableBlock | None
) -> Node:
    """An index as positions from 0. `variable` is given where the index is nothing but one."""
    within = index.positions_in
    if within is not None:
        is_other = within.name != dimension.name and not is_unnamed(dimension)
        if is_other and (index.varies or within.labels):
            raise ShapeError(
                f"this picks from {_name(within)}, but the array is over {dimension.name} here"
            )
        if within.size <= dimension.size:
            return index
    if index.is_constant:
        _check_range(index.detail.ravel(), dimension, "this index is")
    elif variable is not None and variable.kind == "real":
        raise ShapeError(
            f"an index must be a whole number; give {variable.name!r} integer = true, or round it"
        )
    elif variable is not None:
        numbers = [choice for choice in variable.choices if not isinstance(choice, str)]
        values = numbers or [*variable.lower, *variable.upper]
        _check_range(np.array(values, float), dimension, f"{variable.name!r} may be")
    return build.elementwise("position", index, build.number(dimension.size))


def indexed(build: GraphBuilder, array: Node, positions: Sequence[Node | None]) -> Node:
    """None keeps a dimension whole. It combines by name with indices that are arrays."""
    terms, kept = [], []
    for axis, (index, dimension) in enumerate(zip(positions, array.over, strict=True)):
        stride = math.prod(array.shape[axis + 1 :])
        if index is None:
            kept.append(dimension)
        term = build.positions(dimension) if index is None else index
        terms.append(
            build.elementwise("multiply", term, build.number(stride)) if stride > 1 else term
        )
    if len(kept) == len(positions):
        return array
    if len(set(names_of(tuple(kept)))) < len(kept):
        return build.take(array, _with_repeats(build, terms, positions, tuple(kept)))
    return build.take(array, reduce(partial(build.elementwise, "add"), terms))


def _with_repeats(
    build: GraphBuilder, terms: Sequence[Node], positions: Sequence[Node | None], kept: Over
) -> Node:
    """The flat positions of `a[0, :, :]` where one dimension is kept twice: not its diagonal."""
    if not all(index is None or (index.is_constant and not index.over) for index in positions):
        raise ShapeError(
            f"this would be {described(kept)}; index those too, or use a fixed index for the rest"
        )
    build.admit(kept)
    return build.constant(reduce(np.add.outer, [term.detail for term in terms]), kept)


def _check_range(values: FloatArray, dimension: Dimension, subject: str) -> None:
    positions = ELEMENTWISE["position"].function(values, dimension.size)
    for value in values[np.isnan(positions)][:1]:
        label = f"{value:g}"
        cure = f'; a label has quotes: "{label}"' if label in dimension.labels else ""
        raise ShapeError(
            f"{subject} {label}, but the positions in {_name(dimension)} are the whole numbers"
            f" from 0 to {dimension.size - 1}{cure}"
        )


def _name(dimension: Dimension) -> str:
    return repr(dimension.name.partition(".")[0]) if is_unnamed(dimension) else dimension.name
