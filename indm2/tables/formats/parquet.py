"""The cells of Parquet files."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from indm2.errors import InputError
from indm2.tables.rows import Cells, Sheet

_BATCH_ROWS = 512
_BYTES_A_VALUE = 8


def parquet_sheet(stream: IO[bytes], file: str, max_bytes: int) -> Sheet:
    """A nested field is a column named by its path."""
    import pyarrow.parquet

    too_large = InputError(file, f"unpacks to more than {max_bytes:,} bytes")
    with _reading(file):
        parquet = pyarrow.parquet.ParquetFile(stream)
        groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
        chunks = (group.column(at) for group in groups for at in range(group.num_columns))
        size = sum(max(c.total_uncompressed_size, _BYTES_A_VALUE * c.num_values) for c in chunks)
        headings = _flat(parquet.schema_arrow.empty_table()).column_names
    if size > max_bytes:
        raise too_large

    def rows() -> Iterator[Cells]:
        line = unpacked = 0
        with _reading(file):
            for batch in parquet.iter_batches(_BATCH_ROWS, use_threads=False):
                if (unpacked := unpacked + batch.nbytes) > max_bytes:
                    raise too_large
                columns = map(_values, _flat(pyarrow.Table.from_batches([batch])).columns)
                for cells in zip(*columns, strict=True):
                    line += 1
                    yield Cells(line, ["" if cell is None else cell for cell in cells])

    return Sheet(rows(), header=Cells(0, headings))


def _flat(table: Any) -> Any:
    while (flatter := table.flatten()).column_names != table.column_names:
        table = flatter
    return table


def _values(column: Any) -> Any:
    import pyarrow

    if pyarrow.types.is_timestamp(column.type):  # Python's times have no nanoseconds
        column = column.cast(pyarrow.timestamp("us", column.type.tz), safe=False)
    elif pyarrow.types.is_decimal(column.type) or pyarrow.types.is_float32(column.type):
        # By way of their digits, so that 0.1 does not become 0.10000000149.
        column = column.cast(pyarrow.string()).cast(pyarrow.float64())
    return column.to_pylist()


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged part fails in whichever way its decoder does
        raise InputError(file, f"is a damaged Parquet file: {error}") from None
