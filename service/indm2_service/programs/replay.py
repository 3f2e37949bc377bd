"""The audit trail: computing a stored run again, and comparing it with what was published."""

import contextlib
import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from indm2 import Problem, __version__
from indm2.decisions.plans import AUTOMATIC
from indm2.inputs.names import unknown
from indm2_service.control.evaluation import carried_values, evaluate_row
from indm2_service.runs.frame import EncodedFrame, encode
from indm2_service.runs.playback import Playback
from indm2_service.runs.problems import ProblemRegistry, load
from indm2_service.runs.records import RecoveryLog, parameters_from_json
from indm2_service.runs.run import ServerRun
from indm2_service.store import decisions, fronts, progress, runs
from indm2_service.store.database import open_for_reading

_ROUNDING = 1e-9  # a solution evaluated alone may differ in its last bits from one in a batch


@dataclass(frozen=True)
class StoredRun:
    """A run as it is stored.

    Attributes:
        published: The fingerprint of each front that this release computed, by its generation.
        other_releases: How many fronts each other release computed.
    """

    run: ServerRun
    log: RecoveryLog
    published: dict[int, bytes]
    other_releases: Counter[str]
    decisions: list[dict[str, Any]]

    @property
    def start(self) -> int:
        """The generation that a replay starts from: 0, unless the beginning is gone."""
        return self.log.checkpoint.generation if self.log.checkpoint else 0

    @cached_property
    def within_reach(self) -> list[int]:
        return [generation for generation in self.published if generation >= self.start]

    def problem(self, problems: ProblemRegistry) -> Problem:
        if obstacle := problems.obstacle(self.run.setup, self.run.spec):
            raise ValueError(obstacle.replace("Start the server with", "Pass"))
        return load(problems.source(self.run.setup))

    def replay(self, problem: Problem) -> Iterator[tuple[EncodedFrame, bool]]:
        """Each stored front computed again, and whether it has the same bits."""
        playback = Playback(problem, self.run.setup, self.log)
        for generation in self.within_reach:
            for _ in range(generation - playback.generation):
                playback.step()
            frame = playback.frame(self.run.id)
            yield frame, _fingerprint(frame) == self.published[generation]

    def unfounded_decisions(self, frame: EncodedFrame) -> Iterator[int]:
        """Of the decisions taken from this front, those that it does not lead to."""
        for decision in self._decisions_by_front.get(frame.generation, ()):
            index, variables = (decision["solution"][key] for key in ("index", "variables"))
            is_its_row = frame.variables[index : index + 1].tolist() == [variables]
            by_rule = decision["by"] == AUTOMATIC
            if not is_its_row or (by_rule and index != frame.recommended_rows(self.run.spec)[0]):
                yield decision["id"]

    def miscalculated_decisions(self, problem: Problem) -> Iterator[int]:
        """Those whose solution has other objectives than were stored, or other `next` values."""
        for decision in self.decisions:
            stored, parameters = decision["solution"], parameters_from_json(decision["parameters"])
            solution = evaluate_row(np.array(stored["variables"]), parameters, {}, problem)
            carried = carried_values(solution, problem)
            pairs = [(carried[name], value) for name, value in decision["next"].items()]
            pairs.append((solution.objectives, stored["objectives"]))
            if not all(np.allclose(new, old, _ROUNDING, _ROUNDING) for new, old in pairs):
                yield decision["id"]

    @cached_property
    def _decisions_by_front(self) -> dict[int, list[dict[str, Any]]]:
        grouped: dict[int, list[dict[str, Any]]] = {}
        for decision in self.decisions:
            grouped.setdefault(decision["generation"], []).append(decision)
        return grouped


def choose_runs(folder: Path, wanted: str | None) -> list[ServerRun]:
    """The runs with that id or name; all of them for None."""
    with contextlib.closing(open_for_reading(folder)) as connection:
        stored = runs.load(connection)
    chosen = [run for run in stored.values() if wanted in (None, run.id, run.name)]
    if wanted is not None and not chosen:
        raise unknown("run", "run", wanted, [*(run.name for run in stored.values()), *stored])
    return chosen


def read_record(folder: Path, run: ServerRun) -> StoredRun:
    """Read at once, since a reader that lingers makes a running server's log file grow."""
    published, others, decided = {}, Counter[str](), list[dict[str, Any]]()
    with contextlib.closing(open_for_reading(folder)) as connection:
        for frame in fronts.in_order(connection, run.id):
            if frame.release == __version__:
                published[frame.generation] = _fingerprint(frame)
            else:
                others[frame.release] += 1
        while page := decisions.page(connection, run.id, len(decided), -1):
            decided += page
        return StoredRun(run, progress.earliest_log(connection, run.id), published, others, decided)


def _fingerprint(frame: EncodedFrame) -> bytes:
    # Not the count of evaluations, which includes those of generations that failed.
    keys = ("revision", "parameters", "reference_points", "limits")
    return hashlib.sha256(
        encode([frame.head[key] for key in keys]) + frame.table.tobytes()
    ).digest()
