"""Programs written against a release keep working.

After adding to the public surface, record it with `python -m tests.test_surface`.
"""

import dataclasses
import importlib
import inspect
import json
from functools import cached_property
from pathlib import Path

import pytest
import typer

from indm2.algorithms.catalogue import ALGORITHMS
from indm2.catalogue.problems import problem_names
from indm2.responses.catalogue import RESPONSES
from indm2_cli.main import build_app

SNAPSHOT = Path(__file__).parent / "data" / "surface.json"
MODULES = (
    "indm2",
    "indm2.export",
    "indm2.indicators",
    "indm2_service",
    "indm2_service.client",
    "indm2_streaming",
)
NOT_FOR_USERS_TO_MAKE = ("Batch", "Decision", "Explanation", "Front", "Run", "Solution")
# Attributes that the packages share among themselves, and that a release may change.
INTERNAL = ("_", "spec", "constraint_spread", "two_sided")


def arguments(function):
    """Each argument as its position, or None, and whether it may be left out."""
    return {
        name: [
            None if given.kind in (given.KEYWORD_ONLY, given.VAR_KEYWORD) else place,
            given.default is not given.empty
            or given.kind in (given.VAR_POSITIONAL, given.VAR_KEYWORD),
        ]
        for place, (name, given) in enumerate(inspect.signature(function).parameters.items())
        if name not in INTERNAL
    }


def class_entries(kind):
    if inspect.isfunction(kind.__init__) and kind.__name__ not in NOT_FOR_USERS_TO_MAKE:
        yield "", arguments(kind)
    if dataclasses.is_dataclass(kind) or issubclass(kind, dict):
        yield from ((f".{name}", {}) for name in kind.__annotations__ if name not in INTERNAL)
    for name, member in vars(kind).items():
        if name.startswith("_") or name in INTERNAL:
            continue
        if isinstance(member, property | cached_property):
            yield f".{name}", {}
        elif inspect.isroutine(member):
            yield f".{name}", arguments(getattr(kind, name))


def surface():
    entries = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            entries[path] = {} if inspect.isclass(value) else arguments(value)
            if inspect.isclass(value):
                entries |= {path + member: taken for member, taken in class_entries(value)}
    for name, command in typer.main.get_command(build_app()).commands.items():
        entries[f"indm2 {name}"] = {
            flag: [None if flag.startswith("-") else place, not given.required]
            for place, given in enumerate(command.params)
            for flag in (*given.opts, *given.secondary_opts)
        }
    for role, kinds in (("algorithm", ALGORITHMS), ("response", RESPONSES)):
        for name, kind in kinds.items():
            entries[f"{role} {name}"] = {setting: [None, True] for setting, _ in kind.settings}
    return entries | {f"problem {name}": {} for name in problem_names()}


def breaks(old, new):
    for name, before in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        for argument, (place, _) in before.items():
            if argument not in new[name]:
                yield f"{name} lost {argument}"
            elif place not in (None, new[name][argument][0]):
                yield f"{name} moved {argument}"
        for argument, (_, optional) in new[name].items():
            if not optional and before.get(argument, [None, True])[1]:
                yield f"{name} now requires {argument}"


def recorded():
    return json.loads(SNAPSHOT.read_text()) if SNAPSHOT.exists() else {}


def test_nothing_released_is_broken():
    assert list(breaks(recorded(), surface())) == []


def test_additions_are_recorded():
    assert surface() == recorded()


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        (lambda a, b=1, c=2, *, d=3: None, []),
        (lambda a: None, ["f lost b"]),
        (lambda a, *, b=1: None, ["f moved b"]),
        (lambda a, b: None, ["f now requires b"]),
        (lambda a, b=1, *, c: None, ["f now requires c"]),
    ],
)
def test_each_kind_of_break_is_noticed(changed, expected):
    old = {"f": arguments(lambda a, b=1: None)}
    assert list(breaks(old, {"f": arguments(changed)})) == expected
    assert list(breaks(old, {})) == ["f is gone"]


if __name__ == "__main__":
    test_nothing_released_is_broken()
    lines = (f"{json.dumps(name)}: {json.dumps(taken)}" for name, taken in surface().items())
    SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n")
