"""An array that stands whole in one cell or field: as JSON lists, or as an object by label."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from indm2.tables.headings import AxisLabels
from indm2.tables.numbers import NumberReader

_DEEPEST = 16


def is_array(cell: object) -> bool:
    return isinstance(cell, list | dict) or (isinstance(cell, str) and cell.lstrip()[:1] == "[")


def read_whole(
    name: str, cell: Any, reader: NumberReader, axes: Sequence[AxisLabels]
) -> dict[str, Any]:
    """Nested lists under `name` if they are complete; otherwise each element that has a value.

    Raises ValueError with the reason.
    """
    if isinstance(cell, str):
        try:
            cell = json.loads(cell)
        except (ValueError, RecursionError):
            raise ValueError("this is not a list such as [1.5, 2]") from None
    is_complete = True

    def numbers(part: Any, depth: int) -> Any:
        nonlocal is_complete
        if depth > _DEEPEST:
            raise ValueError("it is nested too deeply")
        if isinstance(part, dict):
            is_complete = False
            return {key: numbers(entry, depth + 1) for key, entry in part.items()}
        if isinstance(part, list):
            if depth < len(axes) and len(part) != (length := len(axes[depth].axis.labels)):
                raise ValueError(f"expected a list of {length:,} values, got {len(part):,}")
            return [numbers(entry, depth + 1) for entry in part]
        if axes and depth != len(axes) and part is not None:
            raise ValueError(f"expected values over {' and '.join(a.axis.name for a in axes)}")
        value = reader.read(part)
        is_complete &= value is not None
        return value

    whole = numbers(cell, 0)
    if is_complete:
        return {name: whole}
    return {f"{name}[{','.join(path)}]": value for path, value in _elements(whole, (), axes)}


def _elements(
    part: Any, path: tuple[str, ...], axes: Sequence[AxisLabels]
) -> Iterator[tuple[tuple[str, ...], float]]:
    axis = axes[len(path)] if len(path) < len(axes) else None
    if isinstance(part, dict):
        for key, entry in part.items():
            if (label := axis.find(key) if axis else key) is None:
                raise ValueError(f"there is no element {key[:60]!r}")
            yield from _elements(entry, (*path, label), axes)
    elif isinstance(part, list):
        for at, entry in enumerate(part):
            yield from _elements(entry, (*path, axis.axis.labels[at] if axis else str(at)), axes)
    elif part is not None:
        yield path, part
