"""The options of every command that talks to a server."""

from typing import Annotated

import typer

DEFAULT_URL = "http://127.0.0.1:8000"

To = Annotated[str, typer.Option("--to", metavar="URL", help="The server's address.")]
Token = Annotated[
    str | None,
    typer.Option("--token", envvar="INDM2_TOKEN", metavar="TOKEN", help="If the server has one."),
]
