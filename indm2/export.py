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
from indm2.problems.problem import Evaluation, Parameters, Problem

__all__ = ["front_rows", "to_csv", "to_json"]

# A spreadsheet computes a cell that begins with one of these signs. Where it splits lines at
# semicolons or tabs instead of commas, a cell also begins after those.
_FORMULA_START = re.compile(
    r"""^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@\uff1d\uff0b\uff0d\uff20])"""
)


def solution_columns(problem: Problem, n_constraints: int | None = None) -> list[str]:
    """Objectives, variables, parameters, constraints and violation, each with a name of its own."""
    width = len(problem.constraint_names) if n_constraints is None else n_constraints
    groups = {
        "objective": problem.objective_names,
        "variable": problem.variable_names,
        "parameter": tuple(problem.parameters),
        "constraint": problem.constraint_names or [f"g{index + 1}" for index in range(width)],
        "total": ["violation"] if problem.has_constraints or width else [],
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
    problem: Problem,
    variables: ArrayLike,
    objectives: ArrayLike,
    constraints: ArrayLike,
    parameters: Parameters,
) -> list[dict[str, Any]]:
    """One flat record for each solution, under the names of `solution_columns`."""
    x, values, excesses = (
        np.asarray(part, dtype=np.float64) for part in (variables, objectives, constraints)
    )
    if not len(x):
        return []
    width = excesses.shape[1]
    columns = [*values.T.tolist()]
    for name, column in zip(problem.variable_names, x.T.tolist(), strict=True):
        columns.append([int(value) for value in column] if name in problem.integers else column)
    columns += [[parameters[name]] * len(x) for name in problem.parameters]
    columns += excesses.T.tolist()
    if problem.has_constraints or width:
        columns.append(Evaluation(values, excesses).violation.tolist())
    names = solution_columns(problem, width)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def front_rows(problem: Problem, front: Front) -> list[dict[str, Any]]:
    """A front's solutions as flat records, ready for `to_csv`, `to_json` or a data frame."""
    return solution_rows(
        problem, front.variables, front.objectives, front.constraints, front.parameters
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
