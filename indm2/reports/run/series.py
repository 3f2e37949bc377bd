"""Parameters, variables and derived quantities along the rows of a feed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.feeds.changes import horizon_axes
from indm2.problems.blocks import Block, VariableBlock
from indm2.problems.spec import ProblemSpec
from indm2.reports.run.plan_charts import MOST_LINES, heat_map, lines
from indm2.views.charts import Figure

_MOST_ROWS = 3_000  # drawn; a month of quarter hours
_MOST_ELEMENTS = 60  # of one array
_TICKS, _LABEL_LENGTH = 4, 16
_MOST_BLOCKS = 12  # of each role


class Series:
    """One named quantity, row after row. Over the horizon it is the first step, which is the one
    that takes place.

    Attributes:
        total, lowest, highest: Of each element kept, over all the rows.
    """

    def __init__(self, block: Block, horizon_axis: int | None, expected: int) -> None:
        self._axis = horizon_axis
        self._stride = math.ceil(expected / _MOST_ROWS)
        over = tuple(axis for at, axis in enumerate(block.over) if at != horizon_axis)
        self.block = replace(block, over=over)
        self.names = self.block.element_names[:_MOST_ELEMENTS]
        self.count = 0
        self.total: FloatArray = np.zeros(len(self.names))
        self.lowest: FloatArray = np.full(len(self.names), np.inf)
        self.highest: FloatArray = -self.lowest
        self._numbers: list[int] = []
        self._labels: list[str] = []
        self._values: list[Any] = []

    @property
    def is_first_step(self) -> bool:
        return self._axis is not None

    @property
    def varies(self) -> bool:
        return bool((self.highest > self.lowest).any())

    def add(self, number: int, label: str, value: Any) -> None:
        step = np.asarray(value) if self._axis is None else np.take(value, 0, self._axis)
        flat = np.ravel(step)[:_MOST_ELEMENTS].astype(np.float64)
        if self.count % self._stride == 0:
            self._numbers.append(number)
            self._labels.append(label)
            self._values.append(flat)
        self.count += 1
        self.total = self.total + flat
        self.lowest, self.highest = np.fmin(self.lowest, flat), np.fmax(self.highest, flat)

    def chart(self) -> Figure:
        values = np.array(self._values).T
        names = [name.removeprefix(self.block.name).strip("[]") or name for name in self.names]
        if len(names) <= MOST_LINES:
            figure = lines(
                self._numbers, dict(zip(names, values, strict=True)), "row", self._labels
            )
        else:
            figure = heat_map(values, self._numbers, names, "row")
        if all(self._labels):
            ticks = range(0, len(self._labels), math.ceil(len(self._labels) / _TICKS))
            figure["layout"]["xaxis"] = {
                "tickvals": [self._numbers[at] for at in ticks],
                "ticktext": [self._labels[at][:_LABEL_LENGTH] for at in ticks],
            }
        return figure


class FeedSeries:
    """The parameters at each row, and the plan: that in force, or else the first recommendation."""

    def __init__(self, spec: ProblemSpec, horizon: str | None, expected: int) -> None:
        def series(blocks: Sequence[Block]) -> list[Series]:
            return [Series(block, axes.get(block.name), expected) for block in blocks]

        every = (*spec.parameters, *spec.variables, *spec.outputs)
        axes = {} if horizon is None else horizon_axes(every, horizon)
        self._parameters = series(spec.parameters)
        self.objectives = [
            Series(Block(name=aim.name, unit=aim.unit), None, expected) for aim in spec.objectives
        ]
        numeric = [
            block
            for block in spec.variables
            if not has_labels(block) and block.kind != "permutation"
        ]
        self.plan = series([*numeric[:_MOST_BLOCKS], *spec.outputs[:_MOST_BLOCKS]])

    @property
    def parameters(self) -> list[Series]:
        """Those that move."""
        return [series for series in self._parameters if series.varies][:_MOST_BLOCKS]

    def add_parameters(self, number: int, label: str, values: Mapping[str, Any]) -> None:
        for series in self._parameters:
            series.add(number, label, values[series.block.name])

    def add_plan(
        self, number: int, label: str, objectives: FloatArray, values: Mapping[str, Any]
    ) -> None:
        for series, value in zip(self.objectives, objectives, strict=True):
            series.add(number, label, value)
        for series in self.plan:
            if series.block.name in values:
                series.add(number, label, values[series.block.name])


def has_labels(block: VariableBlock) -> bool:
    return any(isinstance(choice, str) for choice in block.choices)
