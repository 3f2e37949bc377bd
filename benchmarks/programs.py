"""Programs that tests and benchmarks run in the background, a stream job among them."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self, TypeVar

import platformdirs
import psutil

from benchmarks.servers import PATIENCE, is_alive, until

T = TypeVar("T")

CACHE = platformdirs.user_cache_path("indm2-tests")
# A JVM that lives for a minute gains nothing from the optimising compiler.
LIGHT_JVM = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")


class Program:
    """A process in a group of its own. Leaving the context kills all that it started."""

    def __init__(
        self,
        command: Sequence[str | Path],
        env: Mapping[str, str] | None = None,
        folder: Path | None = None,
    ) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="indm2-", ignore_cleanup_errors=True)
        self._log = Path(self._scratch.name, "log")
        # Parents first, so that none is left to replace a child that was killed.
        self._family: dict[psutil.Process, None] = {}
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("INDM2_")}
        # So that what a killed program leaves is removed with the rest.
        scratch = dict.fromkeys(("TMPDIR", "SPARK_LOCAL_DIRS"), self._scratch.name)
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=folder or self._scratch.name,
                env={**inherited, **scratch, **(env or {})},
                process_group=0,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._scratch.cleanup()

    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def family(self) -> list[psutil.Process]:
        """It and its descendants that are alive, orphans that were seen earlier included."""
        if self.process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                parent = psutil.Process(self.process.pid)
                self._family |= dict.fromkeys([parent, *parent.children(recursive=True)])
        return [process for process in self._family if is_alive(process)]

    def until(self, condition: Callable[[], T | None], what: str) -> T:
        """Fails at once, with the log, if the program ends first."""

        def check() -> T | None:
            has_ended = self.process.poll() is not None
            value = condition()
            if has_ended and not value:
                raise RuntimeError(f"ended with {self.process.returncode}:\n{self.log()[-5000:]}")
            return value

        try:
            return until(check, what)
        except TimeoutError as error:
            raise TimeoutError(f"{error}:\n{self.log()[-5000:]}") from None

    def says(self, text: str) -> None:
        self.until(lambda: text in self.log(), repr(text))

    def stop(self, how: signal.Signals = signal.SIGINT) -> int:
        """Signal its process group, as a terminal does, and return its exit code."""
        self.family()
        os.killpg(self.process.pid, how)
        return self.process.wait(PATIENCE)

    def kill(self) -> None:
        for process in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()


def stream_job(
    url: str, stream: str, source: str, *flags: str | Path, env: Mapping[str, str] | None = None
) -> Program:
    command = [sys.executable, "-m", "indm2_service", "stream", "--to", url, "--stream", stream]
    return Program([*command, "--source", source, *flags], env)


def publisher(
    url: str, run: str, *flags: str | Path, env: Mapping[str, str] | None = None
) -> Program:
    return Program([sys.executable, "-m", "indm2_cli", "publish", run, "--to", url, *flags], env)
