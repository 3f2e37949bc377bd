"""A study's HTML report."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from indm2.experiments.case import Case
from indm2.experiments.scores import SCORES
from indm2.experiments.statistics import SIGNIFICANCE
from indm2.experiments.study import Comparison, Study
from indm2.reports.page import Cell, Page, Row
from indm2.views.charts import PALETTE, Figure
from indm2.views.text import counted, number

_MARKS = {1: " \N{BLACK UP-POINTING TRIANGLE}", -1: " \N{WHITE DOWN-POINTING TRIANGLE}", 0: ""}
_DASHES = ("solid", "dot", "dash")


def study_page(study: Study, command: str = "") -> Page:
    sizes = {"algorithm": study.contenders, "problem": study.cases, "seed": study.seeds}
    subtitle = " \N{MULTIPLICATION SIGN} ".join(counted(len(v), k) for k, v in sizes.items())
    page = Page("Benchmark study", subtitle)
    if study.comparisons:
        _overview(page, study)
    else:
        page.paragraph("No problem has a feasible solution, so there is nothing to score.")
    for comparison in study.comparisons[:1]:
        _score(page, study, comparison)
    _over_time(page, study)
    for comparison in study.comparisons[1:]:
        _score(page, study, comparison)
    _method(page, study, command)
    return page


def describe_cases(page: Page, cases: Sequence[Case]) -> None:
    """A table of the problems and what was asked on each."""
    rows: list[Row] = []
    for case in cases:
        protocol, problem = case.protocol, case.problem
        run = f"{protocol.evaluations:,} evaluations"
        if case.is_dynamic:
            changes = counted(len(case.environments) - 1, "change")
            run = f"{protocol.first_generations} generations, then {changes}"
            run += f" with {protocol.generations} each"
        front = "true" if problem.has_true_front else "estimated by three longer runs"
        front += ", normalised" * case.is_normalized
        sizes = (problem.n_variables, problem.n_objectives, protocol.population_size)
        rows.append([case.label, run, front, *sizes])
    header = ["Problem", "A run", "Reference front", "Variables", "Objectives", "Population"]
    page.table(header, rows, text_columns=3)


def _overview(page: Page, study: Study) -> None:
    labels, headline = [each.label for each in study.contenders], study.comparisons[0]
    title, ranking = SCORES[headline.name].title, headline.ranking
    best = int(ranking.mean_ranks.argmin())
    leaders = [
        label
        for label, rank in zip(labels, ranking.mean_ranks, strict=True)
        if rank == ranking.mean_ranks[best]
    ]
    facts: dict[str, str | float] = {}
    if len(labels) > 1:
        facts[f"Best by {title}"] = leaders[0] if len(leaders) == 1 else "a tie"
    if len(leaders) == 1 and np.isfinite(headline.geometric_means[best]):
        facts[f"{'Its ' * (len(labels) > 1)}{title}, geometric mean"] = headline.geometric_means[
            best
        ]
    facts["Runs"] = len(study.results)
    facts["Evaluations"] = sum(result["evaluations"] for result in study.results.values())
    page.facts(facts)
    if study.caution:
        page.paragraph(study.caution)
    if len(labels) < 2:
        return
    page.heading("Ranks")
    page.paragraph(
        "Friedman's mean rank of the medians over the problems; 1 is best. Beside each is its"
        " p-value against the best, with Holm's correction. Grey ones are worse at the 5 % level."
    )
    rows: list[Row] = [
        [SCORES[each.name].title, *_rank_cells(each), number(each.ranking.p_value, 2)]
        for each in study.comparisons
    ]
    page.table(["Score", *labels, "Friedman p"], rows)


def _rank_cells(comparison: Comparison) -> list[Cell]:
    ranking, cells = comparison.ranking, []
    for rank, p_value in zip(ranking.mean_ranks, ranking.against_best, strict=True):
        if rank == ranking.mean_ranks.min():
            cells.append(Cell(f"{rank:.2f}", "best", "best"))
        else:
            worse = max(p_value, ranking.p_value) < SIGNIFICANCE
            cells.append(Cell(f"{rank:.2f}", f"p = {p_value:.2g}", "worse" if worse else ""))
    return cells


def _score(page: Page, study: Study, comparison: Comparison) -> None:
    score, labels = SCORES[comparison.name], [each.label for each in study.contenders]
    page.heading(score.title)
    legend = f"{score.meaning} {'Higher' if score.higher_is_better else 'Lower'} is better."
    legend += " Median (interquartile range)."
    if len(labels) > 1 and not study.caution:
        legend += f"{_MARKS[1]} is better and{_MARKS[-1]} worse than {labels[0]},"
        legend += " by the rank-sum test at 5 %."
    page.paragraph(legend)
    rows: list[Row] = []
    tallies = [Counter[int]() for _ in labels]
    ranges = comparison.ranges
    for row, case in enumerate(comparison.cases):
        costs, cells = comparison.medians[row] * score.sign, []
        for column, tally in enumerate(tallies):
            p_value, verdict = comparison.test(row, column, 0)
            tally[verdict] += 1
            cells.append(
                Cell(
                    comparison.medians[row, column],
                    f"({number(ranges[row, column], 2)}){_MARKS[verdict]}",
                    "best" if costs.min() == costs[column] < costs.max() else "",
                    f"p = {p_value:.2g} against {labels[0]}" if column else "",
                )
            )
        rows.append([case.label, *cells])
    footer: list[Row] = []
    if len(rows) > 1 and not np.isnan(comparison.geometric_means).all():
        footer.append(["Geometric mean", *comparison.geometric_means])
    if len(labels) > 1:
        records = (f"{tally[1]} / {tally[0]} / {tally[-1]}" for tally in tallies[1:])
        untested = ["too few seeds"] * (len(labels) - 1)
        footer.append(
            ["Better / not significant / worse", "", *(untested if study.caution else records)]
        )
        footer.append(["Mean rank", *_rank_cells(comparison)])
    page.table(["Problem", *labels], rows, footer)


def _over_time(page: Page, study: Study) -> None:
    distance = "Region IGD" if study.decision_maker.most_points else "IGD"
    for trace, title in (("igd", distance), ("hv", "Hypervolume")):
        page.heading(f"{title} over time")
        page.paragraph("The median over the seeds, with the interquartile range as a band.")
        page.charts({case.label: _chart(study, case, trace, title) for case in study.cases})


def _chart(study: Study, case: Case, trace: str, title: str) -> Figure:
    bands: list[dict[str, Any]] = []
    lines = []
    for index, contender in enumerate(study.contenders):
        lower, median, upper = study.over_time(case, contender, trace)
        colour, dash = PALETTE[index % len(PALETTE)], _DASHES[index // len(PALETTE) % len(_DASHES)]
        known = np.flatnonzero(np.isfinite(upper))
        x = (known + 1) * (1 if case.is_dynamic else case.protocol.population_size)
        shared = {"mode": "lines", "legendgroup": index}
        bands.append(
            shared
            | {"x": np.r_[x, x[::-1]], "y": np.r_[upper[known], lower[known][::-1]]}
            | {"fill": "toself", "fillcolor": colour, "opacity": 0.18, "line": {"width": 0}}
            | {"showlegend": False, "hoverinfo": "skip"}
        )
        line = {"color": colour, "width": 1.5, "dash": dash}
        mode = "lines" if len(known) > 1 else "markers"
        lines.append(
            shared
            | {"x": x, "y": median[known], "name": contender.label, "line": line, "mode": mode}
        )
    scale = {"type": "log", "minorloglabels": "complete", "nticks": 6} if trace == "igd" else {}
    layout = {
        "xaxis": {"title": {"text": "Generation" if case.is_dynamic else "Evaluations"}},
        "yaxis": {"title": {"text": title}, "tickformat": ".4~g", **scale},
        "hovermode": "x unified",
        "showlegend": True,
    }
    return {"data": bands + lines, "layout": layout}


def _method(page: Page, study: Study, command: str) -> None:
    page.heading("Method")
    if command:
        page.code(command)
    text = f"Seeds {study.seeds[0]} to {study.seeds[-1]}. Where anything changes, each score is"
    text += " the mean over the last fronts before the changes, and the final one."
    if study.decision_maker.most_points:
        text += f" Decision maker: {study.decision_maker}."
        if unsteered := [each.label for each in study.contenders if not each.takes_points]:
            text += f" These take no point and aim at the whole front: {', '.join(unsteered)}."
    if skipped := sum(result["skipped_stages"] for result in study.results.values()):
        text += f" Skipped, since nothing feasible lay where asked: {counted(skipped, 'stage')}."
    page.paragraph(text)
    describe_cases(page, study.cases)
    rows: list[Row] = []
    for each in study.contenders:
        spent = [run["evaluations"] for case in study.cases for run in study.runs(case, each)]
        rows.append([each.label, json.dumps(dict(each.design)), round(np.mean(spent)), max(spent)])
    page.table(["Algorithm", "Design", "Mean evaluations", "Most"], rows, text_columns=2)
