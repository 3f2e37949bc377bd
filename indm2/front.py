"""The published result: non-dominated solutions, and how they relate to the reference points."""

import reprlib
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.decisions.achievement import achievement, in_regions, meets
from indm2.decisions.explanation import Explanation, explain
from indm2.decisions.plans import Assessment, Solution, row_values
from indm2.errors import InputError
from indm2.problems.blocks import Objective, Values, VariableBlock
from indm2.problems.spec import ProblemSpec
from indm2.views import charts
from indm2.views.records import solution_columns, solution_rows
from indm2.views.text import html_table

_UNKNOWN_PROBLEM = ProblemSpec(variables=(), objectives=())


@dataclass(frozen=True, eq=False)
class Front:
    """The best solutions known, in your own units and signs, all evaluated at `parameters`.

    There are k of them, which is `len(front)`. If nothing is feasible, they are those with the
    least violation.

    Attributes:
        objectives: (k, m), a row for each solution.
        variables: (k, n), as flat rows. `values` has them by name.
        constraints: (k, c), which hold where they are at most 0.
        violation: (k,), the sum of each solution's excesses.
        parameters: The values that the front was computed under.
        reference_points: (K, m), the points that the front was computed under.
        signs: (m,), -1 for a maximised objective and 1 for a minimised one.
        revision: How many changes had been accepted when these took effect.
        generation: How many generations were complete.
        evaluations: How many solutions had been evaluated.
        dropped: How many evaluations so far were not finite.
        outputs: Derived quantities and a simulation's outputs, by name, each (k, ...).
        whole_objectives: The whole front as far as it is known, outside the regions too.
        relative_points: (K, m), the shares that the points stand for, if they are relative.
        limits: The worst acceptable values. What passes one counts in `violation`.
        method: How the front was found: "search", or the kind of model that a solver solved.
        optimal: Whether a solver proved every solution Pareto optimal.
        conflicts: If a linear model is infeasible, a smallest set of constraints that conflict.
    """

    objectives: FloatArray
    variables: FloatArray
    constraints: FloatArray
    violation: FloatArray
    parameters: dict[str, Any]
    reference_points: FloatArray
    signs: FloatArray
    revision: int
    generation: int
    evaluations: int
    dropped: int
    _: KW_ONLY
    spec: ProblemSpec = _UNKNOWN_PROBLEM  # internal, as is constraint_spread
    whole_objectives: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    outputs: Values = field(default_factory=dict)
    relative_points: FloatArray | None = None
    limits: dict[str, float] = field(default_factory=dict)
    method: str = "search"
    optimal: bool = False
    conflicts: tuple[str, ...] = ()
    constraint_spread: FloatArray | None = None

    def __post_init__(self) -> None:
        """Complete a front that a user built, or gave other rows with `dataclasses.replace`."""
        attributes = vars(self)
        if self.spec is _UNKNOWN_PROBLEM:
            spec = _plain_spec(np.shape(self.variables)[-1], self.signs)
            attributes["spec"] = spec.completed(np.shape(self.constraints)[-1], 0, {})
        if not _encloses(self.whole_objectives, np.asarray(self.objectives)):
            attributes["whole_objectives"] = self.objectives
        if any(len(rows) != len(self) for rows in self.outputs.values()):
            attributes["outputs"] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A front that an earlier release pickled lacks the later fields."""
        known = {one.name: state[one.name] for one in fields(self) if one.name in state}
        vars(self).update(vars(Front(**known)))

    def __len__(self) -> int:
        return len(self.objectives)

    def __repr__(self) -> str:
        shown = ", ".join(
            f"{name!r}: {f'<{value.size} values>' if isinstance(value, np.ndarray) else value}"
            for name, value in self.parameters.items()
        )
        return (
            f"<Front of {len(self)} {'' if self.feasible else 'infeasible '}solutions"
            f" at generation {self.generation}, parameters {{{shown}}}>"
        )

    def _repr_html_(self) -> str:
        return html_table(repr(self)[1:-1], self.to_records(), recommended_rows(self))

    @property
    def feasible(self) -> bool:
        """Whether there are solutions, and they meet every constraint and limit."""
        return len(self) > 0 and not self.violation.any()

    @cached_property
    def values(self) -> Values:
        """Each variable, derived quantity and output, as an array (k, ...) in its own terms."""
        return self.spec.values(self.variables) | self.outputs

    @cached_property
    def regions(self) -> BoolArray:
        """(k, K): whether each solution lies in each reference point's region."""
        return in_regions(self.objectives * self.signs, self.reference_points * self.signs)

    @property
    def reached(self) -> BoolArray:
        """(K,): whether a feasible solution lies in each point's region."""
        reached = np.asarray(self.regions.any(axis=0) & self.feasible)
        return reached if reached.all() else reached | self.attainable  # which forgives rounding

    @property
    def attainable(self) -> BoolArray:
        """(K,): whether a feasible solution found is at least as good as each point throughout."""
        columns = (self.objectives * self.signs).T.copy()  # NumPy is slow along short rows
        no_worse = meets(columns, (self.reference_points * self.signs)[:, :, None])
        return np.asarray(np.any(no_worse.all(axis=1), axis=1) & self.feasible)

    @property
    def recommended(self) -> IntArray:
        """(K,): for each point, the row with the least achievement value; empty if k is 0.

        No solution that is known, in a region or outside, has a lower one. Objectives are scaled
        by the whole front's ranges.
        """
        if not (len(self) and len(self.reference_points)):
            return np.empty(0, dtype=np.int64)
        return np.asarray(self._achievement(self.objectives).argmin(axis=0))

    def to_records(self) -> list[dict[str, Any]]:
        """A flat record for each solution, with the columns of an export."""
        marks = np.isin(np.arange(len(self)), recommended_rows(self))
        parts = self.variables, self.objectives, self.constraints, self.parameters, self.outputs
        return solution_rows(self.spec, *parts, marks, self.violation)

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each solution, and the columns of an export."""
        try:
            import pandas
        except ModuleNotFoundError:
            raise ModuleNotFoundError("to_frame needs pandas: pip install pandas") from None
        columns = solution_columns(self.spec, recommended=True)
        return pandas.DataFrame(self.to_records(), columns=columns).astype({columns[-1]: bool})

    def plot(self) -> Any:
        """A Plotly figure, with the reference points and recommendations.

        Two or three objectives make a scatter plot, and more make parallel axes.
        """
        from plotly.graph_objects import Figure

        chosen, points = self.objectives[recommended_rows(self)], self.reference_points
        traces = charts.front_traces(self.spec, self.objectives, chosen, points, self.feasible)
        layout = charts.front_layout(self.spec) | {"template": "plotly_white"}
        return Figure(charts.plain_figure({"data": traces, "layout": layout}))

    def solution(self, index: int | None = None) -> Solution:
        """One row. By default the first recommendation, or without points a balanced compromise."""
        row = self._recommendation(0) if index is None else _checked(index, len(self), "index")
        return Solution(
            self.variables[row].copy(),
            self.objectives[row].copy(),
            self.constraints[row].copy(),
            float(self.violation[row]),
            not self.violation[row],
            row_values(self.values, row),
            dict(self.parameters),
        )

    def explain(self, point: int = 0, index: int | None = None) -> Explanation:
        """The recommendation for one reference point, or the row `index`, in the user's terms.

        It says how far each wish is missed, what improving an objective would cost, which
        constraints and bounds bind, and where the front's knee is.
        """
        row = self._recommendation(point)
        row = row if index is None else _checked(index, len(self), "index")
        scale = np.ptp(self.constraints, axis=0)
        if self.constraint_spread is not None:
            scale = np.maximum(scale, self.constraint_spread)
        wish = self.reference_points[point] if len(self.reference_points) else None
        return explain(
            self.spec, row, self.solution(row), wish, self.whole_objectives, self.limits, scale
        )

    def _recommendation(self, point: int) -> int:
        if not len(self):
            raise InputError("front", "has no solutions yet; run a step first")
        column = _checked(point, max(len(self.reference_points), 1), "point")
        return int(self._achievement(self.objectives)[:, column].argmin())

    @cached_property
    def _ranges(self) -> FloatArray:
        return np.asarray(np.ptp(np.transpose(self.whole_objectives).copy(), axis=1))

    def _achievement(self, objectives: FloatArray, ranges: FloatArray | None = None) -> FloatArray:
        """From each reference point, or from the ideal point if there is none."""
        points = self.reference_points * self.signs
        if not len(points):
            points = (self.whole_objectives * self.signs).min(axis=0, keepdims=True)
        return achievement(
            objectives * self.signs, points, self._ranges if ranges is None else ranges
        )


def recommended_rows(front: Front) -> list[int]:
    """The rows to act on: one for each point, or else a compromise; none if infeasible."""
    if not front.feasible:
        return []
    return [int(row) for row in front._achievement(front.objectives).argmin(axis=0)]


def assess(front: Front, plan: Solution) -> Assessment:
    """Compare a plan, evaluated at the front's parameters, with the first recommendation."""
    gain = None
    if front.feasible and np.isfinite(plan.objectives).all():
        pair = np.array([plan.objectives, front.objectives[front._recommendation(0)]])
        # A front of one solution has no ranges, so the objectives' own sizes stand in.
        ranges = front._ranges if front._ranges.any() else np.abs(pair).max(axis=0)
        values = front._achievement(pair, ranges)[:, 0]
        gain = max(float(values[0] - values[1]), 0.0)
    return Assessment(plan.objectives, plan.feasible, gain)


def _plain_spec(n_variables: int, signs: FloatArray) -> ProblemSpec:
    return ProblemSpec(
        variables=tuple(
            VariableBlock(name=f"x{j + 1}", lower=(np.nan,), upper=(np.nan,))
            for j in range(n_variables)
        ),
        objectives=tuple(
            Objective(f"f{j + 1}", maximize=bool(sign < 0)) for j, sign in enumerate(signs)
        ),
        open_tolerance=0.0,
    )


def _encloses(whole: FloatArray, rows: FloatArray) -> bool:
    if whole is rows:
        return True
    if not len(whole) or whole.shape[1:] != rows.shape[1:]:
        return False
    outer, inner = whole.T.copy(), rows.T.copy()  # NumPy is slow along short rows
    return bool(
        ((outer.min(axis=1)[:, None] <= inner) & (inner <= outer.max(axis=1)[:, None])).all()
    )


def _checked(index: object, count: int, argument: str) -> int:
    if isinstance(index, bool) or not isinstance(index, Integral) or not 0 <= int(index) < count:
        raise InputError(argument, f"must be from 0 to {count - 1}, got {reprlib.repr(index)}")
    return int(index)
