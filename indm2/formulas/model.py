"""Compiled formulas as a problem's model."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.formulas.document import compile_document
from indm2.formulas.graph import Node
from indm2.formulas.program import Program
from indm2.formulas.structure.recognition import stated_program
from indm2.problems.blocks import Values
from indm2.problems.evaluation import Evaluation, from_signed
from indm2.problems.model import Model
from indm2.problems.parameters import Parameters
from indm2.solvers.program import StatedProgram


class FormulaModel(Model):
    """`document` is in its long form. It is all that is pickled: a graph may be too deep."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        self.document = document
        self.graph, self._formulas = compile_document(document)
        self.spec = self.graph.spec

    def __reduce__(self) -> tuple[Any, ...]:
        return FormulaModel, (self.document,)

    def evaluate(self, x: FloatArray, parameters: Parameters) -> Evaluation:
        results, count = self._results(x, parameters), self.spec.n_objectives
        with np.errstate(all="ignore"):
            return from_signed(results[:, :count].copy(), results[:, count:], self.spec.limits)

    def derived(self, x: FloatArray, parameters: Parameters) -> Values:
        return _by_name(self.graph.derived, self._derived(x, parameters))

    def next_parameters(
        self, x: FloatArray, parameters: Parameters, values: Values
    ) -> dict[str, Any]:
        carried = _by_name(self.graph.next, self._next(x, parameters))
        return {name: rows[0] if rows.ndim > 1 else rows.item() for name, rows in carried.items()}

    @property
    def states_structure(self) -> bool:
        return not self.spec.permutations

    def structure(self, parameters: Parameters) -> StatedProgram | None:
        return stated_program(self.graph, parameters)

    def undefined(self, row: FloatArray, parameters: Parameters) -> list[str]:
        """The formulas in which an undefined objective or constraint has its cause."""
        nodes = {place: formula.node for place, formula in self._formulas.items()}
        values = _by_name(nodes, self._program(nodes.values())(row[None], parameters))
        broken = {place for place in nodes if not np.isfinite(values[place]).all()}
        pending = [place for place in broken if place.startswith(("objectives.", "constraints."))]
        reached, causes = set(pending), set()
        while pending:
            place = pending.pop()
            used = broken.intersection(self._formulas[place].uses)
            if not used:
                causes.add(place)
            pending.extend(used - reached)
            reached |= used
        return [place for place in nodes if place in causes]

    @cached_property
    def _results(self) -> Program:
        return self._program((*self.graph.objectives, *(c.signed for c in self.graph.constraints)))

    @cached_property
    def _derived(self) -> Program:
        return self._program(self.graph.derived.values())

    @cached_property
    def _next(self) -> Program:
        return self._program(self.graph.next.values())

    def _program(self, outputs: Iterable[Node]) -> Program:
        return Program(self.spec.variables, list(outputs))


def _by_name(nodes: Mapping[str, Node], results: FloatArray) -> Values:
    values, start = {}, 0
    for name, node in nodes.items():
        values[name] = results[:, start : start + node.size].reshape(len(results), *node.shape)
        start += node.size
    return values
