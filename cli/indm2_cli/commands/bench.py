"""`indm2 bench`: algorithms x problems x seeds."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from indm2_cli.experiments import options
from indm2_cli.options import tables as table
from indm2_cli.terminal.tables import print_table

if TYPE_CHECKING:
    from indm2.experiments.study import Study
    from indm2.tables import TableOptions

_Response = Annotated[
    str | None, Option(metavar="NAME", help="A response, such as paper, for all our algorithms.")
]


@table.with_table_options
def command(
    problems: options.Problems,
    algorithm: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|DESIGN_FILE",
            help="See `indm2 algorithms`. Repeat it, or separate with commas; the others are"
            " tested against the first. pymoo-dnsga2-a and -b run pymoo.  [default: auto]",
        ),
    ] = None,
    out: options.Out = Path("bench-results"),
    seeds: Annotated[int, Option(min=1, max=100_000, help="Runs per problem and algorithm.")] = 20,
    seed: Annotated[int, Option(min=0, help="The first seed.")] = 1,
    variables: options.Variables = None,
    objectives: options.Objectives = None,
    population_size: options.PopulationSize = 100,
    evaluations: options.Evaluations = 25_000,
    first_generations: options.FirstGenerations = 50,
    generations: options.Generations = 10,
    changes: options.Changes = None,
    changes_per_unit: options.ChangesPerUnit = 10,
    feed: options.Feed = None,
    point: Annotated[
        list[str] | None, Option(metavar="F1,F2", help="A fixed reference point; repeat for more.")
    ] = None,
    decision_maker: Annotated[
        str | None, Option(metavar="seeded|FILE", help="Move the points, at random or by a script.")
    ] = None,
    move_every: Annotated[int, Option(min=1, help="Generations between seeded moves.")] = 25,
    move_points: Annotated[int, Option(min=1, help="Reference points of a seeded move.")] = 1,
    on_problem_change: _Response = None,
    on_preference_change: _Response = None,
    normalize: Annotated[
        bool, Option("--normalize", help="Score in shares of the true front's ranges.")
    ] = False,
    recovered_within: Annotated[
        float, Option(help="The IGD that counts as recovered, as a share of the front's diagonal.")
    ] = 0.05,
    processes: options.Processes = None,
    master: options.Master = None,
    *,
    reading: "TableOptions",
) -> None:
    """Compare algorithms on problems; write CSV files and a report."""
    from indm2.algorithms.catalogue import DEFAULT_ALGORITHM
    from indm2.experiments.protocol import Protocol
    from indm2.experiments.study import Study
    from indm2.reports.study_page import study_page
    from indm2.reports.study_tables import TABLE_FILES, write_tables
    from indm2_cli.experiments import choices
    from indm2_cli.experiments.running import open_runner

    protocol = Protocol(
        population_size=population_size,
        evaluations=evaluations,
        first_generations=first_generations,
        generations=generations,
        changes=changes,
        changes_per_unit=changes_per_unit,
        normalize=normalize,
        recovered_within=recovered_within,
    )
    cases = choices.choose_cases(problems, protocol, variables, objectives, feed, reading)
    contenders = choices.choose_contenders(
        algorithm or [DEFAULT_ALGORITHM],
        {"on_problem_change": on_problem_change, "on_preference_change": on_preference_change},
    )
    steering = choices.choose_decision_maker(decision_maker, point or [], move_every, move_points)
    with open_runner(out, ["report.html", *TABLE_FILES], processes, master) as runner:
        study = Study.run(cases, contenders, range(seed, seed + seeds), runner, steering)
        write_tables(study, out)
        study_page(study, options.command_line()).write(out / "report.html")
    _print_headline(study)
    if study.caution:
        typer.echo(f"Warning: {study.caution}", err=True)
    reused = len(runner.used) - runner.computed
    typer.echo(f"{runner.computed} runs made, {reused} reused. Report: {out / 'report.html'}")


def _print_headline(study: "Study") -> None:
    from indm2.experiments.scores import SCORES
    from indm2.views.text import number

    # Static and dynamic problems have different scores, so each kind gets a table.
    unshown = {case.label for case in study.cases}
    for headline in study.comparisons:
        if not unshown & (labels := {case.label for case in headline.cases}):
            continue
        unshown -= labels
        lines = [*zip((case.label for case in headline.cases), headline.medians, strict=True)]
        if len(lines) > 1:
            lines.append(("Geometric mean", headline.geometric_means))
            if len(study.contenders) > 1:
                lines.append(("Mean rank", headline.ranking.mean_ranks))
        rows = [
            [f"Median {SCORES[headline.name].title}", *(each.label for each in study.contenders)],
            *([label, *map(number, values)] for label, values in lines),
        ]
        print_table(rows)
