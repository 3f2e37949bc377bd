"""A problem as the server stores it with a run, and as the API describes it."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from indm2 import InputError, Problem
from indm2.catalogue.problems import SUITES, rebuild
from indm2.problems.blocks import (
    Block,
    ConstraintBlock,
    Objective,
    ParameterBlock,
    VariableBlock,
    with_columns,
)
from indm2.problems.spec import ProblemSpec


@dataclass(frozen=True, slots=True)
class ProblemEntry:
    """A problem's spec, and where it came from: "built-in", "registered" or "formulas"."""

    spec: ProblemSpec
    origin: str
    has_true_front: bool

    @classmethod
    def of(cls, problem: Problem, origin: str) -> Self:
        return cls(problem.spec, origin, problem.has_true_front)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], recipe: Mapping[str, Any]) -> Self:
        spec = ProblemSpec.from_json(stored["spec"]) if "spec" in stored else _old(stored, recipe)
        return cls(spec, stored["origin"], stored["has_true_front"])

    def to_json(self) -> dict[str, Any]:
        spec = self.spec.to_json()
        return {"spec": spec, "origin": self.origin, "has_true_front": self.has_true_front}

    def summary(self) -> dict[str, Any]:
        """The definition, without its entry for each column of variables."""
        spec = self.spec
        suites = (suite for suite, names in SUITES.items() if spec.name in names)
        return {
            "name": spec.name,
            "description": spec.description,
            "origin": self.origin,
            "suite": next(suites, None) if self.origin == "built-in" else None,
            "n_variables": spec.n_variables,
            "n_objectives": spec.n_objectives,
            "has_true_front": self.has_true_front,
            "objectives": spec.objectives,
            "constraints": spec.constraint_names,
            "parameters": spec.resolve_parameters(),
            "units": spec.units,
            "dimensions": {
                name: {"size": axis.size, "labels": axis.labels or None}
                for name, axis in spec.dimensions.items()
            },
            "blocks": [
                _describe(block)
                | {"kind": block.kind, "start": columns.start, "choices": block.choices or None}
                for block, columns in with_columns(spec.variables)
            ],
            "outputs": [_describe(block) for block in spec.outputs],
            "parameter_blocks": [_describe(b) | {"next": b.next} for b in spec.parameters],
        }

    def definition(self) -> dict[str, Any]:
        variables = [
            {
                "name": name,
                "unit": block.unit,
                "lower": lower,
                "upper": upper,
                "integer": block.kind != "real",
            }
            for block in self.spec.variables
            for name, lower, upper in zip(
                block.element_names, block.lower, block.upper, strict=True
            )
        ]
        return {**self.summary(), "variables": variables}


def _describe(block: Block) -> dict[str, Any]:
    over = [axis.name for axis in block.over]
    return {"name": block.name, "unit": block.unit, "over": over, "shape": block.shape}


def _old(definition: Mapping[str, Any], recipe: Mapping[str, Any]) -> ProblemSpec:
    """The spec of a run from database format 1, which stored the API's definition instead."""
    if "registered" not in recipe:
        with contextlib.suppress(InputError):  # the run then fails by itself, and stays whole
            return rebuild(recipe).spec
    units = definition["units"]
    return ProblemSpec(
        name=definition["name"],
        description=definition["description"],
        variables=tuple(
            VariableBlock(
                name=one["name"],
                unit=one["unit"],
                kind="integer" if one["integer"] else "real",
                lower=(one["lower"],),
                upper=(one["upper"],),
            )
            for one in definition["variables"]
        ),
        objectives=tuple(Objective(**objective) for objective in definition["objectives"]),
        parameters=tuple(
            ParameterBlock(name=name, unit=units.get(name, ""), value=(value,))
            for name, value in definition["parameters"].items()
        ),
        constraints=tuple(
            ConstraintBlock(name=name, unit=units.get(name, ""))
            for name in definition["constraints"]
        ),
        open_tolerance=0.0,
    )
