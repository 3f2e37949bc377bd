"""The latest values in a user's own DataFrame, found without Python on the executors."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from pyspark.sql import DataFrame
from pyspark.sql.functions import expr

from indm2.inputs.names import unknown
from indm2.tables import RecordReader
from indm2_streaming.delivery.destination import Destination, StreamParameters
from indm2_streaming.delivery.sequences import BatchEvent
from indm2_streaming.records.arrays import ArrayParameters
from indm2_streaming.records.event_time import NewestTimes
from indm2_streaming.reductions.columns import FrameColumn, frame_columns, literal

# By the name of a scalar, a whole array or an element: its row's sort keys, and its value.
_Latest: TypeAlias = dict[str, tuple[tuple[Any, ...], float]]

# For rows that come from no file, the last of these alone decides: their place in the frame.
_FILE_AND_LINE = ("input_file_name()", "input_file_block_start()", "monotonically_increasing_id()")
# As numbers: Python would get local times, which go back each autumn, and text sorts 9 after 10.
_TIMES = {
    "timestamp": "unix_micros({0})",
    "string": "coalesce(try_cast({0} AS DOUBLE), unix_micros(try_to_timestamp({0})) / 1e6)",
}


class FrameReducer:
    def __init__(
        self,
        destination: Destination,
        columns: Mapping[str, str] | None = None,
        time_column: str | None = None,
    ) -> None:
        self._destination = destination
        self._columns = dict(columns or {})
        self._time_column = time_column
        self._times = NewestTimes()

    def reduce(
        self, frame: DataFrame, set_aside: Callable[[DataFrame], None] | None = None
    ) -> BatchEvent:
        """`set_aside` gets the malformed rows, if there are any, each with its `reason`."""
        offered, parameters = frame_columns(frame.schema), self._destination.parameters()
        columns = self._parameter_columns(offered, parameters)
        keys = self._sort_keys(offered)
        reason = self._reason(columns, parameters, keys[0])
        table = frame.selectExpr(
            f"{reason} IS NULL AS good",
            *(f"{key} AS key{index}" for index, key in enumerate(keys)),
            *(
                f"{column.elements() if column.has_elements else column.number()} AS value{index}"
                for index, column in enumerate(columns.values())
            ),
        )
        order = ", ".join(f"key{index}" for index in range(len(keys)))
        if any(column.has_elements for column in columns.values()):
            table.persist()  # it is scanned once for numbers, and once for elements
        try:
            records, rejected, latest = _latest_numbers(table, columns, order)
            latest |= _latest_elements(table, columns, order, parameters.arrays, latest)
        finally:
            if table.is_cached:
                table.unpersist()
        if rejected and set_aside:
            letters = frame.selectExpr(f"{reason} AS reason", "to_json(struct(*)) AS record")
            set_aside(letters.where("reason IS NOT NULL"))
        latest = parameters.arrays.latest(latest)
        timed = {name: (at[0], value) for name, (at, value) in latest.items()}
        if self._time_column:
            return BatchEvent(self._times.admit(timed), records, rejected)
        return BatchEvent({name: value for name, (_, value) in timed.items()}, records, rejected)

    def _parameter_columns(
        self, offered: Mapping[str, FrameColumn], parameters: StreamParameters
    ) -> dict[str, FrameColumn]:
        """Those that the runs want; failing that all numbers, which the stream keeps for later."""
        for path in (*self._columns.values(), *filter(None, [self._time_column])):
            if path not in offered:
                raise unknown("columns", "column", path, offered)
        arrays = parameters.arrays
        renamed = [name for name in self._columns if name.partition("[")[0] not in arrays]
        names = dict.fromkeys([*parameters.names, *renamed])
        reader = RecordReader(names, columns=self._columns, arrays=arrays.for_reader())
        wanted = {name: offered[path] for name, path in reader.columns(offered).items()}
        return wanted or {
            path: column
            for path, column in offered.items()
            if column.is_numeric and not column.is_nested and path != self._time_column
        }

    def _sort_keys(self, offered: Mapping[str, FrameColumn]) -> list[str]:
        keys = []
        if self._time_column:
            keys.append(_as_time(offered[self._time_column]))
        if "offset" in offered and "partition" in offered:
            keys += [_as_time(offered["timestamp"])] if "timestamp" in offered else []
            keys.append(offered["offset"].sql)
        return [*keys, *_FILE_AND_LINE]

    def _reason(
        self, columns: Mapping[str, FrameColumn], parameters: StreamParameters, first_key: str
    ) -> str:
        """SQL for why a row is malformed, which is null if it is not."""
        faults = [
            fault
            for name, column in columns.items()
            for fault in column.faults(parameters.shape(name))
        ]
        if time := self._time_column:
            faults.append(
                (f"{first_key} IS NULL", f"{time}: the event time is missing or unreadable")
            )
        cases = " ".join(f"WHEN {condition} THEN {literal(reason)}" for condition, reason in faults)
        return f"CASE {cases} END" if cases else "string(NULL)"


def _as_time(column: FrameColumn) -> str:
    return _TIMES.get(column.kind.simpleString(), "{0}").format(column.sql)


def _latest_numbers(
    table: DataFrame, columns: Mapping[str, FrameColumn], order: str
) -> tuple[int, int, _Latest]:
    """Also the counts of good and of malformed rows."""
    names = {
        f"value{index}": name
        for index, (name, column) in enumerate(columns.items())
        if not column.has_elements
    }
    (summary,) = table.selectExpr(
        "count_if(good)",
        "count_if(NOT good)",
        *(f"max(struct({order}, {v})) FILTER (WHERE good AND {v} IS NOT NULL)" for v in names),
    ).collect()
    records, rejected, *rows = summary
    found = zip(names.values(), rows, strict=True)
    return records, rejected, {name: _ordered(row) for name, row in found if row}


def _latest_elements(
    table: DataFrame,
    columns: Mapping[str, FrameColumn],
    order: str,
    arrays: ArrayParameters,
    others: _Latest,
) -> _Latest:
    """The elements of lists and maps, but for those that are later in `others`."""
    latest: _Latest = {}
    for index, (name, column) in enumerate(columns.items()):
        if not column.has_elements:
            continue
        elements = table.where("good").selectExpr("*", f"inline(value{index})")
        newest = expr(f"max(struct({order}, value))")
        for key, row in elements.where("value IS NOT NULL").groupBy("key").agg(newest).collect():
            element = f"{name}[{key}]"
            if not column.is_map:
                element = arrays.element_name(name, [int(part) for part in key.split(",")])
            if element not in others or _ordered(row)[0] > others[element][0]:
                latest[element] = _ordered(row)
    return latest


def _ordered(row: Any) -> tuple[tuple[Any, ...], float]:
    """A null key sorts first, as it does in Spark."""
    *keys, value = row
    return tuple(-math.inf if key is None else key for key in keys), value
