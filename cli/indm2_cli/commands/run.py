"""`indm2 run`: optimise a problem with no server, and write its fronts and a report."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from indm2_cli import CommandError
from indm2_cli.options import tables as table

if TYPE_CHECKING:
    from indm2.tables import TableOptions


@table.with_table_options
def command(
    problem: Annotated[
        str, typer.Argument(help="A built-in name, a formula file, or FILE_OR_MODULE:NAME.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where results go, in place of an earlier run's.")
    ] = Path("results"),
    feed: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of parameters; each row gets a front."),
    ] = None,
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="A name, or a design file.")
    ] = None,
    point: Annotated[
        list[str] | None,
        typer.Option(metavar="F1,F2,...", help="A reference point; may be repeated."),
    ] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A starting value; may be repeated."),
    ] = None,
    generations: Annotated[int, typer.Option(min=1, help="For each front.")] = 250,
    population_size: Annotated[
        int, typer.Option(min=2, help="The most solutions on a front.")
    ] = 100,
    seed: Annotated[int | None, typer.Option(min=0, help="By default a random one.")] = None,
    on_problem_change: Annotated[
        str | None, typer.Option(metavar="NAME", help="The response to each new row.")
    ] = None,
    variables: Annotated[int | None, typer.Option(min=1, help="Of a built-in problem.")] = None,
    objectives: Annotated[
        int | None, typer.Option(min=2, help="Of a built-in problem that scales.")
    ] = None,
    format: Annotated[
        Literal["csv", "json"], typer.Option(case_sensitive=False, help="Of the fronts' files.")
    ] = "csv",
    master: Annotated[
        str | None, typer.Option(metavar="URL", help="Evaluate on this Spark master.")
    ] = None,
    skip_bad_rows: table.SkipBadRows = False,
    *,
    reading: "TableOptions",
) -> None:
    """Optimise a problem without a server; write each front and an HTML report."""
    from indm2 import Optimizer
    from indm2.algorithms.catalogue import DEFAULT_ALGORITHM
    from indm2.reports.run_folder import results_in
    from indm2_cli.options import values
    from indm2_cli.tasks.offline import run_offline
    from indm2_cli.tasks.reading import load_feed

    chosen = values.parse_problem(problem, variables, objectives)
    evaluator = None
    if master:
        from indm2_streaming import SparkEvaluator

        evaluator = SparkEvaluator(master)
    optimizer = Optimizer(
        chosen,
        DEFAULT_ALGORITHM if algorithm is None else values.parse_algorithm(algorithm),
        [values.parse_point(text) for text in point or ()],
        population_size,
        seed,
        on_problem_change=on_problem_change,
        parameters={
            name: values.parse_number(text, "--parameter")
            for name, text in table.assignments(parameter, "--parameter").items()
        },
        cycle_length=generations,
        evaluator=evaluator,
    )
    rows = None
    if feed is not None:
        if not chosen.parameters:
            raise CommandError(f"{chosen.name} has no parameters for --feed to change")
        if feed.resolve() in results_in(out.resolve()):
            raise CommandError(f"the results would replace {feed}; choose another --out")
        names = list(chosen.parameters)
        rows = load_feed(feed, names, reading, skip_bad_rows)
    elif reading or skip_bad_rows:
        raise CommandError("the options for reading a table go with --feed")
    run_offline(optimizer, rows, generations, out, format)
