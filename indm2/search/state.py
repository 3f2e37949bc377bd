"""State as plain arrays and numbers, so that it can be rolled back, saved and loaded."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np

Snapshot: TypeAlias = Sequence[dict[str, Any]]


class Stateful:
    """An object whose whole changing state is the attributes named in `remembered`.

    Such an attribute holds an array, a `Population`, a number, text, None, or a tuple or dict of
    these. It is replaced and never changed in place, which makes a snapshot nearly free. It may
    also hold a part that lives as long as its owner: a generator, another `Stateful`, or a list
    of them. The names are keys in saved files, so renaming one takes a migration.
    """

    remembered: ClassVar[tuple[str, ...]] = ()


_PARTS = (Stateful, np.random.Generator, list)
_BITS = np.random.BitGenerator


class State:
    """All that a `Stateful` and its parts remember, under paths like `algorithm.velocity`."""

    def __init__(self, root: Stateful) -> None:
        slots = list(_slots(root, ""))
        self._owners = list({id(owner): owner for _, owner, _ in slots}.values())
        places = {id(owner): place for place, owner in enumerate(self._owners)}
        self._slots = [(path, places[id(owner)], name) for path, owner, name in slots]

    def snapshot(self) -> Snapshot:
        """Copies each part's attributes whole, which is quicker than picking the remembered."""
        return [
            {"state": owner.state} if isinstance(owner, _BITS) else owner.__dict__.copy()
            for owner in self._owners
        ]

    def restore(self, snapshot: Snapshot) -> None:
        for _, place, name in self._slots:
            setattr(self._owners[place], name, snapshot[place][name])

    def labelled(self, snapshot: Snapshot) -> dict[str, Any]:
        return {path: snapshot[place][name] for path, place, name in self._slots}

    def load(self, labelled: Mapping[str, Any]) -> None:
        snapshot = self.snapshot()
        for path, place, name in self._slots:
            snapshot[place][name] = labelled[path]
        self.restore(snapshot)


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
