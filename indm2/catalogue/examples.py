"""The built-in examples, which are the formula files in examples/, and changes to feed them."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from indm2.catalogue import synthetic
from indm2.formulas import problem_from_formulas, read_problem
from indm2.inputs.names import lookup
from indm2.problems.problem import Problem
from indm2.problems.spec import ProblemSpec

_Generator: TypeAlias = Callable[[ProblemSpec, int, int], Mapping[str, Any]]

_IN_WHEEL = Path(__file__).with_name("example_files")
_FOLDER = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "examples"
_CHANGES: dict[str, tuple[_Generator, str]] = {
    "battery": (synthetic.battery, "The forecasts are synthetic, and move on by an hour a step."),
    "portfolio": (synthetic.portfolio, "The assets and their drifting returns are synthetic."),
    "day-dispatch": (synthetic.day_dispatch, "The units and the demand forecast are synthetic."),
    "pumps": (synthetic.pumps, "The forecasts of prices and of water demand are synthetic."),
    "transport": (synthetic.transport, "The plants, the markets and their orders are synthetic."),
    "route": (synthetic.route, "The towns and the traffic between them are synthetic."),
}
_DISPATCH = synthetic.dispatch, "The demand is synthetic: a daily curve, at half an hour a step."
_ANY = synthetic.any_problem, "The changes are synthetic: each parameter wanders by up to 10 %."
_FIRST_HOUR = datetime(2026, 6, 1)
_HOURS = 31 * 24  # 30 days of decisions, and one more for the last of them to look ahead
_FEED_STEPS = 24

EXAMPLES = tuple(_CHANGES)


@dataclass(frozen=True)
class SyntheticChanges:
    """Call it with a step, from 0, for parameter values as numbers and nested lists.

    Attributes:
        notice: A sentence that tells people what is made up.
    """

    spec: ProblemSpec
    generator: _Generator
    notice: str
    seed: int

    def __call__(self, step: int) -> dict[str, Any]:
        values = self.generator(self.spec, step, self.seed)
        return {name: np.asarray(value).tolist() for name, value in values.items()}


def example_problem(name: str) -> Problem:
    return problem_from_formulas(_document(_listed(name)))


def example_files(name: str) -> dict[str, bytes]:
    """An example's problem file and then its tables, by their paths relative to the first."""
    file = f"{_listed(name)}.toml"
    tables = re.findall(r'file = "(.+?)"', (_FOLDER / file).read_text(encoding="utf-8"))
    return {path: (_FOLDER / path).read_bytes() for path in (file, *tables)}


def example_feed(name: str) -> dict[str, bytes]:
    """One synthetic table of changes for an example, by its file name."""
    if _listed(name) == "battery":
        market = synthetic.market(range(_HOURS))
        lines = [
            f"{_FIRST_HOUR + timedelta(hours=hour):%Y-%m-%d %H:%M},{price:g},{carbon:g}\n"
            for hour, (price, carbon) in enumerate(
                zip(market["price"], market["carbon"], strict=True)
            )
        ]
        return {"synthetic_prices.csv": "".join(["time,price,carbon\n", *lines]).encode()}
    changes = synthetic_changes(example_problem(name))
    lines = [json.dumps(changes(step)) + "\n" for step in range(1, _FEED_STEPS + 1)]
    return {"synthetic_changes.jsonl": "".join(lines).encode()}


def synthetic_changes(problem: Problem, seed: int = 0) -> SyntheticChanges:
    """An example's own changes, or else a drift around the starting values of any problem."""
    recipe, name = problem.recipe or {}, problem.name
    if recipe.get("name") == "dispatch":
        return SyntheticChanges(problem.spec, *_DISPATCH, seed)
    is_example = name in EXAMPLES and recipe.get("formulas") == _document(name)
    return SyntheticChanges(problem.spec, *(_CHANGES[name] if is_example else _ANY), seed)


def _listed(name: str) -> str:
    return lookup({key: key for key in EXAMPLES}, name, "example")


@cache
def _document(name: str) -> Mapping[str, Any]:
    document: Mapping[str, Any] = (read_problem(_FOLDER / f"{name}.toml").recipe or {})["formulas"]
    return document
