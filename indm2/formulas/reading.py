"""Formula problems from tables, from TOML or JSON text, and from files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from indm2.errors import InputError
from indm2.formulas import limits
from indm2.formulas.data_files import FileFinder, among, in_folder
from indm2.formulas.entries import spell_out
from indm2.formulas.model import FormulaModel
from indm2.inputs.documents import parse_document, read_document
from indm2.problems.problem import Problem, problem_from_model


def problem_from_formulas(formulas: Mapping[str, Any]) -> Problem:
    """The problem that a TOML file's or JSON object's tables describe. It never reads a file.

    Examples:
        >>> problem = problem_from_formulas({
        ...     "parameters": {"price": 3},
        ...     "variables": {"water": [0, 4]},
        ...     "objectives": {
        ...         "cost": "price * water",
        ...         "yield": {"formula": "water^0.5", "direction": "maximize"},
        ...     },
        ... })
        >>> problem.evaluate([[4]]).objectives
        array([[12.,  2.]])

    Raises:
        FormulaError: For a mistake inside a formula.
        InputError: For any other, with the entry's place (`variables.water`) as its argument.
    """
    return _problem(formulas, among({}))


def read_problem(path: str | os.PathLike[str], *, encoding: str | None = None) -> Problem:
    """The problem in a TOML or JSON file, named after the file unless it names itself.

    The tables of data that it names are read from beside it, and become part of the problem.
    """
    file = Path(path)
    document = read_document(file, encoding)
    try:
        named = {"name": file.stem[: limits.LABEL_LENGTH], **document}
        return _problem(named, in_folder(file.parent))
    except InputError as error:
        error.args = (f"{file}: {error}",)
        raise


def problem_from_text(text: str, files: Mapping[str, bytes] | None = None) -> Problem:
    """The problem in TOML or JSON text. `files` has the content of the tables that it names."""
    return _problem(parse_document(text, "formulas"), among(files or {}))


def _problem(tables: object, find_file: FileFinder) -> Problem:
    document = spell_out(tables, find_file)
    return problem_from_model(FormulaModel(document), recipe={"formulas": document})
