"""The folder that `indm2 run` writes: each front, a summary, decisions, settings and a report."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from indm2.export import csv_line, front_rows, marked, to_csv, to_json
from indm2.optimizer import Optimizer
from indm2.problems.blocks import element_names
from indm2.problems.parameters import parameters_as_json, parameters_as_vector
from indm2.problems.spec import ProblemSpec
from indm2.reports.destination import check_destination
from indm2.reports.run.page import run_page
from indm2.reports.run.results import RowDecision, RowResult, RunRequest, RunResults
from indm2.reports.run.series import FeedSeries
from indm2.views.records import solution_columns, solution_rows

VERSION = 1
_FORMAT = "indm2-run"
_RESULT = re.compile(r"front-\d+\.(csv|json)|summary\.csv|report\.html|run\.json")
_DECISIONS = "decisions.csv"


class RunFolder:
    """Writes each result as it is added, and the report when the `with` block ends.

    Nothing is touched before the first front, so a run that yields none spares an earlier one.
    """

    def __init__(self, folder: Path, optimizer: Optimizer, request: RunRequest) -> None:
        ours = results_in(folder) if _record(folder) else []
        self.decisions = folder / _DECISIONS
        written = [*results_in(folder), *[self.decisions] * (request.min_gain is not None)]
        check_destination(folder, [path for path in written if path not in ours])
        self.results = RunResults(request.rows)
        self.report = folder / "report.html"
        self._folder = folder
        self._optimizer = optimizer
        self._request = request
        self._start = optimizer.front().parameters
        self._summary = folder / "summary.csv"
        self._waiting: list[RowResult] = []
        self._series: FeedSeries | None = None
        self._spec = optimizer.problem.spec

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._series is None:
            return
        # A label far down may be the first letter that needs the mark.
        for path in (self._summary, *[self.decisions] * (self._request.min_gain is not None)):
            _write(path, marked(path.read_bytes().decode("utf-8-sig")))
        if self.results.count:
            run_page(self._optimizer, self._request, self.results, self._series).write(self.report)

    def add(self, result: RowResult) -> None:
        self._waiting.append(result)
        if self._series is None and result.front is not None:
            self._spec = result.front.spec  # a Python function has shown its outputs by now
            self._begin()
            self._series = FeedSeries(self._spec, self._request.horizon, self._request.rows)
        if self._series is not None:
            for waiting in self._waiting:
                self._store(waiting, self._series)
            self._waiting.clear()
        self.results.add(result)

    def _begin(self) -> None:
        """Remove an earlier run's results, lest they pass for this one's; never anything else."""
        self._folder.mkdir(parents=True, exist_ok=True)
        for path in results_in(self._folder):
            path.unlink()
        problem, request, settings = (
            self._optimizer.problem,
            self._request,
            self._optimizer.settings,
        )
        record = {
            "format": _FORMAT,
            "version": VERSION,
            "problem": dict(problem.recipe or {"python": problem.name}),
            "generations": request.generations or settings["cycle_length"],
            "until_settled": request.generations is None,
            "parameters": parameters_as_json(self._start),
            **request.wishes,
            "horizon": request.horizon,
            "min_gain": request.min_gain,
            **settings,
        }
        _write(self._folder / "run.json", json.dumps(record, indent=2, ensure_ascii=False) + "\n")
        given, derived = _summary_columns(self._spec)
        own = (
            "row",
            "label",
            "status",
            "file",
            "solutions",
            "point",
            "note",
            "method",
            "optimal",
            "decision",
        )
        names = _apart(own, [*given, *derived])
        _write(self._summary, to_csv([], [*names[:6], *given, *names[6:], *derived]))
        if request.min_gain is not None:
            columns = solution_columns(self._spec)
            carried = element_names(block for block in self._spec.parameters if block.next)
            head = _apart(("decision", "row", "label", "reason"), columns)
            _write(
                self.decisions,
                to_csv([], [*head, *columns, *(f"{name} (next)" for name in carried)]),
            )

    def _store(self, result: RowResult, series: FeedSeries) -> None:
        front, plan, name, rows = result.front, result.plan, "", []
        if front is not None:
            digits = max(4, len(str(self._request.rows)))
            name = f"front-{result.number:0{digits}}.{self._request.format}"
            rows = front_rows(self._optimizer.problem, front)
            columns = solution_columns(front.spec, recommended=True)
            is_json = self._request.format == "json"
            _write(self._folder / name, to_json(rows) if is_json else to_csv(rows, columns))
        _append(self._summary, self._summary_lines(result, name, rows))
        series.add_parameters(result.number, result.label, result.parameters)
        if plan is not None:
            values = plan.decision.solution.values
            if plan.reason:
                _append(self.decisions, [self._decision_line(result, plan)])
            else:  # a kept plan's derived quantities are those of an earlier row
                values = {block.name: values[block.name] for block in self._spec.variables}
            series.add_plan(result.number, result.label, plan.objectives, values)
        elif front is not None and result.recommended and self._request.min_gain is None:
            solution = front.solution(result.recommended[0])
            series.add_plan(result.number, result.label, solution.objectives, solution.values)

    def _summary_lines(
        self, result: RowResult, file: str, rows: list[dict[str, Any]]
    ) -> list[list[Any]]:
        """The recommended solution for each point; or, with no feasible one, the parameters."""
        front, (given, derived) = result.front, _summary_columns(self._spec)
        head = [result.number, result.label, result.status, file, len(rows)]
        found = ["", ""] if front is None else [front.method, int(front.optimal)]
        tail = [result.trouble, *found, result.plan.decision.id if result.plan else ""]
        if front is None or not result.recommended:
            values = parameters_as_vector(result.parameters).tolist()
            return [
                [
                    *head,
                    *[""] * (1 + len(given) - len(values)),
                    *values,
                    *tail,
                    *[""] * len(derived),
                ]
            ]
        return [
            [
                *head,
                point if len(front.reference_points) else "",
                *(rows[index][name] for name in given),
                *tail,
                *(rows[index][name] for name in derived),
            ]
            for point, index in enumerate(result.recommended, 1)
        ]

    def _decision_line(self, result: RowResult, plan: RowDecision) -> list[Any]:
        solution = plan.decision.solution
        outputs = {
            block.name: np.array([solution.values[block.name]]) for block in self._spec.outputs
        }
        parts = ([solution.variables], [solution.objectives], [solution.constraints])
        (row,) = solution_rows(self._spec, *parts, solution.parameters, outputs)
        carried = {b.name: plan.carried[b.name] for b in self._spec.parameters if b.next}
        head = [plan.decision.id, result.number, result.label, plan.reason]
        return [*head, *row.values(), *parameters_as_vector(carried).tolist()]


def results_in(folder: Path) -> list[Path]:
    """The files that a run into this folder replaces. Not every run writes decisions."""
    found = sorted(path for path in folder.glob("*") if _RESULT.fullmatch(path.name))
    has_decided = _record(folder).get("min_gain") is not None and (folder / _DECISIONS).exists()
    return found + [folder / _DECISIONS] * has_decided


def _summary_columns(spec: ProblemSpec) -> tuple[list[str], list[str]]:
    """Objectives, variables and parameters; and derived quantities. Constraints are left out."""
    columns = solution_columns(spec)
    given = spec.n_objectives + spec.n_variables + sum(block.size for block in spec.parameters)
    return columns[:given], columns[len(columns) - sum(block.size for block in spec.outputs) :]


def _apart(own: Sequence[str], taken: Sequence[str]) -> list[str]:
    return [f"{name} (run)" if name in taken else name for name in own]


def _record(folder: Path) -> dict[str, Any]:
    """The settings of an earlier run in this folder, if there was one."""
    try:
        record = json.loads((folder / "run.json").read_bytes())
        return dict(record) if record["format"] == _FORMAT else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _write(path: Path, text: str) -> None:
    path.write_bytes(text.encode())


def _append(path: Path, lines: Sequence[Sequence[Any]]) -> None:
    with path.open("a", encoding="utf-8", newline="") as file:
        file.writelines(map(csv_line, lines))
