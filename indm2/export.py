"""Solutions as CSV and JSON, with named columns."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from indm2.errors import InputError
from indm2.front import Front
from indm2.inputs.numbers import plain
from indm2.problems.blocks import element_names
from indm2.problems.problem import Evaluation, Parameters, Problem
from indm2.problems.spec import ProblemSpec

__all__ = ["front_rows", "to_csv", "to_json"]

# A spreadsheet computes a cell that begins with one of these signs. Where it splits lines at
# semicolons or tabs instead of commas, a cell also begins after those.
_FORMULA_START = re.compile(
    r"""^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@\uff1d\uff0b\uff0d\uff20])"""
)


def solution_columns(spec: ProblemSpec, recommended: bool = False) -> list[str]:
    """Objectives, variables, parameters, constraints, violation and outputs, each named once."""
    groups = {
        "objective": spec.objective_names,
        "variable": spec.variable_names,
        "parameter": element_names(spec.parameters),
        "constraint": spec.constraint_names,
        "total": ["violation"] if spec.has_constraints else [],
        "output": element_names(spec.outputs),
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
    outputs: Mapping[str, ArrayLike] | None = None,
    recommended: ArrayLike | None = None,
) -> list[dict[str, Any]]:
    """One flat record for each solution, under the names of `solution_columns`."""
    x, values, excesses = (
        np.asarray(part, dtype=np.float64) for part in (variables, objectives, constraints)
    )
    if not len(x):
        return []
    outputs = outputs or {}
    spec = spec.completed(excesses.shape[1], 0, {k: np.shape(v)[1:] for k, v in outputs.items()})
    arrays = [values, *spec.values(x).values()]
    arrays += [
        np.broadcast_to(np.ravel(parameters[b.name]), (len(x), b.size)) for b in spec.parameters
    ]
    arrays += [excesses, Evaluation(values, excesses).violation] if spec.has_constraints else []
    arrays += [
        np.asarray(outputs.get(b.name, np.full((len(x), b.size), None))) for b in spec.outputs
    ]
    arrays += [] if recommended is None else [np.asarray(recommended)]
    columns = [column for array in arrays for column in array.reshape(len(x), -1).T.tolist()]
    names = solution_columns(spec, recommended is not None)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def front_rows(problem: Problem, front: Front) -> list[dict[str, Any]]:
    """A front's solutions as flat records, ready for `to_csv`, `to_json` or a data frame."""
    return solution_rows(
        front.spec,
        front.variables,
        front.objectives,
        front.constraints,
        front.parameters,
        front.outputs,
    )


def to_csv(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> str:
    """CSV in which text stays text in a spreadsheet. `columns` is the header if no row is."""
    names = list(dict.fromkeys(chain.from_iterable(rows)) if rows else columns)
    lines: list[list[Any]] = [names, *([row.get(name) for name in names] for row in rows)]
    return marked("".join(map(csv_line, lines)))


def marked(text: str) -> str:
    """Excel takes UTF-8 for a code page unless a mark comes first; plain ASCII needs none."""
    return text if text.isascii() else "\ufeff" + text


def csv_line(cells: Sequence[Any]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(
        _FORMULA_START.sub("'", cell) if isinstance(cell, str) else cell for cell in cells
    )
    return line.getvalue()


def to_json(rows: Sequence[Mapping[str, Any]]) -> str:
    """A JSON list with one record to a line."""
    lines = (json.dumps(row, ensure_ascii=False, default=_json_number) for row in rows)
    return "[\n" + ",\n".join(lines) + "\n]\n"


def _json_number(value: object) -> object:
    if plain(value) is value:
        raise InputError("rows", f"a {type(value).__name__} cannot be written as JSON")
    return plain(value)
