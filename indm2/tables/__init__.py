"""The one reader of users' tables, whatever their format and however they were saved."""

from indm2.tables.constants import read_array, read_labels
from indm2.tables.feed import Feed, read_feed
from indm2.tables.formats.detection import is_line_based
from indm2.tables.options import Axis, TableOptions
from indm2.tables.records import RecordReader
from indm2.tables.rows import ColumnError, Row, TableError
from indm2.tables.table import Table

__all__ = [
    "Axis",
    "ColumnError",
    "Feed",
    "RecordReader",
    "Row",
    "Table",
    "TableError",
    "TableOptions",
    "is_line_based",
    "read_array",
    "read_feed",
    "read_labels",
]
