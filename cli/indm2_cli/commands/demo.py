"""`indm2 demo`."""

from typing import Annotated

from typer import Argument, Option

from indm2_cli.options.system import require_unix


def command(
    problem: Annotated[str, Argument(help="DF1 to DF14, FDA1 to FDA5, or dispatch.")] = "DF1",
    port: Annotated[int, Option(metavar="N", help="0 for any free one.")] = 8000,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open the page.")] = False,
) -> None:
    """Watch three algorithms track a moving problem, and steer them.

    It serves this machine only, and keeps nothing.
    """
    require_unix("demo")

    import logging
    import tempfile
    from functools import partial

    from indm2_service.programs.demo import show
    from indm2_service.programs.launch import launch
    from indm2_service.runtime.configuration import configure

    with tempfile.TemporaryDirectory(prefix="indm2-demo-") as folder:
        # A token meant for a real server would shut out the demo's own page and clock.
        local = configure(host="127.0.0.1", port=port, data_dir=folder)
        launch(
            local.model_copy(update={"token": None, "read_token": None, "named_tokens": ()}),
            partial(show, problem=problem, browser=not no_browser),
            logging.WARNING,
        )
