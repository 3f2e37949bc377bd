"""The program that a formula problem states under given parameters."""

import numpy as np

from indm2.formulas.graph import FormulaGraph, Node, in_order
from indm2.formulas.program import fixed_values
from indm2.formulas.structure.affine import TooLargeError
from indm2.formulas.structure.assembly import assemble
from indm2.formulas.structure.columns import Columns
from indm2.formulas.structure.functions import Functions
from indm2.formulas.structure.translation import Translation
from indm2.problems.blocks import with_columns
from indm2.problems.parameters import Parameters
from indm2.solvers.program import StatedProgram


def stated_program(graph: FormulaGraph, parameters: Parameters) -> StatedProgram | None:
    """With the objectives if all can be stated, else with constraints alone, else None."""
    try:
        program = _program(graph, parameters, graph.objectives)
        if program is None or not program.n_objectives:
            program = _program(graph, parameters, ()) if graph.constraints else None
    except TooLargeError:
        return None
    return program if program and (program.n_objectives or program.sources.size) else None


@np.errstate(all="ignore")  # what is not finite is not stated
def _program(
    graph: FormulaGraph, parameters: Parameters, objectives: tuple[Node, ...]
) -> StatedProgram | None:
    spec, columns = graph.spec, Columns()
    functions = Functions(columns)
    comparisons = [one for constraint in graph.constraints for one in constraint.comparisons]
    nodes = in_order([*objectives, *(side for c in comparisons for side in (c.left, c.right))])
    translation = Translation(spec, nodes, fixed_values(nodes, parameters), functions)
    aims = [translation.affine(node, ()) * spec.signs[[i]] for i, node in enumerate(objectives)]
    if not all(aim.known.all() for aim in aims):
        return None
    # The objectives' rows come first.
    definitions, columns.rows = columns.rows, []
    for aim in aims:
        columns.require(aim)
    columns.rows += definitions
    blocks = with_columns(spec.constraints)
    for constraint, (block, place) in zip(graph.constraints, blocks, strict=True):
        for comparison in constraint.comparisons:
            left = translation.affine(comparison.left, block.over)
            excess = left - translation.affine(comparison.right, block.over)
            columns.require(excess, np.arange(place.start, place.stop), comparison.sign == "==")
    functions.tie_all()
    return assemble(columns, functions.products, spec.n_variables, len(aims), spec.limits.tolerance)
