"""`indm2 example`: copy a built-in example's files, to edit them."""

from pathlib import Path
from typing import Annotated

import typer

from indm2_cli import CommandError


def command(
    name: Annotated[
        str, typer.Argument(help="battery, portfolio, day-dispatch, pumps, transport or route.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path(),
) -> None:
    """Copy an example's files, as a start for your own problem."""
    from indm2.catalogue.examples import example_files

    files = {out / path: content for path, content in example_files(name).items()}
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise CommandError(f"{path} is there already, and differs; choose another --out")
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        typer.echo(f"Wrote {path}")
    typer.echo(f"Edit it, and then: indm2 run {next(iter(files))}")
