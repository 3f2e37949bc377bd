"""A table with a row for each element of an array, and no column that says which."""

from indm2.tables import Row, TableError
from indm2_streaming.records.arrays import ArrayParameters


def columns_as_arrays(
    items: list[Row | TableError], arrays: ArrayParameters, notes: list[str], newest_first: bool
) -> list[Row | TableError]:
    """Makes one list of a column that has as many numbers as its array has elements.

    Row by row, each number would fill the whole array, and the last would stay. So a column of
    another length is an error, unless it has a single number.
    """
    errors = []
    for name in arrays.axes:
        rows = [i for i in items if isinstance(i, Row) and isinstance(i.values.get(name), float)]
        if len(rows) < 2:
            continue
        column = [row.values.pop(name) for row in rows]
        last, shape = max(rows, key=lambda row: row.line), arrays.shape(name)
        if shape == (len(column),):
            last.values[name] = column[::-1] if newest_first else column
            notes.append(f"Reading the {len(column)} rows of a table as the elements of {name}.")
        else:
            reason = (
                f"{name} has {' x '.join(map(str, shape))} elements, and the table {len(column)}"
                " values. Give a row for each, or a column that says which element a row is."
            )
            errors.append(TableError("", last.line, None, reason))
    return [*items, *errors]
