"""Fronts as Plotly's JSON: a scatter plot in two or three dimensions, or parallel axes."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec
from indm2.views.text import titled

Figure: TypeAlias = Mapping[str, Any]
Trace: TypeAlias = dict[str, Any]

# Okabe and Ito's colour-blind-safe palette, with a grey that shows on both backgrounds.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8a8f98", "#b8a900")
FRONT, CHOSEN, POINT = PALETTE[:3]
_LABELS = frozenset({"name", "text", "hovertext", "x", "y", "ticktext", "label", "title"})


def front_traces(
    spec: ProblemSpec,
    solutions: FloatArray,
    chosen: FloatArray,
    points: FloatArray,
    is_feasible: bool = True,
    extent: FloatArray | None = None,
) -> list[Trace]:
    """Solutions, recommendations and reference points. Parallel axes also span `extent`."""
    if spec.n_objectives <= 3:
        return [
            markers(solutions, "Front" if is_feasible else "Least violation", color=FRONT, size=7),
            markers(chosen, "Recommended", color=CHOSEN, size=13, symbol="diamond"),
            markers(points, "Reference point", color=POINT, size=12, symbol="x"),
        ]
    lines = np.vstack([solutions, points, chosen])
    spans = lines if extent is None else extent
    colours = np.repeat([0, 1, 2], [len(solutions), len(points), len(chosen)])
    scale = [[0, PALETTE[5]], [0.5, POINT], [1, CHOSEN]]
    axes = [
        {"label": title, "values": values}
        | ({"range": [span.min(), span.max()]} if len(span) else {})
        for title, values, span in zip(_titles(spec), lines.T, spans.T, strict=True)
    ]
    line = {"color": colours, "colorscale": scale, "cmin": 0, "cmax": 2}
    return [{"type": "parcoords", "line": line, "dimensions": axes}]


def front_layout(spec: ProblemSpec) -> dict[str, Any]:
    if spec.n_objectives > 3:
        return {"showlegend": False, "margin": {"l": 70, "r": 70, "t": 80}}
    axes = {
        f"{axis}axis": {"title": {"text": text}}
        for axis, text in zip("xyz", _titles(spec), strict=False)
    }
    return {"showlegend": True} | (
        axes if len(axes) <= 2 else {"scene": axes | {"aspectmode": "cube"}}
    )


def markers(rows: NDArray[Any], name: str, *, size: float, **marker: Any) -> Trace:
    is_flat = rows.shape[1] <= 2
    return {
        "type": "scatter" if is_flat else "scatter3d",
        "mode": "markers",
        "name": name,
        "marker": marker | {"size": size if is_flat else size / 2},
        **dict(zip("xyz", rows.T, strict=False)),
    }


def plain_figure(value: Any, is_label: bool = False) -> Any:
    """JSON for Plotly, which would read tags in a label and cannot take NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain_figure(entry, key in _LABELS) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain_figure(entry, is_label) for entry in value]
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return html.escape(value, quote=False) if is_label and isinstance(value, str) else value


def _titles(spec: ProblemSpec) -> Sequence[str]:
    return [titled(aim) + ", maximised" * aim.maximize for aim in spec.objectives]
