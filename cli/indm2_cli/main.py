"""The entry point: gathers the commands and reports their failures."""

import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from indm2_cli import CommandError, commands


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"indm2 {version('indm2')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Interactive multi-objective optimisation of problems that change on a stream.

    Start with `indm2 demo`, or `indm2 run battery`. `indm2 problems` and `indm2 algorithms` list
    what is built in.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name)(
            importlib.import_module(f"{commands.__name__}.{module.name}").command
        )
    return app


def main() -> None:
    try:
        build_app()(prog_name="indm2")
    except (CommandError, OSError, ValueError) as error:
        typer.echo(f"Error: {_in_words(error)}", err=True)
        sys.exit(1)


def _in_words(error: Exception) -> str:
    if not isinstance(error, OSError) or error.filename is None:
        return str(error)
    if isinstance(error, FileExistsError):  # how making a folder fails
        return f"{error.filename} is a file, where a folder is needed"
    if isinstance(error, IsADirectoryError):
        return f"{error.filename} is a folder, where a file is needed"
    return f"{error.filename}: {error.strerror}"
