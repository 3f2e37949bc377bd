"""Why a solution is recommended, and what it would cost to move away from it."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from indm2.arrays import FloatArray
from indm2.decisions.achievement import meets
from indm2.decisions.plans import Solution
from indm2.decisions.trade_offs import knee, trade_off_rates
from indm2.decisions.wording import amount, trade_off_sentences
from indm2.problems.blocks import Objective
from indm2.problems.spec import ProblemSpec

# Within this share of its scale a constraint, bound or limit binds. A search stops a little short
# of the edge, so less would miss some; more would name some that have room.
_NEAR = 1e-3
_NAMES_SHOWN = 6


@dataclass(frozen=True)
class Wish:
    """One objective of the solution beside the reference point's; `shortfall` < 0 is better."""

    objective: str
    wish: float
    value: float
    shortfall: float
    met: bool


@dataclass(frozen=True)
class TradeOff:
    """Improving one objective by a unit makes another worse by `rate` of its own units."""

    improve: str
    worsen: str
    rate: float


@dataclass(frozen=True)
class Binding:
    """A constraint, limit or bound that is active at the solution, or that it breaks."""

    name: str
    kind: Literal["constraint", "equality", "limit", "lower", "upper", "broken"]


@dataclass(frozen=True)
class Explanation:
    """What speaks for and against a solution. `str()` gives it in plain sentences.

    Attributes:
        index: The solution's row in the front.
        wishes: For each `objective`, the `wish`, the `value`, the `shortfall` and whether it is
            `met`. Empty without a reference point.
        trade_offs: To `improve` one objective by a unit would `worsen` another by about `rate`.
        binding: The `name` and `kind` of each constraint, limit or bound that binds or is broken.
        knee: The objectives at the whole front's knee, by name.
    """

    index: int
    wishes: tuple[Wish, ...]
    trade_offs: tuple[TradeOff, ...]
    binding: tuple[Binding, ...]
    knee: dict[str, float]
    sentences: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join(self.sentences)

    def to_json(self) -> dict[str, Any]:
        """The same fields as dictionaries and lists, as the HTTP API gives them."""
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}


def explain(
    spec: ProblemSpec,
    index: int,
    solution: Solution,
    point: FloatArray | None,
    whole: FloatArray,
    limits: dict[str, float],
    constraint_scale: FloatArray,
) -> Explanation:
    """Explain the row `index` against `whole`, the whole front. All is in the user's signs."""
    names, signs, values = spec.objective_names, spec.signs, solution.objectives
    wishes = tuple(
        Wish(name, wish, value, (value - wish) * sign, bool(meets(value * sign, wish * sign)))
        for name, wish, value, sign in zip(
            names,
            () if point is None else point.tolist(),
            values.tolist(),
            signs.tolist(),
            strict=False,
        )
    )
    rates, ranges = trade_off_rates(whole * signs, values * signs), np.ptp(whole, axis=0)
    trade_offs = tuple(
        TradeOff(names[i], names[j], float(rates[i, j])) for i, j in np.argwhere(np.isfinite(rates))
    )
    binding = (
        *_binding_limits(spec, values, ranges, limits),
        *_binding_constraints(spec, solution.constraints, constraint_scale),
        *_binding_bounds(spec, solution.variables),
    )
    at_knee = dict(zip(names, whole[knee(whole * signs)].tolist(), strict=True))
    sentences = (
        *map(_wish_sentence, spec.objectives, wishes),
        *trade_off_sentences(spec.objectives, rates, ranges),
        *_binding_sentences(binding),
        *([_knee_sentence(spec, at_knee)] if len(whole) > 2 else []),
    )
    return Explanation(index, wishes, trade_offs, binding, at_knee, sentences)


def _binding_limits(
    spec: ProblemSpec, values: FloatArray, ranges: FloatArray, limits: dict[str, float]
) -> list[Binding]:
    found = []
    for name, worst in limits.items():
        column = spec.objective_names.index(name)
        room = (worst - values[column]) * spec.signs[column]
        if room <= _NEAR * ranges[column]:
            found.append(
                Binding(
                    name if room >= 0 else f"the limit on {name}",
                    "limit" if room >= 0 else "broken",
                )
            )
    return found


def _binding_constraints(spec: ProblemSpec, excess: FloatArray, scale: FloatArray) -> list[Binding]:
    limits = spec.limits
    scale = np.fmin(scale, np.where(limits.is_equality, np.inf, limits.upper - limits.lower))
    near = limits.is_equality | (excess + limits.tolerance >= -_NEAR * scale)
    return [
        Binding(
            spec.constraint_names[j],
            "broken" if excess[j] > 0 else "equality" if limits.is_equality[j] else "constraint",
        )
        for j in np.flatnonzero(near)
    ]


def _binding_bounds(spec: ProblemSpec, row: FloatArray) -> list[Binding]:
    """The bounds that the solution is at, except for variables that have no value in between."""
    found = []
    for j in spec.columns("real", "integer"):
        span = spec.span[j]
        if span > 0 and not (span == 1 and j in spec.integers):
            if row[j] - spec.lower[j] <= _NEAR * span:
                found.append(Binding(spec.variable_names[j], "lower"))
            elif spec.upper[j] - row[j] <= _NEAR * span:
                found.append(Binding(spec.variable_names[j], "upper"))
    return found


def _wish_sentence(objective: Objective, wish: Wish) -> str:
    value, wished, gap = (
        amount(objective, number) for number in (wish.value, wish.wish, abs(wish.shortfall))
    )
    if value == wished:
        return f"{objective.name} is {value}, as wished."
    verdict = "better" if wish.met else "worse"
    return f"{objective.name} is {value}, {gap} {verdict} than the wish of {wished}."


def _binding_sentences(binding: tuple[Binding, ...]) -> list[str]:
    openings = {
        "broken": "It breaks",
        "limit": "It is at the limit on",
        "constraint": "Constraints that bind:",
        "upper": "At the upper bound:",
        "lower": "At the lower bound:",
    }
    sentences = []
    for kind, opening in openings.items():
        if names := [entry.name for entry in binding if entry.kind == kind]:
            more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
            sentences.append(f"{opening} {', '.join(names[:_NAMES_SHOWN])}{more}.")
    return sentences


def _knee_sentence(spec: ProblemSpec, at_knee: dict[str, float]) -> str:
    values = ", ".join(f"{one.name} {amount(one, at_knee[one.name])}" for one in spec.objectives)
    return f"The front's knee is at {values}."
