"""Solutions as a download, written a few rows at a time however large the front."""

import asyncio
import re
from collections.abc import AsyncIterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias
from urllib.parse import quote

import numpy as np
from fastapi.responses import StreamingResponse

from indm2 import export
from indm2.views.records import solution_columns, solution_rows
from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.records import parameters_from_json
from indm2_service.runs.run import ServerRun

Format: TypeAlias = Literal["csv", "json"]
_Rows: TypeAlias = list[dict[str, Any]]
Pieces: TypeAlias = AsyncIterator[_Rows]

_MEDIA_TYPES = {"csv": "text/csv", "json": "application/json"}
_CELLS_PER_PIECE = 50_000

DOCUMENTED: dict[int | str, dict[str, Any]] = {
    200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}
}


async def front_rows(run: ServerRun, frame: EncodedFrame) -> Pieces:
    front = frame.front(run.spec)
    is_recommended = np.isin(np.arange(len(front)), frame.recommended_rows(run.spec))
    count = _CELLS_PER_PIECE // (frame.cells // max(len(front), 1) + run.parameter_values + 1) + 1
    for start in range(0, len(front), count):
        rows = slice(start, start + count)
        yield await asyncio.to_thread(
            solution_rows,
            front.spec,
            front.variables[rows],
            front.objectives[rows],
            front.constraints[rows],
            front.parameters,
            {name: values[rows] for name, values in front.outputs.items()},
            is_recommended[rows],
        )


async def plan_rows(run: ServerRun, frame: EncodedFrame, index: int) -> Pieces:
    yield await asyncio.to_thread(_plan_rows, run, frame, index)


def _plan_rows(run: ServerRun, frame: EncodedFrame, index: int) -> _Rows:
    """Beside the variables stand the derived quantities and parameters over the same positions."""
    spec = frame.front(run.spec).spec
    values = frame.parameters | frame.solution(run.spec, index)["values"]
    blocks = (*spec.variables, *spec.outputs, *spec.parameters)
    rows: _Rows = []
    for over in dict.fromkeys(block.over for block in spec.variables):
        arrays = {b.name: np.asarray(values[b.name]) for b in blocks if b.over == over}
        names = [axis.name for axis in over]
        # A matrix may lie over one dimension twice.
        headings = [f"{n} {k + 1}" if names.count(n) > 1 else n for k, n in enumerate(names)]
        labels = [axis.position_names for axis in over]
        for place in np.ndindex(*(axis.size for axis in over)):
            row: dict[str, Any] = {headings[k]: labels[k][i] for k, i in enumerate(place)}
            rows.append(row | {name: array[place].item() for name, array in arrays.items()})
    return rows


def marked_rows(
    run: ServerRun, entries: Sequence[Mapping[str, Any]], kind: str, fields: Sequence[str]
) -> _Rows:
    """The solutions of pins or decisions, each after some of the entry's own fields."""
    rows, variables = [], {block.name for block in run.spec.variables}
    for entry in entries:
        solution, parameters = entry["solution"], parameters_from_json(entry["parameters"])
        x, f, g = (np.array([solution[key]]) for key in ("variables", "objectives", "constraints"))
        values = solution["values"].items()
        outputs = {name: np.array([one], float) for name, one in values if name not in variables}
        (row,) = solution_rows(run.spec, x, f, g, parameters, outputs)
        rows.append({f"{kind} {key}" if key in row else key: entry[key] for key in fields} | row)
    return rows


def download(run: ServerRun, pieces: Pieces, format: Format, name: str) -> StreamingResponse:
    return StreamingResponse(
        _as_csv(run, pieces) if format == "csv" else _as_json(pieces),
        headers={"Content-Disposition": _attachment(name, format)},
        media_type=_MEDIA_TYPES[format],
    )


def _attachment(name: str, format: Format) -> str:
    """With a plain name for old clients, and the name in any script as RFC 6266 has it."""
    plain, full = (re.sub(gap, "-", name).strip("-") for gap in (r"[^A-Za-z0-9]+", r"[\W_]+"))
    header = f'attachment; filename="{plain}.{format}"'
    return header if plain == full else f"{header}; filename*=UTF-8''{quote(full)}.{format}"


async def _as_csv(run: ServerRun, pieces: Pieces) -> AsyncIterator[str]:
    first: _Rows = await anext(pieces, [])
    yield await asyncio.to_thread(export.to_csv, first, solution_columns(run.spec))
    async for rows in pieces:
        yield await asyncio.to_thread(_csv_lines, rows)


def _csv_lines(rows: _Rows) -> str:
    return "".join(export.csv_line(list(row.values())) for row in rows)


async def _as_json(pieces: Pieces) -> AsyncIterator[str]:
    yield "[\n"
    separator = ""
    async for rows in pieces:
        if rows:
            yield separator + (await asyncio.to_thread(export.to_json, rows)).strip()[1:-1].strip()
            separator = ",\n"
    yield "\n]\n"
