"""Nodes of the graph, put in order once and then computed for batches of solutions."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from indm2.arrays import FloatArray
from indm2.formulas.computation import Computation, computation, scratch_size
from indm2.formulas.graph import Node, in_order
from indm2.problems.blocks import VariableBlock, with_columns
from indm2.problems.parameters import Parameters

# Numbers held at once for a part of a batch. Fewer cost more calls, and more miss the cache.
_ELEMENTS_AT_ONCE = 500_000


class _Step(NamedTuple):
    node: Node
    function: Computation
    spent: tuple[Node, ...] = ()  # operands that no later step needs


class Program:
    """Maps (k, n) to the elements of all `outputs`, side by side."""

    def __init__(self, variables: Sequence[VariableBlock], outputs: Sequence[Node]) -> None:
        nodes = in_order(outputs)
        columns = {block.name: place for block, place in with_columns(variables)}
        self._variables = [
            (node, columns[node.detail], (-1, *node.shape))
            for node in nodes
            if node.operation == "variable"
        ]
        self._fixed = _FixedNodes(nodes)
        self._steps, held = _steps(nodes, outputs)
        self._rows_at_once = max(1, _ELEMENTS_AT_ONCE // max(1, held))
        ends = np.cumsum([0, *(node.size for node in outputs)]).tolist()
        self._outputs = list(zip(outputs, map(slice, ends, ends[1:]), strict=False))
        self._width = ends[-1]

    @np.errstate(all="ignore")
    def __call__(self, x: FloatArray, parameters: Parameters) -> FloatArray:
        result = np.empty((len(x), self._width))
        fixed = self._fixed(parameters)
        for start in range(0, len(x), self._rows_at_once):
            rows, values = slice(start, start + self._rows_at_once), dict(fixed)
            for node, columns, shape in self._variables:
                # Contiguous, since NumPy may round strided and contiguous input differently.
                values[node] = x[rows, columns].copy().reshape(shape)
            for node, function, spent in self._steps:
                values[node] = function(*[values[operand] for operand in node.operands])
                for operand in spent:
                    del values[operand]
            for node, columns in self._outputs:
                result[rows, columns] = values[node].reshape(-1, columns.stop - columns.start)
        return result


@np.errstate(all="ignore")
def fixed_values(roots: Iterable[Node], parameters: Parameters) -> dict[Node, Any]:
    """The value of each node that the roots use and that depends on no variable."""
    return _FixedNodes(in_order(roots))(parameters)


class _FixedNodes:
    """Those of some ordered nodes that are the same for every solution."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._constants = {node: node.detail for node in nodes if node.is_constant}
        self._parameters = [node for node in nodes if node.operation == "parameter"]
        self._steps = [_Step(n, computation(n)) for n in nodes if n.operands and not n.varies]

    def __call__(self, parameters: Parameters) -> dict[Node, Any]:
        values = dict(self._constants)
        for node in self._parameters:
            values[node] = np.asarray(parameters[node.detail], np.float64, order="C")
        for node, function, _ in self._steps:
            values[node] = function(*[values[operand] for operand in node.operands])
        return values


def _steps(nodes: Sequence[Node], outputs: Sequence[Node]) -> tuple[list[_Step], int]:
    """The operations that depend on variables, and the most numbers they hold for one solution."""
    operations = [node for node in nodes if node.varies and node.operands]
    last_user = {operand: node for node in operations for operand in node.operands}
    for node in outputs:
        last_user.pop(node, None)
    held = most = sum(node.size for node in nodes if node.operation == "variable")
    steps = []
    for node in operations:
        operands = dict.fromkeys(node.operands)
        spent = tuple(one for one in operands if one.varies and last_user.get(one) is node)
        steps.append(_Step(node, computation(node), spent))
        most = max(most, held + scratch_size(node))
        held += node.size - sum(operand.size for operand in spent)
    return steps, most
