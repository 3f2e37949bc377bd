"""Dominance, sorting into fronts, and tournaments. Every objective is minimised."""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import any_int, in_place, inner, kernel
from indm2.kernels.random import Stream, below
from indm2.kernels.rows import UNDEFINED
from indm2.kernels.sorting import sort_rows


@inner
def covers(a: FloatArray, i: int, b: FloatArray, j: int) -> bool:
    """Whether row i of `a` is nowhere worse than row j of `b`."""
    nowhere_worse = True
    for k in range(a.shape[1]):
        nowhere_worse &= a[i, k] <= b[j, k]
    return nowhere_worse


@inner
def dominates(a: FloatArray, i: int, b: FloatArray, j: int) -> bool:
    return covers(a, i, b, j) and not covers(b, j, a, i)


@inner
def beats(
    a: FloatArray, a_violation: FloatArray, b: FloatArray, b_violation: FloatArray, i: int
) -> bool:
    """Whether row i of `a` has less violation than row i of `b`, or as much and dominates it."""
    is_better = covers(a, i, b, i) & (not covers(b, i, a, i))
    return bool((a_violation[i] < b_violation[i]) | (a_violation[i] == b_violation[i]) & is_better)


@kernel
def front_numbers(objectives: FloatArray, violation: FloatArray) -> IntArray:
    """Each row's non-dominated front, from 0. The smaller violation wins before dominance.

    Efficient non-dominated sort with binary search (Zhang et al. 2015): in lexicographic
    order, a row can be dominated only by rows that are already placed.
    """
    count, m = objectives.shape
    keys = np.empty((count, m + 1))
    for row in range(count):
        keys[row, 0] = violation[row]
        for k in range(m):
            keys[row, k + 1] = objectives[row, k]
    numbers = np.empty(count, np.int64)
    newest, older = np.empty(count, np.int64), np.empty(count, np.int64)  # a list per front
    fronts = floor = 0
    level = -1.0
    for row in sort_rows(keys, any_int(0), m + 1):
        if violation[row] > level:
            level, floor = violation[row], fronts
        low, high = floor, fronts
        while low < high:
            middle = (low + high) // 2
            member = newest[middle]
            while member >= 0 and not dominates(objectives, member, objectives, row):
                # With two objectives the newest member has the front's least f2, and decides.
                member = older[member] if m > 2 else -1
            if member >= 0:
                low = middle + 1
            else:
                high = middle
        older[row] = newest[low] if low < fronts else -1
        fronts = max(fronts, low + 1)
        newest[low], numbers[row] = row, low
    return numbers


@in_place
def keep_non_dominated(objectives: FloatArray, violation: FloatArray, order: IntArray) -> int:
    """Move the first front to the start of `order`, which is that of f1, and return its size.

    In that order a row can be dominated only by an earlier one, or by one with the same f1.
    """
    level, size = UNDEFINED / 2, 0
    for row in range(len(violation)):
        level = min(level, violation[row])
    for place in range(len(order)):
        row = order[place]
        if violation[row] > level:
            continue
        # With two objectives the newest member has the least f2, and decides.
        member, oldest = size - 1, max(size - 1, 0) if objectives.shape[1] == 2 else 0
        while member >= oldest and not covers(objectives, order[member], objectives, row):
            member -= 1
        if member >= oldest:
            if row < order[member] and covers(objectives, row, objectives, order[member]):
                order[member] = row
            continue
        member = size
        while member > 0 and objectives[order[member - 1], 0] == objectives[row, 0]:
            member -= 1
            if covers(objectives, row, objectives, order[member]):
                size -= 1
                order[member] = order[size]
        order[size] = row
        size += 1
    return size


@kernel
def objective_ranges(objectives: FloatArray, violation: FloatArray, fronts: IntArray) -> FloatArray:
    """Each objective's range over the first front; where that is 0, over all rows; else 1."""
    ranges = np.empty(objectives.shape[1])
    for k in range(len(ranges)):
        low, high, least, most = np.inf, -np.inf, np.inf, -np.inf
        for row in range(len(objectives)):
            value = objectives[row, k]
            if fronts[row] == 0:
                low, high = min(low, value), max(high, value)
            if violation[row] < np.inf:
                least, most = min(least, value), max(most, value)
        ranges[k] = high - low if high > low else most - least if most > least else 1.0
    return ranges


@kernel
def keep_or_replace(
    old: FloatArray, old_violation: FloatArray, new: FloatArray, new_violation: FloatArray
) -> IntArray:
    """Row numbers into the old rows followed by the new: each new row, unless its old beats it."""
    count = len(old)
    rows = np.empty(count, np.int64)
    for i in range(count):
        rows[i] = i if beats(old, old_violation, new, new_violation, i) else count + i
    return rows


@kernel
def tournaments(
    scores: FloatArray, starts: IntArray, count: int, size: int, distinct: bool, stream: Stream
) -> IntArray:
    """`count` winners. Each tournament is held in one group, starts[g]:starts[g + 1].

    The highest score of `size` entrants wins, the first on a tie.
    """
    winners, pool = np.empty(count, np.int64), np.empty(len(scores), np.int64)
    hold_tournaments(scores, starts, size, distinct, stream, pool, winners)
    return winners


@inner
def hold_tournaments(
    scores: FloatArray,
    starts: IntArray,
    size: int,
    distinct: bool,
    stream: Stream,
    pool: IntArray,
    winners: IntArray,
) -> None:
    """Fill `winners` as `tournaments` does. `pool` is room for as many rows as there are scores."""
    for row in range(len(scores)):
        pool[row] = row
    for i in range(len(winners)):
        group = below(stream, len(starts) - 1)
        start, stop = starts[group], starts[group + 1]
        winner = -1
        for _ in range(size):
            place = start + below(stream, stop - start)
            entrant = pool[place]
            winner += (entrant - winner) * ((winner < 0) | (scores[entrant] > scores[winner]))
            if distinct:  # one step of a Fisher-Yates shuffle
                pool[place], pool[start] = pool[start], entrant
                start += 1
                if start == stop:
                    break
        winners[i] = winner


@in_place
def blend(table: FloatArray, of_sum: float, of_number: float) -> None:
    """Add to each row these shares of its sum and of its number, to break near ties."""
    for i in range(len(table)):
        total = 0.0
        for k in range(table.shape[1]):
            total += min(max(table[i, k], -100.0), 100.0)
        for k in range(table.shape[1]):
            table[i, k] = min(max(table[i, k], -1e150), 1e150) + (of_sum * total + of_number * i)
