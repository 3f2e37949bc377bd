"""The rows of a table as changes of parameters, with or without a rolling horizon."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from indm2.errors import InputError
from indm2.inputs.names import unknown
from indm2.problems.blocks import Block, Dimension, ParameterBlock
from indm2.problems.parameters import ParameterNames
from indm2.problems.spec import ProblemSpec
from indm2.tables import Axis, Feed, Row, read_feed
from indm2.tables.opening import TableSource


def read_changes(
    source: TableSource,
    parameters: ProblemSpec | Sequence[ParameterBlock],
    /,
    *,
    horizon: str | None = None,
    **options: Any,
) -> Feed:
    """A feed whose rows' values are ready for `set_parameters`, or to be sent as events.

    With a `horizon`, a parameter over that dimension takes its column's values from each row on.
    The feed then ends with the last row that has a whole horizon ahead. `options` are those of
    `read_feed`.
    """
    blocks = parameters.parameters if isinstance(parameters, ProblemSpec) else parameters
    rolling = {} if horizon is None else horizon_axes(blocks, horizon)
    per_row = [_one_step(b, rolling[b.name]) if b.name in rolling else b for b in blocks]
    arrays = {block.name: axes_of(block) for block in per_row if block.over}
    feed = read_feed(source, [block.name for block in blocks], arrays=arrays, **options)
    if horizon is None:
        _note_filled_arrays(feed, blocks)
        return feed
    fed = [block for block in blocks if block.name in rolling and block.name in feed.columns]
    if not fed:
        raise InputError("horizon", f"{feed.file} has no column for {' or '.join(rolling)}")
    return _RollingFeed(feed, fed, rolling)


def axes_of(block: Block) -> list[Axis]:
    return [Axis(dimension.name, dimension.position_names) for dimension in block.over]


def horizon_axes(blocks: Sequence[Block], horizon: str) -> dict[str, int]:
    """For each block over the dimension `horizon`, which of its axes that is.

    The arrays of a Python function have no named dimensions. There `horizon` names one of them,
    and stands for every first axis as long as its own.
    """
    dimensions = {axis.name: axis for block in blocks for axis in block.over if _is_named(axis)}
    firsts = {block.name: block.over[0] for block in blocks if block.over}
    chosen = dimensions.get(horizon) or firsts.get(horizon)
    if chosen is None:
        raise unknown("horizon", "dimension of a parameter", horizon, dimensions or firsts)
    if _is_named(chosen):
        return {block.name: block.over.index(chosen) for block in blocks if chosen in block.over}
    return {name: 0 for name, axis in firsts.items() if axis.size == chosen.size}


def _is_named(dimension: Dimension) -> bool:
    return "." not in dimension.name


def _one_step(block: ParameterBlock, axis: int) -> ParameterBlock:
    """The parameter at the first step of its horizon."""
    first = np.reshape(block.value, block.shape).take(0, axis)
    over = block.over[:axis] + block.over[axis + 1 :]
    return replace(block, over=over, value=tuple(first.ravel().tolist()))


def _note_filled_arrays(feed: Feed, blocks: Sequence[ParameterBlock]) -> None:
    first = feed.row(0).values
    for block in blocks:
        if block.over and isinstance(first.get(block.name), float):
            along = block.over[0].name if _is_named(block.over[0]) else block.name
            feed.note(
                f"each row's one value fills all {block.size:,} elements of {block.name};"
                f" to read them down its column, add --horizon {along}"
            )


class _RollingFeed(Feed):
    """Holds each series once, and cuts a row's window from it when that row is read."""

    def __init__(self, feed: Feed, blocks: Sequence[ParameterBlock], axes: dict[str, int]) -> None:
        super().__init__(feed.file)
        self.columns, self.unused = feed.columns, feed.unused
        self.notes, self.skipped = feed.notes, feed.skipped
        self._feed, self._axes = feed, axes
        self._steps = blocks[0].shape[axes[blocks[0].name]]
        if len(feed) < self._steps:
            reason = f"has {len(feed):,} rows, but the horizon needs {self._steps:,}"
            raise InputError(feed.file, reason)
        self._names = ParameterNames([_one_step(block, axes[block.name]) for block in blocks])
        self._series = {
            name: np.empty((len(feed), *b.shape)) for name, b in self._names.blocks.items()
        }
        current = None
        for index, row in enumerate(feed):
            given = {key: value for key, value in row.values.items() if self._names.find(key)}
            current = self._names.resolve(given, current)
            for name, series in self._series.items():
                series[index] = current[name]
        if len(feed) > self._steps > 1:
            self.note(
                f"its last {self._steps - 1:,} rows serve only as forecasts,"
                " since no whole horizon starts there"
            )

    def __len__(self) -> int:
        return len(self._feed) - self._steps + 1

    def row(self, index: int) -> Row:
        row = self._feed.row(index)
        row.values = {key: value for key, value in row.values.items() if not self._names.find(key)}
        for name, series in self._series.items():
            window = series[index : index + self._steps]
            row.values[name] = np.moveaxis(window, 0, self._axes[name]).tolist()
        return row
