"""What the server's commands need of the operating system."""

import sys

from indm2_cli import CommandError


def require_unix(command: str) -> None:
    try:
        import fcntl  # noqa: F401
        import resource  # noqa: F401
    except ImportError:
        pass
    else:
        if sys.platform != "win32":
            return
    raise CommandError(
        f"`indm2 {command}` needs Linux or macOS. On Windows, run it in WSL (`wsl --install`, then"
        " install InDM2 there) or in the container (`docker compose up`). The library, `indm2 run`"
        " and the client work on Windows as they are."
    )
