"""The entry point of release 0.1.0, which leads to `indm2_cli`."""

from indm2_cli.main import build_app, main

__all__ = ["build_app", "main"]
