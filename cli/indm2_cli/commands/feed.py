"""`indm2 feed`: replay a table into a stream."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from indm2_cli import CommandError
from indm2_cli.options import tables as table
from indm2_cli.options.server import DEFAULT_URL, To, Token

if TYPE_CHECKING:
    from indm2.tables import TableOptions

_A_WEEK = 7 * 24 * 3600


@table.with_table_options
def command(
    file: Annotated[Path, typer.Argument(help="A table: CSV, JSON, xlsx or Parquet.")],
    stream: Annotated[str, typer.Option(metavar="NAME", help="The stream that the runs follow.")],
    to: To = DEFAULT_URL,
    every: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time between rows; 0 for none.")
    ] = 1.0,
    repeat: Annotated[bool, typer.Option("--repeat", help="Start over until Ctrl-C.")] = False,
    horizon: table.Horizon = None,
    token: Token = None,
    skip_bad_rows: table.SkipBadRows = False,
    *,
    reading: "TableOptions",
) -> None:
    """Replay a table's rows into a stream, as changes of parameters."""
    from indm2.views.text import counted
    from indm2_cli.tasks.feeder import Feeder, stream_parameters
    from indm2_cli.tasks.reading import load_feed
    from indm2_cli.terminal.progress import progress_bar
    from indm2_service.client import Client

    if not 0 <= every <= _A_WEEK:
        raise CommandError(f"--every must be between 0 and {_A_WEEK:,} seconds, got {every}")
    with Client(to, token) as client:
        followed = {known["name"]: known for known in client.streams() if known["runs"]}
        if horizon and stream not in followed:
            raise CommandError(f"--horizon needs a run on stream {stream!r}, to know its length")
        blocks = stream_parameters(client, followed[stream]) if stream in followed else None
        if blocks == []:
            raise CommandError(f"the runs on stream {stream!r} have no parameters to feed")
        feed = load_feed(file, blocks, reading, skip_bad_rows, horizon)
        if blocks is None:
            others = f" Runs follow: {', '.join(followed)}." if followed else ""
            typer.echo(
                f"No run follows stream {stream!r} yet; it keeps the latest values.{others}",
                err=True,
            )
        with progress_bar() as progress:
            feeder = Feeder(client, stream, every, progress.console.print)
            task = progress.add_task(f"Feeding {stream}", total=len(feed))
            while True:
                for row in feed:
                    feeder.send(row)
                    progress.advance(task)
                if not repeat:
                    break
                progress.reset(task)
    typer.echo(f"Fed {counted(len(feed), 'row')} into stream {stream!r}.")
