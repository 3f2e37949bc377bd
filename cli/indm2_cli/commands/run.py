"""`indm2 run`: optimise a problem with no server, and write its fronts and a report."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from indm2_cli import CommandError
from indm2_cli.options import tables as table

if TYPE_CHECKING:
    from indm2.tables import TableOptions


@table.with_table_options
def command(
    problem: Annotated[
        str,
        typer.Argument(
            help="A formula file, FILE_OR_MODULE:NAME, or a name from `indm2 problems`."
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where results go, in place of an earlier run's.")
    ] = Path("results"),
    feed: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of parameters; each row gets a front."),
    ] = None,
    algorithm: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="A name from `indm2 algorithms`, or a design file."),
    ] = None,
    point: Annotated[
        list[str] | None,
        typer.Option(metavar="F1,F2,...", help="A reference point; may be repeated."),
    ] = None,
    relative: Annotated[
        bool,
        typer.Option(
            "--relative", help="Points are shares of the way from the best (0) to the worst (1)."
        ),
    ] = False,
    limit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OBJECTIVE=VALUE", help="The worst acceptable value; may be repeated."
        ),
    ] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="A starting value; for an array also a list or a table's file. May be repeated.",
        ),
    ] = None,
    initial: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Known solutions to start from, such as an earlier front."
        ),
    ] = None,
    horizon: table.Horizon = None,
    min_gain: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="Decide at each row, and keep the plan until switching gains this much.",
        ),
    ] = None,
    generations: Annotated[
        int | None, typer.Option(min=1, help="For each front.  [default: until it has converged]")
    ] = None,
    max_evaluations: Annotated[
        int | None, typer.Option(min=1, help="A budget for each front, for a costly function.")
    ] = None,
    max_seconds: Annotated[float | None, typer.Option(help="The same in seconds.")] = None,
    population_size: Annotated[
        int | None,
        typer.Option(
            min=2, help="The most solutions on a front.  [default: 100, or to suit a budget]"
        ),
    ] = None,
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
    """Solve a problem without a server; write fronts and a report."""
    from indm2 import Optimizer
    from indm2.algorithms.catalogue import DEFAULT_ALGORITHM
    from indm2.decisions.plans import check_policy
    from indm2.feeds import read_solutions
    from indm2.reports.run.folder import results_in
    from indm2.reports.run.results import RunRequest
    from indm2_cli.options import values
    from indm2_cli.tasks.offline import run_offline
    from indm2_cli.tasks.reading import load_feed

    if feed is None and (reading or skip_bad_rows or horizon):
        raise CommandError("--horizon and the options for reading a table go with --feed")
    if relative and not point:
        raise CommandError("--relative goes with --point, as in --point 0.2,0.5 --relative")
    chosen = values.parse_problem(problem, variables, objectives)
    evaluator = None
    if master:
        from indm2_streaming import SparkEvaluator

        evaluator = SparkEvaluator(master)
    wishes: dict[str, Any] = {
        "reference_points": [list(values.parse_point(text)) for text in point or ()],
        "relative": relative,
        "limits": {
            name: values.parse_number(text, "--limit")
            for name, text in table.assignments(limit, "--limit").items()
        },
    }
    optimizer = Optimizer(
        chosen,
        DEFAULT_ALGORITHM if algorithm is None else values.parse_algorithm(algorithm),
        population_size=population_size,
        seed=seed,
        on_problem_change=on_problem_change,
        parameters=values.parse_parameters(
            table.assignments(parameter, "--parameter"), chosen.spec
        ),
        initial=None if initial is None else read_solutions(initial, chosen.spec),
        max_evaluations=max_evaluations,
        max_seconds=max_seconds,
        evaluator=evaluator,
        **wishes | ({"cycle_length": generations} if generations else {}),
    )
    rows = None
    if feed is not None:
        if not chosen.parameters:
            raise CommandError(f"{chosen.name} has no parameters for --feed to change")
        if feed.resolve() in results_in(out.resolve()):
            raise CommandError(f"the results would replace {feed}; choose another --out")
        rows = load_feed(feed, chosen.spec.parameters, reading, skip_bad_rows, horizon)
        if min_gain is None and chosen.spec.carries_state:
            min_gain = 0.0
    if min_gain is not None:
        check_policy({"min_gain": min_gain})
    request = RunRequest(len(rows) if rows else 1, generations, horizon, min_gain, format, wishes)
    run_offline(optimizer, rows, request, out)
