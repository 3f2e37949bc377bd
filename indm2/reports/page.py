"""A report page: headings, prose, tables and Plotly charts. Whatever it is given stays text."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal, TypeAlias

import jinja2

from indm2.views.charts import PALETTE, Figure, plain_figure
from indm2.views.text import number

Tone: TypeAlias = Literal["", "best", "worse"]


@dataclass(frozen=True)
class Cell:
    """A table cell with a smaller `note` after its value, and a `hint` shown on hovering."""

    value: str | float
    note: str = ""
    tone: Tone = ""
    hint: str = ""


Row: TypeAlias = Sequence[Cell | str | float]


class Page:
    """Add blocks from top to bottom, then `write`. Headings make up the table of contents."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title = title
        self._subtitle = subtitle
        self._blocks: list[dict[str, Any]] = []

    def heading(self, text: str) -> None:
        self._add("heading", text=text)

    def paragraph(self, text: str) -> None:
        self._add("paragraph", text=text)

    def code(self, text: str) -> None:
        self._add("code", text=text)

    def facts(self, facts: Mapping[str, str | float]) -> None:
        """A row of headline figures, by their labels."""
        self._add("facts", facts={label: _shown(value) for label, value in facts.items()})

    def table(
        self,
        header: Sequence[str],
        rows: Iterable[Row],
        footer: Iterable[Row] = (),
        *,
        text_columns: int = 1,
    ) -> None:
        """The first `text_columns` are aligned left, and the others right."""
        parts = {
            part: [
                [cell if isinstance(cell, Cell) else Cell(cell) for cell in row] for row in given
            ]
            for part, given in (("tbody", rows), ("tfoot", footer))
        }
        every_row = (*parts["tbody"], *parts["tfoot"])
        noted = {column for row in every_row for column, cell in enumerate(row) if cell.note}
        self._add("table", header=header, parts=parts, text_columns=text_columns, noted=noted)

    def charts(self, figures: Mapping[str, Figure], height: int = 320) -> None:
        """A grid of charts by their captions; a single one takes the whole width.

        A figure is Plotly's JSON, with `data`, `layout` and perhaps `frames`; arrays will do
        for lists. The page supplies colours and fonts.
        """
        drawn = {caption: plain_figure(figure) for caption, figure in figures.items()}
        self._add("charts", figures=drawn, height=height)

    def render(self) -> str:
        loader = jinja2.PackageLoader("indm2.reports", "templates")
        environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
        environment.filters["shown"] = _shown
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
        has_charts = any(block["kind"] == "charts" for block in self._blocks)
        plotly = files("plotly") / "package_data" / "plotly.min.js"
        return environment.get_template("page.html").render(
            title=self._title,
            subtitle=self._subtitle,
            blocks=self._blocks,
            palette=PALETTE,
            plotly=plotly.read_text(encoding="utf-8") if has_charts else "",
        )

    def write(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.render(), encoding="utf-8")

    def _add(self, kind: str, **content: Any) -> None:
        self._blocks.append({"kind": kind, **content})


def _shown(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,}" if isinstance(value, int) else number(value)
