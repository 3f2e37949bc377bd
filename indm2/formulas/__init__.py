"""Problems written as formulas, in TOML or JSON. Nothing a user writes is ever run as code."""

from indm2.formulas.reading import problem_from_formulas, problem_from_text, read_problem
from indm2.formulas.source import FormulaError

__all__ = ["FormulaError", "problem_from_formulas", "problem_from_text", "read_problem"]
