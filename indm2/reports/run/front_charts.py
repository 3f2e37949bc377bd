"""The charts of a run's fronts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec
from indm2.reports.run.results import RowResult
from indm2.views.charts import (
    CHOSEN,
    FRONT,
    PALETTE,
    POINT,
    Figure,
    Trace,
    front_layout,
    front_traces,
    markers,
)
from indm2.views.text import titled

_OTHERS = "rgba(138, 143, 152, 0.28)"
_BAND = "rgba(0, 114, 178, 0.18)"
_MOST_DRAWN = 300  # solutions of one front
_MOST_BEHIND = 6_000  # solutions of all the other fronts together


def row_title(result: RowResult) -> str:
    single = [(name, value) for name, value in result.parameters.items() if not np.ndim(value)]
    values = ", ".join(f"{name} = {value:.6g}" for name, value in single[:4])
    label = f" ({result.label[:40]})" if result.label else ""
    return f"Row {result.number}{label}" + f": {values}" * bool(values)


def fronts_chart(spec: ProblemSpec, results: Sequence[RowResult]) -> Figure:
    """One front at a time over the others, with a slider if there are several."""
    fronts = [_objectives(result) for result in results]
    points = [result.front.reference_points for result in results if result.front]
    everything = np.vstack([*fronts, *points])
    moving = [_traces(spec, result, everything) for result in results]
    fixed = []
    if spec.n_objectives <= 3 and len(fronts) > 1:
        behind = _thinned(np.vstack(fronts), _MOST_BEHIND)
        fixed = [markers(behind, "Other rows", color=_OTHERS, size=3) | {"hoverinfo": "skip"}]
    order, layout = range(len(fixed), len(fixed) + len(moving[0])), front_layout(spec)
    figure: dict[str, Any] = {"data": [*fixed, *moving[0]], "layout": layout | {"uirevision": 1}}
    if len(results) > 1:
        figure["frames"] = [
            {"name": str(result.number), "data": traces, "traces": order}
            for result, traces in zip(results, moving, strict=True)
        ]
        figure["layout"]["sliders"] = [_slider(results)]
    return figure


def objective_chart(index: int, results: Sequence[RowResult]) -> Figure:
    """The span of the front, and in it the recommended solutions."""
    spans = [
        np.sort(result.front.objectives[:, index])[[0, -1]]
        if result.front and result.recommended
        else (np.nan, np.nan)
        for result in results
    ]
    low, high = np.array(spans).T
    band = {
        "type": "bar",
        "base": low,
        "y": high - low,
        "name": "Span of the front",
        "marker": {"color": _BAND},
        "hoverinfo": "skip",
    }
    return _along_rows(results, [band, *_recommended_lines(index, results)])


def variable_along_front(spec: ProblemSpec, values: NDArray[Any], result: RowResult) -> Figure:
    """How a single variable changes from one end of a front to the other."""
    assert result.front is not None
    pairs = np.column_stack([result.front.objectives[:, 0].astype(object), values.astype(object)])
    return {
        "data": [
            markers(_thinned(pairs, _MOST_DRAWN), "Front", color=FRONT, size=5),
            markers(
                pairs[result.recommended], "Recommended", color=CHOSEN, size=11, symbol="diamond"
            ),
        ],
        "layout": {"showlegend": False, "xaxis": {"title": {"text": titled(spec.objectives[0])}}},
    }


def _objectives(result: RowResult) -> FloatArray:
    assert result.front is not None
    return _thinned(result.front.objectives, _MOST_DRAWN)


def _thinned(rows: FloatArray, most: int) -> FloatArray:
    return rows[np.linspace(0, len(rows) - 1, most).astype(int)] if len(rows) > most else rows


def _traces(spec: ProblemSpec, result: RowResult, extent: FloatArray) -> list[Trace]:
    front = result.front
    assert front is not None
    chosen, points = front.objectives[result.recommended], front.reference_points
    return front_traces(spec, _objectives(result), chosen, points, front.feasible, extent)


def _slider(results: Sequence[RowResult]) -> dict[str, Any]:
    at_once = {"mode": "immediate", "frame": {"duration": 0}, "transition": {"duration": 0}}
    return {
        "pad": {"t": 50, "b": 0},
        "currentvalue": {"font": {"size": 14, "color": "#7a8290"}},
        # The steps' labels are too long to stand under the rail, so only the current one shows.
        "font": {"color": "rgba(0, 0, 0, 0)", "size": 1},
        "ticklen": 0,
        "minorticklen": 0,
        "steps": [
            {
                "label": row_title(result),
                "method": "animate",
                "args": [[str(result.number)], at_once],
            }
            for result in results
        ],
    }


def _recommended_lines(index: int, results: Sequence[RowResult]) -> list[dict[str, Any]]:
    count = max(len(result.recommended) for result in results)
    colours = [colour for colour in PALETTE[1:] if colour != POINT]
    return [
        {
            "name": f"For point {point + 1}" if count > 1 else "Recommended",
            "line": {"color": colours[point % len(colours)]},
            "y": [
                result.front.objectives[result.recommended[point], index]
                if result.front and result.recommended
                else np.nan
                for result in results
            ],
        }
        for point in range(count)
    ]


def _along_rows(results: Sequence[RowResult], traces: list[dict[str, Any]]) -> Figure:
    numbers = [result.number for result in results]
    shared = {"x": numbers, "hovertext": [result.label for result in results]}
    line = {"mode": "lines+markers", "marker": {"size": 4}}
    return {
        "data": [shared | ({} if "type" in trace else line) | trace for trace in traces],
        "layout": {
            "showlegend": len(traces) > 1,
            "bargap": 0,
            "xaxis": {"title": {"text": "row"}, "dtick": 1 if numbers[-1] < 10 else None},
        },
    }
