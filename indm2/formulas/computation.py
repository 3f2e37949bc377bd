"""How NumPy computes each operation of the graph.

A solution's result must not depend on the batch that it is in. So no product goes through BLAS,
and every reduction is given contiguous arrays, in which it adds in one order.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from indm2.arrays import FloatArray
from indm2.formulas.graph import Node, Over, aligned, names_of
from indm2.formulas.operations import ELEMENTWISE

Computation: TypeAlias = Callable[..., Any]

_REDUCTIONS: dict[str, np.ufunc] = {"sum": np.add, "min": np.minimum, "max": np.maximum}
# NumPy rounds these differently for an operand that it repeats than for one that it steps through.
_SENSITIVE_TO_STRIDES = ("power", "atan2")
_EINSUM_BUFFER = 8192


def computation(node: Node) -> Computation:
    """The function from the values of a node's operands to its own."""
    if node.operation in ELEMENTWISE:
        return _elementwise(node)
    if node.operation in _REDUCTIONS:
        return lambda values: _reduce(node, values)
    function = _ON_ARRAYS[node.operation]
    return lambda *values: function(node, *values)


def scratch_size(node: Node) -> int:
    """The size of the largest array that computing the node makes, for one solution."""
    if node.operation == "interp":
        return node.size * node.operands[1].shape[-1]
    return node.operands[0].size if _is_long_product(node) else node.size


def _is_long_product(node: Node) -> bool:
    """Whether einsum would add up a dot product in pieces, cut at places that the batch decides."""
    if node.operation != "contract":
        return False
    right = node.operands[1]
    return right.size == right.shape[0] > _EINSUM_BUFFER


def _elementwise(node: Node) -> Computation:
    function = ELEMENTWISE[node.operation].function
    arrays = [i for i, operand in enumerate(node.operands) if operand.over or operand.varies]
    if node.operation in _SENSITIVE_TO_STRIDES and len(arrays) > 1:
        return lambda *values: _on_full_arrays(function, node, values)
    misaligned = [i for i in arrays if names_of(node.operands[i].over) != names_of(node.over)]
    if not misaligned:
        return function

    def on_aligned(*given: Any) -> Any:
        values = list(given)
        for i in misaligned:
            values[i] = _contiguous(aligned(values[i], node.operands[i].over, node.over))
        return function(*values)

    return on_aligned


def _on_full_arrays(function: Computation, node: Node, values: tuple[Any, ...]) -> Any:
    pairs = zip(values, node.operands, strict=True)
    full = np.broadcast_arrays(*(aligned(value, one.over, node.over) for value, one in pairs))
    return function(*(array.ravel() for array in full)).reshape(full[0].shape)


def _broadcast(node: Node, values: FloatArray) -> FloatArray:
    return _filled(values, node.operands[0], node.over)


def _reduce(node: Node, values: FloatArray) -> Any:
    reduction = _REDUCTIONS[node.operation].reduce
    if not node.over:
        return reduction(_flat(values, node.operands[0]), axis=-1)
    for axis in sorted(node.detail):  # they count from the end, so those after it stay the same
        values = reduction(_contiguous(values), axis=axis)
    return values


def _cumsum(node: Node, values: FloatArray) -> FloatArray:
    return np.cumsum(values, axis=node.detail[0])


def _previous(node: Node, values: FloatArray, first: Any) -> FloatArray:
    (axis,) = node.detail
    first = aligned(first, node.operands[1].over, node.over)
    after = (slice(None),) * (-1 - axis)
    result = np.empty(np.broadcast_shapes(values.shape, first.shape))
    result[(..., slice(1), *after)] = first
    result[(..., slice(1, None), *after)] = values[(..., slice(-1), *after)]
    return result


def _take(node: Node, values: FloatArray, positions: Any) -> Any:
    array, index = node.operands
    flat, undefined = _flat(values, array), np.isnan(positions)
    if array.varies and index.varies:  # each solution reads its own row
        rows = np.arange(len(flat)).reshape(-1, *[1] * len(node.over))
        flat, positions = flat.ravel(), positions + rows * array.size
    taken = np.take(flat, np.asarray(positions).astype(np.intp), axis=-1, mode="clip")
    return np.where(undefined, np.nan, taken) if undefined.any() else taken


def _contract(node: Node, left: FloatArray, right: FloatArray) -> Any:
    first, second = node.operands
    inner = first.shape[-1]
    left = _flat(left, first).reshape(-1, first.size // inner, inner)
    right = _flat(right, second).reshape(-1, inner, second.size // inner)
    if _is_long_product(node):
        products = np.add.reduce(left * right.reshape(-1, 1, inner), axis=-1)
    else:
        products = np.einsum("...il,...lj->...ij", left, right)
    return products.reshape((-1, *node.shape) if node.varies else node.shape)


def _interp(node: Node, x: Any, xs: FloatArray, ys: FloatArray) -> Any:
    """NaN where the points `xs` do not rise."""
    x = aligned(x, node.operands[0].over, node.over)
    if all(len(curve.over) == 1 and not curve.varies for curve in node.operands[1:]):
        return np.interp(x, xs, ys) if (np.diff(xs) > 0).all() else x * np.nan
    xs, ys, x = np.broadcast_arrays(
        _curves(xs, node.operands[1], node.over),
        _curves(ys, node.operands[2], node.over),
        x[..., None],
    )
    end = np.clip((xs <= x).sum(axis=-1, keepdims=True), 1, xs.shape[-1] - 1)
    x0, x1, y0, y1 = (
        np.take_along_axis(a, i, -1)[..., 0] for a in (xs, ys) for i in (end - 1, end)
    )
    share = np.clip((x[..., 0] - x0) / (x1 - x0), 0, 1)
    return np.where((np.diff(xs) > 0).all(axis=-1), (1 - share) * y0 + share * y1, np.nan)


def _curves(values: FloatArray, curve: Node, over: Over) -> FloatArray:
    """Aligned with `over`, and with the points along one more axis."""
    by_point = aligned(np.moveaxis(values, -1, 0), curve.over[:-1], over)
    return np.moveaxis(by_point, 0, -1)


def _filled(values: Any, operand: Node, over: Over) -> FloatArray:
    batch = np.shape(values)[:1] if operand.varies else ()
    shape = (*batch, *(dimension.size for dimension in over))
    return _contiguous(np.broadcast_to(aligned(values, operand.over, over), shape))


def _flat(values: FloatArray, operand: Node) -> FloatArray:
    return _contiguous(values).reshape((-1, operand.size) if operand.varies else -1)


def _contiguous(values: Any) -> FloatArray:
    return np.asarray(values, order="C")


_ON_ARRAYS: dict[str, Computation] = {
    "broadcast": _broadcast,
    "cumsum": _cumsum,
    "previous": _previous,
    "take": _take,
    "contract": _contract,
    "interp": _interp,
}
