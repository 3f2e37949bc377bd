"""The `indm2` command line."""


class CommandError(Exception):
    """A failure that the user can mend, shown as a message without a traceback."""
