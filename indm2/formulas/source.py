"""A formula's text, and errors that point into it."""

from dataclasses import dataclass

from indm2.errors import InputError
from indm2.inputs.text import pointed_at


class FormulaError(InputError):
    """A formula is wrong.

    Attributes:
        argument: Which formula, such as `objectives.cost`.
        formula: Its text.
        column: Where in the text, counting characters from 1.
        reason: What is wrong there.
    """

    def __init__(self, argument: str, reason: str, formula: str, column: int) -> None:
        super().__init__(argument, reason)
        self.formula = formula
        self.column = column
        self.args = (f"{argument}, column {column}: {reason}\n{pointed_at(formula, column)}",)


@dataclass(frozen=True, slots=True)
class Source:
    """A formula as it was written, and the place in the problem where it stands."""

    place: str
    text: str

    def error(self, column: int, reason: str) -> FormulaError:
        return FormulaError(self.place, reason, self.text, column)
