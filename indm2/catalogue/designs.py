"""Designs as files: an algorithm's name and settings, such as `indm2 tune` writes."""

import os
from typing import Any

from indm2.algorithms.catalogue import choose_algorithm
from indm2.errors import InputError
from indm2.inputs.documents import read_document
from indm2.responses.catalogue import choose_response


def read_design(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The checked design in a JSON or TOML file, to pass as an `Optimizer`'s algorithm."""
    design = read_document(path)
    try:
        kind = choose_algorithm(design)
        for argument in ("on_problem_change", "on_preference_change"):
            choose_response(getattr(kind, argument), argument)
    except InputError as error:
        error.args = (f"{path}: {error}",)
        raise
    return design
