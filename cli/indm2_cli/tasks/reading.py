"""Reading a feed for a command, and telling the user how it was understood."""

from collections.abc import Sequence
from pathlib import Path

import typer

from indm2.reports.page import counted
from indm2.tables import Feed, TableOptions, read_feed
from indm2.tables.rows import listed
from indm2_cli import CommandError

_HEADINGS_SHOWN = 12


def load_feed(
    file: Path, names: Sequence[str] | None, reading: TableOptions, skip_bad_rows: bool = False
) -> Feed:
    if not file.exists() or file.is_dir():
        raise CommandError(f"there is no file {file}")
    feed = read_feed(file, names, skip_bad_rows=skip_bad_rows, **reading)
    sources = ", ".join(
        name if name == heading else f"{name} (column {heading!r})"
        for name, heading in feed.columns.items()
    )
    skipped = f"; {counted(feed.skipped, 'bad row')} skipped" if feed.skipped else ""
    typer.echo(f"{file}: {counted(len(feed), 'row')} of {sources}{skipped}.", err=True)
    if missing := [name for name in names or () if name not in feed.columns]:
        unused = listed(feed.unused, _HEADINGS_SHOWN)
        advice = f" To read one of {unused}, add --column {missing[0]}=HEADING."
        typer.echo(
            f"It has no values of {', '.join(missing)}, which will not change."
            + (advice if unused else ""),
            err=True,
        )
    return feed
