"""The course of `indm2 run`: a front for each row of a feed, with no server."""

from pathlib import Path

import typer

from indm2 import Optimizer
from indm2.catalogue.sources import failure
from indm2.reports.outcome import Outcome
from indm2.reports.page import counted
from indm2.reports.run_folder import RunFolder
from indm2.tables import Feed, Row
from indm2_cli import CommandError
from indm2_cli.terminal.progress import progress_bar


def run_offline(
    optimizer: Optimizer, feed: Feed | None, generations: int, out: Path, format: str
) -> None:
    """A row on which the problem's function fails is reported, and the next row is tried."""
    rows = [Row(0, {}, {})] if feed is None else feed
    parameters = optimizer.front().parameters
    # The folder writes its report on the way out, so an interrupted run keeps what it has done.
    with (
        RunFolder(out, optimizer, len(rows), generations, format) as folder,
        progress_bar() as progress,
    ):
        task = progress.add_task("Generations", total=len(rows) * generations)
        for number, row in enumerate(rows, 1):
            parameters = parameters | row.values
            optimizer.set_parameters(parameters)
            try:
                for _ in range(generations):
                    optimizer.step()
                    progress.advance(task)
            except (Exception, SystemExit) as error:  # the user's function may raise anything
                folder.add(Outcome(number, row.line, row.label, parameters, error=failure(error)))
                progress.update(task, completed=number * generations)
            else:
                folder.add(Outcome(number, row.line, row.label, parameters, optimizer.front()))
    digest = folder.digest
    if fronts := digest.count - digest.statuses["failed"]:
        typer.echo(f"Wrote {counted(fronts, 'front')} to {out}. Open {folder.report}")
    for status in ("infeasible", "undefined", "failed"):
        if first := next((item for item in digest.troubles if item.status == status), None):
            where = f"{counted(digest.statuses[status], 'row')}, first at line {first.line}: "
            message = f"{where if feed else ''}{first.trouble(optimizer.problem)}"
            if status == "failed":
                raise CommandError(message)
            typer.echo(f"Note: {message}", err=True)
