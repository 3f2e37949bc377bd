"""The report of a tuning: the winner, the races, and the ablation from SMPSO."""

import json
from collections.abc import Sequence
from itertools import compress, pairwise

import numpy as np

from indm2.arrays import FloatArray
from indm2.experiments.design_space import Values, as_design
from indm2.experiments.racing import Race
from indm2.experiments.statistics import quartiles, ranks_of
from indm2.experiments.tuning import Ablation, Tuning
from indm2.reports.page import Cell, Page, Row
from indm2.reports.study_page import describe_cases
from indm2.views.text import counted, number

# Nebro et al. (2023): 100,000 runs of 10,000 evaluations took 8 hours on 64 cores.
PAPER_RUNS_PER_CORE_HOUR = 100_000 / (8 * 64)


def tuning_page(
    tuning: Tuning,
    races: Sequence[Race],
    ablation: Ablation | None,
    runs_per_core_hour: float,
    command: str = "",
) -> Page:
    score = "MIGD" if tuning.is_dynamic else "hypervolume"
    page = Page(
        "Tuned swarm", f"Iterated racing for {score} on {counted(len(tuning.cases), 'problem')}"
    )
    page.facts(
        {
            "Runs raced": sum(race.runs for race in races),
            "Designs tried": sum(race.entrants for race in races)
            - sum(len(race.elites) for race in races[:-1]),
            "Runs per core-hour": runs_per_core_hour,
            "The same in Nebro et al. (2023)": round(PAPER_RUNS_PER_CORE_HOUR),
        }
    )
    if ablation:
        _path(page, tuning, ablation, score)
        _by_problem(page, tuning, ablation, score)
    page.heading("Design")
    page.paragraph("This is design.json. Pass it wherever an algorithm's name goes.")
    page.code(json.dumps(as_design(races[-1].elites[0]), indent=2))
    page.heading("Races")
    page.table(
        ["Race", "Its best", "Entrants", "Instances", "Runs", "Elites kept"],
        [
            [
                str(n),
                _outline(race.elites[0]),
                race.entrants,
                race.instances,
                race.runs,
                len(race.elites),
            ]
            for n, race in enumerate(races, 1)
        ],
        text_columns=2,
    )
    page.heading("Method")
    if command:
        page.code(command)
    page.paragraph(
        f"A budget of {tuning.budget:,} runs, with seed {tuning.seed}. SMPSO and OMOPSO entered the"
        " first race. Core-hours are the runs' own processor time. The paper's runs had 10,000"
        " evaluations each, on other hardware."
    )
    describe_cases(page, tuning.cases)
    return page


def _outline(values: Values) -> str:
    return (
        f"{values['swarm_size']} particles, {values['archive']} archive,"
        f" {values['mutation']} mutation, {values['velocity_update']} velocity"
    )


def _overall(costs: FloatArray, is_dynamic: bool) -> float:
    """Hypervolumes share a scale, and MIGDs do not."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.exp(np.log(costs).mean()) if is_dynamic else -costs.mean())


def _path(page: Page, tuning: Tuning, ablation: Ablation, score: str) -> None:
    page.heading("Ablation")
    if len(ablation.path) == 1:
        page.paragraph("No design beat SMPSO within the budget, so there is nothing to take apart.")
        return
    page.paragraph(
        "From SMPSO to the winner, one parameter at a time. Each step tries every remaining"
        " difference and takes the one with the best mean rank, on"
        f" {counted(ablation.repetitions, 'seed')} per problem that racing did not use."
    )
    title = f"{'Geometric mean' if tuning.is_dynamic else 'Mean'} {score}"
    overall = [_overall(step.costs, tuning.is_dynamic) for step in ablation.path]
    ranks = ranks_of(np.column_stack([step.costs for step in ablation.path])).mean(axis=0)
    names = ["SMPSO", *(step.parameter for step in ablation.path[1:])]
    charts = {
        f"{caption} ({better} is better)": {
            "data": [
                {
                    "x": values,
                    "y": range(len(names)),
                    "hovertext": names,
                    "mode": "lines+markers",
                    "hoverinfo": "text+x",
                }
            ],
            "layout": {
                "yaxis": {
                    "tickvals": range(len(names)),
                    "ticktext": names,
                    "range": [len(names) - 0.5, -0.5],
                }
            },
        }
        for caption, better, values in (
            (title, "lower" if tuning.is_dynamic else "higher", overall),
            ("Mean rank among these designs", "lower", ranks),
        )
    }
    page.charts(charts, height=80 + 20 * len(names))
    rows: list[Row] = [["0", "SMPSO", "", "", overall[0], f"{ranks[0]:.2f}", ""]]
    for n, (before, step) in enumerate(pairwise(ablation.path), 1):
        name = step.parameter
        along = [f"{key} {value}" for key, value in step.values.items() if key not in before.values]
        to = f"{step.values[name]}" + (f", with {', '.join(along)}" if along else "")
        record = f"{(step.costs < before.costs).sum()} / {(step.costs > before.costs).sum()}"
        rows.append(
            [str(n), name, str(before.values[name]), to, overall[n], f"{ranks[n]:.2f}", record]
        )
    header = ["Step", "Parameter", "From", "To", title, "Mean rank", "Runs better / worse"]
    page.table(header, rows, text_columns=4)


def _by_problem(page: Page, tuning: Tuning, ablation: Ablation, score: str) -> None:
    page.heading("By problem")
    costs = np.column_stack([ablation.path[-1].costs, ablation.path[0].costs, ablation.omopso])
    medians = quartiles(costs.reshape(ablation.repetitions, len(tuning.cases), 3))[1]
    text = f"The median {score} on the ablation's seeds."
    lost = medians[:, 0] > medians[:, 1] + np.abs(medians[:, 1]) / 10
    if lost.any():
        labels = ", ".join(case.label for case in compress(tuning.cases, lost))
        text += " Racing compares ranks, so a design can win overall and lose badly in places:"
        text += f" this one is over 10 % worse than SMPSO on {labels}."
    page.paragraph(text)
    rows: list[Row] = [
        [
            case.label,
            *(Cell(number(abs(c)), tone="best" if row.min() == c < row.max() else "") for c in row),
        ]
        for case, row in zip(tuning.cases, medians, strict=True)
    ]
    footer = ["Mean rank", *(f"{rank:.2f}" for rank in ranks_of(medians).mean(axis=0))]
    page.table(["Problem", "Winner", "SMPSO", "OMOPSO"], rows, [footer])
