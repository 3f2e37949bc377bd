"""Local moves on arrays of bits, choices, integers and permutations.

A move works on one line of an array: the elements that differ only in their place along one axis.
A guided move takes something over from a donor, which is another good solution. Near the front
that is far likelier to help than a blind move.
"""

from typing import NamedTuple

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import any_int, inner, kernel
from indm2.kernels.random import Stream, below, uniform

(
    CHANGE,  # one element takes another value
    FILL,  # a stretch takes the value of one end
    TRANSFER,  # an amount goes from one element to another
    SWAP,  # two elements change places
    SWAP_SLICES,  # so do two rows or columns, or a stretch of each
    INSERT,  # a stretch goes to another place
    REVERSE,  # a stretch is reversed: 2-opt (Croes 1958)
    GUIDED_CHANGE,  # one element takes the donor's value
    GUIDED_COPY,  # a stretch does
    GUIDED_SWAP,  # one element gets the donor's value by a swap
    GUIDED_INSERT,  # an item gets the donor's successor by an insertion
    GUIDED_REVERSE,  # it does so by a reversal: inver-over (Tao and Michalewicz 1998)
) = range(12)
# Draws in search of a move that changes something. More would waste time on uniform arrays.
_ATTEMPTS = 6
# The share of moves that take partners along. The rest try other combinations of their values.
_LINKED_SHARE = 0.7


class MoveTable(NamedTuple):
    """The moves that a problem allows.

    Attributes:
        rows: (moves, 5): the kind, the array's first column and size, and the axis's stride and
            length.
        partners: (n, p), for each column those at the same place in other arrays of its shape, or
            -1. An asset's weight and the bit that allows it are partners.
        is_whole: (n,), 1 for the columns of whole numbers.
    """

    rows: IntArray
    partners: IntArray
    lower: FloatArray
    upper: FloatArray
    is_whole: IntArray


class EditedRow(NamedTuple):
    """A solution with a log of changes: `columns[:logged[0]]` may differ from `before`.

    `visits[0]` counts the elements that moves have read or written, as a measure of their cost.
    """

    values: FloatArray
    before: FloatArray
    columns: IntArray
    is_logged: IntArray
    logged: IntArray
    visits: IntArray


@kernel
def edited_row(x: FloatArray) -> EditedRow:
    log, counter = np.zeros(len(x), np.int64), np.zeros(1, np.int64)
    return EditedRow(x.copy(), x.copy(), log, log.copy(), counter, counter.copy())


@inner
def close_log(row: EditedRow, keep: bool) -> None:
    """Keep or undo the logged changes."""
    for i in range(row.logged[0]):
        column = row.columns[i]
        row.before[column] = row.values[column] = (row.values if keep else row.before)[column]
        row.is_logged[column] = 0
    row.logged[0] = row.visits[0] = 0


@kernel
def make_moves(
    x: FloatArray, donors: FloatArray, chosen: IntArray, table: MoveTable, stream: Stream
) -> None:
    """Change each row of `x` in place, by the moves in its row of `chosen` that are not -1."""
    for i in range(len(x)):
        row = edited_row(x[i])
        for move in chosen[i]:
            if move >= 0:
                partners = table.partners.shape[1] if uniform(stream) < _LINKED_SHARE else 0
                make_move(row, donors[i], table, move, partners, stream)
        for column in range(x.shape[1]):
            x[i, column] = min(max(row.values[column], table.lower[column]), table.upper[column])


@inner
def make_move(
    row: EditedRow, donor: FloatArray, table: MoveTable, move: int, partners: int, stream: Stream
) -> None:
    """One random move of the given row of the table. So many partners move along."""
    kind, start, size = table.rows[move, 0], table.rows[move, 1], table.rows[move, 2]
    stride, length, logged = table.rows[move, 3], table.rows[move, 4], row.logged[0]
    values = row.values
    for _ in range(_ATTEMPTS):
        a = start + below(stream, size)
        place = (a - start) // stride % length
        line = a - place * stride
        b = line + stride * _other_place(place, length, stream)
        low, high = min(a, b), max(a, b)
        if kind == CHANGE:
            _write(row, a, _other_value(values[a], a, table, stream))
        elif kind == FILL:
            for column in range(low, high + 1, stride):
                _write(row, column, min(max(values[a], table.lower[column]), table.upper[column]))
        elif kind == TRANSFER:
            _transfer(row, a, b, table, partners, stream)
        elif kind == SWAP:
            _swap(row, a, b, table, partners if values[a] != values[b] else 0)
        elif kind == SWAP_SLICES:
            count = size // length
            some = count if uniform(stream) < 0.5 else _short_or_long(count, stream)
            first = below(stream, count - some + 1)
            for i in range(first, first + some):
                column = start + i // stride * stride * length + i % stride + place * stride
                _swap(row, column, column + b - a, table, partners)
        elif kind == INSERT:
            moved = stride * _short_or_long((high - low) // stride, stream)
            cut = low + moved if a < b else high + stride - moved
            _exchange_stretches(row, low, cut, high, stride, table, partners)
        elif kind == REVERSE:
            _reverse(row, low, high, stride, table, partners)
        elif kind == GUIDED_COPY:
            for column in range(low, high + 1, stride):
                _take_over(row, donor, column, table, partners)
        elif kind in (GUIDED_CHANGE, GUIDED_SWAP):
            a = _next_difference(row, donor, a, start, size)
            if a < 0:
                return
            if kind == GUIDED_CHANGE:
                _take_over(row, donor, a, table, partners)
            else:
                line = a - (a - start) // stride % length * stride
                _swap(
                    row, a, _misplaced(row, donor, a, line, stride, length, stream), table, partners
                )
        elif place + 1 < length:
            _join(row, donor[a], donor[a + 1], line, length, kind, table, stream)
        if row.logged[0] > logged:
            return


@inner
def _write(row: EditedRow, column: int, value: float) -> None:
    if value != row.values[column] and not row.is_logged[column]:
        row.columns[row.logged[0]], row.is_logged[column] = column, 1
        row.logged[0] += 1
    row.values[column] = value
    row.visits[0] += 1


@inner
def _short_or_long(most: int, stream: Stream) -> int:
    """From 1 to `most`, with every scale as likely as every other."""
    return min(int(np.exp(uniform(stream) * np.log(most + 1.0))), most)


@inner
def _other_place(place: int, length: int, stream: Stream) -> int:
    """Half of the time anywhere else, and otherwise more likely near than far."""
    if length < 2:
        return place
    draw = uniform(stream)
    step = 1 + below(stream, length - 1) if draw < 0.5 else _short_or_long(length // 2, stream)
    other = place + (step if draw < 0.75 else length - step)
    return other if other < length else other - length


@inner
def _other_value(value: float, column: int, table: MoveTable, stream: Stream) -> float:
    low, high = table.lower[column], table.upper[column]
    if table.is_whole[column] and high - low < 2**31:
        return float(low + _other_place(int(value - low), int(high - low) + 1, stream))
    step = (high - low) * np.exp(-7 * uniform(stream))  # down to a thousandth of the range
    return float(min(max(value + (step if uniform(stream) < 0.5 else -step), low), high))


@inner
def _transfer(
    row: EditedRow, source: int, target: int, table: MoveTable, partners: int, stream: Stream
) -> None:
    """Keeps the sum. A partner that is a bit then says whether its element is in use."""
    values, lower = row.values, table.lower
    amount = min(values[source] - lower[source], table.upper[target] - values[target])
    if source == target or amount <= 0:
        return
    if uniform(stream) < 0.75:
        amount *= uniform(stream) ** 2
    if table.is_whole[source]:
        amount = np.ceil(amount)
    for column, change in ((source, -amount), (target, amount)):
        _write(row, column, values[column] + change)
        for partner in table.partners[column, :partners]:
            if partner >= 0 and table.is_whole[partner] and table.upper[partner] == 1:
                _write(row, partner, 1.0 if values[column] > lower[column] else lower[partner])


@inner
def _swap(row: EditedRow, a: int, b: int, table: MoveTable, partners: int) -> None:
    for i in range(-1, partners):
        one, other = (a, b) if i < 0 else (table.partners[a, i], table.partners[b, i])
        if one >= 0:
            first, second = row.values[one], row.values[other]
            _write(row, one, min(max(second, table.lower[one]), table.upper[one]))
            _write(row, other, min(max(first, table.lower[other]), table.upper[other]))


@inner
def _reverse(
    row: EditedRow, low: int, high: int, stride: int, table: MoveTable, partners: int
) -> None:
    while low < high:
        _swap(row, low, high, table, partners)
        low, high = low + stride, high - stride


@inner
def _exchange_stretches(
    row: EditedRow, low: int, cut: int, high: int, stride: int, table: MoveTable, partners: int
) -> None:
    """What lies from `cut` to `high` goes before what lies from `low` up to `cut`."""
    for first, last in ((low, cut - stride), (cut, high), (low, high)):
        _reverse(row, first, last, stride, table, partners)


@inner
def _take_over(
    row: EditedRow, donor: FloatArray, column: int, table: MoveTable, partners: int
) -> None:
    _write(row, column, donor[column])
    for partner in table.partners[column, :partners]:
        if partner >= 0:
            _write(row, partner, donor[partner])


@inner
def _next_difference(row: EditedRow, donor: FloatArray, first: int, start: int, size: int) -> int:
    """The column of the array, from `first` on and round, where the donor differs; or -1."""
    for i in range(first, first + size):
        column = i if i < start + size else i - size
        row.visits[0] += 1
        if row.values[column] != donor[column]:
            return column
    return -1


@inner
def _misplaced(
    row: EditedRow, donor: FloatArray, a: int, line: int, stride: int, length: int, stream: Stream
) -> int:
    """A column of the line that wrongly holds what the donor has at `a`; or else `a`."""
    first = below(stream, length)
    for i in range(first, first + length):
        b = line + stride * (i if i < length else i - length)
        row.visits[0] += 1
        if row.values[b] == donor[a] and row.values[b] != donor[b]:
            return b
    return a


@inner
def _join(
    row: EditedRow,
    item: float,
    successor: float,
    line: int,
    length: int,
    kind: int,
    table: MoveTable,
    stream: Stream,
) -> None:
    """Bring two items of a permutation next to each other."""
    a = b = line
    for column in range(line, line + length):
        a = column if row.values[column] == item else a
        b = column if row.values[column] == successor else b
    row.visits[0] += length
    stride, partners = any_int(1), any_int(0)
    if kind == GUIDED_REVERSE:
        side = below(stream, 2)
        _reverse(row, min(a, b) + side, max(a, b) + side - 1, stride, table, partners)
    elif b > a + 1:
        last = b - 1 + _short_or_long(line + length - b, stream)
        _exchange_stretches(row, a + 1, b, last, stride, table, partners)
    elif b < a - 1:
        _exchange_stretches(row, b, b + _short_or_long(a - b, stream), a, stride, table, partners)
