"""Finding where the slope by a variable jumps, from a line of probes along each variable."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray

# Kinks need two cells between them, and one beside each bound. More cells tell closer ones apart.
_CELLS, _MOST_KINKS = 16, 3
_JOINT_PROBES = 3
# In shares of a line's mean rise per cell: a smaller jump is no kink.
_LEAST_JUMP = 5e-3
# The kinks of a line must explain all but this share of its bends, or it is smooth.
_MOST_UNEXPLAINED = 0.2
# A function is a sum over its variables if joint probes miss by less than this share of the terms.
_SEPARABLE = 1e-3
_SAME_PLACE = 2e-3


@dataclass(frozen=True, eq=False)
class Kinks:
    """The terms Σ_j slopes[:, j] max(u[columns[j]] - places[j], 0) of the `separable` functions."""

    columns: IntArray
    places: FloatArray
    slopes: FloatArray
    separable: BoolArray


@dataclass(frozen=True, eq=False)
class LineProbes:
    """A base point, a grid along each of `columns` through it, and joint moves to grid `nodes`."""

    base: FloatArray
    columns: IntArray
    nodes: IntArray

    @staticmethod
    def cost(variables: int) -> int:
        return 1 + (_CELLS + 1) * variables + _JOINT_PROBES

    @classmethod
    def plan(cls, base: FloatArray, columns: IntArray, rng: np.random.Generator) -> Self:
        return cls(base, columns, rng.integers(_CELLS + 1, size=(_JOINT_PROBES, len(columns))))

    def points(self) -> FloatArray:
        count = len(self.columns)
        u = np.tile(self.base, (self.cost(count), 1))
        lines, grid = np.arange((_CELLS + 1) * count), np.tile(np.arange(_CELLS + 1), count)
        u[1 + lines, self.columns.repeat(_CELLS + 1)] = grid / _CELLS
        u[-_JOINT_PROBES:, self.columns] = self.nodes / _CELLS
        return u

    def kinks(self, results: FloatArray, folded: BoolArray, gradients: FloatArray) -> Kinks:
        """From the values (N, K) at `points`. `gradients` (K, n) orient the folded functions."""
        count = len(self.columns)
        lines = results[1:-_JOINT_PROBES].reshape(count, _CELLS + 1, -1).swapaxes(1, 2).copy()
        base, joint = results[0].copy(), results[-_JOINT_PROBES:]
        if folded.any():
            lines[:, folded] = _unfolded(lines[:, folded], gradients[folded][:, self.columns].T)
        terms = lines[np.arange(count), :, self.nodes]

        def misses(base: FloatArray) -> FloatArray:
            sums = base + (terms - base).sum(axis=1)
            return np.asarray(np.abs(np.where(folded, np.abs(sums), sums) - joint).max(axis=0))

        least = np.minimum(misses(base), misses(np.where(folded, -base, base)))
        separable = least <= _SEPARABLE * np.ptp(lines, axis=2).sum(axis=0)
        variables, rows, places, jumps = _jumps(np.where(separable[:, None], lines, 0.0))
        order = np.lexsort((places, variables))
        variables, rows, places, jumps = variables[order], rows[order], places[order], jumps[order]
        starts = np.diff(places + 2 * variables, prepend=-1) > _SAME_PLACE
        kink, firsts = starts.cumsum() - 1, starts.nonzero()[0]
        slopes = np.zeros((len(base), len(firsts)))
        slopes[rows, kink] = jumps
        medians = firsts + (np.bincount(kink, minlength=len(firsts)) - 1) // 2
        return Kinks(self.columns[variables[firsts]], places[medians], slopes, separable)


def _jumps(lines: FloatArray) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
    """For each kink in lines (n, K, nodes): its variable, function, place and jump in slope.

    A parabola has equal second differences. A kink at the share s of a cell adds the jump, times
    the cell's width, to those at the cell's two ends, in the parts 1 - s and s.
    """
    rises = np.diff(lines)
    bends, least = np.diff(rises), _LEAST_JUMP * np.abs(rises).mean(axis=2)
    variables, rows = (np.ptp(bends, axis=2) > least / 2).nonzero()
    bends, least, each = bends[variables, rows], least[variables, rows], np.arange(len(rows))
    bends -= np.median(bends, axis=1, keepdims=True)
    places, jumps = np.zeros((2, _MOST_KINKS, len(rows)))
    for turn in range(_MOST_KINKS):
        cells = np.abs(bends[:, :-1] + bends[:, 1:]).argmax(axis=1)
        jumps[turn] = bends[each, cells] + bends[each, cells + 1]
        places[turn] = (1 + cells + (bends[each, cells + 1] / jumps[turn]).clip(0, 1)) / _CELLS
        bends[each, cells] = bends[each, cells + 1] = 0
    sizes = np.abs(jumps)
    explained = np.abs(bends).sum(axis=1) < _MOST_UNEXPLAINED * sizes[0] / _MOST_KINKS
    turns, found = ((sizes > np.maximum(least, 0.02 * sizes[0])) & explained).nonzero()
    return variables[found], rows[found], places[turns, found], jumps[turns, found] * _CELLS


def _unfolded(lines: FloatArray, slopes: FloatArray) -> FloatArray:
    """Given |h| (n, F, nodes) and its slopes, the h with one zero at most and the fewest bends."""
    signs = 1 - 2 * np.tri(_CELLS + 1, k=-1)
    roughness = np.sqrt(np.abs(np.diff(lines[:, :, None] * signs, 2))).sum(axis=3)
    lines = lines * signs[roughness.argmin(axis=2)]
    flipped = (lines[:, :, -1] - lines[:, :, 0]) * slopes < 0
    return np.where(flipped[:, :, None], -lines, lines)
