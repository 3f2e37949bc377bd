"""Numbers, points, problems and algorithms as they are typed on a command line."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from indm2 import InputError, Problem, get_problem, read_design
from indm2.arrays import FloatArray
from indm2.catalogue.sources import load_problem
from indm2.feeds import axes_of
from indm2.inputs.documents import parse_document
from indm2.problems.blocks import ParameterBlock
from indm2.problems.spec import ProblemSpec
from indm2.tables import ColumnError, read_array
from indm2.tables.numbers import NumberReader, is_number


def parse_number(text: str, flag: str) -> float:
    try:
        value = NumberReader().read(text)
    except ValueError:
        value = None
    if value is None:
        raise InputError(flag, f"expected a finite number such as 1250.5, got {text!r}")
    return value


def parse_point(text: str, flag: str = "--point") -> tuple[float, ...]:
    """`620,0.2`; with decimal commas, `620;0,2` or `620 0,2`."""
    inner = text.strip().strip("[]()").strip()
    spaced = " " in inner and not re.search(r",\s|\s,", inner)
    parts = inner.split(";") if ";" in inner else inner.split(None if spaced else ",")
    return tuple(parse_number(part, flag) for part in parts)


def parse_parameters(texts: Mapping[str, str], spec: ProblemSpec) -> dict[str, Any]:
    """A number for each name or element. An array may also get a list, or a table's file."""
    values: dict[str, Any] = {}
    for name, text in texts.items():
        block = spec.parameter_names.blocks.get(name)
        if (
            block is None
            or not block.over
            or (is_number(text) and text.count(",") != block.size - 1)
        ):
            values[name] = parse_number(text, "--parameter")
        elif re.match(r"\[\s*\[", text):
            values |= parse_document(f"{{{json.dumps(name)}: {text}}}", "--parameter")
        elif re.fullmatch(r"[-+\d\s.,;eE\[\]()]+", text):
            values[name] = parse_point(text, "--parameter")
        elif not Path(text).is_file():
            raise InputError("--parameter", f"{name} needs numbers or a file; there is no {text}")
        else:
            values[name] = _read_parameter(Path(text), block)
    return values


def _read_parameter(file: Path, block: ParameterBlock) -> FloatArray:
    """From the column of its name; or, over two dimensions, from labels along both edges."""
    try:
        return read_array(file, axes_of(block), block.name)
    except ColumnError:
        if len(block.over) != 2:
            raise
        return read_array(file, axes_of(block))


def parse_problem(text: str, variables: int | None, objectives: int | None) -> Problem:
    """The problem that `text` names, at the given size if it is built in."""
    problem = load_problem(text)
    if variables is None and objectives is None:
        return problem
    if "name" not in (problem.recipe or {}):
        raise InputError("--variables and --objectives", f"{problem.name} is not built in")
    return get_problem(problem.name, variables, objectives)


def parse_algorithm(text: str) -> str | dict[str, Any]:
    """A name as it is, or the design in a file."""
    path = Path(text)
    is_file = path.suffix.lower() == ".json" or (path.suffix and path.is_file())
    return read_design(path) if is_file else text
