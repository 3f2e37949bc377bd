"""A recommended solution for people to read: in a report, or as text."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indm2.arrays import FloatArray
from indm2.decisions.plans import Solution
from indm2.problems.blocks import Block, VariableBlock
from indm2.problems.problem import Problem
from indm2.problems.spec import ProblemSpec
from indm2.reports.page import Page
from indm2.reports.run.plan_charts import array_chart, is_sequence, route_chart
from indm2.reports.run.series import has_labels
from indm2.views.charts import Figure
from indm2.views.text import number, titled

_MOST_SCALARS = 24
_MOST_ARRAYS = 12
_MOST_LISTED = 24  # elements of an array, as text
_MOST_STOPS = 200
# Beside the largest value that a quantity takes or may take, less than this is rounding.
_NEGLIGIBLE = 1e-6
_COORDINATES = (("x", "y"), ("east", "north"), ("lon", "lat"), ("longitude", "latitude"))


def plan_lines(spec: ProblemSpec, solution: Solution) -> list[str]:
    """`name = value` for its objectives, variables and derived quantities."""
    found = [
        f"{aim.name} = {number(value, 6)} {aim.unit}".rstrip()
        for aim, value in zip(spec.objectives, solution.objectives.tolist(), strict=True)
    ]
    for role, blocks in (("variables", spec.variables), ("derived quantities", spec.outputs)):
        for block in blocks[:_MOST_ARRAYS]:
            parts = _schedules(block, _rounded(block, solution.values[block.name]))
            found += [f"{part.name} = {as_text(part, value)}" for part, value in parts]
        if len(blocks) > _MOST_ARRAYS:
            found.append(f"and {len(blocks) - _MOST_ARRAYS:,} more {role}")
    return found


def _schedules(block: Block, values: NDArray[Any]) -> list[tuple[Block, Any]]:
    """A table of a sequence and a few items as one sequence for each item; other arrays whole."""
    sequences = [is_sequence(axis) for axis in block.over]
    if len(sequences) != 2 or not any(sequences):
        return [(block, values)]
    at = int(np.argmin(block.shape)) if all(sequences) else sequences.index(False)
    if block.shape[at] > _MOST_ARRAYS:
        return [(block, values)]
    index = ("{},:", ":,{}")[at] if all(sequences) else "{}"
    names = [f"{block.name}[{index.format(item)}]" for item in block.over[at].position_names]
    return [
        (Block(name=name, over=(block.over[1 - at],), unit=block.unit), row)
        for name, row in zip(names, np.moveaxis(values, at, 0), strict=True)
    ]


def as_text(block: Block, value: Any, most: int = _MOST_LISTED) -> str:
    """With its unit. Of an allocation, only the elements that are not zero."""
    values = np.ravel(_rounded(block, value))
    if getattr(block, "kind", "") == "permutation":
        return " \N{RIGHTWARDS ARROW} ".join(map(str, values[:_MOST_STOPS])) + " ..." * (
            len(values) > _MOST_STOPS
        )
    places = list(range(len(values)))
    is_named = bool(block.over) and not (len(block.over) == 1 and is_sequence(block.over[0]))
    if is_named and values.dtype.kind != "U" and len(values) > most / 2:
        places = [at for at in np.argsort(-np.abs(values), kind="stable").tolist() if values[at]]
    texts = []
    for at in places[:most]:
        text = (
            str(values[at])
            if values.dtype.kind in "Ui"
            else number(float(values[at]), 4 if block.over else 6)
        )
        texts.append(
            f"{block.element_names[at][len(block.name) + 1 : -1]}: {text}" if is_named else text
        )
    text = f"{('; ' if is_named else ', ').join(texts) or 0} {block.unit}".rstrip()
    if len(places) > most:
        return f"{text}, and {len(places) - most:,} more"
    return f"{text}; the others are 0" if 0 < len(places) < len(values) else text


def add_plan(page: Page, problem: Problem, spec: ProblemSpec, solution: Solution) -> None:
    """Its single values in a table, and its arrays as charts beside the parameters' own."""
    values = solution.parameters | solution.values
    rows = [
        [aim.name, "objective", f"{number(value, 6)} {aim.unit}"]
        for aim, value in zip(spec.objectives, solution.objectives.tolist(), strict=True)
    ]
    charts: dict[str, Figure] = {}
    for role, blocks in (("variable", spec.variables), ("derived", spec.outputs)):
        listed = [block for block in blocks if not _is_drawn(block)]
        rows += [[b.name, role, as_text(b, values[b.name])] for b in listed[:_MOST_SCALARS]]
        if len(listed) > _MOST_SCALARS:
            rows.append(
                ["...", role, f"{len(listed) - _MOST_SCALARS:,} more are in the front's file"]
            )
        for block in [block for block in blocks if _is_drawn(block)][:_MOST_ARRAYS]:
            charts[titled(block)] = array_chart(block, _rounded(block, values[block.name]))
    drawn = {axis for block in (*spec.variables, *spec.outputs) for axis in block.over}
    for block in [b for b in spec.parameters if drawn.intersection(b.over)][:_MOST_ARRAYS]:
        charts[f"Given: {titled(block)}"] = array_chart(block, values[block.name])
    page.table(["Name", "Role", "Value"], rows, text_columns=3)
    if routes := dict(_routes(problem, solution)):
        page.charts(routes, height=520)
    if charts:
        page.charts(charts, height=280)


def _is_drawn(block: Block) -> bool:
    if isinstance(block, VariableBlock) and (has_labels(block) or block.kind == "permutation"):
        return False
    return block.size > 1


def _rounded(block: Block, value: Any) -> Any:
    values = np.asarray(value)
    if values.dtype.kind != "f":
        return values
    bounds = np.abs([block.lower, block.upper]).max() if isinstance(block, VariableBlock) else 0
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    # A wide bound must not wipe out a value that is merely small.
    scale = max(largest, min(bounds, 1))
    return np.where(np.abs(values) < _NEGLIGIBLE * scale, 0.0, values)


def _routes(problem: Problem, solution: Solution) -> Iterator[tuple[str, Figure]]:
    """A map for each order whose items have coordinates among the model's data."""
    data = (problem.recipe or {}).get("formulas", {}).get("data", {})
    for block in problem.spec.variables:
        if block.kind == "permutation" and len(block.over) == 1:
            start = problem.spec.variable_names.index(block.element_names[0])
            order = solution.variables[start : start + block.size].astype(int)
            if (places := _coordinates(data, block.size)) is not None:
                stops = list(map(str, solution.values[block.name]))
                yield block.name, route_chart(stops, *places[:, order])


def _coordinates(data: Mapping[str, Any], count: int) -> FloatArray | None:
    vectors = {
        name.casefold(): np.asarray(entry.get("value") if isinstance(entry, Mapping) else entry)
        for name, entry in data.items()
    }
    for pair in _COORDINATES:
        if all(name in vectors and vectors[name].shape == (count,) for name in pair):
            return np.array([vectors[name] for name in pair], np.float64)
    return None
