"""Evenly spread directions in objective space, as points of the unit simplex."""

import itertools
import math

import numpy as np

from indm2.arrays import FloatArray


def thinned_lattice(count: int, m: int) -> FloatArray:
    """The smallest simplex lattice with `count` points, thinned to that from its corners."""
    divisions = next(h for h in itertools.count(1) if _lattice_size(h, m) >= count)
    lattice = _lattice(divisions, m)
    if len(lattice) > count:
        chosen = list(lattice.argmax(axis=0)[:count])
        nearest = np.full(len(lattice), np.inf)
        for i in range(count - 1):
            nearest = np.minimum(nearest, ((lattice - lattice[chosen[i]]) ** 2).sum(axis=1))
            if len(chosen) == i + 1:
                chosen.append(nearest.argmax())
        lattice = lattice[chosen]
    return lattice / divisions


def layered_lattice(most: int, m: int) -> FloatArray:
    """The largest lattice of at most `most` points, in two layers if need be (Deb and Jain 2014).

    With fewer than m divisions all points lie on the simplex's boundary. A second lattice, shrunk
    by half towards the centre, then fills the inside.
    """
    if most < m:
        return thinned_lattice(most, m)
    divisions = _most_divisions(most, m)
    outer = _lattice(divisions, m) / divisions
    if divisions >= m or not (divisions := _most_divisions(most - len(outer), m)):
        return outer
    return np.concatenate((outer, (_lattice(divisions, m) / divisions + 1 / m) / 2))


def _lattice(divisions: int, m: int) -> FloatArray:
    """All m whole numbers from 0 that add up to `divisions` (Das and Dennis 1998)."""
    shares = np.array(list(itertools.combinations_with_replacement(range(m)[::-1], divisions)))
    return np.column_stack([(shares == k).sum(axis=1) for k in range(m)]).astype(np.float64)


def _lattice_size(divisions: int, m: int) -> int:
    return math.comb(divisions + m - 1, m - 1)


def _most_divisions(most: int, m: int) -> int:
    return next(h for h in itertools.count() if _lattice_size(h + 1, m) > most)
