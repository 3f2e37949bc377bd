"""The latest values in a DataFrame of somebody else's making, found without Python on executors."""

from collections.abc import Callable, Mapping

from pyspark.sql import DataFrame
from pyspark.sql.types import NumericType

from indm2.inputs.names import unknown
from indm2.tables import RecordReader
from indm2_streaming.delivery.destination import BatchEvent, Destination
from indm2_streaming.records.event_time import NewestTimes
from indm2_streaming.reductions.reduction import quoted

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
        columns = self._parameter_columns(frame)
        keys = self._order(frame)
        reason = self._reason(columns, keys[0])
        table = frame.selectExpr(
            f"{reason} IS NULL AS good",
            *(f"{key} AS key{index}" for index, key in enumerate(keys)),
            *(
                f"{_number(column)} AS value{index}"
                for index, column in enumerate(columns.values())
            ),
        )
        order = ", ".join(f"key{index}" for index in range(len(keys)))
        (summary,) = table.selectExpr(
            "count_if(good)",
            "count_if(NOT good)",
            *(
                f"max(struct({order}, value{index}))"
                f" FILTER (WHERE good AND value{index} IS NOT NULL)"
                for index in range(len(columns))
            ),
        ).collect()
        records, rejected, *rows = summary
        if rejected and set_aside:
            letters = frame.selectExpr(f"{reason} AS reason", "to_json(struct(*)) AS record")
            set_aside(letters.where("reason IS NOT NULL"))
        timed = {name: (row[0], row[-1]) for name, row in zip(columns, rows, strict=True) if row}
        if self._time_column:
            return BatchEvent(self._times.admit(timed), records, rejected)
        return BatchEvent({name: value for name, (_, value) in timed.items()}, records, rejected)

    def _parameter_columns(self, frame: DataFrame) -> dict[str, str]:
        """Those that the runs want; failing that all numbers, which the stream keeps for later."""
        for column in (*self._columns.values(), *filter(None, [self._time_column])):
            if column not in frame.columns:
                raise unknown("columns", "column", column, frame.columns)
        names = dict.fromkeys([*self._destination.parameters(), *self._columns])
        wanted = RecordReader(names, columns=self._columns).columns(dict.fromkeys(frame.columns))
        return wanted or {
            field.name: field.name
            for field in frame.schema
            if isinstance(field.dataType, NumericType) and field.name != self._time_column
        }

    def _order(self, frame: DataFrame) -> list[str]:
        keys = []
        if self._time_column:
            kind = dict(frame.dtypes)[self._time_column]
            keys.append(_TIMES.get(kind, "{0}").format(quoted(self._time_column)))
        if "offset" in frame.columns and "partition" in frame.columns:
            keys += [name for name in ("timestamp", "offset") if name in frame.columns]
        return [*keys, *_FILE_AND_LINE]

    def _reason(self, columns: Mapping[str, str], first_key: str) -> str:
        """SQL for why a row is malformed, which is null if it is not."""
        cases = [
            f"WHEN trim(string({quoted(column)})) <> ''"
            f" AND NOT coalesce(abs({_number(column)}) < double('inf'), false)"
            f" THEN {_literal(f'{column}: not a finite number')}"
            for column in columns.values()
        ]
        if time := self._time_column:
            missing = _literal(f"{time}: the event time is missing or unreadable")
            cases.append(f"WHEN {first_key} IS NULL THEN {missing}")
        return f"CASE {' '.join(cases)} END" if cases else "string(NULL)"


def _number(column: str) -> str:
    # By way of text, so that `true` and a date are no numbers.
    return f"try_cast(string({quoted(column)}) AS DOUBLE)"


def _literal(text: str) -> str:
    return f"string(X'{text.encode().hex()}')"
