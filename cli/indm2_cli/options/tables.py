"""The options of every command that reads a table. It is imported for `--help`, so it is light."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from indm2_cli import CommandError

if TYPE_CHECKING:
    from indm2.tables import TableOptions

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADING",
        help="A parameter's column, nested path or tag; may be repeated.",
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
SkipBadRows = Annotated[
    bool, typer.Option("--skip-bad-rows", help="Leave out rows that cannot be read, and say so.")
]
Horizon = Annotated[
    str | None,
    typer.Option(
        metavar="DIMENSION",
        help="A parameter over this dimension takes its column's values from each row on.",
    ),
]


def _table_options(
    column: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="A workbook's sheet, or a file in a zip.")
    ] = None,
    missing: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MARK", help="What stands for no value, such as -999; may be repeated."
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING=TEXT", help="Read only such rows; may be repeated."),
    ] = None,
    value_column: Annotated[
        str | None, typer.Option(metavar="HEADING", help="The values of a table of tags.")
    ] = None,
    keep_order: Annotated[
        bool, typer.Option("--keep-order", help="Do not put the rows in the order of their times.")
    ] = False,
) -> "TableOptions":
    given = {
        "columns": assignments(column, "--column"),
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
        "missing": missing,
        "where": assignments(where, "--where"),
        "value_column": value_column,
        "keep_order": keep_order,
    }
    return cast("TableOptions", {name: value for name, value in given.items() if value})


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's argument `reading` by the flags, and pass it those that were given."""
    flags = inspect.signature(_table_options).parameters
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *flags.values())]

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        reading = _table_options(**{name: given.pop(name) for name in flags})
        command(reading=reading, **given)

    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_flags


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
