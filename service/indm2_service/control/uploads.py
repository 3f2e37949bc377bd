"""Reads uploaded problem files and tables, and says how. Call it off the event loop."""

import contextlib
import logging
import threading
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any

import numpy as np

from indm2.formulas import problem_from_text
from indm2.inputs.documents import parse_document
from indm2.inputs.text import decode
from indm2.problems.spec import ProblemSpec
from indm2_service.runs.definition import ProblemEntry

if TYPE_CHECKING:
    from indm2.tables import Feed

UNPACKING = 4  # a compressed table may unpack to this many times the limit on an upload
_MOST_ROWS = 200_000
_PAGE_VALUES = 100_000  # more makes fewer readings of a long table, and a larger answer
_FIRST_VALUES = 4


def problem_text(content: bytes) -> str:
    return decode(content, "the problem file", None)


def formulas_of(text: str, files: Mapping[str, bytes]) -> dict[str, Any]:
    """The document with its tables' values in it."""
    return dict((problem_from_text(text, files).recipe or {})["formulas"])


def describe_problem(text: str, files: Mapping[str, bytes]) -> dict[str, Any]:
    with _table_notes() as notes:
        problem = problem_from_text(text, files)
    written, read = parse_document(text, "formulas"), (problem.recipe or {})["formulas"]
    tables = [
        _table_use(name, entry, read[section][name], files)
        for section in ("dimensions", "data", "parameters")
        for name, entry in written.get(section, {}).items()
        if isinstance(entry, Mapping) and "file" in entry
    ]
    definition = ProblemEntry.of(problem, "formulas").summary()
    return {"text": text, "definition": definition, "tables": tables, "notes": [*notes]}


def page_of_rows(
    content: bytes, spec: ProblemSpec, horizon: str | None, start: int, options: Mapping[str, Any]
) -> dict[str, Any]:
    """Without a `horizon`, a column of single values for an array is taken for its forecast."""
    from indm2.feeds import read_changes  # the reader takes a while to import

    def read(along: str | None) -> "Feed":
        return read_changes(content, spec, horizon=along or None, max_rows=_MOST_ROWS, **options)

    feed, horizons = read(horizon), _horizons(spec)
    if horizon is None:
        first = feed.row(0).values
        filled = (name for name in horizons if isinstance(first.get(name), float))
        if (name := next(filled, None)) and len(feed) >= spec.parameter_names.blocks[name].shape[0]:
            feed = read(horizon := horizons[name][0])
    rows, room = [], _PAGE_VALUES
    for index in range(start, len(feed)):
        row = feed.row(index)
        rows.append({"line": row.line, "label": row.label, "values": row.values})
        if (room := room - 1 - sum(map(np.size, row.values.values()))) <= 0:
            break
    return {
        "total": len(feed),
        "start": start,
        "rows": rows,
        "columns": feed.columns,
        "unused": feed.unused,
        "notes": feed.notes,
        "skipped": feed.skipped,
        "horizon": horizon or None,
    }


def _horizons(spec: ProblemSpec) -> dict[str, list[str]]:
    """What each array may roll along. That of a Python function goes by the array's own name."""
    return {
        block.name: [block.name if "." in axis.name else axis.name for axis in block.over]
        for block in spec.parameters
        if len(block.over) == 1
    }


def _table_use(
    name: str, entry: Mapping[str, Any], read: Any, files: Mapping[str, bytes]
) -> dict[str, Any]:
    values = np.asarray(read["value"] if isinstance(read, Mapping) else read)
    return {
        "name": name,
        "file": entry["file"] if entry["file"] in files else PureWindowsPath(entry["file"]).name,
        "column": entry.get("column") or (None if values.ndim == 2 else name),
        "shape": values.shape,
        "first": values.flat[:_FIRST_VALUES].tolist(),
    }


@contextlib.contextmanager
def _table_notes() -> Iterator[dict[str, None]]:
    """The table reader's guesses on this thread, each once. It reports them only to its log."""
    notes: dict[str, None] = {}
    thread, log = threading.get_ident(), logging.getLogger("indm2.tables")

    def collect(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            notes[record.getMessage()] = None
        return record.thread != thread

    log.addFilter(collect)
    try:
        yield notes
    finally:
        log.removeFilter(collect)
