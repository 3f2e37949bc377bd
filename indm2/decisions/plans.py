"""Single solutions, decisions, and the rule by which a run decides for itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.inputs.names import unknown
from indm2.inputs.numbers import finite_number
from indm2.problems.evaluation import Evaluation
from indm2.problems.model import Model
from indm2.problems.parameters import Parameters

AUTOMATIC = "automatic"


@dataclass(frozen=True, eq=False)
class Solution:
    """One solution, evaluated at `parameters`, in the user's units and signs.

    Attributes:
        variables: (n,), the flat row.
        objectives: (m,), in the problem's order.
        constraints: (c,), which hold where they are at most 0.
        violation: The sum of the excesses, those over limits on objectives included.
        feasible: Whether it breaks no constraint or limit, and all its results are finite.
        values: Each variable, derived quantity and output by name, in its own shape and terms.
    """

    variables: FloatArray
    objectives: FloatArray
    constraints: FloatArray
    violation: float
    feasible: bool
    values: dict[str, Any] = field(repr=False)
    parameters: dict[str, Any] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Assessment:
    """A plan under the present parameters.

    Attributes:
        gain: The achievement value that switching to the recommendation would win, as a share of
            the front's ranges. None without a feasible front, or if the plan is undefined now.
    """

    objectives: FloatArray
    feasible: bool
    gain: float | None


@dataclass(frozen=True, eq=False)
class Decision:
    """A solution that was accepted, with the revision and parameters that it was accepted under.

    Attributes:
        id: 1 for the first decision, and so on.
        by: "automatic", or "hand".
        solution: The plan, as it was evaluated when it was accepted.
        now: On `Optimizer.decision`, the plan under the present parameters: its `objectives`,
            whether it is `feasible`, and the `gain` of switching to the recommendation.
        time: When it was made, in seconds since 1970.
    """

    id: int
    by: str
    note: str
    revision: int
    parameters: dict[str, Any] = field(repr=False)
    solution: Solution
    now: Assessment | None = None
    time: float = field(default=0.0, repr=False, kw_only=True)


def evaluate_solution(
    model: Model,
    row: FloatArray,
    parameters: Parameters,
    limits: Mapping[str, float],
    evaluate: Callable[[FloatArray, Parameters], Evaluation],
) -> Solution:
    """A valid flat row, evaluated at all of `parameters`."""
    spec, x = model.spec, np.array(row[None], np.float64)
    evaluation = evaluate(x, parameters)
    objectives, constraints = evaluation.objectives[0], evaluation.constraints[0]
    violation = float(evaluation.violation[0])
    for name, worst in limits.items():
        column = spec.objective_names.index(name)
        violation += max(float((objectives[column] - worst) * spec.signs[column]), 0.0)
    finite = np.isfinite(objectives).all() and np.isfinite(constraints).all()
    derived = model.derived(x, parameters)
    values = spec.values(x) | dict(evaluation.outputs if derived is None else derived)
    return Solution(
        x[0],
        objectives,
        constraints,
        violation,
        bool(finite and violation == 0),
        row_values(values, 0),
        dict(parameters),
    )


def row_values(values: Mapping[str, Any], row: int) -> dict[str, Any]:
    """One solution's part of arrays (k, ...), with single values as Python's own."""
    return {
        name: rows[row].copy() if rows.ndim > 1 else rows[row].item()
        for name, rows in values.items()
    }


def next_parameters(model: Model, solution: Solution) -> dict[str, Any]:
    """The checked values that parameters with a `next` take when this solution is decided on."""
    values = {name: np.asarray(value)[None] for name, value in solution.values.items()}
    changes = model.next_parameters(solution.variables[None], solution.parameters, values)
    try:
        resolved = model.spec.resolve_parameters(changes, solution.parameters)
    except InputError as error:
        raise InputError("next", f"for this solution, {error.reason}") from None
    return {name: resolved[name] for name in changes}


def check_policy(policy: Mapping[str, float] | None) -> dict[str, float] | None:
    """The settings of automatic decisions, with `min_gain` filled in."""
    if policy is None:
        return None
    if not isinstance(policy, Mapping):
        raise InputError("decide", 'must be a mapping such as {"min_gain": 0.02}')
    for key in policy.keys() - {"min_gain"}:
        raise unknown("decide", "setting", key, ["min_gain"])
    min_gain = finite_number(policy.get("min_gain", 0.0), "decide", "min_gain")
    if min_gain < 0:
        raise InputError("decide", f"min_gain must not be negative, got {min_gain:g}")
    return {"min_gain": min_gain}


def should_switch(plan: Assessment | None, min_gain: float) -> bool:
    """Hysteresis: the plan in force stays while it is feasible and switching wins too little."""
    if plan is None or not plan.feasible:
        return True
    return plan.gain is not None and plan.gain > 0 and plan.gain >= min_gain
