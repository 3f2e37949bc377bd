"""What is published under reference points: nothing that a known solution beats.

An algorithm that searches regions may find a better solution outside them, and drop it. Keeping
those in view changes what is published, and leaves the search alone.
"""

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.decisions.achievement import achievement, in_regions
from indm2.kernels import in_place
from indm2.kernels.preference import squared_distance
from indm2.search.population import Population


@np.errstate(all="ignore")
def published(
    result: Population, whole: Population, rows: IntArray, points: FloatArray, size: int
) -> Population:
    """The algorithm's `result`, mended by what else is known, and with each recommendation.

    Args:
        whole: The front of all that is known, `result` included.
        rows: Where in `whole` each row of `result` is, or -1 if it is dominated.
    """
    ranges = np.ptp(whole.objectives.T.copy(), axis=1)  # NumPy is slow along short rows
    scale = np.where(ranges > 0, ranges, 1.0)
    unit, chosen = whole.objectives / scale, np.zeros(len(whole), np.bool_)
    chosen[rows[rows >= 0]] = True
    # The nearest unused solution takes the place of a dominated one: in a region, if that was.
    if len(beaten := result.objectives.compress(rows < 0, 0)):
        was_inside, is_inside = (
            np.asarray(in_regions(f, points).any(axis=1)) for f in (beaten, whole.objectives)
        )
        _choose_nearest(beaten / scale, was_inside, unit, is_inside, chosen)
    recommended = achievement(whole.objectives, points, ranges).argmin(axis=0)
    chosen[recommended] = True
    while np.count_nonzero(chosen) > size:
        is_spare = chosen.copy()
        is_spare[recommended] = False
        others = is_spare.nonzero()[0]
        crowding = np.square(unit[others, None] - unit[recommended]).sum(axis=2).min(axis=1)
        chosen[others[crowding.argmin()]] = False
    return whole.where(chosen)


def merged_front(result: Population, known: tuple[Population, ...]) -> tuple[Population, IntArray]:
    """The front of all these, and where in it each row of `result` is, or -1."""
    width = result.constraints.shape[1]
    pool = Population.join((result, *(p for p in known if p.constraints.shape[1] == width)))
    front = pool.non_dominated_rows()
    rows = np.full(len(pool), -1)
    rows[front] = np.arange(len(front))
    return pool.take(front), rows[: len(result)]


@in_place
def _choose_nearest(
    lost: FloatArray,
    was_inside: BoolArray,
    known: FloatArray,
    is_inside: BoolArray,
    chosen: BoolArray,
) -> None:
    for i in range(len(lost)):
        nearest, least = -1, np.inf
        for row in range(len(known)):
            if not chosen[row] and is_inside[row] >= was_inside[i]:
                distance = squared_distance(lost, i, known, row)
                if distance < least:
                    nearest, least = row, distance
        if nearest >= 0:
            chosen[nearest] = True
