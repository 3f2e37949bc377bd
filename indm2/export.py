"""Solutions as CSV and JSON, with named columns."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from indm2.errors import InputError
from indm2.front import Front
from indm2.inputs.numbers import plain
from indm2.problems.problem import Problem

__all__ = ["front_rows", "to_csv", "to_json"]

# A spreadsheet computes a cell that begins with one of these signs. Where it splits lines at
# semicolons or tabs instead of commas, a cell also begins after those.
_FORMULA_START = re.compile(
    r"""^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@\uff1d\uff0b\uff0d\uff20])"""
)


def front_rows(problem: Problem, front: Front) -> list[dict[str, Any]]:
    """A front's solutions as flat records, ready for `to_csv`, `to_json` or a data frame."""
    # A user may have built the front, or changed its rows, so the problem completes it.
    derived = problem.model.derived(front.variables, front.parameters)
    outputs = front.outputs if derived is None else derived
    shapes = {name: values.shape[1:] for name, values in outputs.items()}
    equalities = int(front.spec.limits.is_equality.sum())
    spec = problem.spec.completed(front.constraints.shape[1], equalities, shapes)
    return replace(front, spec=spec, outputs=outputs).to_records()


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
