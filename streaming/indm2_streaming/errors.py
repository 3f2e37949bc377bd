"""Failures of Spark and of delivery, in words that a user can act on."""

import re

_THROWN = re.compile(r"^(?:Caused by: |: )?(?:[a-z_]\w*\.)+\w*(?:Exception|Error)\w*: (.+)", re.M)
_PYTHON = re.compile(r"^(?:\w+\.)*(\w*(?:Error|Exception): .+)", re.M)


class SparkError(OSError):
    """Spark could not start, or could not finish its work."""


class RefusedError(OSError):
    """The service, a broker or a webhook refused for a reason that waiting will not cure."""


class UnavailableError(Exception):
    """The service, a broker or a webhook cannot be reached now. The call should be repeated."""


class Stopped(Exception):
    """The job was told to stop while it was waiting."""


def root_cause(trace: object) -> str:
    """The one line that matters in a trace of Spark's, which runs to hundreds."""
    text = str(trace).strip()
    _, python, rest = text.rpartition("Traceback (most recent call last)")
    if python and (raised := _PYTHON.search(rest)):
        return raised[1].strip()
    thrown = _THROWN.findall(text)
    return str(thrown[-1] if thrown else text.partition("\n")[0]).strip()
