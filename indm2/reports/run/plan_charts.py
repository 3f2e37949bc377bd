"""One solution's arrays, each drawn in its own shape."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.problems.blocks import Block, Dimension
from indm2.tables.times import moment
from indm2.views.charts import PALETTE, Figure, Trace

MOST_LINES = 8  # in one chart; more become a heat map
_MOST_BARS = 30
_MOST_CELLS = 200  # along either edge of a heat map
_MOST_MARKED = 50  # points of a line that get a marker
_SCALE = [[0, "rgba(138, 143, 152, 0.12)"], [1, PALETTE[0]]]


def array_chart(block: Block, value: Any) -> Figure:
    """A schedule as steps, on and off as a strip, an allocation as bars, a matrix as a heat map."""
    values = np.asarray(value, np.float64)
    # The longest sequence, which is most often time, runs from left to right.
    across = max(
        range(values.ndim), key=lambda at: (is_sequence(block.over[at]), block.shape[at], at)
    )
    axis, others = block.over[across], block.over[:across] + block.over[across + 1 :]
    rows = np.moveaxis(values, across, -1).reshape(-1, axis.size)
    names = [
        ",".join(labels) or block.name for labels in product(*(d.position_names for d in others))
    ]
    x: Sequence[Any] = axis.labels or range(axis.size)
    title = "" if "." in axis.name else axis.name
    is_binary = getattr(block, "kind", "") == "binary"
    if not others and not is_sequence(axis):
        return _bars(axis, values)
    if is_sequence(axis) and len(rows) <= MOST_LINES and not is_binary:
        return lines(x, dict(zip(names, rows, strict=True)), title)
    return heat_map(rows, x, names, title, is_binary)


def is_sequence(dimension: Dimension) -> bool:
    return all(label.isdecimal() or moment(label) for label in dimension.labels[:2])


def lines(
    x: Sequence[Any], values: Mapping[str, FloatArray], title: str, hints: Sequence[str] = ()
) -> Figure:
    mode = "lines+markers" if len(x) <= _MOST_MARKED else "lines"
    style = {"mode": mode, "line": {"shape": "hvh", "width": 1.5}, "marker": {"size": 4}}
    hover = {"hovertext": hints} if any(hints) else {}
    return {
        "data": [{"x": x, "y": y, "name": name, **style, **hover} for name, y in values.items()],
        "layout": {"showlegend": len(values) > 1, "xaxis": _axis(x, title)},
    }


def heat_map(
    rows: FloatArray, x: Sequence[Any], names: Sequence[str], title: str, is_binary: bool = False
) -> Figure:
    down, across = (
        slice(None, None, -(-length // most))
        for length, most in zip(rows.shape, (_MOST_CELLS, 5 * _MOST_CELLS), strict=True)
    )
    trace: Trace = {"type": "heatmap", "z": rows[down, across], "x": x[across], "y": names[down]}
    gap = int(max(rows.shape) <= _MOST_MARKED)
    trace |= {"colorscale": _SCALE, "xgap": gap, "ygap": gap, "colorbar": {"thickness": 10}}
    if is_binary:
        trace |= {"zmin": 0, "zmax": 1, "showscale": False}
    y_axis = {"type": "category", "autorange": "reversed", "showgrid": False}
    return {
        "data": [trace],
        "layout": {"xaxis": _axis(x, title) | {"showgrid": False}, "yaxis": y_axis},
    }


def route_chart(stops: Sequence[str], x: FloatArray, y: FloatArray) -> Figure:
    """The stops in their order, and back to the first."""
    mode = "lines+markers+text" if len(stops) <= _MOST_BARS else "lines+markers"
    tour = {"x": np.r_[x, x[:1]], "y": np.r_[y, y[:1]], "text": [*stops, ""], "mode": mode}
    return {
        "data": [tour | {"textposition": "top center", "name": "", "cliponaxis": False}],
        "layout": {"showlegend": False, "yaxis": {"scaleanchor": "x"}},
    }


def _bars(dimension: Dimension, values: FloatArray) -> Figure:
    largest = np.argsort(-np.abs(values), kind="stable")[:_MOST_BARS]
    order = largest[np.argsort(-values[largest], kind="stable")]
    labels = [dimension.labels[at] for at in order]
    title = dimension.name + f", the largest {len(order)} of {len(values):,}" * (
        len(order) < len(values)
    )
    return {
        "data": [{"type": "bar", "x": labels, "y": values[order]}],
        "layout": {"xaxis": _axis(labels, title)},
    }


def _axis(x: Sequence[Any], title: str) -> dict[str, Any]:
    if isinstance(x[0], str):
        return {"title": {"text": title}, "type": "category"}
    return {"title": {"text": title}, "dtick": 1 if x[-1] < 10 else None}
