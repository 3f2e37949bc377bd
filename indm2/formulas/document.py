"""From the tables of a formula problem, in their long form, to its graph and its spec."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple, TypeVar

import numpy as np

from indm2.errors import InputError
from indm2.formulas import limits
from indm2.formulas.arrays import Dimensions, check_elements
from indm2.formulas.builder import described
from indm2.formulas.compiler import Link, Scope, compile_links, compile_value
from indm2.formulas.constraints import check_default_tolerance, compile_constraint
from indm2.formulas.fields import check_name
from indm2.formulas.graph import ConstraintNodes, FormulaGraph, Node
from indm2.formulas.source import Source
from indm2.formulas.syntax import Syntax, is_name, name_key, parse
from indm2.formulas.variables import compile_variable
from indm2.problems.blocks import Block, ConstraintBlock, Dimension, Objective, ParameterBlock
from indm2.problems.parameters import ParameterNames
from indm2.problems.spec import ProblemSpec

B = TypeVar("B", bound=Block)

_QUANTITIES = ("data", "variables", "parameters", "derived")
# The fields that may hold a formula.
_FORMULA_FIELDS = {
    "variables": ("lower", "upper"),
    "derived": ("formula",),
    "objectives": ("formula",),
    "constraints": ("formula",),
    "parameters": ("next",),
}


class CompiledFormula(NamedTuple):
    """A derived quantity, objective or constraint, and the places of the quantities it names."""

    node: Node
    uses: tuple[str, ...]


def compile_document(
    document: Mapping[str, Any],
) -> tuple[FormulaGraph, dict[str, CompiledFormula]]:
    """The graph, and each formula by its place, such as `derived.level`."""
    compiler = _DocumentCompiler(document)
    return compiler.graph(), compiler.formulas


class _DocumentCompiler:
    def __init__(self, document: Mapping[str, Any]) -> None:
        _check_size(document)
        self.document = {"dimensions": {}, "data": {}, **document}
        self.dimensions = Dimensions(self.document["dimensions"])
        self.homes = _homes(self.document)
        self.scope = Scope(
            {key: name for key, (_, name) in self.homes.items()}, self.dimensions.all
        )
        self.syntax = {
            (section, name, field): parse(source)
            for section, name, field, source in _sources(document)
        }
        self.formulas: dict[str, CompiledFormula] = {}

    def graph(self) -> FormulaGraph:
        document, scope = self.document, self.scope
        parameters = self._inputs()
        for key in self._in_order():
            self._quantity(key)
        objectives = tuple(self._objective(name) for name in document["objectives"])
        constraints = self._constraints(parameters)
        derived = {name: scope.nodes[name_key(name)] for name in document["derived"]}
        check_elements("derived", sum(node.size for node in derived.values()))
        carried = {
            block.name: compile_value(
                self.syntax["parameters", block.name, "next"], scope, block.over
            )
            for block in parameters
            if block.next is not None
        }
        spec = ProblemSpec(
            name=document["name"],
            description=document["description"],
            variables=tuple(
                self._shown("variables", scope.variables[name_key(name)])
                for name in document["variables"]
            ),
            objectives=tuple(
                Objective(name, entry.get("unit", ""), entry["direction"] == "maximize")
                for name, entry in document["objectives"].items()
            ),
            parameters=tuple(self._shown("parameters", block) for block in parameters),
            constraints=tuple(self._shown("constraints", block) for block, _ in constraints),
            outputs=tuple(
                self._shown("derived", Block(name=name, over=node.over))
                for name, node in derived.items()
            ),
            constrained=bool(constraints),
        )
        return FormulaGraph(spec, objectives, tuple(n for _, n in constraints), derived, carried)

    def _inputs(self) -> list[ParameterBlock]:
        """Put the data and the parameters in scope."""
        for name, entry in self.document["data"].items():
            over, values = self.dimensions.array(name, entry)
            self.scope.nodes[name_key(name)] = self.scope.build.constant(values, over)
        blocks = []
        for name, entry in self.document["parameters"].items():
            over, values = self.dimensions.array(name, entry)
            self.scope.nodes[name_key(name)] = Node("parameter", (), over, name)
            flat = tuple(np.ravel(values).tolist())
            blocks.append(ParameterBlock(name=name, over=over, value=flat, next=entry.get("next")))
        return blocks

    def _in_order(self) -> list[str]:
        """The variables, derived quantities and objectives, each after those that it uses."""
        uses: dict[str, dict[str, tuple[Source, int]]] = {
            key: {} for key in self.homes if key not in self.scope.nodes
        }
        for (section, name, _), syntax in self.syntax.items():
            key = name_key(name)
            if key in uses and self.homes[key] == (section, name):
                named = syntax.names().items()
                uses[key] |= {used: (syntax.source, at) for used, at in named if used in uses}
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            source, column = uses[cycle[0]][cycle[1]]
            names = " -> ".join(self.scope.names[key] for key in cycle)
            raise source.error(column, f"defined in a circle: {names}") from None

    def _quantity(self, key: str) -> None:
        section, name = self.homes[key]
        if section == "variables":
            fields = _FORMULA_FIELDS[section]
            bounds = {
                f: self.syntax[at] for f in fields if (at := (section, name, f)) in self.syntax
            }
            self.scope.variables[key], self.scope.nodes[key] = compile_variable(
                name, self.document[section][name], bounds, self.dimensions, self.scope
            )
        else:
            self.scope.nodes[key] = self._formula(section, name)

    def _formula(self, section: str, name: str) -> Node:
        syntax = self.syntax[section, name, "formula"]
        return self._noted(syntax, compile_value(syntax, self.scope))

    def _noted(self, syntax: Syntax, node: Node) -> Node:
        uses = tuple(".".join(self.homes[key]) for key in syntax.names() if key in self.homes)
        self.formulas[syntax.source.place] = CompiledFormula(node, uses)
        return node

    def _objective(self, name: str) -> Node:
        place, syntax = f"objectives.{name}", self.syntax["objectives", name, "formula"]
        node = (
            self.formulas[place].node
            if place in self.formulas
            else self._formula("objectives", name)
        )
        for section in _QUANTITIES:  # `cost = "cost"` may promote a quantity of its own name
            if name in self.document[section] and node is not self.scope.nodes[name_key(name)]:
                raise InputError(place, f"the name is already used in {section}")
        if node.over:
            raise syntax.error(
                syntax.tree,
                f"an objective is one number, but this is {described(node.over)};"
                " reduce it with sum(...), mean(...) or max(...)",
            )
        return node

    def _constraints(
        self, parameters: list[ParameterBlock]
    ) -> list[tuple[ConstraintBlock, ConstraintNodes]]:
        compiled: list[tuple[ConstraintBlock, ConstraintNodes]] = []
        with_default: list[tuple[Source, list[Link]]] = []
        elements = 0
        for name, entry in self.document["constraints"].items():
            syntax, tolerance = self.syntax["constraints", name, "formula"], entry.get("tolerance")
            links = compile_links(syntax, self.scope)
            block, nodes = compile_constraint(
                name, syntax.source, links, tolerance, self.scope.build
            )
            elements += block.size
            check_elements("constraints", elements)
            compiled.append((block, nodes))
            self._noted(syntax, nodes.signed)
            if tolerance is None:
                with_default.append((syntax.source, links))
        check_default_tolerance(with_default, ParameterNames(parameters).starting_values)
        return compiled

    def _shown(self, section: str, block: B) -> B:
        """With its unit, and with the places in an order named apart from its labelled items."""
        over = tuple(
            axis
            if axis == self.dimensions.all.get(name_key(axis.name), axis)
            else Dimension(f"{axis.name} order", axis.size)
            for axis in block.over
        )
        return replace(block, over=over, unit=self.document[section][block.name].get("unit", ""))


def _sources(document: Mapping[str, Any]) -> Iterator[tuple[str, str, str, Source]]:
    """Each formula, after its section, entry and field."""
    for section, fields in _FORMULA_FIELDS.items():
        for name, entry in document[section].items():
            for field in fields:
                if isinstance(entry.get(field), str):
                    place = f"{section}.{name}" + ("" if field == "formula" else f".{field}")
                    yield section, name, field, Source(place, entry[field])


def _check_size(document: Mapping[str, Any]) -> None:
    if not document["variables"]:
        raise InputError("variables", "needs at least one, such as x = [0, 1]")
    if len(document["objectives"]) < 2:
        raise InputError("objectives", f"needs two or more, got {len(document['objectives'])}")
    # An overlong formula counts in part only, so that it gets the error that points at it.
    length = sum(min(len(source.text), limits.FORMULA_LENGTH) for *_, source in _sources(document))
    if length > limits.TOTAL_LENGTH:
        raise InputError(
            "formulas", f"together they are longer than {limits.TOTAL_LENGTH:,} characters"
        )


def _homes(document: Mapping[str, Any]) -> dict[str, tuple[str, str]]:
    """The section and spelling of each name that formulas may use, by `name_key`."""
    homes: dict[str, tuple[str, str]] = {}
    for section in _QUANTITIES:
        for name in document[section]:
            place, key = f"{section}.{name}", name_key(name)
            check_name(name, place)
            if key in homes:
                raise InputError(place, f"the name is already used in {homes[key][0]}")
            homes[key] = section, name
    for name in filter(is_name, document["objectives"]):
        homes.setdefault(name_key(name), ("objectives", name))
    return homes
