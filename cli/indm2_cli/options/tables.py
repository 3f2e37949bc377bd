"""The options of every command that reads a table, and the reading itself."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from indm2_cli import CommandError

if TYPE_CHECKING:
    from indm2.tables import Feed

_HEADINGS_SHOWN = 12

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="NAME=HEADING", help="The column for a parameter; may be repeated."
    ),
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar=".|,", help="The decimal mark, where a file leaves it open."),
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The table's code page, such as cp1250."),
]
Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook.")
]
SkipBadRows = Annotated[
    bool, typer.Option("--skip-bad-rows", help="Leave out rows that cannot be read, and say so.")
]


def assignments(given: Sequence[str] | None, flag: str) -> dict[str, str]:
    """Repeated `NAME=VALUE` options, by name."""
    pairs = {}
    for text in given or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise CommandError(f"{flag} takes a name, '=' and a value; got {text!r}")
        if name in pairs:
            raise CommandError(f"{flag} names {name!r} twice")
        pairs[name] = value
    return pairs


def load_feed(
    file: Path,
    names: Sequence[str] | None,
    columns: Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip_bad_rows: bool = False,
) -> "Feed":
    """Check the whole file, and tell the user how it was understood."""
    from indm2.tables import read_feed

    if not file.exists() or file.is_dir():
        raise CommandError(f"there is no file {file}")
    feed = read_feed(
        file,
        names,
        assignments(columns, "--column"),
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        skip_bad_rows=skip_bad_rows,
    )
    sources = ", ".join(
        name if name == heading else f"{name} (column {heading!r})"
        for name, heading in feed.columns.items()
    )
    skipped = f"; {counted(feed.skipped, 'bad row')} skipped" if feed.skipped else ""
    typer.echo(f"{file}: {counted(len(feed), 'row')} of {sources}{skipped}.", err=True)
    if missing := [name for name in names or () if name not in feed.columns]:
        unused = ", ".join(repr(heading[:60]) for heading in feed.unused[:_HEADINGS_SHOWN])
        more = " and more" if len(feed.unused) > _HEADINGS_SHOWN else ""
        advice = f" To read one of {unused}{more}, add --column {missing[0]}=HEADING."
        typer.echo(
            f"It has no values of {', '.join(missing)}, which will not change."
            + (advice if unused else ""),
            err=True,
        )
    return feed


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
