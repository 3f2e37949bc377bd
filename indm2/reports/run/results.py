"""What came of each row of a feed, and as much of that as a report can show."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from indm2.arrays import FloatArray
from indm2.decisions.plans import Decision
from indm2.front import Front, recommended_rows

RowStatus: TypeAlias = Literal["ok", "collapsed", "infeasible", "undefined", "failed"]

_MOST_SAMPLED = 200
_MOST_NAMED = 10  # constraints
_MOST_TROUBLES = 20  # of each status


@dataclass(frozen=True)
class RunRequest:
    """What a run was asked for, besides its optimizer's settings.

    Attributes:
        generations: For each front; None to search until it settles.
        min_gain: None if the run makes no decisions.
        wishes: JSON for the reference points and limits.
    """

    rows: int = 1
    generations: int | None = None
    horizon: str | None = None
    min_gain: float | None = None
    format: str = "csv"
    wishes: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class RowDecision:
    """The plan in force after a row.

    Attributes:
        reason: Why it was decided on at this row; empty if it was kept from an earlier one.
        objectives: Its objectives under this row's parameters.
        carried: The values that it gave to parameters with a `next`.
    """

    decision: Decision
    reason: str
    objectives: FloatArray
    carried: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class RowResult:
    """The front for the feed's row `number`, counted from 1, or the `error` that prevented it."""

    number: int
    line: int
    label: str
    parameters: dict[str, Any]
    front: Front | None = None
    error: str = ""
    is_collapsed: bool = False
    plan: RowDecision | None = None

    @property
    def status(self) -> RowStatus:
        if self.front is None:
            return "failed"
        if self.front.feasible:
            return "collapsed" if self.is_collapsed else "ok"
        return "infeasible" if len(self.front) or self.front.conflicts else "undefined"

    @property
    def trouble(self) -> str:
        """Why there is no proper front; empty if there is one."""
        front = self.front
        if front is None:
            return self.error
        if front.conflicts:
            return f"no solution exists, because these conflict: {_names(list(front.conflicts))}"
        if not len(front):
            return "no solution had finite objectives and constraints"
        if self.is_collapsed:
            return (
                "the front has collapsed to one point, so a trade-off may have been missed. Search"
                " for longer, or state a large penalty in an objective as a constraint instead"
            )
        if front.feasible:
            return ""
        nearest = int(front.violation.argmin())
        broken = [
            front.spec.constraint_names[at] for at in np.flatnonzero(front.constraints[nearest] > 0)
        ]
        for name, worst in front.limits.items():
            at = front.spec.objective_names.index(name)
            if (front.objectives[nearest, at] - worst) * front.signs[at] > 0:
                broken.append(f"the limit on {name}")
        return (
            "no feasible solution was found; the least violation is"
            f" {front.violation[nearest]:.4g}, of {_names(broken)}"
        )

    @cached_property
    def recommended(self) -> list[int]:
        return [] if self.front is None else recommended_rows(self.front)


class RunResults:
    """Counts of all results, and an even sample of them, so a long feed takes bounded memory.

    Attributes:
        methods: How many feasible fronts each method found, and of those, `proven` are optimal.
        latest: The last result that has a recommendation.
    """

    def __init__(self, expected: int) -> None:
        self.expected = expected
        self.stride = math.ceil(expected / _MOST_SAMPLED)
        self.statuses: Counter[str] = Counter()
        self.methods: Counter[str] = Counter()
        self.proven = 0
        self.sample: list[RowResult] = []
        self.troubles: list[RowResult] = []
        self.latest: RowResult | None = None

    @property
    def count(self) -> int:
        return self.statuses.total()

    @property
    def provenance(self) -> str:
        """A sentence on how the fronts were found; empty if none is feasible."""
        count = self.methods.total()
        if not count:
            return ""
        methods = " or ".join(method for method, _ in self.methods.most_common())
        if count == 1:
            proof = "is proven optimal" if self.proven else "is not proven optimal"
            return f"The front (method: {methods}) {proof}."
        share = {0: "none is", 1: "one is", count: "all are"}.get(self.proven)
        share = share or f"{self.proven:,} are"
        return f"Of the {count:,} feasible fronts (method: {methods}), {share} proven optimal."

    def add(self, result: RowResult) -> None:
        self.statuses[result.status] += 1
        if (result.number - 1) % self.stride == 0 or result.number == self.expected:
            self.sample.append(result)
        if result.status != "ok" and self.statuses[result.status] <= _MOST_TROUBLES:
            self.troubles.append(result)
        if result.front and result.recommended:
            self.latest = result
            self.methods[result.front.method] += 1
            self.proven += result.front.optimal


def _names(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
