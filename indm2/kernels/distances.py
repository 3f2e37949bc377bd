"""Distances between rows: nearest neighbours, farthest-first order, and leads over a front."""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import inner, kernel


@inner
def _square_distances(columns: FloatArray, rows: FloatArray, row: int, out: FloatArray) -> None:
    """From one of `rows` to every point. Points are held as columns, so the loops vectorise."""
    for i in range(len(out)):
        out[i] = 0.0
    for k in range(len(columns)):
        here = rows[row, k]
        for i in range(len(out)):
            out[i] += (columns[k, i] - here) * (columns[k, i] - here)


@kernel
def column_extremes(table: FloatArray) -> FloatArray:
    """(2, columns): the least and greatest of each, which NumPy is slow at for short rows."""
    extremes = np.empty((2, table.shape[1]))
    for k in range(table.shape[1]):
        low, high = np.inf, -np.inf
        for row in range(len(table)):
            low, high = min(low, table[row, k]), max(high, table[row, k])
        extremes[0, k], extremes[1, k] = low, high
    return extremes


def neighbours(points: FloatArray, queries: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
    """The rows of each query's nearest points, nearest first, and their distances."""
    shape = (len(queries), min(count, len(points)))
    rows, squares = np.zeros(shape, np.int64), np.full(shape, np.inf)
    order = points[:, 0].argsort(kind="stable")
    _find_neighbours(points.take(order, 0), order, queries.copy(), rows, squares)
    return rows, np.sqrt(squares)


@kernel
def _find_neighbours(
    points: FloatArray, order: IntArray, queries: FloatArray, rows: IntArray, squares: FloatArray
) -> None:
    """Walks outwards along the first column while that alone is near enough (Friedman 1975)."""
    last = rows.shape[1] - 1
    for query in range(len(queries)):
        above, end = 0, len(points)
        while above < end:
            middle = (above + end) // 2
            below_query = points[middle, 0] < queries[query, 0]
            above, end = (middle + 1, end) if below_query else (above, middle)
        below, limit = above - 1, np.inf
        while below >= 0 or above < len(points):
            down = queries[query, 0] - points[below, 0] if below >= 0 else np.inf
            up = points[above, 0] - queries[query, 0] if above < len(points) else np.inf
            if above == len(points) or (below >= 0 and down <= up):
                i, below, square = below, below - 1, down * down
            else:
                i, above, square = above, above + 1, up * up
            if not square < limit:
                break
            for k in range(1, points.shape[1]):
                square += (points[i, k] - queries[query, k]) ** 2
            if square < limit:
                place = last
                while place > 0 and squares[query, place - 1] > square:
                    squares[query, place] = squares[query, place - 1]
                    rows[query, place] = rows[query, place - 1]
                    place -= 1
                squares[query, place], rows[query, place] = square, order[i]
                limit = squares[query, last]


def nearest_distances(points: FloatArray, queries: FloatArray, most: float = np.inf) -> FloatArray:
    """From each query to the nearest of the points, but no more than `most`."""
    return _nearest_distances(points.copy(), queries.T.copy(), most)


@kernel
def _nearest_distances(points: FloatArray, columns: FloatArray, most: float) -> FloatArray:
    least, work = np.full(columns.shape[1], most * most), np.empty(columns.shape[1])
    for row in range(len(points)):
        _square_distances(columns, points, row, work)
        for i in range(len(work)):
            least[i] = work[i] if work[i] < least[i] else least[i]
    for i in range(len(least)):
        least[i] = np.sqrt(least[i])
    return least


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
    rows, work = np.zeros(min(count, len(points)), np.int64), np.empty((3, len(points)))
    work[0], work[1] = weights, clearance
    floor, first = 0.0 if gains_only else -np.inf, rows[:0] if first is None else first
    _take_farthest(points.T.copy(), work[0], floor, first, work[1], rows, work[2])
    return rows


@kernel
def _take_farthest(
    columns: FloatArray,
    weights: FloatArray,
    floor: float,
    first: IntArray,
    room: FloatArray,
    rows: IntArray,
    work: FloatArray,
) -> None:
    # Floats that are not negative are in the order of their bits, and integer loops vectorise.
    bits = room.view(np.int64)
    given = 0
    for i in range(len(room)):
        room[i] = (room[i] * weights[i]) ** 2 if room[i] * weights[i] > 0 else 0.0
        weights[i] *= weights[i]
    for turn in range(len(rows)):
        while given < len(first) and room[first[given]] < 0:  # a repeat
            given += 1
        if given < len(first):
            taken = first[given]
        else:
            most, taken = bits[0], 0
            for i in range(len(bits)):
                most = max(most, bits[i])
            while bits[taken] != most:
                taken += 1
        rows[turn] = taken
        for i in range(len(work)):
            work[i] = 0.0
        for k in range(len(columns)):
            here = columns[k, taken]
            for i in range(len(work)):
                gap = here - columns[k, i]
                gap = gap if gap > floor else floor
                work[i] += gap * gap
        for i in range(len(room)):
            square = work[i] * weights[i]
            room[i] = square if square < room[i] else room[i]
        room[taken] = -1.0


def leads(front: FloatArray, objectives: FloatArray) -> FloatArray:
    """By how much each row could worsen in every objective before `front` covers it.

    This is the additive epsilon indicator (Zitzler et al. 2003); it is negative behind the front.
    """
    return _find_leads(front.copy(), objectives.T.copy())


@kernel
def _find_leads(front: FloatArray, columns: FloatArray) -> FloatArray:
    found, work = np.full(columns.shape[1], np.inf), np.empty(columns.shape[1])
    last = len(columns) - 1
    for row in range(len(front)):
        here = front[row, 0]
        for i in range(len(work)):
            work[i] = here - columns[0, i]
        for k in range(1, last):
            here = front[row, k]
            for i in range(len(work)):
                work[i] = here - columns[k, i] if here - columns[k, i] > work[i] else work[i]
        here = front[row, last]
        for i in range(len(work)):
            lead = here - columns[last, i] if here - columns[last, i] > work[i] else work[i]
            found[i] = lead if lead < found[i] else found[i]
    return found
