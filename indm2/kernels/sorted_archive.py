"""The archive of `kernels.archive` for two objectives, several times faster.

In order of f1, a front runs against the order of f2. So a binary search finds a candidate's
place, one neighbour decides whether it is dominated, and all scores take one pass.
"""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import inner, kernel
from indm2.kernels.archive import GUEST_REFUSAL
from indm2.kernels.density import margin
from indm2.kernels.random import Stream, uniform

_F1, _F2, _ROW, _SCORE = range(4)
_u = np.uint64  # loops over unsigned indices vectorise, since none can count from the end


@kernel
def offer_sorted(
    members: FloatArray,
    violation: FloatArray,
    candidates: FloatArray,
    candidate_violation: FloatArray,
    starts: IntArray,
    points: FloatArray,
    capacity: int,
    by_area: bool,
    stream: Stream,
) -> tuple[IntArray, IntArray, FloatArray]:
    """Like `archive.offer`, but each archive comes in and goes out in order of f1."""
    archives = len(starts) - 1
    line = np.empty((4, capacity + 1))
    bits = line.view(np.int64)
    kept, scores = np.empty(archives * capacity, np.int64), np.empty(archives * capacity)
    kept_starts = np.empty(archives + 1, np.int64)
    kept_starts[0] = total = 0
    for archive in range(archives):
        size = starts[archive + 1] - starts[archive]
        for i in range(size):
            row = starts[archive] + i
            line[_F1, i], line[_F2, i], line[_ROW, i] = members[row, 0], members[row, 1], row
        level = violation[starts[archive]] if size else np.inf
        floor = -1.0  # the lowest score, while it is known
        for i in range(len(candidates)):
            if candidate_violation[i] > level:
                continue
            if candidate_violation[i] < level:
                level, size = candidate_violation[i], 0
            f1, f2, guest = candidates[i, 0], candidates[i, 1], False
            if len(points) > 0 and level == 0:  # `archive.in_region`, without its branches
                p1, p2 = points[archive, 0], points[archive, 1]
                guest = not ((f1 <= p1) & (f2 <= p2) | (f1 >= p1) & (f2 >= p2))
            if guest and size > 0 and uniform(stream) < GUEST_REFUSAL:
                continue
            place = _count_up_to(line, size, f1)
            if place > 0 and line[_F2, place - 1] <= f2:
                continue
            end = place  # the candidate dominates the members place:end
            place -= place > 0 and line[_F1, place - 1] == f1
            while end < size and line[_F2, end] >= f2:
                end += 1
            if size == capacity and end == place and 0 < place < size and not by_area:
                if floor < 0:
                    _score(line, size, by_area)
                    floor = line[_SCORE, _worst(bits, size)]
                if _would_leave_at_once(line, size, place, f1, f2, floor):
                    continue
            floor, size = -1.0, _move_tail(line, size, end, place + 1)
            line[_F1, place], line[_F2, place], line[_ROW, place] = f1, f2, len(members) + i
            if size > capacity:
                _score(line, size, by_area)
                worst = _worst(bits, size)
                size = _move_tail(line, size, worst + 1, worst)
                guest, place = guest and worst != place, place - (worst < place)
            if guest and size > 1:
                size = _move_tail(line, size, place + 1, place)
        _score(line, size, by_area)
        for i in range(size):
            kept[total + i], scores[total + i] = line[_ROW, i], line[_SCORE, i]
        kept_starts[archive + 1] = total = total + size
    return kept[:total], kept_starts, scores[:total]


@inner
def _count_up_to(line: FloatArray, size: int, f1: float) -> int:
    low = 0
    while size > 1:
        half = size >> 1
        low += half * (line[_F1, _u(low + half)] <= f1)
        size -= half
    return int(low + (size > 0 and line[_F1, low] <= f1))


@inner
def _would_leave_at_once(
    line: FloatArray, size: int, place: int, f1: float, f2: float, floor: float
) -> bool:
    """Whether a newcomer would be the most crowded, as most are once the front is even."""
    last = size - 1
    across, up = 1 / (line[_F1, last] - line[_F1, 0]), 1 / (line[_F2, 0] - line[_F2, last])
    left, right = place - 1, place
    own = (line[_F1, right] - line[_F1, left]) * across
    own += (line[_F2, left] - line[_F2, right]) * up
    if left > 0:
        floor = min(floor, (f1 - line[_F1, left - 1]) * across + (line[_F2, left - 1] - f2) * up)
    if right < last:
        floor = min(floor, (line[_F1, right + 1] - f1) * across + (f2 - line[_F2, right + 1]) * up)
    return bool(own < floor)


@inner
def _move_tail(line: FloatArray, size: int, source: int, target: int) -> int:
    """Move the members from `source` on to `target`, and return the new size."""
    for field in range(_SCORE):
        if target > source:  # by one place, to make room
            carried = line[field, source]
            for i in range(_u(target), _u(size + 1)):
                line[field, i], carried = carried, line[field, i]
        elif target < source:
            for i in range(_u(target), _u(size - source + target)):
                line[field, i] = line[field, i + _u(source - target)]
    return size - source + target


@inner
def _score(line: FloatArray, size: int, by_area: bool) -> None:
    """Each member's exclusive area, or its crowding distance."""
    last, one = size - 1, _u(1)
    line[_SCORE, 0] = line[_SCORE, max(last, 0)] = np.inf
    if size < 2:
        return
    wide, high = line[_F1, last] - line[_F1, 0], line[_F2, 0] - line[_F2, last]
    if by_area:
        line[_SCORE, 0] = (line[_F1, 1] - line[_F1, 0]) * margin(high)
        line[_SCORE, last] = (line[_F2, last - 1] - line[_F2, last]) * margin(wide)
        for i in range(one, _u(last)):
            width = line[_F1, i + one] - line[_F1, i]
            line[_SCORE, i] = width * (line[_F2, i - one] - line[_F2, i])
        return
    across, up = 1 / wide, 1 / high
    for i in range(one, _u(last)):
        width = line[_F1, i + one] - line[_F1, i - one]
        line[_SCORE, i] = width * across + (line[_F2, i - one] - line[_F2, i + one]) * up


@inner
def _worst(bits: IntArray, size: int) -> int:
    """The place of the lowest score, the lowest row on a tie.

    Floats that are not negative sort as their bits do, and a minimum of integers vectorises.
    """
    lowest, worst = bits[_SCORE, 0], -1
    for i in range(size):
        lowest = min(lowest, bits[_SCORE, i])
    for i in range(size):
        if bits[_SCORE, i] == lowest and (worst < 0 or bits[_ROW, i] < bits[_ROW, worst]):
            worst = i
    return worst
