"""A problem's definition, as a table in a report."""

from collections.abc import Sequence

from indm2.problems.blocks import Block, VariableBlock
from indm2.problems.parameters import same_value
from indm2.problems.problem import Problem
from indm2.problems.spec import ProblemSpec
from indm2.reports.page import Page
from indm2.reports.run.plan import as_text
from indm2.reports.run.results import RowResult
from indm2.views.text import titled

_MOST_LINES = 30  # of each role
_MOST_VALUES = 8


def add_definition(
    page: Page, problem: Problem, spec: ProblemSpec, results: Sequence[RowResult]
) -> None:
    formulas = (problem.recipe or {}).get("formulas", {})

    def formula(section: str, name: str) -> str:
        return str(formulas.get(section, {}).get(name, {}).get("formula", ""))

    def given(block: Block) -> str:
        first = results[0].parameters[block.name]
        if next_value := getattr(block, "next", None):
            return f"{as_text(block, first, _MOST_VALUES)} at first, then {next_value}"
        is_fixed = all(same_value(first, result.parameters[block.name]) for result in results)
        return as_text(block, first, _MOST_VALUES) if is_fixed else "by the feed"

    rows = [
        ["maximise" if aim.maximize else "minimise", titled(aim), formula("objectives", aim.name)]
        for aim in spec.objectives
    ]
    sections: dict[str, Sequence[tuple[Block, str]]] = {
        "subject to": [(block, formula("constraints", block.name)) for block in spec.constraints],
        "by choosing": [(block, _domain(block)) for block in spec.variables],
        "given": [(block, given(block)) for block in spec.parameters],
        "where": [(block, formula("derived", block.name)) for block in spec.outputs],
    }
    for role, entries in sections.items():
        rows += [
            [role, titled(block) + _extent(block), text] for block, text in entries[:_MOST_LINES]
        ]
        if len(entries) > _MOST_LINES:
            rows.append([role, f"{len(entries) - _MOST_LINES:,} more", ""])
    page.heading("Problem")
    page.table(["", "Name", "Definition"], rows, text_columns=3)


def _extent(block: Block) -> str:
    sizes = (f"{axis.size:,}" + f" {axis.name}" * ("." not in axis.name) for axis in block.over)
    return ", over " + " by ".join(sizes) if block.over else ""


def _domain(block: VariableBlock) -> str:
    if block.kind == "permutation":
        return "an order"
    if block.kind == "binary":
        return "0 or 1"
    if block.kind == "choice":
        shown = (
            choice if isinstance(choice, str) else f"{choice:g}"
            for choice in block.choices[:_MOST_VALUES]
        )
        return f"one of {', '.join(shown)}{', ...' * (len(block.choices) > _MOST_VALUES)}"
    is_uniform = len({*block.lower}) == len({*block.upper}) == 1
    span = f"from {min(block.lower):g} to {max(block.upper):g}"
    return (
        "a whole number " * (block.kind == "integer")
        + span
        + ", with bounds that vary" * (not is_uniform)
    )
