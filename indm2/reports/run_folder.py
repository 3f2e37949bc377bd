"""The folder that `indm2 run` writes: each front, a summary, the settings and a report."""

import json
import re
from pathlib import Path
from typing import Any, Self

from indm2.export import csv_line, front_rows, marked, solution_columns, to_csv, to_json
from indm2.optimizer import Optimizer
from indm2.reports.destination import check_destination
from indm2.reports.outcome import Digest, Outcome
from indm2.reports.run_page import run_page

VERSION = 1
_FORMAT = "indm2-run"
_RESULT = re.compile(r"front-\d+\.(csv|json)|summary\.csv|report\.html|run\.json")


class RunFolder:
    """Writes each outcome as it is added, and the report when the `with` block ends.

    Nothing is touched before the first front, so a run that yields none spares an earlier one.
    """

    def __init__(
        self, folder: Path, optimizer: Optimizer, expected: int, generations: int, format: str
    ) -> None:
        check_destination(folder, [] if _is_ours(folder / "run.json") else results_in(folder))
        self.digest = Digest(expected)
        self.report = folder / "report.html"
        self._folder = folder
        self._optimizer = optimizer
        self._problem = problem = optimizer.problem
        self._generations = generations
        self._format = format
        self._start = optimizer.front()
        # Objectives, variables and parameters; the constraints' values are in the fronts' files.
        width = problem.n_objectives + problem.n_variables + len(problem.parameters)
        self._columns = solution_columns(problem.spec)[:width]
        self._summary = folder / "summary.csv"
        self._unwritten: list[str] = []
        self._has_begun = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if not self._has_begun:
            return
        # A label far down may be the first letter that needs the mark.
        _write(self._summary, marked(self._summary.read_bytes().decode("utf-8-sig")))
        if self.digest.count:
            run_page(self._optimizer, self.digest, self._generations).write(self.report)

    def add(self, outcome: Outcome) -> None:
        name, rows = "", []
        if outcome.front is not None:
            if not self._has_begun:
                self._begin()
            digits = max(4, len(str(self.digest.expected)))
            name = f"front-{outcome.number:0{digits}}.{self._format}"
            rows = front_rows(self._problem, outcome.front)
            columns = solution_columns(self._problem.spec)
            _write(
                self._folder / name,
                to_json(rows) if self._format == "json" else to_csv(rows, columns),
            )
        head = [outcome.number, outcome.label, outcome.status, name, len(rows)]
        note = outcome.trouble(self._problem)
        self._unwritten += [
            csv_line([*head, *cells, note]) for cells in self._choices(outcome, rows)
        ]
        if self._has_begun:
            with self._summary.open("a", encoding="utf-8", newline="") as summary:
                summary.writelines(self._unwritten)
            self._unwritten.clear()
        self.digest.add(outcome)

    def _begin(self) -> None:
        """Remove an earlier run's results, lest they pass for this one's; never anything else."""
        self._folder.mkdir(parents=True, exist_ok=True)
        for path in results_in(self._folder):
            path.unlink()
        record = {
            "format": _FORMAT,
            "version": VERSION,
            "problem": dict(self._problem.recipe or {"python": self._problem.name}),
            "generations": self._generations,
            "parameters": self._start.parameters,
            "reference_points": self._start.reference_points.tolist(),
            **self._optimizer.settings,
        }
        _write(self._folder / "run.json", json.dumps(record, indent=2, ensure_ascii=False) + "\n")
        own = ("row", "label", "status", "file", "solutions", "point", "note")
        *head, note = (f"{name} (run)" if name in self._columns else name for name in own)
        _write(self._summary, to_csv([], [*head, *self._columns, note]))
        self._has_begun = True

    def _choices(self, outcome: Outcome, rows: list[dict[str, Any]]) -> list[list[Any]]:
        """The recommended solution for each point; or, with no feasible one, the parameters."""
        if not outcome.recommended:
            blanks = 1 + len(self._columns) - len(outcome.parameters)
            return [[*[""] * blanks, *outcome.parameters.values()]]
        return [
            [
                point if len(self._start.reference_points) else "",
                *(rows[index][name] for name in self._columns),
            ]
            for point, index in enumerate(outcome.recommended, 1)
        ]


def results_in(folder: Path) -> list[Path]:
    """The files that a run into this folder replaces."""
    return sorted(path for path in folder.glob("*") if _RESULT.fullmatch(path.name))


def _is_ours(record: Path) -> bool:
    try:
        return bool(json.loads(record.read_bytes())["format"] == _FORMAT)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _write(path: Path, text: str) -> None:
    path.write_bytes(text.encode())
