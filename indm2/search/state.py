"""State as plain arrays and numbers, so that it can be rolled back, saved and loaded."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np

Snapshot: TypeAlias = Sequence[Any]


class Stateful:
    """An object whose whole changing state is the attributes named in `remembered`.

    Such an attribute holds an array, a `Population`, a number, text, None, or a tuple or dict of
    these. It is replaced and never changed in place, which makes a snapshot nearly free. It may
    also hold a part that lives as long as its owner: a generator, another `Stateful`, or a list
    of them. The names are keys in saved files, so renaming one takes a migration.
    """

    remembered: ClassVar[tuple[str, ...]] = ()


_PARTS = (Stateful, np.random.Generator, list)


class State:
    """All that a `Stateful` and its parts remember, under paths like `algorithm.velocity`."""

    def __init__(self, root: Stateful) -> None:
        self._paths, self._owners, self._names = zip(*_slots(root, ""), strict=True)

    def snapshot(self) -> Snapshot:
        return [*map(getattr, self._owners, self._names)]

    def restore(self, snapshot: Snapshot) -> None:
        for owner, name, value in zip(self._owners, self._names, snapshot, strict=True):
            setattr(owner, name, value)

    def labelled(self, snapshot: Snapshot) -> dict[str, Any]:
        return dict(zip(self._paths, snapshot, strict=True))

    def load(self, labelled: Mapping[str, Any]) -> None:
        self.restore([labelled[path] for path in self._paths])


def _slots(part: Any, prefix: str) -> Iterator[tuple[str, object, str]]:
    if isinstance(part, np.random.Generator):
        yield f"{prefix}state", part.bit_generator, "state"
    elif isinstance(part, list):
        for index, entry in enumerate(part):
            yield from _slots(entry, f"{prefix}{index}.")
    else:
        for name in part.remembered:
            value = getattr(part, name)
            if isinstance(value, _PARTS):
                yield from _slots(value, f"{prefix}{name}.")
            else:
                yield prefix + name, part, name
