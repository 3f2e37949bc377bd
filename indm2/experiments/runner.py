"""Running jobs wherever the caller's map function runs them, and never the same one twice."""

import hashlib
import json
import typing
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from indm2.catalogue.sources import failure
from indm2.errors import EvaluationError, InputError
from indm2.release import RELEASE

VERSION = 1
_FIRST_RELEASE = "0.1.0"  # which did not name itself in its ledgers

Result: TypeAlias = dict[str, Any]


class Job(typing.Protocol):
    """Work whose result, a JSON object, follows from its key. `str` describes it."""

    @property
    def key(self) -> str: ...

    def run(self) -> Result: ...


class RunnerProgress:
    """Is told how work goes. This one shows nothing."""

    def begin(self, phase: str, total: int) -> None: ...

    def advance(self, count: int) -> None: ...

    def end(self) -> None:
        """The phase is complete, though it used less than its total."""


MapFunction: TypeAlias = Callable[[Callable[[Job], Result], Sequence[Job]], Iterable[Result]]


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


class Runner:
    """Appends each result to a ledger file as it arrives, and answers from there when it can.

    Studies and tunings are deterministic, so running one again is how it is resumed.

    Attributes:
        used: The results asked for so far, by key.
        computed: How many of them the ledger did not have.
    """

    def __init__(
        self, ledger: Path, map_function: MapFunction = map, progress: RunnerProgress | None = None
    ) -> None:
        self.progress = progress or RunnerProgress()
        self.used: dict[str, Result] = {}
        self.computed = 0
        self._ledger = ledger
        self._map = map_function
        entries = _recover(ledger)
        self._known = {key: entry["result"] for key, entry in entries.items()}
        self._releases = {key: one.get("release", _FIRST_RELEASE) for key, one in entries.items()}

    @property
    def other_releases(self) -> list[str]:
        """Those that computed some of the results used. Their algorithms may have differed."""
        return sorted({self._releases.get(key, RELEASE) for key in self.used} - {RELEASE})

    def results(self, jobs: Sequence[Job]) -> list[Result]:
        keys = [job.key for job in jobs]
        missing = {key: job for key, job in zip(keys, jobs, strict=True) if key not in self._known}
        self.progress.advance(len(jobs) - len(missing))
        if missing:
            self._compute(missing)
        self.used.update({key: self._known[key] for key in keys})
        return [self._known[key] for key in keys]

    def _compute(self, jobs: dict[str, Job]) -> None:
        with self._ledger.open("a", encoding="utf-8") as ledger:
            for key, result in zip(jobs, self._map(_attempt, list(jobs.values())), strict=True):
                if "error" in result:
                    raise EvaluationError(f"{jobs[key]} failed: {result['error']}")
                entry = {"version": VERSION, "release": RELEASE, "key": key, "result": result}
                ledger.write(json.dumps(entry) + "\n")
                ledger.flush()
                self._known[key] = result
                self.computed += 1
                self.progress.advance(1)


def _attempt(job: Job) -> Result:
    # Returned and not raised: Spark would retry the job, and bury the message in a Java trace.
    try:
        return job.run()
    except (Exception, SystemExit) as error:
        return {"error": failure(error)}


def _recover(ledger: Path) -> dict[str, dict[str, Any]]:
    """The ledger's entries. A line that a kill tore is passed over, and its job is run again."""
    text = ledger.read_bytes() if ledger.exists() else b""
    known = {}
    for line in text.splitlines():
        try:
            entry = json.loads(line)
            version = int(entry["version"])
            if version == VERSION and "result" in entry:
                known[entry["key"]] = entry
        except (ValueError, KeyError, TypeError):
            continue
        if version > VERSION:
            raise InputError(str(ledger), f"has format {version}; this release reads {VERSION}")
    if text and not text.endswith(b"\n"):
        with ledger.open("ab") as stream:
            stream.write(b"\n")
    return known
