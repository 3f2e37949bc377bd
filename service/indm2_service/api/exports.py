"""Solutions as a download, written a few rows at a time however large the front."""

import asyncio
import re
from collections.abc import AsyncIterator, Iterator, Sequence
from typing import Any, Literal, TypeAlias

from fastapi.responses import StreamingResponse

from indm2 import Problem, export
from indm2_service.runs.frame import EncodedFrame

Format: TypeAlias = Literal["csv", "json"]
_Rows: TypeAlias = list[dict[str, Any]]

_MEDIA_TYPES = {"csv": "text/csv", "json": "application/json"}
_CELLS_PER_PIECE = 50_000

DOCUMENTED: dict[int | str, dict[str, Any]] = {
    200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}
}


def front_rows(problem: Problem, frame: EncodedFrame) -> Iterator[_Rows]:
    details, parameters = frame.details, frame.head["parameters"]
    count = _CELLS_PER_PIECE // (frame.table.shape[1] + len(parameters)) + 1
    columns = details["variables"], frame.objectives, details["constraints"]
    for start in range(0, len(frame.table), count):
        variables, objectives, constraints = (part[start : start + count] for part in columns)
        yield export.solution_rows(problem, variables, objectives, constraints, parameters)


def pin_rows(problem: Problem, pins: Sequence[dict[str, Any]]) -> Iterator[_Rows]:
    rows = []
    for pin in pins:
        if solution := pin["solution"]:
            x, f, g = ([solution[key]] for key in ("variables", "objectives", "constraints"))
            (row,) = export.solution_rows(problem, x, f, g, pin["parameters"])
            about = {f"pin {key}" if key in row else key: pin[key] for key in ("label", "revision")}
            rows.append({**about, **row})
    if rows:
        yield rows


def download(
    problem: Problem, pieces: Iterator[_Rows], format: Format, name: str
) -> StreamingResponse:
    texts = _as_csv(problem, pieces) if format == "csv" else _as_json(pieces)
    file_name = f"{re.sub(r'[^A-Za-z0-9]+', '-', name).strip('-')}.{format}"
    return StreamingResponse(
        _off_the_loop(texts),
        headers={"Content-Disposition": f'attachment; filename="{file_name}"'},
        media_type=_MEDIA_TYPES[format],
    )


def _as_csv(problem: Problem, pieces: Iterator[_Rows]) -> Iterator[str]:
    yield export.to_csv(next(pieces, []), export.solution_columns(problem))
    for rows in pieces:
        yield "".join(export.csv_line(list(row.values())) for row in rows)


def _as_json(pieces: Iterator[_Rows]) -> Iterator[str]:
    yield "[\n"
    for index, rows in enumerate(pieces):
        yield (",\n" if index else "") + export.to_json(rows).strip()[1:-1].strip()
    yield "\n]\n"


async def _off_the_loop(texts: Iterator[str]) -> AsyncIterator[str]:
    while (text := await asyncio.to_thread(next, texts, None)) is not None:
        yield text
