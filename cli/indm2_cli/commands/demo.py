"""`indm2 demo`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from indm2_cli.options.system import require_unix

_CHOICES = (
    "battery, portfolio, day-dispatch, pumps, transport, route, dispatch, DF1 to DF14, FDA1 to"
    " FDA5, a formula file, or FILE_OR_MODULE:NAME."
)


def command(
    problem: Annotated[str, Argument(help=_CHOICES)] = "DF1",
    port: Annotated[int, Option(metavar="N", help="0 for any free one.")] = 8000,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open the page.")] = False,
) -> None:
    """Watch a front follow a moving problem, and steer it.

    An example, or your own file, gets synthetic changes and decides on a plan after each. On the
    test problems three algorithms run side by side. It serves this machine only, and keeps nothing.
    """
    require_unix("demo")

    import tempfile

    from indm2_service.programs.launch import launch
    from indm2_service.runtime.configuration import configure

    own = [problem] if Path(problem).suffix or ":" in problem else None
    with tempfile.TemporaryDirectory(prefix="indm2-demo-") as folder:
        local = configure(host="127.0.0.1", port=port, data_dir=folder, problems=own)
        # A token meant for a real server would shut out the demo's own page and clock.
        no_tokens = {"token": None, "read_token": None, "named_tokens": ()}
        launch(local.model_copy(update=no_tokens), demo=problem, browser=not no_browser)
