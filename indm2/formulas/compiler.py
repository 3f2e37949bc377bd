"""From a syntax tree to nodes of the graph, refusing whatever is not whitelisted."""

import ast
import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import islice
from typing import NamedTuple

from indm2.formulas import indexing, limits, operations
from indm2.formulas.builder import GraphBuilder, ShapeError, described
from indm2.formulas.graph import Node, Over, names_of
from indm2.formulas.source import FormulaError
from indm2.formulas.syntax import TOO_DEEP, Syntax, name_key
from indm2.inputs.names import suggestion
from indm2.problems.blocks import Dimension, VariableBlock, unnamed_dimensions

_NAMES_LISTED = 40
_LETTERS_COMPARED = 40  # finding the nearest name takes the square of its length
# Where the nearest spelling would mislead.
_MEANT = {
    ("name", "\N{GREEK SMALL LETTER PI}"): " Write pi.",
    ("function", "and"): " Write a > 0 and b > 0.",
    ("function", "or"): " Write a > 0 or b > 0.",
    ("function", "not"): " Turn the comparison round.",
    ("function", "mod"): " Write a % b.",
    ("function", "average"): " Write mean(a).",
    ("function", "diff"): " Write a - previous(a, first).",
    **dict.fromkeys(
        [("function", "dot"), ("function", "sumproduct")], " Write sum(a * b) or a @ b."
    ),
}
_REDUCTIONS = ("sum", "mean", "min", "max")
_ALONG_ONE_DIMENSION = {"cumsum": "a", "previous": "a, first", "interp": "x, xs, ys"}
_FUNCTIONS = (*operations.FUNCTIONS, *_ALONG_ONE_DIMENSION)


@dataclass
class Scope:
    """What a formula may name, all by `name_key`.

    Attributes:
        names: Each quantity as it was declared.
        nodes: The quantities that are compiled so far.
    """

    names: Mapping[str, str]
    dimensions: Mapping[str, Dimension]
    nodes: dict[str, Node] = field(default_factory=dict)
    variables: dict[str, VariableBlock] = field(default_factory=dict)
    build: GraphBuilder = field(default_factory=GraphBuilder)


class Link(NamedTuple):
    """One comparison of a chain such as `a <= b <= c`, with the columns where its sides begin."""

    left: Node
    sign: type[ast.cmpop]
    right: Node
    columns: tuple[int, int]


def compile_value(syntax: Syntax, scope: Scope, over: Over | None = None) -> Node:
    """With `over`, the value is repeated to fill those dimensions, and may have no others."""
    compiler = _Compiler(syntax, scope)
    node = compiler.value(syntax.tree, 0)
    with compiler.at(syntax.tree):
        return node if over is None else scope.build.broadcast(node, over)


def compile_links(syntax: Syntax, scope: Scope) -> list[Link]:
    """The comparisons of a constraint."""
    compiler, tree = _Compiler(syntax, scope), syntax.tree
    if isinstance(tree, ast.BoolOp):
        raise syntax.error_after(tree.values[0], "write each comparison as its own constraint")
    if not isinstance(tree, ast.Compare):
        compiler.value(tree, 0)
        end = len(syntax.source.text.rstrip()) + 1
        raise syntax.source.error(end, "a constraint needs <=, >= or ==")
    for left, sign in zip([tree.left, *tree.comparators], tree.ops, strict=False):
        if not isinstance(sign, ast.LtE | ast.GtE | ast.Eq):
            raise syntax.error_after(left, "a constraint is written with <=, >= or ==")
    return compiler.links(tree, -1)


class _Compiler:
    def __init__(self, syntax: Syntax, scope: Scope) -> None:
        self.syntax = syntax
        self.scope = scope
        self.build = scope.build
        self._names_met = 0

    def value(self, tree: ast.expr, depth: int) -> Node:
        if depth > limits.DEPTH:
            raise self.syntax.error(tree, TOO_DEEP)
        names_before = self._names_met
        with self.at(tree):
            return self._finite(self._value(tree, depth), tree, names_before)

    def links(self, tree: ast.Compare, depth: int) -> list[Link]:
        sides = [tree.left, *tree.comparators]
        is_label = [self.syntax.leaf(side, "label") is not None for side in sides]
        nodes = {
            s: self.value(s, depth + 1) for s, it in zip(sides, is_label, strict=True) if not it
        }
        links = []
        for left, sign, right in zip(sides, tree.ops, sides[1:], strict=False):
            for side, other in ((left, right), (right, left)):
                if side not in nodes:
                    nodes[side] = self._value_like(side, nodes.get(other), depth + 1)
            columns = self.syntax.first(left).column, self.syntax.first(right).column
            links.append(Link(nodes[left], type(sign), nodes[right], columns))
        return links

    @contextmanager
    def at(self, tree: ast.expr, after: bool = False) -> Iterator[None]:
        """Point a complaint about shapes at this part, or at the operator after it."""
        try:
            yield
        except ShapeError as error:
            locate = self.syntax.error_after if after else self.syntax.error
            raise locate(tree, str(error)) from None

    def _value(self, tree: ast.expr, depth: int) -> Node:
        syntax = self.syntax
        match tree:
            case ast.Name():
                return self._leaf(tree)
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self.value(operand, depth + 1)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self.build.elementwise("negative", self.value(operand, depth + 1))
            case ast.BinOp():
                return self._arithmetic(tree, depth)
            case ast.Call(func=ast.Name()):
                return self._call(tree, depth)
            case ast.Subscript():
                return self._indexed(tree, depth)
            case ast.IfExp(test=test, body=then, orelse=otherwise):
                return self._choice([test, then, otherwise], depth)
            case ast.Compare(left=left) | ast.BoolOp(values=[left, *_]):
                raise syntax.error_after(
                    left, "a comparison is no number; use it in a constraint or in if(test, a, b)"
                )
            case ast.Tuple(elts=[first, second, *_]) if syntax.first(second).kind == "name":
                raise syntax.error_after(first, "unexpected comma; give each part its own entry")
            case ast.Tuple(elts=[first, *_]):
                raise syntax.error_after(
                    first, "unexpected comma; write decimals with a point: 0.5"
                )
            case ast.List():
                raise ShapeError("group with round brackets, and put a list of numbers under data")
        raise ShapeError("this cannot be used in a formula")

    def _finite(self, node: Node, tree: ast.expr, names_before: int) -> Node:
        """Numbers alone must come to a number. A name may be undefined in a branch not taken."""
        if self._names_met == names_before and not math.isfinite(node.detail):
            raise self.syntax.error(tree, f"this comes to {node.detail}, not a finite number")
        return node

    def _leaf(self, tree: ast.Name) -> Node:
        token, scope = self.syntax.first(tree), self.scope
        key = name_key(token.text)
        if token.kind == "number":
            return self.build.number(float(token.text))
        if token.kind != "name":
            raise ShapeError(
                'a label or a colon can only be an index, as in a[:, "gas"];'
                " a label can also be compared with a choice"
            )
        if key in scope.nodes:
            self._names_met += 1
            return scope.nodes[key]
        if key in scope.dimensions:
            self._names_met += 1
            return indexing.dimension_as_value(self.build, scope.dimensions[key])
        if key in operations.CONSTANTS:
            return self.build.number(operations.CONSTANTS[key])
        if key in _FUNCTIONS:
            raise ShapeError(f"{key!r} is a function: write {key}(...)")
        raise self._unknown(tree, "name", [*scope.names.values(), *operations.CONSTANTS])

    def _value_like(self, tree: ast.expr, other: Node | None, depth: int) -> Node:
        """A value that may also be a label, if `other` is a choice of labels."""
        label = self.syntax.leaf(tree, "label")
        if label is None or other is None or other.positions_in is None:
            return self.value(tree, depth)
        with self.at(tree):
            return indexing.label_position(self.build, label, other.positions_in)

    def _arithmetic(self, tree: ast.BinOp, depth: int) -> Node:
        # A long sum is a tree that leans left. Walking it in a loop keeps it from being "deep".
        chain, names_before = [tree], self._names_met
        while isinstance(chain[-1].left, ast.BinOp):
            chain.append(chain[-1].left)
        node = self.value(chain[-1].left, depth + 1)
        for link in reversed(chain):
            right = self.value(link.right, depth + 1)
            with self.at(link.left, after=True):
                if isinstance(link.op, ast.MatMult):
                    node = self.build.contract(node, right)
                else:
                    node = self.build.elementwise(operations.ARITHMETIC[type(link.op)], node, right)
            self._finite(node, link, names_before)
        return node

    def _indexed(self, tree: ast.Subscript, depth: int) -> Node:
        array = self.value(tree.value, depth + 1)
        indices = tree.slice.elts if isinstance(tree.slice, ast.Tuple) else [tree.slice]
        if len(indices) > len(array.over):
            raise self.syntax.error_after(
                tree.value,
                f"{len(indices)} indices are too many: the array is {described(array.over)}"
                if array.over
                else "an index cannot be used on a single number; group with round brackets",
            )
        positions: list[Node | None] = [None] * len(array.over)
        for axis, (index, dimension) in enumerate(zip(indices, array.over, strict=False)):
            with self.at(index):
                if (label := self.syntax.leaf(index, "label")) is not None:
                    positions[axis] = indexing.label_position(
                        self.build, label, dimension, array.over
                    )
                elif self.syntax.leaf(index, "all") is None:
                    positions[axis] = self._position(index, dimension, depth + 1)
        return indexing.indexed(self.build, array, positions)

    def _position(self, tree: ast.expr, dimension: Dimension, depth: int) -> Node:
        name = self.syntax.leaf(tree, "name") or ""
        key = name_key(name)
        is_known = key in self.scope.nodes or key in self.scope.dimensions
        if not is_known and self.build.find_label(name, dimension) is not None:
            raise ShapeError(f"a label has quotes: '{name}'")
        variable = self.scope.variables.get(key)
        return indexing.position(self.build, self.value(tree, depth), dimension, variable)

    def _call(self, tree: ast.Call, depth: int) -> Node:
        written, arguments = self.syntax.first(tree.func).text, tree.args
        name = written.lower()
        if name not in _FUNCTIONS:
            if (known := self.scope.nodes.get(name_key(written))) is None:
                raise self._unknown(tree.func, "function", _FUNCTIONS)
            cure = f"index it as {written}[0], or " if known.over else ""
            raise ShapeError(f"{written!r} is no function; {cure}write * to multiply")
        if name in _ALONG_ONE_DIMENSION:
            return self._along_one_dimension(name, tree, depth)
        if name in _REDUCTIONS and len(arguments) == 1:
            array = self.value(arguments[0], depth + 1)
            if not array.over:
                raise ShapeError(f"{name} takes an array, or 2 or more arguments; got one number")
            return self.build.reduce(name, array, self._over(tree))
        for keyword in tree.keywords:
            how = "along a dimension with one array only" if name in _REDUCTIONS else ""
            raise self.syntax.error(keyword, f"{name} works {how or 'element by element'}")
        operation, folds = operations.FUNCTIONS[name], name in operations.FOLDS
        arity = operations.ELEMENTWISE[operation].arity
        if len(arguments) < arity or (len(arguments) > arity and not folds):
            wanted = f"{arity}{' or more' if folds else ''} argument{'s' if arity > 1 else ''}"
            raise ShapeError(f"{name} takes {wanted}, got {len(arguments)}")
        if operation == "if":
            return self._choice(arguments, depth)
        if len(arguments) > arity:
            self._refuse_comma_in_number(arguments)
        operands = [self.value(argument, depth + 1) for argument in arguments]
        if not folds:
            return self.build.elementwise(operation, *operands)
        self._refuse_bare_dimension(arguments[-1], operands[0])
        folded = reduce(partial(self.build.elementwise, operation), operands)
        if name == "mean":
            return self.build.elementwise("divide", folded, self.build.number(len(operands)))
        return folded

    def _along_one_dimension(self, name: str, tree: ast.Call, depth: int) -> Node:
        takes, arguments, over = _ALONG_ONE_DIMENSION[name], tree.args, self._over(tree)
        if len(arguments) != takes.count(",") + 1 or len(over) > 1:
            raise ShapeError(f"write {name}({takes}) or {name}({takes}, over=dimension)")
        array, along = self.value(arguments[0], depth + 1), over[0] if over else None
        if name == "cumsum":
            return self.build.cumsum(array, along)
        if name == "previous":
            self._refuse_bare_dimension(arguments[1], array)
            return self.build.previous(
                array, self._value_like(arguments[1], array, depth + 1), along
            )
        xs, ys = (self._curve(argument, depth + 1) for argument in arguments[1:])
        return self.build.interp(array, xs, ys, along)

    def _curve(self, tree: ast.expr, depth: int) -> Node:
        """An array, or numbers listed on the spot."""
        if not isinstance(tree, ast.List):
            return self.value(tree, depth)
        points = [self.value(element, depth + 1) for element in tree.elts]
        for element, point in zip(tree.elts, points, strict=True):
            if point.over or not point.is_constant:
                raise self.syntax.error(element, "a list holds single numbers, fixed by the data")
        over = unnamed_dimensions("list", [len(points)])
        return self.build.constant([point.detail for point in points], over)

    def _over(self, tree: ast.Call) -> list[str]:
        """The dimensions in `over=hour` or `over=[hour, unit]`."""
        names = []
        for keyword in tree.keywords:
            if self.syntax.first(keyword).text != "over":
                raise self.syntax.error(keyword, "name the dimension, as in over=hour")
            listed = keyword.value
            for part in listed.elts if isinstance(listed, ast.List | ast.Tuple) else [listed]:
                name = self.syntax.leaf(part, "name") or self.syntax.leaf(part, "label")
                if name is None:
                    raise self.syntax.error(part, "expected the name of a dimension")
                if name_key(name) not in self.scope.dimensions:
                    raise self._unknown(part, "dimension", self.scope.dimensions)
                names.append(self.scope.dimensions[name_key(name)].name)
        return names

    def _refuse_bare_dimension(self, last: ast.expr, array: Node) -> None:
        """`sum(power, unit)` would add the units' positions to the power."""
        key = name_key(self.syntax.leaf(last, "name") or "")
        dimension = None if key in self.scope.nodes else self.scope.dimensions.get(key)
        if dimension is not None and dimension.name in names_of(array.over):
            raise self.syntax.error(last, f"to work along this dimension, write over={key}")

    def _refuse_comma_in_number(self, arguments: list[ast.expr]) -> None:
        """`min(x, 1,500)` would pass for three arguments. Its spacing or its zeros give it away."""
        source = self.syntax.source
        commas = [self.syntax.after(argument).column for argument in arguments[:-1]]
        is_spaced = any(source.text[comma].isspace() for comma in commas)
        for comma in commas:
            digits = re.search(r"(?<![\w.])\d+$", source.text[max(0, comma - 10) : comma - 1])
            if digits and re.match(r"\d" if is_spaced else r"0\d", source.text[comma : comma + 2]):
                raise source.error(
                    comma, "write a number as 1500 or 1.5, or put a space after this comma"
                )

    def _choice(self, arguments: list[ast.expr], depth: int) -> Node:
        test = self._condition(arguments[0], depth + 1)
        then, otherwise = (self.value(argument, depth + 1) for argument in arguments[1:])
        return self.build.elementwise("if", test, then, otherwise)

    def _condition(self, tree: ast.expr, depth: int) -> Node:
        if isinstance(tree, ast.BoolOp):
            join = "minimum" if isinstance(tree.op, ast.And) else "maximum"
            parts = [self._condition(part, depth + 1) for part in tree.values]
        elif isinstance(tree, ast.Compare):
            join = "minimum"
            parts = [
                self.build.elementwise(operations.COMPARISONS[link.sign], link.left, link.right)
                for link in self.links(tree, depth)
            ]
        else:
            self.value(tree, depth)  # a mistake inside it, such as AND(a, b), says more
            raise self.syntax.error(tree, "expected a comparison, such as x > 0")
        return reduce(partial(self.build.elementwise, join), parts)

    def _unknown(self, tree: ast.expr, what: str, choices: Collection[str]) -> FormulaError:
        name = self.syntax.leaf(tree, "label") or self.syntax.first(tree).text
        listed = ", ".join(islice(choices, _NAMES_LISTED))
        more = " and more" if len(choices) > _NAMES_LISTED else ""
        advice = (
            _MEANT.get((what, name.lower()))
            or suggestion(name[:_LETTERS_COMPARED], choices)
            or (f" Choose from: {listed}{more}." if choices else " There are none.")
        )
        return self.syntax.error(tree, f"unknown {what} {name[: limits.LABEL_LENGTH]!r}.{advice}")
