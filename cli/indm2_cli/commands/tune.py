"""`indm2 tune`: iterated racing over the swarm's design space."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from indm2_cli.experiments import options
from indm2_cli.options import tables as table

if TYPE_CHECKING:
    from indm2.tables import TableOptions


@table.with_table_options
def command(
    problems: options.Problems,
    out: options.Out = Path("tune-results"),
    budget: Annotated[int, Option(help="The most runs that racing may use.")] = 5_000,
    seed: Annotated[int, Option(min=0, help="Decides the designs tried and the runs' seeds.")] = 1,
    ablation_seeds: Annotated[
        int | None,
        Option(
            min=0,
            help="Runs per problem and design of the ablation; 0 skips it."
            "  [default: 5, or fewer if that would cost more than the budget]",
        ),
    ] = None,
    variables: options.Variables = None,
    objectives: options.Objectives = None,
    population_size: options.PopulationSize = 100,
    evaluations: options.Evaluations = 10_000,
    first_generations: options.FirstGenerations = 50,
    generations: options.Generations = 10,
    changes: options.Changes = None,
    changes_per_unit: options.ChangesPerUnit = 10,
    feed: options.Feed = None,
    processes: options.Processes = None,
    master: options.Master = None,
    *,
    reading: "TableOptions",
) -> None:
    """Design a swarm for your problems; write its file and a report."""
    from indm2.experiments.design_space import as_design
    from indm2.experiments.protocol import Protocol
    from indm2.experiments.tuning import Tuning
    from indm2.reports.tuning_page import PAPER_RUNS_PER_CORE_HOUR, tuning_page
    from indm2_cli.experiments.choices import choose_cases
    from indm2_cli.experiments.running import open_runner, runs_per_core_hour

    protocol = Protocol(
        population_size, evaluations, first_generations, generations, changes, changes_per_unit
    )
    cases = choose_cases(problems, protocol, variables, objectives, feed, reading)
    design, report = out / "design.json", out / "report.html"
    with open_runner(out, [design.name, report.name], processes, master) as runner:
        tuning = Tuning(cases, runner, budget, seed)
        races = tuning.race()
        winner = races[-1].elites[0]
        # Before the ablation, which someone in a hurry may interrupt.
        design.write_text(json.dumps(as_design(winner), indent=2) + "\n", encoding="utf-8")
        ablation = None if ablation_seeds == 0 else tuning.ablate(winner, ablation_seeds)
        rate = runs_per_core_hour(runner)
        tuning_page(tuning, races, ablation, rate, options.command_line()).write(report)
    typer.echo(
        f"{runner.computed} runs made, {len(runner.used) - runner.computed} reused."
        f" {rate:,.0f} runs per core-hour (Nebro et al. 2023: {PAPER_RUNS_PER_CORE_HOUR:.0f}).\n"
        f"Design: {design}\nReport: {report}"
    )
