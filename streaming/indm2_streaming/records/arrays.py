"""Array parameters. A job tracks each element by itself, and sends a list when it has them all."""

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

import numpy as np

from indm2.tables import Axis

# For each axis, its length or its labels.
_Axes: TypeAlias = tuple[int | tuple[str, ...], ...]


@dataclass(frozen=True)
class ArrayParameters:
    """Elements are named as everywhere else: `price[3]`, `power[7,gas]`.

    `over` has the names of the axes, where they are known.
    """

    axes: Mapping[str, _Axes] = field(default_factory=dict)
    over: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def from_shapes(
        cls, shapes: Mapping[str, Sequence[Any]], over: Mapping[str, Sequence[str]] | None = None
    ) -> Self:
        """From the service's form: `{"power": [24, ["coal", "gas"]]}`."""
        return cls(
            {
                name: tuple(axis if isinstance(axis, int) else tuple(axis) for axis in shape)
                for name, shape in shapes.items()
                if shape
            },
            over or {},
        )

    def __contains__(self, name: object) -> bool:
        return name in self.axes

    def only(self, names: Iterable[str]) -> "ArrayParameters":
        return ArrayParameters({name: self.axes[name] for name in names if name in self}, self.over)

    def for_reader(self) -> dict[str, list[Axis]]:
        return {
            name: list(map(Axis.of, self.over.get(name) or ["index"] * len(axes), axes))
            for name, axes in self.axes.items()
        }

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(axis if isinstance(axis, int) else len(axis) for axis in self.axes[name])

    def element_name(self, name: str, index: Sequence[int]) -> str:
        axes = self.axes.get(name) or (0,) * len(index)
        pairs = zip(axes, index, strict=True)
        return f"{name}[{','.join(str(i) if isinstance(a, int) else a[i] for a, i in pairs)}]"

    def elements(self, key: str, value: Any) -> Iterable[tuple[str, float]]:
        """Those of a whole array, which one number fills. Anything else stays as it is."""
        if key not in self.axes:
            return ((key, value),)
        flat = np.broadcast_to(np.asarray(value, float), self.shape(key)).ravel().tolist()
        return zip(_element_names(key, self.axes[key]), flat, strict=True)

    def expand(self, values: Mapping[str, Any]) -> dict[str, float]:
        """One record's scalars and elements. A single element wins over its array's list."""
        lists_first = sorted(values, key=lambda key: key not in self.axes)
        return dict(pair for key in lists_first for pair in self.elements(key, values[key]))

    def latest(self, ordered: Mapping[str, tuple[Any, Any]]) -> dict[str, tuple[Any, float]]:
        """Of pairs of an order and a value, the latest for each scalar and element."""
        keys = sorted(ordered, key=lambda key: (ordered[key][0], key not in self.axes))
        return {
            name: (ordered[key][0], value)
            for key in keys
            for name, value in self.elements(key, ordered[key][1])
        }

    def nested(self, name: str, elements: Mapping[str, float]) -> list[Any] | None:
        """The array as nested lists with None for an absent element; None if all are absent."""
        flat = [elements.get(element) for element in _element_names(name, self.axes[name])]
        if flat.count(None) == len(flat):
            return None
        return list(np.array(flat, object).reshape(self.shape(name)).tolist())

    def assemble(self, elements: Mapping[str, float]) -> dict[str, Any]:
        """The same values, with each complete array as one list."""
        values: dict[str, Any] = dict(elements)
        for name, axes in self.axes.items():
            names = _element_names(name, axes)
            if all(element in elements for element in names):
                values[name] = self.nested(name, elements)
                for element in names:
                    del values[element]
        return values


@functools.lru_cache(maxsize=256)
def _element_names(name: str, axes: _Axes) -> list[str]:
    labels = (map(str, range(axis)) if isinstance(axis, int) else axis for axis in axes)
    return [f"{name}[{','.join(index)}]" for index in itertools.product(*labels)]
