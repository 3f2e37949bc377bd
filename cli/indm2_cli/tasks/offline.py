"""The course of `indm2 run`: a front for each row of a feed, with no server."""

from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import typer

from indm2 import Front, Optimizer
from indm2.catalogue.sources import failure
from indm2.decisions.plans import next_parameters, should_switch
from indm2.reports.run.collapse import has_collapsed, is_single_point
from indm2.reports.run.folder import RunFolder
from indm2.reports.run.front_charts import row_title
from indm2.reports.run.plan import plan_lines
from indm2.reports.run.results import RowDecision, RowResult, RunRequest, RunResults
from indm2.tables import Feed, Row
from indm2.views.text import counted
from indm2_cli import CommandError
from indm2_cli.terminal.progress import progress_bar


def run_offline(optimizer: Optimizer, feed: Feed | None, request: RunRequest, out: Path) -> None:
    """A row on which the problem's function fails is reported, and the next row is tried."""
    problem, parameters = optimizer.problem, optimizer.front().parameters
    has_budget = not optimizer.settings.keys().isdisjoint(("max_evaluations", "max_seconds"))
    # The folder writes its report on the way out, so an interrupted run keeps what it has done.
    with RunFolder(out, optimizer, request) as folder, progress_bar() as progress:
        by_rows = feed is not None
        task = progress.add_task(
            "Rows" if by_rows else "Generations",
            total=request.rows if by_rows else request.generations,
        )
        advance = partial(progress.advance, task)
        for number, row in enumerate([Row(0, {}, {})] if feed is None else feed, 1):
            parameters = problem.resolve_parameters(row.values, parameters)
            optimizer.set_parameters(parameters)
            result = partial(RowResult, number, row.line, row.label, parameters)
            try:
                front = _search(optimizer, request.generations, None if by_rows else advance)
                is_collapsed = has_collapsed(problem, front, may_evaluate=not has_budget)
                plan = (
                    None
                    if request.min_gain is None
                    else _decide(optimizer, front, request.min_gain)
                )
            except (Exception, SystemExit) as error:  # the user's function may raise anything
                folder.add(result(error=failure(error)))
            else:
                folder.add(result(front, is_collapsed=is_collapsed, plan=plan))
                parameters = parameters | (plan.carried if plan else {})
            if by_rows:
                advance()
        progress.update(task, total=progress.tasks[0].completed)
    results = folder.results
    _print_recommendation(results)
    if request.min_gain is not None and optimizer.decisions:
        typer.echo(f"Wrote {counted(len(optimizer.decisions), 'decision')} to {folder.decisions}.")
    if fronts := results.count - results.statuses["failed"]:
        typer.echo(f"Wrote {counted(fronts, 'front')} to {out}. Open {folder.report}")
    for status in ("collapsed", "infeasible", "undefined", "failed"):
        if first := next((item for item in results.troubles if item.status == status), None):
            where = f"{counted(results.statuses[status], 'row')}, first at line {first.line}: "
            message = f"{where if feed else ''}{first.trouble}"
            if status == "failed":
                raise CommandError(message)
            typer.echo(f"Note: {message}", err=True)


def _search(
    optimizer: Optimizer, generations: int | None, advance: Callable[[], Any] | None
) -> Front:
    for _ in count() if generations is None else range(generations):
        if generations is None and optimizer.settled:
            break
        optimizer.step()
        if advance:
            advance()
    return optimizer.front()


def _decide(optimizer: Optimizer, front: Front, min_gain: float) -> RowDecision | None:
    """The plan in force after this front. None if there is no feasible one."""
    before, problem = None if front.spec.carries_state else optimizer.decision, optimizer.problem
    now = before.now if before else None
    if before and now and not should_switch(now, min_gain):
        return RowDecision(before, "", now.objectives)
    if not front.feasible:
        return None
    if now is None:
        reason = "next step" if optimizer.decisions else "first"
    else:
        reason = f"gain of {now.gain:.3g}" if now.feasible else "the plan had become infeasible"
    decision = optimizer.decide(note=reason)
    carried = next_parameters(problem.model, decision.solution)
    return RowDecision(decision, reason, decision.solution.objectives, carried)


def _print_recommendation(results: RunResults) -> None:
    latest = results.latest
    if latest is None or latest.front is None:
        return
    front = latest.front
    if results.expected > 1:
        typer.echo(row_title(latest))
    for point, index in enumerate(latest.recommended):
        if not len(front.reference_points):
            typer.echo("Recommended, as the best compromise (--point states a wish):")
        else:
            typer.echo(
                "Recommended" + f" for point {point + 1}" * (len(latest.recommended) > 1) + ":"
            )
        for line in plan_lines(front.spec, front.solution(index)):
            typer.echo(f"  {line}")
        for sentence in front.explain(point).sentences:
            typer.echo(sentence)
    if latest.status == "ok" and is_single_point(front):
        typer.echo("The front is a single point, since the objectives do not conflict there.")
    typer.echo(results.provenance)
