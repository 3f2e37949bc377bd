"""The report of `indm2 run`."""

import json
import math
from collections.abc import Sequence

import numpy as np

from indm2.optimizer import Optimizer
from indm2.problems.blocks import Block
from indm2.problems.problem import Problem
from indm2.problems.spec import ProblemSpec
from indm2.reports.page import Cell, Page, Row
from indm2.reports.run import front_charts as charts
from indm2.reports.run.definition import add_definition
from indm2.reports.run.plan import add_plan
from indm2.reports.run.results import RowResult, RunRequest, RunResults
from indm2.reports.run.series import FeedSeries, Series
from indm2.views.text import counted, titled

_MOST_COLUMNS = 12  # variables in a table; the files have them all
_MOST_PLANS = 3  # reference points whose plans are drawn
_SOLUTIONS_LISTED = 25
_MOST_TOTALS = 60


def run_page(
    optimizer: Optimizer, request: RunRequest, results: RunResults, series: FeedSeries
) -> Page:
    problem = optimizer.problem
    page = Page(problem.name, problem.description)
    _facts(page, optimizer, request, results)
    _cautions(page, optimizer, results)
    is_backtest = request.min_gain is not None and request.rows > 1
    if is_backtest and optimizer.decisions:
        _what_was_done(page, request, series, len(optimizer.decisions))
    if results.latest:
        _recommendation(page, problem, results.latest, request.rows > 1)
    feasible = [result for result in results.sample if result.recommended]
    if drawn := feasible or [result for result in results.sample if result.front]:
        _fronts(page, problem.spec, drawn)
    if len(results.sample) > 1:
        _along_the_feed(page, problem.spec, results.sample, None if is_backtest else series)
    elif feasible:
        _along_the_front(page, problem.spec, feasible[0])
    add_definition(page, problem, optimizer.front().spec, results.sample)
    page.heading("Settings")
    settings = request.wishes | optimizer.settings
    page.code("\n".join(f"{name}: {json.dumps(value)}" for name, value in settings.items()))
    return page


def _facts(page: Page, optimizer: Optimizer, request: RunRequest, results: RunResults) -> None:
    facts: dict[str, str | float] = {"Solutions": len(results.sample[0].front or ())}
    if request.rows > 1:
        facts = {"Rows": results.count, "With a feasible front": results.methods.total()}
    if request.min_gain is not None:
        facts["Decisions"] = len(optimizer.decisions)
    page.facts(
        facts
        | {
            "Algorithm": optimizer.settings["algorithm"]["name"],
            "Generations a front": round(optimizer.generation / results.count),
            "Evaluations": optimizer.evaluations,
        }
    )
    if results.provenance:
        page.paragraph(results.provenance)


def _cautions(page: Page, optimizer: Optimizer, results: RunResults) -> None:
    if results.count < results.expected:
        page.paragraph(f"The run was stopped after {results.count:,} of {results.expected:,} rows.")
    if dropped := optimizer.front().dropped:
        page.paragraph(f"{dropped:,} evaluations were not finite, and were dropped.")
    if results.troubles:
        page.heading("Problems" if results.statuses["collapsed"] else "No feasible front")
        page.table(
            ["Where", "Why"],
            [[charts.row_title(result), result.trouble[:500]] for result in results.troubles],
            text_columns=2,
        )
        if more := results.count - results.statuses["ok"] - len(results.troubles):
            page.paragraph(f"And {more:,} more, listed in summary.csv.")


def _what_was_done(page: Page, request: RunRequest, series: FeedSeries, count: int) -> None:
    page.heading("What was done")
    text = f"The plan in force at each row. decisions.csv has the {counted(count, 'decision')}."
    if request.horizon:
        text += (
            f" Of a plan over {request.horizon} only the first step takes place, since the next row"
            " brings a new plan, so that step is what the charts show."
            " Objectives are those of the whole plan."
        )
    page.paragraph(text)
    shown = [one for one in (*series.parameters, *series.plan, *series.objectives) if one.count]
    _series_charts(page, shown)
    rows: list[Row] = []
    for one in shown:
        # Plans over a horizon overlap, so a sum of their objectives would count each step often.
        is_summed = one.is_first_step or not request.horizon
        sums = one.total if is_summed else one.total * np.nan
        figures = zip(one.lowest, one.total / one.count, one.highest, sums, strict=True)
        names = (titled(Block(name=name, unit=one.block.unit)) for name in one.names)
        rows += [[name, *cells] for name, cells in zip(names, figures, strict=True)]
    page.table(["", "Lowest", "Mean", "Highest", "Sum over the rows"], rows[:_MOST_TOTALS])


def _series_charts(page: Page, series: Sequence[Series]) -> None:
    if figures := {
        titled(one.block) + ", first step" * one.is_first_step: one.chart()
        for one in series
        if one.count
    }:
        page.charts(figures, height=240)


def _recommendation(page: Page, problem: Problem, result: RowResult, has_feed: bool) -> None:
    front = result.front
    assert front is not None
    page.heading("Latest recommendation" if has_feed else "Recommendation")
    if has_feed:
        page.paragraph(charts.row_title(result))
    for point, index in enumerate(result.recommended[:_MOST_PLANS]):
        if len(result.recommended) > 1:
            page.paragraph(f"For reference point {point + 1} of {len(result.recommended)}:")
        page.paragraph(" ".join(front.explain(point).sentences))
        add_plan(page, problem, front.spec, front.solution(index))


def _fronts(page: Page, spec: ProblemSpec, results: Sequence[RowResult]) -> None:
    page.heading("Fronts" if len(results) > 1 else "Front")
    front = results[0].front
    assert front is not None
    aim = "answer to each reference point" if len(front.reference_points) else "compromise"
    if front.feasible:
        page.paragraph(
            "No solution on a front can gain in one objective without losing in another."
            f" Orange marks the recommendation: the best {aim}."
            + (" Drag the slider to go through the rows." if len(results) > 1 else "")
        )
    caption = " against ".join(spec.objective_names[::-1]) if spec.n_objectives == 2 else ""
    page.charts({caption or "Objectives": charts.fronts_chart(spec, results)}, height=520)


def _along_the_feed(
    page: Page, spec: ProblemSpec, results: Sequence[RowResult], series: FeedSeries | None
) -> None:
    page.heading("Along the feed")
    if (stride := results[1].number - results[0].number) > 1:
        page.paragraph(
            f"The fronts shown are those of one row in {stride:,}. The other files have them all."
        )
    page.charts(
        {
            titled(aim): charts.objective_chart(at, results)
            for at, aim in enumerate(spec.objectives)
        },
        height=260,
    )
    if series is None:
        return
    _series_charts(page, series.parameters)
    chosen = [
        (result, point, index)
        for result in results
        for point, index in enumerate(result.recommended, 1)
    ]
    if not chosen:
        return
    page.heading("Recommended solutions")
    several = any(point > 1 for _, point, _ in chosen)
    if several:
        page.paragraph("The charts follow the first reference point.")
    _series_charts(page, series.plan)
    moving = [
        one.block for one in series.parameters if one.block.size == 1 and not one.is_first_step
    ]
    labelled = any(result.label for result in results)
    figures = _aligned(
        [
            [
                *(np.ravel(result.parameters[block.name])[0] for block in moving),
                *_cells(spec, result, index),
            ]
            for result, _, index in chosen
        ]
    )
    page.table(
        ["Row", *["Label"] * labelled, *["Point"] * several, *map(titled, moving), *_titles(spec)],
        [
            [result.number, *[result.label[:40]] * labelled, *[point] * several, *cells]
            for (result, point, _), cells in zip(chosen, figures, strict=True)
        ],
        text_columns=1 + labelled,
    )


def _along_the_front(page: Page, spec: ProblemSpec, result: RowResult) -> None:
    assert result.front is not None
    page.heading("Solutions")
    if figures := {
        titled(block): charts.variable_along_front(spec, result.front.values[block.name], result)
        for block in _single_variables(spec)
    }:
        page.charts(figures, height=220)
    order = np.argsort(result.front.objectives[:, 0], kind="stable").tolist()
    spread = {order[at] for at in np.linspace(0, len(order) - 1, _SOLUTIONS_LISTED).astype(int)}
    listed = [index for index in order if index in spread or index in result.recommended]
    if len(listed) < len(order):
        page.paragraph(f"{len(listed)} of the {len(order):,} solutions, from end to end.")
    rows: list[list[Cell | str]] = []
    for index, cells in zip(
        listed, _aligned([_cells(spec, result, at) for at in listed]), strict=True
    ):
        chosen = index in result.recommended
        rows.append(
            [Cell(cell, tone="best") for cell in ("Recommended", *cells)]
            if chosen
            else ["", *cells]
        )
    page.table(["", *_titles(spec)], rows)


def _single_variables(spec: ProblemSpec) -> Sequence[Block]:
    return [block for block in spec.variables if not block.over][:_MOST_COLUMNS]


def _titles(spec: ProblemSpec) -> list[str]:
    return [*map(titled, spec.objectives), *map(titled, _single_variables(spec))]


def _cells(spec: ProblemSpec, result: RowResult, index: int) -> list[float | str]:
    assert result.front is not None
    values = (result.front.values[block.name][index].item() for block in _single_variables(spec))
    return [*result.front.objectives[index].tolist(), *values]


def _aligned(rows: Sequence[Sequence[float | str]]) -> list[tuple[str, ...]]:
    """Figures with the same decimals down each column, so that they can be compared by eye."""
    columns = []
    for column in map(np.array, zip(*rows, strict=True)):
        if column.dtype.kind == "U":
            columns.append(column.tolist())
            continue
        largest = np.abs(column).max() or 1.0
        is_whole = (column == np.round(column)).all()
        decimals = 0 if is_whole else max(0, 4 - math.floor(math.log10(largest)))
        style = f"z,.{decimals}f" if 1e-4 <= largest < 1e12 else ".4e"
        columns.append([format(float(value), style) for value in column])
    return list(zip(*columns, strict=True))
