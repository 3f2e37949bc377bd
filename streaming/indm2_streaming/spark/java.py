"""Whether this machine can run Spark, found out without importing it."""

import functools
import os
import re
import shutil
import subprocess
from pathlib import Path

# Spark 4.2 and 4.3 state Java 17, 21 and 25. A newer one may work, so it is tried.
OLDEST, NEWEST = 17, 25
_ADVICE = (
    f"Spark needs Java {OLDEST} or later. Install it (Debian and Ubuntu: apt install"
    " default-jre-headless; macOS: brew install --cask temurin; Windows: winget install"
    " EclipseAdoptium.Temurin.21.JRE), and put it on PATH or set JAVA_HOME."
)


def java_command() -> str | None:
    """The program that Spark's launcher would start: JAVA_HOME's if that is set, else PATH's."""
    home = os.environ.get("JAVA_HOME")
    return shutil.which("java", path=str(Path(home, "bin")) if home else None)


def missing_java() -> str | None:
    """What is wrong with this machine's Java and what to install; None if Spark can run."""
    command = java_command()
    if command is None:
        home = os.environ.get("JAVA_HOME")
        where = f"in JAVA_HOME ({home})" if home else "on PATH"
        return f"No Java was found {where}. {_ADVICE}"
    version = _major_version(command)
    if version is None:
        return f"{command} does not run as Java. {_ADVICE}"
    return f"{command} is Java {version}. {_ADVICE}" if version < OLDEST else None


def untested_java() -> str | None:
    """A warning, if this machine's Java is newer than any that Spark supports."""
    command = java_command()
    version = _major_version(command) if command else None
    if version is None or version <= NEWEST:
        return None
    return (
        f"{command} is Java {version}, and Spark supports {OLDEST} to {NEWEST}. If Spark fails,"
        " install one of those and set JAVA_HOME."
    )


@functools.cache
def _major_version(command: str) -> int | None:
    try:
        answer = subprocess.run(
            [command, "-version"], capture_output=True, text=True, errors="replace", timeout=60
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    # Java 8 calls itself 1.8.
    found = re.search(r'version "(?:1\.)?(\d+)', answer.stderr + answer.stdout)
    return int(found[1]) if found and answer.returncode == 0 else None
