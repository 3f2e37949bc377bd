"""A model's fixed data from a table: the labels of a dimension, or a whole array."""

import math
import os
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Unpack

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.tables.opening import TableSource, source_name
from indm2.tables.options import Arrays, Axis, TableOptions
from indm2.tables.rows import ColumnError, Notes, Row, TableError, good_rows, listed
from indm2.tables.table import MAX_BYTES, Table
from indm2.tables.times import moment


def read_labels(
    source: TableSource,
    column: str,
    /,
    *,
    file: str | None = None,
    max_bytes: int = MAX_BYTES,
    **options: Unpack[TableOptions],
) -> list[str]:
    """The distinct texts of a column, in the order of the table's rows."""
    with Table(source, [], [column], file=file, max_bytes=max_bytes, **options) as table:
        rows = good_rows(table.scan_in_order())
        labels = dict.fromkeys(text for row in rows for text in row.texts.values())
    if not labels:
        raise ColumnError(table.file, f"has no labels under {column!r}", table.headings)
    return list(labels)


def read_array(
    source: TableSource,
    axes: Sequence[Axis],
    column: str | None = None,
    /,
    *,
    file: str | None = None,
    max_bytes: int = MAX_BYTES,
    **options: Unpack[TableOptions],
) -> FloatArray:
    """Every element of an array, or an error that names those which the table lacks.

    The values are in `column`, beside columns that hold the labels of `axes`; one axis may also go
    row by row. Without a `column`, the labels of two axes stand along the table's edges.
    """
    reader = _ArrayReader(source, file or source_name(source), max_bytes, options)
    if column is not None:
        return reader.columns([column], axes)[..., 0]
    if len(axes) != 2:
        raise InputError(reader.file, "needs a column, unless it is a table over two dimensions")
    return reader.matrix(*axes)


class _ArrayReader:
    def __init__(
        self, source: TableSource, file: str, max_bytes: int, options: TableOptions
    ) -> None:
        self.file = file
        # It may be read more than once.
        self._source = source if isinstance(source, str | os.PathLike | bytes) else source.read()
        self._max_bytes = max_bytes
        self._options = options

    def matrix(self, down: Axis, across: Axis) -> FloatArray:
        """Either way round. Where neither fits, the complaint is that of the usual way."""
        ways = [(down, across, False), (across, down, True)]
        is_square = down == across or (down.labels == across.labels and not down.is_positional)
        complaints = []
        for rows, columns, is_turned in sorted(ways, key=lambda way: way[1].is_positional):
            for headings in self._headings(columns):
                try:
                    values = self.columns(headings, [rows], is_square)
                except ColumnError as error:
                    complaints.append(error)
                else:
                    return values.T if is_turned else values
        raise complaints[0]

    def _headings(self, axis: Axis) -> Iterator[Sequence[str]]:
        """Positions may be counted from 0 or 1, or headed by any words."""
        yield axis.labels
        if axis.is_positional:
            count = len(axis.labels)
            yield [str(position) for position in range(1, count + 1)]
            try:
                with self._open(None, {}, None) as table:
                    numeric = list(table.columns.values())
            except ColumnError:
                return
            if len(numeric) in (count, count + 1):
                yield numeric[-count:]

    def columns(
        self, headings: Sequence[str], axes: Sequence[Axis], is_square: bool = False
    ) -> FloatArray:
        """Shape (*axes, headings). If it `is_square`, the headings are the one axis's labels."""
        chosen = {f"column {at}": heading for at, heading in enumerate(headings)}
        with self._open(
            list(chosen), chosen, dict.fromkeys(chosen, axes) if axes else None
        ) as table:
            rows = list(good_rows(table.scan_in_order()))
        for name in sorted(chosen.keys() - table.columns.keys()):
            if not any(key.startswith(f"{name}[") for row in rows for key in row.values):
                reason = (
                    f"has no column {chosen[name]!r}. It has {listed(table.headings) or 'none'}."
                )
                raise ColumnError(self.file, reason, table.headings)
        while rows and not rows[-1].values:
            rows.pop()
        shape = [len(axis.labels) for axis in axes]
        if is_square and not _has_elements(rows) and len(rows) == len(headings):
            self._label_as_headed(rows, table, list(chosen), axes[0])
        if _has_elements(rows):
            values = self._by_label(rows, chosen, axes, is_square)
        else:
            values = self._by_position(rows, chosen, axes)
        return values.reshape(*shape, len(headings))

    def _label_as_headed(self, rows: list[Row], table: Table, names: list[str], axis: Axis) -> None:
        """A square table's rows, having no labels, come in the order of its headings."""
        places = [table.headings.index(table.columns[name]) for name in names]
        labels = [label for _, label in sorted(zip(places, axis.labels, strict=True))]
        self._refuse_other_labels(rows, [axis])
        if labels != list(axis.labels) or not axis.is_positional:
            order = listed(labels, 8)
            Notes(self.file).add(f"its rows have no labels, so they are read as {order}")
        for row, label in zip(rows, labels, strict=True):
            row.values = {f"{name}[{label}]": value for name, value in row.values.items()}

    def _refuse_other_labels(self, rows: list[Row], axes: Sequence[Axis]) -> None:
        words = [row.label for row in rows if row.label[:1].isalpha() and not moment(row.label)]
        if words and axes and not axes[0].is_positional:
            name, labels = axes[0]
            reason = f"has the labels {listed(words, 8)}, but {name} has {listed(labels, 8)}"
            raise InputError(self.file, reason)

    def _by_label(
        self, rows: list[Row], chosen: dict[str, str], axes: Sequence[Axis], is_square: bool
    ) -> FloatArray:
        found: dict[str, float] = {}
        for row in rows:
            for key in found.keys() & row.values.keys():
                name, _, labels = key.partition("[")
                reason = f"{chosen[name]}: {labels[:-1]!r} has a value already"
                raise TableError(self.file, row.line, None, reason)
            found |= row.values
        diagonal = [f"{name}[{label}]" for name, label in zip(chosen, axes[0].labels, strict=False)]
        if is_square and found.keys().isdisjoint(diagonal):  # as tables of distances leave it
            Notes(self.file).add("its diagonal has no values, and is read as 0")
            found |= dict.fromkeys(diagonal, 0.0)
        elements = [",".join(labels) for labels in product(*(axis.labels for axis in axes))]
        for name, heading in chosen.items():
            if absent := [labels for labels in elements if f"{name}[{labels}]" not in found]:
                raise InputError(self.file, f"has no value of {heading!r} for {listed(absent, 8)}")
        return np.array([[found[f"{name}[{labels}]"] for name in chosen] for labels in elements])

    def _by_position(
        self, rows: list[Row], chosen: dict[str, str], axes: Sequence[Axis]
    ) -> FloatArray:
        for row in rows:
            for name in chosen.keys() - row.values.keys():
                raise TableError(self.file, row.line, None, f"{chosen[name]} has no value")
        values = np.array([[row.values[name] for name in chosen] for row in rows])
        if values.ndim > 2 and len(rows) == 1:  # the whole array, as a list in JSON
            return np.moveaxis(values[0], 0, -1)
        names = " and ".join(axis.name for axis in axes)
        if len(axes) > 1:
            raise InputError(self.file, f"needs a column of labels for each of {names}")
        self._refuse_other_labels(rows, axes)
        if len(rows) != (length := math.prod(len(axis.labels) for axis in axes)):
            needed = f"{names} has {length:,}" if axes else "a single number is needed"
            raise InputError(self.file, f"has {len(rows):,} rows of values, but {needed}")
        return values

    def _open(
        self, names: list[str] | None, chosen: dict[str, str], arrays: Arrays | None
    ) -> Table:
        options = self._options | {"columns": chosen}
        return Table(
            self._source, names, file=self.file, arrays=arrays, max_bytes=self._max_bytes, **options
        )


def _has_elements(rows: list[Row]) -> bool:
    return any("[" in key for row in rows for key in row.values)
