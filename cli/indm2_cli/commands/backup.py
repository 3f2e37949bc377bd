"""`indm2 backup`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

from indm2_cli.options.system import require_unix


def command(
    destination: Annotated[
        Path,
        Argument(help="A new file, or a folder in which to make one that is named by the time."),
    ],
    data_dir: Annotated[
        Path | None, Option(metavar="DIR", help="The server's. It may go on running meanwhile.")
    ] = None,
) -> None:
    """Copy a server's runs, history and decisions into one file.

    To restore it, put the file in an empty folder as indm2.sqlite3, and serve that folder.
    """
    require_unix("backup")

    from indm2_service.runtime.configuration import configure
    from indm2_service.store.backup import back_up

    folder = configure(host="127.0.0.1", data_dir=data_dir).data_dir
    file = back_up(folder, destination)
    echo(f"Wrote {file} ({file.stat().st_size / 1e6:,.1f} MB).")
