"""`indm2 algorithms`: the algorithms."""

import typer


def command() -> None:
    """List the algorithms."""
    from indm2.algorithms.catalogue import ALGORITHMS, DEFAULT_ALGORITHM
    from indm2_cli.terminal.tables import print_table

    points = {None: "any", 0: "none"}
    rows = [
        [name, points.get(kind.max_reference_points, str(kind.max_reference_points)), kind.summary]
        for name, kind in ALGORITHMS.items()
    ]
    print_table([["Name", "Points", "Description"], *rows])
    typer.echo(
        f"\nThe default is {DEFAULT_ALGORITHM}; choose another with --algorithm NAME."
        " Points says how many reference points each takes."
    )
