"""SQL that reads a parameter's values from a column: a number, nested lists or a map."""

from collections.abc import Iterator
from dataclasses import dataclass

from pyspark.sql.types import ArrayType, DataType, MapType, NumericType, StructType

from indm2_streaming.reductions.reduction import quoted

_NO_ELEMENTS = "CAST(array() AS ARRAY<STRUCT<key: STRING, value: DOUBLE>>)"


@dataclass(frozen=True)
class FrameColumn:
    """`path` is its name, such as `payload.price`, and `sql` the same, quoted."""

    path: str
    sql: str
    kind: DataType
    is_nested: bool = False

    @property
    def is_map(self) -> bool:
        return isinstance(self.kind, MapType)

    @property
    def depth(self) -> int:
        """How deeply its lists nest."""
        return len(_nesting(self.kind)) - 1

    @property
    def has_elements(self) -> bool:
        return self.is_map or self.depth > 0

    @property
    def is_numeric(self) -> bool:
        return isinstance(_nesting(self.kind)[-1], NumericType)

    def number(self) -> str:
        return _number(self.sql)

    def elements(self) -> str:
        """An array of `key` and `value`. A list's key is its position, as in `7,1`."""
        return self._elements(self.sql, [])

    def faults(self, shape: tuple[int, ...] | None) -> Iterator[tuple[str, str]]:
        """Pairs of a condition under which a row is malformed, and the reason.

        `shape` is the parameter's, if that is known.
        """
        if shape is not None and self.has_elements:
            wanted = f"a list of {' x '.join(map(str, shape))} numbers" if shape else "one number"
            if not shape or (self.depth and self.depth != len(shape)):
                yield f"{self.sql} IS NOT NULL", f"{self.path}: expected {wanted}"
            elif self.depth:
                yield _has_other_shape(self.sql, shape), f"{self.path}: expected {wanted}"
        values = f"map_values({self.sql})" if self.is_map else self.sql
        depth = 1 if self.is_map else self.depth
        yield _has_bad_number(values, depth), f"{self.path}: not a finite number"

    def _elements(self, sql: str, indices: list[str]) -> str:
        if self.is_map:
            entry = _entry("string(entry.key)", "entry.value")
            found = f"transform(map_entries({sql}), entry -> {entry})"
        else:
            item, index = f"item{len(indices)}", f"index{len(indices)}"
            indices = [*indices, f"string({index})"]
            if len(indices) == self.depth:
                entry = _entry(f"concat_ws(',', {', '.join(indices)})", item)
                found = f"transform({sql}, ({item}, {index}) -> {entry})"
            else:
                inner = self._elements(item, indices)
                found = f"flatten(transform({sql}, ({item}, {index}) -> {inner}))"
        return f"coalesce({found}, {_NO_ELEMENTS})"


def frame_columns(schema: StructType, parent: FrameColumn | None = None) -> dict[str, FrameColumn]:
    """By path, with the fields of structs. A column with a dot in its own name wins."""
    columns: dict[str, FrameColumn] = {}
    for field in schema:
        path, sql = (f"{parent.path}.", f"{parent.sql}.") if parent else ("", "")
        column = FrameColumn(
            path + field.name, sql + quoted(field.name), field.dataType, bool(parent)
        )
        if isinstance(field.dataType, StructType):
            columns = frame_columns(field.dataType, column) | columns
        columns[column.path] = column
    return columns


def literal(text: str) -> str:
    return f"string(X'{text.encode().hex()}')"


def _nesting(kind: DataType) -> list[DataType]:
    return [kind, *_nesting(kind.elementType)] if isinstance(kind, ArrayType) else [kind]


def _number(sql: str) -> str:
    # By way of text, so that `true` and a date are no numbers.
    return f"try_cast(string({sql}) AS DOUBLE)"


def _entry(key: str, value: str) -> str:
    return f"named_struct('key', {key}, 'value', {_number(value)})"


def _has_bad_number(sql: str, depth: int) -> str:
    if depth:
        return f"exists({sql}, item{depth} -> {_has_bad_number(f'item{depth}', depth - 1)})"
    return f"trim(string({sql})) <> '' AND NOT coalesce(abs({_number(sql)}) < double('inf'), false)"


def _has_other_shape(sql: str, shape: tuple[int, ...]) -> str:
    item = f"item{len(shape)}"
    inner = f" OR exists({sql}, {item} -> {_has_other_shape(item, shape[1:])})" if shape[1:] else ""
    return f"({sql} IS NOT NULL AND size({sql}) <> {shape[0]}{inner})"
