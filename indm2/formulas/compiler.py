"""From a syntax tree to steps for a stack machine, refusing whatever is not whitelisted."""

import ast
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

import numpy as np

from indm2.formulas import limits, operations
from indm2.formulas.operations import Operation
from indm2.formulas.source import FormulaError, Source
from indm2.formulas.syntax import TOO_DEEP, name_key, parse
from indm2.inputs.names import suggestion

# Push a number, push a named value, or apply an operation to the top of the stack.
Step: TypeAlias = float | str | Operation

EQUALITY_TOLERANCE = 1e-4
_NAMES_LISTED = 40
_LETTERS_COMPARED = 40  # finding the nearest name takes the square of its length
# Where the nearest spelling would mislead.
_MEANT = {
    ("name", "\N{GREEK SMALL LETTER PI}"): " Write pi.",
    ("function", "and"): " Write a > 0 and b > 0.",
    ("function", "or"): " Write a > 0 or b > 0.",
    ("function", "not"): " Turn the comparison round.",
    ("function", "mod"): " Write a % b.",
}


@dataclass(frozen=True)
class Formula:
    """A checked formula. `uses` gives the column at which each name first appears.

    `equated` holds the sides of a constraint's equalities that have the default tolerance, each
    with its column.
    """

    source: Source
    steps: tuple[Step, ...]
    uses: dict[str, int]
    equated: tuple[tuple[int, tuple[Step, ...]], ...] = ()


def compile_value(source: Source, names: Mapping[str, str]) -> Formula:
    """`names` maps the `name_key` of each name in scope to the name as it was declared."""
    compiler = _Compiler(source, names)
    compiler.value(compiler.syntax.tree, 0)
    return Formula(source, tuple(compiler.steps), compiler.uses)


def compile_constraint(
    source: Source, names: Mapping[str, str], tolerance: float | None
) -> Formula:
    """A formula for the constraint's excess, which is zero or less where it holds."""
    compiler = _Compiler(source, names)
    compiler.excess(compiler.syntax.tree, tolerance)
    return Formula(source, tuple(compiler.steps), compiler.uses, tuple(compiler.equated))


class _Compiler:
    def __init__(self, source: Source, names: Mapping[str, str]) -> None:
        self.source = source
        self.names = names
        self.syntax = parse(source)
        self.steps: list[Step] = []
        self.uses: dict[str, int] = {}
        self.equated: list[tuple[int, tuple[Step, ...]]] = []

    def value(self, node: ast.expr, depth: int) -> None:
        if depth > limits.DEPTH:
            raise self._error(node, TOO_DEEP)
        match node:
            case ast.Name():
                self._leaf(node)
            case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign, operand=operand):
                self.value(operand, depth + 1)
                if isinstance(sign, ast.USub):
                    self._apply(operations.NEGATE, node)
            case ast.BinOp():
                self._arithmetic(node, depth)
            case ast.Call(func=ast.Name(), args=arguments, keywords=[]):
                self._call(node, arguments, depth)
            case ast.IfExp(test=test, body=then, orelse=otherwise):
                self._choice(node, [test, then, otherwise], depth)
            case ast.Compare(left=left) | ast.BoolOp(values=[left, *_]):
                raise self._error_after(
                    left, "a comparison is no number; use it in a constraint or in if(test, a, b)"
                )
            case ast.Tuple(elts=[first, second, *_]) if self.syntax.first(second).kind == "name":
                raise self._error_after(first, "unexpected comma; give each part its own entry")
            case ast.Tuple(elts=[first, *_]):
                raise self._error_after(first, "unexpected comma; write decimals with a point: 0.5")
            case _:
                raise self._error(node, "this cannot be used in a formula")

    def excess(self, node: ast.expr, tolerance: float | None) -> None:
        if isinstance(node, ast.BoolOp):
            raise self._error_after(node.values[0], "write each comparison as its own constraint")
        if not isinstance(node, ast.Compare):
            self.value(node, 0)
            raise self.source.error(
                len(self.source.text.rstrip()) + 1, "a constraint needs <=, >= or =="
            )
        for index, (left, sign, right) in enumerate(_links(node)):
            if type(sign) not in operations.EXCESSES:
                raise self._error_after(left, "a constraint is written with <=, >= or ==")
            for side in (left, right):
                start = len(self.steps)
                self.value(side, 0)
                if tolerance is None and isinstance(sign, ast.Eq):
                    self.equated.append((self.syntax.first(side).column, tuple(self.steps[start:])))
            self._apply(operations.EXCESSES[type(sign)], left)
            default = EQUALITY_TOLERANCE if isinstance(sign, ast.Eq) else 0.0
            if allowed := default if tolerance is None else tolerance:
                self.steps.append(allowed)
                self._apply(operations.ARITHMETIC[ast.Sub], left)
            if index:
                self._apply(operations.GREATEST, left)

    def _leaf(self, node: ast.Name) -> None:
        token = self.syntax.first(node)
        key = name_key(token.text)
        if token.kind == "number":
            self._push(float(token.text), node)
        elif key in self.names:
            self.uses.setdefault(self.names[key], token.column)
            self.steps.append(self.names[key])
        elif key in operations.CONSTANTS:
            self.steps.append(operations.CONSTANTS[key])
        elif key in operations.FUNCTIONS:
            raise self._error(node, f"{key!r} is a function: write {key}(...)")
        else:
            raise self._unknown(node, "name", [*self.names.values(), *operations.CONSTANTS])

    def _arithmetic(self, node: ast.BinOp, depth: int) -> None:
        # A long sum is a tree that leans left. Walking it in a loop keeps it from being "deep".
        chain = [node]
        while isinstance(chain[-1].left, ast.BinOp):
            chain.append(chain[-1].left)
        self.value(chain[-1].left, depth + 1)
        for link in reversed(chain):
            self.value(link.right, depth + 1)
            self._apply(operations.ARITHMETIC[type(link.op)], link)

    def _call(self, node: ast.expr, arguments: list[ast.expr], depth: int) -> None:
        written = self.syntax.first(node).text
        name = written.lower()
        if name not in operations.FUNCTIONS:
            if name_key(written) in self.names:
                raise self._error(node, f"{written!r} is no function; write * to multiply")
            raise self._unknown(node, "function", operations.FUNCTIONS)
        operation, folds = operations.FUNCTIONS[name], name in operations.FOLDS
        if len(arguments) < operation.arity or (len(arguments) > operation.arity and not folds):
            wanted = f"{operation.arity}{' or more' if folds else ''} argument"
            plural = "s" if operation.arity > 1 else ""
            raise self._error(node, f"{name} takes {wanted}{plural}, got {len(arguments)}")
        if operation is operations.CHOOSE:
            self._choice(node, arguments, depth)
            return
        if len(arguments) > operation.arity:
            self._refuse_comma_in_number(arguments)
        for count, argument in enumerate(arguments, 1):
            self.value(argument, depth + 1)
            if count >= operation.arity:
                self._apply(operation, node)

    def _refuse_comma_in_number(self, arguments: list[ast.expr]) -> None:
        """`min(x, 1,500)` would pass for three arguments. Its spacing or its zeros give it away."""
        text = self.source.text
        commas = [self.syntax.after(argument).column for argument in arguments[:-1]]
        is_spaced = any(text[comma].isspace() for comma in commas)
        for comma in commas:
            digits = re.search(r"(?<![\w.])\d+$", text[max(0, comma - 10) : comma - 1])
            if digits and re.match(r"\d" if is_spaced else r"0\d", text[comma : comma + 2]):
                raise self.source.error(
                    comma, "write a number as 1500 or 1.5, or put a space after this comma"
                )

    def _choice(self, node: ast.expr, arguments: list[ast.expr], depth: int) -> None:
        test, then, otherwise = arguments
        self._condition(test, depth + 1)
        self.value(then, depth + 1)
        self.value(otherwise, depth + 1)
        self._apply(operations.CHOOSE, node)

    def _condition(self, node: ast.expr, depth: int) -> None:
        if isinstance(node, ast.BoolOp):
            join = operations.LEAST if isinstance(node.op, ast.And) else operations.GREATEST
            for index, part in enumerate(node.values):
                self._condition(part, depth + 1)
                if index:
                    self._apply(join, node)
        elif isinstance(node, ast.Compare):
            for index, (left, sign, right) in enumerate(_links(node)):
                if index:
                    self._refuse_nested_chain(left)
                self.value(left, depth + 1)
                self.value(right, depth + 1)
                self._apply(operations.COMPARISONS[type(sign)], node)
                if index:
                    self._apply(operations.LEAST, node)
        else:
            self.value(node, depth)  # a mistake inside it, such as AND(a, b), says more
            raise self._error(node, "expected a comparison, such as x > 0")

    def _refuse_nested_chain(self, middle: ast.expr) -> None:
        # The middle of a < b < c is computed twice, so nesting would double the work per level.
        if any(isinstance(part, ast.Compare) for part in ast.walk(middle)):
            raise self._error(middle, "move this part of the comparison into a derived quantity")

    def _apply(self, operation: Operation, node: ast.expr) -> None:
        operands = self.steps[-operation.arity :]
        if all(isinstance(operand, float) for operand in operands):
            del self.steps[-operation.arity :]
            with np.errstate(all="ignore"):
                self._push(float(operation.function(*operands)), node)
        else:
            self.steps.append(operation)

    def _push(self, number: float, node: ast.expr) -> None:
        if not math.isfinite(number):
            raise self._error(node, f"this comes to {number}, not a finite number")
        self.steps.append(number)

    def _unknown(self, node: ast.expr, what: str, choices: Collection[str]) -> FormulaError:
        name = self.syntax.first(node).text
        listed = ", ".join(islice(choices, _NAMES_LISTED))
        more = " and more" if len(choices) > _NAMES_LISTED else ""
        advice = (
            _MEANT.get((what, name.lower()))
            or suggestion(name[:_LETTERS_COMPARED], choices)
            or f" Choose from: {listed}{more}."
        )
        return self._error(node, f"unknown {what} {name[: limits.LABEL_LENGTH]!r}.{advice}")

    def _error(self, node: ast.expr, reason: str) -> FormulaError:
        return self.source.error(self.syntax.first(node).column, reason)

    def _error_after(self, node: ast.expr, reason: str) -> FormulaError:
        return self.source.error(self.syntax.after(node).column, reason)


def _links(node: ast.Compare) -> list[tuple[ast.expr, ast.cmpop, ast.expr]]:
    """`a <= b <= c` as its comparisons `a <= b` and `b <= c`."""
    return list(zip([node.left, *node.comparators], node.ops, node.comparators, strict=False))
