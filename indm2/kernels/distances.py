"""Distances between rows: nearest neighbours, farthest-first order, and leads over a front.

All compare every pair, with one side held as columns so that the loops vectorise. At the size of a
population that is quicker than a tree or a sorted sweep, whose branches cannot be predicted.
"""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import in_place, inner

# Floats that are not negative are in the order of their bits, and a minimum of integers vectorises.
# So a key is a square distance's bits, with a row's number in place of the last of them.
_ROW, _MOST_KEY = 2**22 - 1, 2**63 - 1


@inner
def _key(square: float, row: int) -> int:
    return int(np.float64(square).view(np.int64) & (_MOST_KEY ^ _ROW) | row)


@inner
def transpose(table: FloatArray, columns: FloatArray) -> None:
    """Into the first rows of `columns`."""
    for k in range(table.shape[1]):
        for i in range(len(table)):
            columns[k, i] = table[i, k]


@inner
def _square_distances(columns: FloatArray, rows: FloatArray, row: int, floor: float) -> None:
    """From one of `rows` to every point, into the last row of `columns`.

    A difference counts as no less than `floor`.
    """
    out = columns[len(columns) - 1]
    for k in range(rows.shape[1]):
        here, column = rows[row, k], columns[k]
        for i in range(len(out)):
            gap = here - column[i]
            gap = floor if gap < floor else gap
            out[i] = out[i] + gap * gap if k else gap * gap


def _work(table: FloatArray, more: int) -> FloatArray:
    """Room for a table's columns, and for so many more."""
    return np.zeros((table.shape[1] + more, len(table)))


def column_extremes(table: FloatArray) -> FloatArray:
    """(2, columns): the least and greatest of each, which NumPy is slow at for short rows."""
    extremes = np.empty((2, table.shape[1]))
    _find_extremes(np.ascontiguousarray(table), extremes)
    return extremes


@in_place
def _find_extremes(table: FloatArray, extremes: FloatArray) -> None:
    for k in range(table.shape[1]):
        low, high = np.inf, -np.inf
        for row in range(len(table)):
            low, high = min(low, table[row, k]), max(high, table[row, k])
        extremes[0, k], extremes[1, k] = low, high


def neighbours(points: FloatArray, queries: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
    """The rows of each query's nearest points, nearest first, and their distances."""
    shape = (len(queries), min(count, len(points)))
    rows, distances = np.empty(shape, np.int64), np.empty(shape)
    points, queries = np.ascontiguousarray(points), np.ascontiguousarray(queries)
    _find_neighbours(points, queries, _work(points, 1), rows, distances)
    return rows, distances


@in_place
def _find_neighbours(
    points: FloatArray, queries: FloatArray, work: FloatArray, rows: IntArray, distances: FloatArray
) -> None:
    transpose(points, work)
    for query in range(len(queries)):
        nearest_rows(work, queries, query, rows[query], distances[query])


@inner
def nearest_rows(
    columns: FloatArray, queries: FloatArray, query: int, rows: IntArray, distances: FloatArray
) -> None:
    """`neighbours` for one query. The last row of `columns` is room to work in."""
    _square_distances(columns, queries, query, -np.inf)
    squares, last = columns[len(columns) - 1], -1
    for place in range(len(rows)):
        least = _MOST_KEY
        for i in range(len(squares)):
            key = _key(squares[i], i)
            least = min(least, key if key > last else _MOST_KEY)
        rows[place], distances[place], last = least & _ROW, np.sqrt(squares[least & _ROW]), least


def nearest_distances(points: FloatArray, queries: FloatArray, most: float = np.inf) -> FloatArray:
    """From each query to the nearest of the points, but no more than `most`."""
    least, queries = np.empty(len(queries)), np.ascontiguousarray(queries)
    _find_distances(np.ascontiguousarray(points), queries, most, _work(queries, 1), least)
    return least


@in_place
def _find_distances(
    points: FloatArray, queries: FloatArray, most: float, work: FloatArray, least: FloatArray
) -> None:
    transpose(queries, work)
    squares = work[len(work) - 1]
    for i in range(len(least)):
        least[i] = most * most
    for row in range(len(points)):
        _square_distances(work, points, row, -np.inf)
        for i in range(len(least)):
            least[i] = squares[i] if squares[i] < least[i] else least[i]
    for i in range(len(least)):
        least[i] = np.sqrt(least[i])


def farthest_first(
    points: FloatArray,
    count: int,
    weights: FloatArray | float = 1.0,
    clearance: FloatArray | float = 1e30,
    gains_only: bool = False,
    first: IntArray | None = None,
) -> IntArray:
    """Take `count` rows, each the farthest from those taken before it (Gonzalez 1985).

    A row's distance is at most its `clearance`, and is multiplied by its weight. With
    `gains_only` it counts only the columns in which the row is lower, as in IGD+. The rows `first`
    are taken before all others.
    """
    rows, work = np.empty(min(count, len(points)), np.int64), _work(points, 3)
    work[-3], work[-2] = weights, clearance
    floor, first = 0.0 if gains_only else -np.inf, rows[:0] if first is None else first
    _take_farthest(np.ascontiguousarray(points), floor, first, work, rows)
    return rows


@in_place
def _take_farthest(
    points: FloatArray, floor: float, first: IntArray, work: FloatArray, rows: IntArray
) -> None:
    transpose(points, work)
    weights, room, squares = work[len(work) - 3], work[len(work) - 2], work[len(work) - 1]
    for i in range(len(room)):
        room[i] = (room[i] * weights[i]) ** 2 if room[i] * weights[i] > 0 else 0.0
        weights[i], squares[i] = weights[i] * weights[i], np.nan
    given = 0
    for turn in range(len(rows)):
        most = -1
        for i in range(len(room)):
            square = squares[i] * weights[i]
            square = room[i] = square if square < room[i] else room[i]
            most = max(most, _key(square, _ROW - i) if square >= 0 else -1)
        while given < len(first) and room[first[given]] < 0:  # a repeat
            given += 1
        taken = first[given] if given < len(first) else _ROW - (most & _ROW)
        rows[turn], room[taken] = taken, -1.0
        _square_distances(work, points, taken, floor)


def leads(front: FloatArray, objectives: FloatArray) -> FloatArray:
    """By how much each row could worsen in every objective before `front` covers it.

    This is the additive epsilon indicator (Zitzler et al. 2003); it is negative behind the front.
    """
    found, objectives = np.empty(len(objectives)), np.ascontiguousarray(objectives)
    _find_leads(np.ascontiguousarray(front), objectives, _work(objectives, 1), found)
    return found


@in_place
def _find_leads(
    front: FloatArray, objectives: FloatArray, work: FloatArray, found: FloatArray
) -> None:
    """Three objectives take one pass, and with two the last counts twice."""
    transpose(objectives, work)
    m = front.shape[1]
    second, third, beyond = min(1, m - 1), min(2, m - 1), work[m]
    for i in range(len(found)):
        found[i], beyond[i] = np.inf, -np.inf
    for row in range(len(front)):
        for k in range(3, m):
            here, column = front[row, k], work[k]
            for i in range(len(found)):
                gap = here - column[i]
                beyond[i] = gap if k == 3 or gap > beyond[i] else beyond[i]
        a, b, c = front[row, 0], front[row, second], front[row, third]
        first_column, second_column, third_column = work[0], work[second], work[third]
        for i in range(len(found)):
            lead = _greater(a - first_column[i], b - second_column[i])
            lead = _greater(lead, _greater(c - third_column[i], beyond[i]))
            found[i] = lead if lead < found[i] else found[i]


@inner
def _greater(a: float, b: float) -> float:
    """One instruction, where `max` takes several for the sake of NaN."""
    return a if a > b else b
