"""Reading a feed for a command, and telling the user how it was understood."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import typer

from indm2.feeds import read_changes
from indm2.problems.blocks import ParameterBlock
from indm2.tables import Feed, TableOptions, read_feed
from indm2.tables.rows import listed
from indm2.views.text import counted
from indm2_cli import CommandError

_HEADINGS_SHOWN = 12
_NAMES_SHOWN = 30


def load_feed(
    file: Path,
    parameters: Sequence[ParameterBlock] | None,
    reading: TableOptions,
    skip_bad_rows: bool = False,
    horizon: str | None = None,
) -> Feed:
    """Without `parameters`, every column of numbers is read."""
    if not file.exists() or file.is_dir():
        raise CommandError(f"there is no file {file}")
    if parameters is None:
        feed = read_feed(file, None, skip_bad_rows=skip_bad_rows, **reading)
    else:
        feed = read_changes(
            file, parameters, horizon=horizon, skip_bad_rows=skip_bad_rows, **reading
        )
    sources = ", ".join(
        name if name == heading.partition("[")[0] else f"{name} (column {heading!r})"
        for name, heading in islice(feed.columns.items(), _NAMES_SHOWN)
    ) + " and more" * (len(feed.columns) > _NAMES_SHOWN)
    skipped = f"; {counted(feed.skipped, 'bad row')} skipped" if feed.skipped else ""
    typer.echo(f"{file}: {counted(len(feed), 'row')} of {sources}{skipped}.", err=True)
    if missing := [b.name for b in parameters or () if b.name not in feed.columns and not b.next]:
        unused = listed(feed.unused, _HEADINGS_SHOWN)
        advice = f" To read one of {unused}, add --column {missing[0]}=HEADING."
        typer.echo(
            f"It has no values of {', '.join(missing)}, which will not change."
            + (advice if unused else ""),
            err=True,
        )
    return feed
