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


def neighbours(points: FloatArray, queries: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
    """The rows of each query's nearest points, nearest first, and their distances."""
    shape = (len(queries), min(count, len(points)))
    rows, squares = np.zeros(shape, np.int64), np.full(shape, np.inf)
    _find_neighbours(points.T.copy(), queries.copy(), rows, squares, np.empty(len(points)))
    return rows, np.sqrt(squares)


@kernel
def _find_neighbours(
    columns: FloatArray, queries: FloatArray, rows: IntArray, squares: FloatArray, work: FloatArray
) -> None:
    last = rows.shape[1] - 1
    for query in range(len(queries)):
        _square_distances(columns, queries, query, work)
        limit = np.inf
        for i in range(len(work)):
            if work[i] < limit:
                place = last
                while place > 0 and squares[query, place - 1] > work[i]:
                    squares[query, place] = squares[query, place - 1]
                    rows[query, place] = rows[query, place - 1]
                    place -= 1
                squares[query, place], rows[query, place] = work[i], i
                limit = squares[query, last]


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
    weights = np.full(len(points), weights)
    rows, room = np.zeros(min(count, len(points)), np.int64), np.fmax(clearance * weights, 0) ** 2
    floor, work = 0.0 if gains_only else -np.inf, np.empty(len(points))
    first = rows[:0] if first is None else first
    _take_farthest(points.T.copy(), weights**2, floor, first, room, rows, work)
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
    found = np.empty(len(objectives))
    _find_leads(front.T.copy(), objectives.copy(), found, np.empty(len(front)))
    return found


@kernel
def _find_leads(
    columns: FloatArray, objectives: FloatArray, found: FloatArray, work: FloatArray
) -> None:
    for row in range(len(objectives)):
        for i in range(len(work)):
            work[i] = -np.inf
        for k in range(len(columns)):
            for i in range(len(work)):
                lead = columns[k, i] - objectives[row, k]
                work[i] = lead if lead > work[i] else work[i]
        found[row] = _least(work)


@inner
def _least(values: FloatArray) -> float:
    """In four interleaved chains, so that no comparison waits for the one before it."""
    a = b = c = d = np.inf
    for i in range(len(values) // 4):
        a = values[4 * i] if values[4 * i] < a else a
        b = values[4 * i + 1] if values[4 * i + 1] < b else b
        c = values[4 * i + 2] if values[4 * i + 2] < c else c
        d = values[4 * i + 3] if values[4 * i + 3] < d else d
    for i in range(len(values) // 4 * 4, len(values)):
        a = values[i] if values[i] < a else a
    return min(min(a, b), min(c, d))
