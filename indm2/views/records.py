"""Solutions as flat records, with a name for each number."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from indm2.arrays import BoolArray, FloatArray
from indm2.problems.blocks import Values, element_names
from indm2.problems.evaluation import Evaluation
from indm2.problems.parameters import Parameters, parameters_as_vector
from indm2.problems.spec import ProblemSpec


def solution_columns(spec: ProblemSpec, *, recommended: bool = False) -> list[str]:
    """A name of its own for each element of a solution. New columns go after the released ones."""
    groups = {
        "objective": spec.objective_names,
        "variable": spec.variable_names,
        "parameter": element_names(spec.parameters),
        "constraint": spec.constraint_names,
        "total": ["violation"] if spec.has_constraints else [],
        "derived": element_names(spec.outputs),
        "mark": ["recommended"] if recommended else [],
    }
    columns: dict[str, None] = {}
    for role, names in groups.items():
        for name in names:
            column = name
            while column in columns:
                column += f" ({role})"
            columns[column] = None
    return list(columns)


def solution_rows(
    spec: ProblemSpec,
    variables: ArrayLike,
    objectives: ArrayLike,
    constraints: ArrayLike,
    parameters: Parameters,
    outputs: Values | None = None,
    recommended: BoolArray | None = None,
    violation: FloatArray | None = None,
) -> list[dict[str, Any]]:
    """One flat record for each solution, under the names of `solution_columns`.

    A choice is its number or label, and an output that is not finite is None. Only a given
    `violation` counts the limits on objectives.
    """
    x, values, excesses = (
        np.asarray(part, dtype=np.float64) for part in (variables, objectives, constraints)
    )
    if not len(x):
        return []
    outputs = outputs or {}
    spec = spec.completed(excesses.shape[1], 0, {k: v.shape[1:] for k, v in outputs.items()})
    columns = [*values.T.tolist()]
    for block in spec.values(x).values():
        columns += block.reshape(len(x), -1).T.tolist()
    given = parameters_as_vector({block.name: parameters[block.name] for block in spec.parameters})
    columns += [[value] * len(x) for value in given.tolist()]
    columns += excesses.T.tolist()
    if spec.has_constraints:
        columns.append(
            (Evaluation(values, excesses).violation if violation is None else violation).tolist()
        )
    for output in spec.outputs:
        flat = np.asarray(outputs.get(output.name, np.full((len(x), output.size), np.nan)))
        flat = flat.reshape(len(x), -1).T
        columns += np.where(np.isfinite(flat), flat, np.array(None)).tolist()
    if recommended is not None:
        columns.append(recommended.astype(int).tolist())
    names = solution_columns(spec, recommended=recommended is not None)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
