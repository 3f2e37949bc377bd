"""`indm2 export`: save a run's front as a file."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from indm2_cli import CommandError
from indm2_cli.options.server import DEFAULT_URL, To, Token


def command(
    run: Annotated[str, typer.Argument(help="The run's id or name.")],
    to: To = DEFAULT_URL,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write.  [default: the terminal]")
    ] = None,
    format: Annotated[
        Literal["csv", "json"] | None,
        typer.Option(case_sensitive=False, help="By default as the file's name says, else CSV."),
    ] = None,
    settled: Annotated[
        bool, typer.Option("--settled", help="Wait until the run has settled.")
    ] = False,
    generation: Annotated[
        int | None, typer.Option(min=0, help="A stored front instead of the current one.")
    ] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="The longest wait.")] = 60,
    token: Token = None,
) -> None:
    """Save a run's front as CSV or JSON, with named columns."""
    from indm2_service.client import Client

    suffix = out.suffix.lower() if out else ""
    if suffix in (".xlsx", ".xls", ".ods", ".tsv", ".jsonl"):
        raise CommandError(f"a front is exported as .csv or .json, not as {suffix}")
    with Client(to, token) as client:
        content = client.run(run).export(
            format or ("json" if suffix == ".json" else "csv"),
            generation=generation,
            settled=settled,
            timeout=timeout,
        )
    if out is None:
        typer.echo(content, nl=False)
    else:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(content)
        typer.echo(f"Wrote {out}")
