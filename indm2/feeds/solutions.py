"""Known solutions from a table, such as an exported front or a plan typed by hand."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.feeds.changes import axes_of
from indm2.problems.solutions import as_rows
from indm2.problems.spec import ProblemSpec
from indm2.tables import Table, TableError
from indm2.tables.rows import good_rows
from indm2.views.records import solution_columns


def read_solutions(source: Path | bytes, spec: ProblemSpec) -> FloatArray:
    """Valid flat rows (k, n). An array's elements stand side by side, or in a row each."""
    numeric = [b for b in spec.variables if not any(isinstance(c, str) for c in b.choices)]
    labelled = [block for block in spec.variables if block not in numeric]
    texts = dict.fromkeys(name for b in labelled for name in (b.name, *b.element_names))
    arrays = {block.name: axes_of(block) for block in numeric if block.over}
    open_table = partial(Table, source, [b.name for b in numeric], texts, arrays=arrays)
    # An export renames a variable that shares its name with an objective.
    exported = zip(spec.variable_names, solution_columns(spec)[spec.n_objectives :], strict=False)
    with open_table() as table:
        renamed = {name: to for name, to in exported if name != to and to in table.headings}
    with open_table(columns=renamed, keep_order=True) as table:
        solutions = []
        for row in good_rows(table.scan_in_order()):
            if given := row.values | {name: _listed(text) for name, text in row.texts.items()}:
                try:
                    solutions.append(as_rows(spec, given, "initial"))
                except InputError as error:
                    raise TableError(table.file, row.line, None, error.reason) from None
    if not solutions:
        raise InputError(table.file, "has no solutions")
    return np.concatenate(solutions)


def _listed(text: str) -> Any:
    """A JSON list of labels as a list, and a single label as it is."""
    try:
        return json.loads(text) if text.startswith("[") else text
    except ValueError:
        return text
