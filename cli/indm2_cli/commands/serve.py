"""`indm2 serve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from indm2_cli.options.system import require_unix


def command(
    host: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="127.0.0.1 by default; others need --token or --open."),
    ] = None,
    port: Annotated[
        int | None, Option(metavar="N", help="8000 by default; 0 for any free one.")
    ] = None,
    data_dir: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where runs are kept; by default in your data folder."),
    ] = None,
    problem: Annotated[
        list[str] | None,
        Option(
            metavar="FILE_OR_MODULE:NAME", help="Offer this problem or formula file. Repeatable."
        ),
    ] = None,
    token: Annotated[
        str | None, Option(metavar="TOKEN", help="Needed to watch and steer. Safer as INDM2_TOKEN.")
    ] = None,
    read_token: Annotated[
        str | None, Option(metavar="TOKEN", help="Lets people watch, but not steer.")
    ] = None,
    named_token: Annotated[
        list[str] | None,
        Option(metavar="NAME=TOKEN", help="A token whose name the history records. Repeatable."),
    ] = None,
    open_: Annotated[
        bool, Option("--open", help="Let anyone who can reach --host in, with no token.")
    ] = False,
    allow_host: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A name that the server is reached by. Repeatable."),
    ] = None,
    master: Annotated[
        str | None, Option(metavar="URL", help="Evaluate registered problems on this Spark master.")
    ] = None,
    workers: Annotated[
        int | None,
        Option(metavar="N", help="Processes that quick runs share; one per core, up to 4."),
    ] = None,
    generation_timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="For one generation; 120 by default.")
    ] = None,
    keep_fronts: Annotated[
        int | None, Option(metavar="N", help="Past fronts kept per run; 1000 by default.")
    ] = None,
    keep_changes: Annotated[
        int | None, Option(metavar="N", help="Past changes kept per run; 10000 by default.")
    ] = None,
) -> None:
    """Run the server, with its console and API.

    Each option is also an environment variable, such as INDM2_DATA_DIR.
    """
    require_unix("serve")

    from indm2_service.programs.launch import launch
    from indm2_service.runtime.configuration import configure

    launch(
        configure(
            host=host,
            port=port,
            data_dir=data_dir,
            problems=problem,
            token=token,
            read_token=read_token,
            named_tokens=named_token,
            open=open_ or None,
            allowed_hosts=allow_host,
            master=master,
            workers=workers,
            generation_timeout=generation_timeout,
            keep_fronts=keep_fronts,
            keep_changes=keep_changes,
        )
    )
