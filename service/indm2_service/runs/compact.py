"""Answers without array parameters, and the differences by which a viewer keeps up with those."""

from collections.abc import Mapping
from typing import Any

import numpy as np

_MOST_CHANGED = 0.25  # the share of an array past which sending it whole is about as short


def scalars(parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if isinstance(value, float)}


def scalar_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values of a change or an event, without arrays and without single elements of them."""
    return {name: value for name, value in scalars(values).items() if not name.endswith("]")}


def compacted(answer: Mapping[str, Any], compact: bool) -> dict[str, Any]:
    """An answer or an entry of history, with only scalars in its `parameters` or `values`."""
    entry = dict(answer)
    if compact and "parameters" in entry:
        entry["parameters"] = scalars(entry["parameters"])
    elif compact and "values" in entry:
        entry["values"] = kept = scalar_values(answer["values"])
        left_out = (name.partition("[")[0] for name in answer["values"] if name not in kept)
        entry["arrays"] = list(dict.fromkeys(left_out))
    return entry


def array_changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Any] | None:
    """The arrays that differ: `whole`, or as `elements` by their flat, row-major indices."""
    whole, elements = {}, {}
    for name, array in after.items():
        if isinstance(array, float):
            continue
        changed = np.flatnonzero(array != before.get(name, np.nan))
        if len(changed) > _MOST_CHANGED * array.size:
            whole[name] = array
        elif len(changed):
            elements[name] = {"indices": changed, "values": array.flat[changed]}
    return {"whole": whole, "elements": elements} if whole or elements else None
