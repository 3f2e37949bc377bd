"""The one description of a problem: all there is to know of it without evaluating it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from indm2.arrays import FloatArray, IntArray, frozen
from indm2.kernels.rows import clipped, rescaled
from indm2.problems.blocks import (
    Block,
    ConstraintBlock,
    Dimension,
    Objective,
    ParameterBlock,
    Values,
    VariableBlock,
    VariableKind,
    element_names,
    joined,
    unnamed_dimensions,
    with_columns,
)
from indm2.problems.constraints import ConstraintLimits
from indm2.problems.parameters import ParameterNames, Parameters
from indm2.search.population import Population

_SECTIONS: dict[str, type[Block]] = {
    "variables": VariableBlock,
    "parameters": ParameterBlock,
    "constraints": ConstraintBlock,
    "outputs": Block,
}


@dataclass(frozen=True, kw_only=True)
class ProblemSpec:
    """A problem's variables, parameters, objectives, constraints and outputs.

    Underneath, a solution is one flat row of floats: the variables in their order.

    Attributes:
        outputs: Derived quantities, and what a simulation reports besides its objectives.
        constrained: Whether there are constraints for certain, even if they are not listed.
        open_tolerance: None if `constraints` and `outputs` are complete. A Python function shows
            them only when it is evaluated; its equalities then come last, with this tolerance.
    """

    name: str = "problem"
    description: str = ""
    variables: tuple[VariableBlock, ...]
    objectives: tuple[Objective, ...]
    parameters: tuple[ParameterBlock, ...] = ()
    constraints: tuple[ConstraintBlock, ...] = ()
    outputs: tuple[Block, ...] = ()
    constrained: bool = False
    open_tolerance: float | None = None

    # Names

    @cached_property
    def dimensions(self) -> dict[str, Dimension]:
        return {axis.name: axis for block in self._blocks for axis in block.over}

    @cached_property
    def variable_names(self) -> tuple[str, ...]:
        return element_names(self.variables)

    @cached_property
    def objective_names(self) -> tuple[str, ...]:
        return tuple(objective.name for objective in self.objectives)

    @cached_property
    def constraint_names(self) -> tuple[str, ...]:
        return element_names(self.constraints)

    @cached_property
    def units(self) -> dict[str, str]:
        named: tuple[Block | Objective, ...] = (*self._blocks[::-1], *self.objectives)
        return {entry.name: entry.unit for entry in named if entry.unit}

    @property
    def _blocks(self) -> tuple[Block, ...]:
        return *self.variables, *self.parameters, *self.outputs, *self.constraints

    # Objectives and constraints

    @cached_property
    def n_objectives(self) -> int:
        return len(self.objectives)

    @cached_property
    def signs(self) -> FloatArray:
        """(m,): -1 for a maximised objective, else 1."""
        return frozen(np.array([-1.0 if aim.maximize else 1.0 for aim in self.objectives]))

    @property
    def has_constraints(self) -> bool:
        return self.constrained or (self.open_tolerance is None and bool(self.constraints))

    @cached_property
    def limits(self) -> ConstraintLimits:
        return ConstraintLimits.of(self.constraints)

    def signed_constraints(self, solutions: Population) -> tuple[FloatArray, ConstraintLimits]:
        """The signed values (k, c) of evaluated solutions, and the limits of those c columns.

        The first columns may be a user's limits on objectives, which bind as constraints do.
        """
        width, signed = solutions.constraints.shape[1], solutions.two_sided
        if self.open_tolerance is None and width:
            limits = ConstraintLimits.at_zero(width - len(self.limits)) + self.limits
        else:
            equalities = 0 if signed is None else signed.shape[1]
            tolerance = self.open_tolerance or 0.0
            limits = ConstraintLimits.at_zero(width - equalities, equalities, tolerance)
        return limits.signed(solutions.constraints, signed), limits

    def completed(
        self,
        n_constraints: int,
        n_equalities: int,
        output_shapes: Mapping[str, Sequence[int]],
        units: Mapping[str, str] | None = None,
    ) -> Self:
        """With the constraints, equalities included, and the outputs that results have shown."""
        if self.open_tolerance is None:
            return self
        first_equality, constraints = n_constraints - n_equalities, []
        for column in range(n_constraints):
            is_equality = column >= first_equality
            name = f"h{column - first_equality + 1}" if is_equality else f"g{column + 1}"
            block = (*self.constraints[column : column + 1], ConstraintBlock(name=name))[0]
            if is_equality:
                block = replace(block, lower=(0.0,), tolerance=self.open_tolerance)
            constraints.append(block)
        outputs = tuple(
            Block(name=name, over=unnamed_dimensions(name, shape), unit=(units or {}).get(name, ""))
            for name, shape in output_shapes.items()
        )
        return replace(self, constraints=tuple(constraints), outputs=outputs, open_tolerance=None)

    # Parameters

    @cached_property
    def parameter_names(self) -> ParameterNames:
        return ParameterNames(self.parameters)

    def resolve_parameters(
        self, values: Parameters | None = None, base: Parameters | None = None
    ) -> dict[str, Any]:
        """Every parameter's value: from `values`, else from `base`, else the starting one."""
        return self.parameter_names.resolve(values, base)

    @property
    def carries_state(self) -> bool:
        """Whether a decision changes some parameter."""
        return any(block.next is not None for block in self.parameters)

    # Flat rows of variables

    @cached_property
    def n_variables(self) -> int:
        return len(self.lower)

    @cached_property
    def lower(self) -> FloatArray:
        """(n,). It stays writable for the kernels' sake; nothing may write to it."""
        return joined(self.variables, "lower")

    @cached_property
    def upper(self) -> FloatArray:
        return joined(self.variables, "upper")

    @cached_property
    def span(self) -> FloatArray:
        return self.upper - self.lower

    @cached_property
    def kinds(self) -> frozenset[VariableKind]:
        return frozenset(block.kind for block in self.variables)

    def columns(self, *kinds: VariableKind) -> IntArray:
        """The columns that hold variables of these kinds."""
        sizes = [block.size for block in self.variables]
        return np.flatnonzero(np.repeat([block.kind in kinds for block in self.variables], sizes))

    @cached_property
    def integers(self) -> IntArray:
        """The columns that hold whole numbers: those of every kind but real."""
        return self.columns("integer", "binary", "choice", "permutation")

    @cached_property
    def unordered(self) -> IntArray:
        """The columns with nothing between two values: bits, choices and permutations.

        An integer with just two values is a bit.
        """
        bits = [column for column in self.columns("integer") if self.span[column] == 1]
        return np.union1d(self.columns("binary", "choice", "permutation"), np.array(bits, np.int64))

    @cached_property
    def ordered(self) -> IntArray:
        """The other columns that are not fixed: those along which a slope means something."""
        return np.setdiff1d(np.flatnonzero(self.span > 0), self.unordered)

    @cached_property
    def permutations(self) -> tuple[slice, ...]:
        """The columns of each single permutation."""
        return tuple(
            slice(start, start + block.shape[-1])
            for block, columns in with_columns(self.variables)
            if block.kind == "permutation"
            for start in range(columns.start, columns.stop, block.shape[-1])
        )

    def values(self, x: FloatArray) -> Values:
        """Each variable as an array (k, ...) in its own terms."""
        return {
            block.name: block.decode(x[:, columns])
            for block, columns in with_columns(self.variables)
        }

    def to_unit(self, x: FloatArray) -> FloatArray:
        """Map rows into the unit cube; a fixed variable maps to 0."""
        return rescaled(x, self.writable_bounds[0], self._divisor)

    def clip(self, x: FloatArray) -> FloatArray:
        """The nearest rows within the bounds."""
        return clipped(x, *self.writable_bounds)

    def from_unit(self, unit: FloatArray) -> FloatArray:
        """Map rows of the unit cube into the bounds."""
        return np.minimum(self.lower + unit * self.span, self.upper)

    def sample(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Uniform rows, which `round_integers` makes valid."""
        unit = rng.random((count, self.n_variables))
        x, choices = self.from_unit(unit), self._choices
        if len(choices):  # rounding would give the first and the last half the chance
            x[:, choices] = np.floor(unit[:, choices] * (self.upper[choices] + 1))
        return x

    def round_integers(self, x: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Valid rows for any within the bounds; a valid row stays as it is.

        A fraction rounds up with its own probability, so that small moves are not all lost.
        The numbers in a permutation's columns become their ranks (random keys, Bean 1994).
        """
        if not len(self.integers):
            return x
        fraction, rounded = x[:, self.integers], x.copy()
        floor = np.floor(fraction)
        rounded[:, self.integers] = floor + (rng.random(floor.shape) < fraction - floor)
        for columns in self.permutations:
            rounded[:, columns] = x[:, columns].argsort(axis=1, kind="stable").argsort(axis=1)
        return rounded

    def no_solutions(self) -> Population:
        return self._no_solutions

    @cached_property
    def writable_bounds(self) -> tuple[FloatArray, FloatArray]:
        """`lower` and `upper` for kernels, which are slow to take a read-only array."""
        return self.lower.copy(), self.upper.copy()

    @cached_property
    def _no_solutions(self) -> Population:
        return Population(
            np.empty((0, self.n_variables)),
            np.empty((0, self.n_objectives)),
            np.empty((0, 0)),
            np.empty(0),
        )

    @cached_property
    def _divisor(self) -> FloatArray:
        return np.where(self.span > 0, self.span, 1.0)

    @cached_property
    def _choices(self) -> IntArray:
        return self.columns("choice")

    # Storing

    def difference(self, other: "ProblemSpec") -> str | None:
        """What keeps one problem's solutions from serving the other, if anything does."""
        theirs = other._essentials()
        return next((key for key, ours in self._essentials().items() if ours != theirs[key]), None)

    def _essentials(self) -> dict[str, Any]:
        return {
            "bounds": (self.lower.tolist(), self.upper.tolist()),
            "objectives": self.objective_names,
            "directions": self.signs.tolist(),
            "integers": self.integers.tolist(),
            "permutations": self.permutations,
            "choices": [block.choices for block in self.variables if block.choices],
            "parameters": [(block.name, block.shape) for block in self.parameters],
        }

    def to_json(self) -> dict[str, Any]:
        document = {field.name: getattr(self, field.name) for field in fields(self)}
        document["objectives"] = [dict(vars(objective)) for objective in self.objectives]
        document["dimensions"] = [
            {"name": axis.name, "size": axis.size, "labels": list(axis.labels)}
            for axis in self.dimensions.values()
        ]
        return document | {key: [*map(_block_to_json, document[key])] for key in _SECTIONS}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        entries = dict(document)
        dimensions = {
            axis["name"]: Dimension(axis["name"], axis["size"], tuple(axis["labels"]))
            for axis in entries.pop("dimensions")
        }
        entries["objectives"] = tuple(Objective(**aim) for aim in entries["objectives"])
        for key, kind in _SECTIONS.items():
            entries[key] = tuple(_block_from_json(kind, one, dimensions) for one in entries[key])
        return cls(**entries)


def _block_to_json(block: Block) -> dict[str, Any]:
    entry = {field.name: getattr(block, field.name) for field in fields(block)}
    entry = {key: list(given) if type(given) is tuple else given for key, given in entry.items()}
    entry["over"] = [axis.name for axis in block.over]
    if isinstance(block, ConstraintBlock):  # JSON has no infinity
        for side in ("lower", "upper"):
            entry[side] = [limit if math.isfinite(limit) else None for limit in entry[side]]
    return entry


def _block_from_json(
    kind: type[Block], entry: Mapping[str, Any], dimensions: Mapping[str, Dimension]
) -> Block:
    given: dict[str, Any] = {
        key: tuple(value) if type(value) is list else value for key, value in entry.items()
    }
    given["over"] = tuple(dimensions[name] for name in entry["over"])
    if kind is ConstraintBlock:
        for side, missing in (("lower", -math.inf), ("upper", math.inf)):
            given[side] = tuple(missing if limit is None else limit for limit in entry[side])
    return kind(**given)
