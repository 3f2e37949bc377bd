"""`indm2 problems`: the built-in problems."""

import typer


def command() -> None:
    """List the built-in problems."""
    from indm2 import get_problem
    from indm2.catalogue.problems import SUITES, problem_names
    from indm2_cli.terminal.tables import print_table

    in_suites = {name for suite in SUITES.values() for name in suite}
    rows = [
        [
            problem.name,
            str(problem.n_variables),
            str(problem.n_objectives),
            problem.description,
        ]
        for problem in map(get_problem, sorted(problem_names(), key=in_suites.__contains__))
    ]
    print_table([["Name", "Variables", "Objectives", "Description"], *rows])
    typer.echo(f"\nTry `indm2 run NAME`. `indm2 bench` also takes suites: {', '.join(SUITES)}.")
