"""Numbers, names and short tables as people read them."""

import html
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from indm2.problems.blocks import Block, Objective

_ROWS_SHOWN = 10
_COLUMNS_SHOWN = 12


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def titled(quantity: Block | Objective) -> str:
    return f"{quantity.name} ({quantity.unit})" if quantity.unit else quantity.name


def number(value: float, digits: int = 4) -> str:
    """A figure as tables show it; a dash for NaN."""
    if not math.isfinite(value):
        return "\N{EN DASH}" if math.isnan(value) else str(value).replace("inf", "\N{INFINITY}")
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def html_table(caption: str, records: Sequence[Mapping[str, Any]], marked: Collection[int]) -> str:
    """The first columns of a few records from end to end, and in bold those that are `marked`."""
    if not records:
        return f"<p>{html.escape(caption)}</p>"
    names = list(records[0])
    order = sorted(range(len(records)), key=lambda at: records[at][names[0]])
    spread = {order[at] for at in np.linspace(0, len(order) - 1, _ROWS_SHOWN).astype(int)}
    more = ["..."] * (len(names) > _COLUMNS_SHOWN)

    def row(tag: str, cells: Sequence[object], style: str = "") -> str:
        texts = (
            number(cell, 5) if isinstance(cell, float) else str(cell) for cell in (*cells, *more)
        )
        return f"<tr{style}>{''.join(f'<{tag}>{html.escape(text)}</{tag}>' for text in texts)}</tr>"

    lines = [
        row(
            "td",
            [
                f"{at}, recommended" if at in marked else at,
                *list(records[at].values())[:_COLUMNS_SHOWN],
            ],
            ' style="font-weight: bold"' * (at in marked),
        )
        for at in order
        if at in spread or at in marked
    ]
    head = row("th", ["row", *names[:_COLUMNS_SHOWN]])
    body = f"<thead>{head}</thead><tbody>{''.join(lines)}</tbody>"
    return f"<table><caption>{html.escape(caption)}</caption>{body}</table>"
