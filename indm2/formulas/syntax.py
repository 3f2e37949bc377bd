"""From a formula's text to a Python syntax tree.

Python never sees the text itself. Each name, number and label is replaced by a placeholder first,
so that `yield` and `lambda` are ordinary names, `^` binds as a power does, and no string or
attribute can be written at all.
"""

import ast
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from indm2.formulas import limits
from indm2.formulas.source import FormulaError, Source

_SYMBOLS = {
    **{symbol: symbol for symbol in ("**", "<=", ">=", "==", "!=", *"+-*/%@<>()[],")},
    "^": "**",
    # What word processors and typeset pages put in place of the plain signs.
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
    "\N{DOT OPERATOR}": "*",
    "\N{DIVISION SIGN}": "/",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{NOT EQUAL TO}": "!=",
}
_CONNECTIVES = ("and", "or", "if", "else")
_BRACKETS = {"(": ")", "[": "]"}
_KEYWORDS = ("over", "axis", "dim")  # the last two only so that they can be corrected
_LABEL = re.compile(r""""[^"]*"|'[^']*'|\u201c[^\u201d]*\u201d""")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<symbol>{'|'.join(map(re.escape, _SYMBOLS))})"
    rf"|(?P<label>{_LABEL.pattern})"
    r"|(?P<all>:(?=\s*[],]))"
    rf"|(?P<name>[^\s{re.escape(''.join(_SYMBOLS))}]+|\S)"
)
_HINTS = {
    "=": "Compare with ==, <= or >=, and leave the formula's own name out.",
    ".": "Names have no dots: write sin(x), not np.sin(x).",
    ":": "In an index it stands alone. For a range, write sum(if(6 <= hour < 9, a, 0)).",
    **dict.fromkeys("\"'", 'A label has a quote at each end, as in power["gas"].'),
    "{": "Group with round brackets.",
    ";": "Separate arguments with commas.",
    "#": "A comment goes after the closing quote.",
    "&": "Join conditions with 'and'.",
    "|": "Write abs(x) for a magnitude, and join conditions with 'or'.",
    "?": "Write if(test, a, b).",
    "\N{SQUARE ROOT}": "Write sqrt(x).",
    "\N{DEGREE SIGN}": "Angles are radians: write 30 * pi / 180.",
    "\N{PLUS-MINUS SIGN}": "Write a range, a <= x <= b, or give the constraint a tolerance.",
    **dict.fromkeys("⁰¹⁴⁵⁶⁷⁸⁹⁻", "Write a power with ^, as in x^-1."),
    **dict.fromkeys("₀₁₂₃₄₅₆₇₈₉", "Write plain digits, as in CO2."),
    "\N{SUPERSCRIPT TWO}": "Write ^2.",
    "\N{SUPERSCRIPT THREE}": "Write ^3.",
}
_PAIR_HINTS = {
    "<>": "; write != for unequal",
    "//": "; write floor(a / b) for a whole quotient",
    "()": "; pi and e take no brackets",
}
# 5% + x would otherwise pass for the remainder of 5 and +x.
_PER_CENT = re.compile(r"\b\d+(%\s*[-+]|\s*%\s*([-+]\s|[*/^),<>=]|$))")
TOO_DEEP = f"nested more than {limits.DEPTH} deep; move a part into a derived quantity"


class Token(NamedTuple):
    kind: Literal["number", "name", "label", "all", "symbol"]  # "all" is the colon in a[:, 0]
    text: str
    column: int

    @property
    def ends_value(self) -> bool:
        return self.kind != "symbol" or self.text in _BRACKETS.values()

    @property
    def starts_value(self) -> bool:
        return self.kind != "symbol" or self.text in _BRACKETS


@dataclass(frozen=True)
class Syntax:
    """A formula's tree, in which every name, number and label is an `ast.Name` placeholder."""

    source: Source
    tree: ast.expr
    tokens: dict[int, Token]  # by offset in the text that Python parsed

    def first(self, node: ast.expr | ast.keyword) -> Token:
        return self.tokens[node.col_offset]

    def leaf(self, node: ast.expr, kind: str) -> str | None:
        """The text of a single token of this kind, without a label's quotes."""
        if not isinstance(node, ast.Name) or (token := self.first(node)).kind != kind:
            return None
        return token.text[1:-1] if kind == "label" else token.text

    def names(self) -> dict[str, int]:
        """The `name_key` of each name that stands for a value, and the first column it is in."""
        found: dict[str, int] = {}
        pending: list[ast.AST] = [self.tree]
        while pending:
            node = pending.pop()
            if isinstance(node, ast.Name) and (name := self.leaf(node, "name")):
                found.setdefault(name_key(name), self.first(node).column)
            parts = node.args if isinstance(node, ast.Call) else list(ast.iter_child_nodes(node))
            pending.extend(reversed(parts))
        return found

    def error(self, node: ast.expr | ast.keyword, reason: str) -> FormulaError:
        return self.source.error(self.first(node).column, reason)

    def error_after(self, node: ast.expr, reason: str) -> FormulaError:
        return self.source.error(self.after(node).column, reason)

    def after(self, node: ast.expr) -> Token:
        """The operator that follows an operand."""
        end = node.end_col_offset or 0
        return next(token for at, token in self.tokens.items() if at >= end and token.text != ")")


def name_key(name: str) -> str:
    """One spelling for names that look alike, such as the micro sign and the Greek mu."""
    return unicodedata.normalize("NFKC", name)


def is_name(text: str) -> bool:
    return text.isidentifier() and not set(text) & _SYMBOLS.keys()


def parse(source: Source) -> Syntax:
    if len(source.text) > limits.FORMULA_LENGTH:
        raise source.error(
            limits.FORMULA_LENGTH + 1,
            f"longer than {limits.FORMULA_LENGTH:,} characters; split it into derived quantities",
        )
    tokens = list(_tokens(source))
    _check_brackets(source, tokens)
    _check_sequence(source, tokens)
    words, by_offset, offset = [], {}, 0
    for token in tokens:
        words.append(_SYMBOLS.get(token.text, token.text) if token.kind == "symbol" else "x")
        by_offset[offset] = token
        offset += len(words[-1]) + 1
    try:
        return Syntax(source, ast.parse(" ".join(words), mode="eval").body, by_offset)
    except SyntaxError as error:
        token = by_offset.get((error.offset or 0) - 1, tokens[-1])
        reason = "'if' needs an 'else'" if "else" in error.msg else f"unexpected {token.text!r}"
        raise source.error(token.column, reason) from None
    except (RecursionError, MemoryError):  # how Python's parser says that its stack is full
        raise source.error(1, TOO_DEEP) from None


def _tokens(source: Source) -> Iterator[Token]:
    before, operations = Token("symbol", "", 0), 0
    for match in _TOKEN.finditer(source.text):
        text, column = match.group(), match.start() + 1
        if match.lastgroup == "number":
            token = Token("number", text, column)
        elif match.lastgroup == "label":
            token = Token("label", text, column)
        elif match.lastgroup == "all" and before.text in ("[", ","):
            token = Token("all", text, column)
        elif (
            match.lastgroup == "symbol"
            or (before.ends_value and text in _CONNECTIVES)
            or (text == "=" and before.text in _KEYWORDS)
        ):
            token = Token("symbol", text, column)
            operations += text not in "()]"
        elif is_name(text):
            token = Token("name", text, column)
        else:
            at = next(at for at in range(len(text)) if not is_name(text[0] + text[at]))
            reason = f"{text[at]!r} cannot be used in a formula. {_HINTS.get(text[at], '')}"
            raise source.error(column + at, reason.strip())
        if operations > limits.FORMULA_OPERATIONS:
            raise source.error(
                column,
                f"more than {limits.FORMULA_OPERATIONS:,} operations;"
                " split it into derived quantities",
            )
        before = token
        yield token


def _check_brackets(source: Source, tokens: list[Token]) -> None:
    opened: list[Token] = []
    for token in tokens:
        if token.text in _BRACKETS:
            opened.append(token)
            if len(opened) > limits.DEPTH:
                raise source.error(token.column, TOO_DEEP)
        elif token.text in _BRACKETS.values():
            if not opened:
                raise source.error(token.column, "this bracket was never opened")
            if (closing := _BRACKETS[opened.pop().text]) != token.text:
                raise source.error(token.column, f"expected {closing!r} before this bracket")
    if opened:
        raise source.error(opened[-1].column, "this bracket is never closed")


def _check_sequence(source: Source, tokens: list[Token]) -> None:
    """Values and operators must alternate. Python would only say "invalid syntax"."""
    if not tokens:
        raise source.error(1, "the formula is empty")
    if per_cent := _PER_CENT.search(_LABEL.sub(lambda label: "_" * len(label[0]), source.text)):
        raise source.error(
            source.text.index("%", per_cent.start()) + 1,
            "% is the remainder of a division; write five per cent as 0.05",
        )
    for before, token in pairwise([Token("symbol", "", 0), *tokens]):
        if before.ends_value:
            is_applied = token.text == "[" or (before.kind == "name" and token.text == "(")
            if token.starts_value and not is_applied:
                raise source.error(
                    token.column,
                    f"an operator is missing before {token.text!r}; write * to multiply",
                )
        elif not token.starts_value and _SYMBOLS.get(token.text) not in ("+", "-"):
            hint = _PAIR_HINTS.get(before.text + token.text, "")
            raise source.error(token.column, f"a value is missing before {token.text!r}{hint}")
    if not tokens[-1].ends_value:
        raise source.error(tokens[-1].column, f"a value is missing after {tokens[-1].text!r}")
