"""Filling the gaps in a mixed-integer front, with the integers of the solutions beside them."""

from collections.abc import Iterator

import numpy as np

from indm2.algorithms.auto.exact.subproblems import Scalarization, Subproblems
from indm2.algorithms.auto.exact.targets import LEEWAY
from indm2.arrays import FloatArray, IntArray
from indm2.decisions.achievement import AUGMENTATION
from indm2.kernels.distances import neighbours
from indm2.problems.spec import ProblemSpec
from indm2.solvers.polyhedron import SolverResult

# In about microseconds. It is taken from rounding, which pays far more for each solution. Less
# leaves wider gaps, and more leaves fewer settings of the integers to start from.
_FILLING_WORK = 300_000


def filling_work(spec: ProblemSpec) -> int:
    """How much of the work after a change goes to slices. Without reals, a slice is one point."""
    return _FILLING_WORK if np.delete(spec.span, spec.integers).any() else 0


def gap_widths(unit: FloatArray, corners: FloatArray) -> FloatArray:
    """For the box below each corner, the geometric mean of its sides."""
    sides = neighbours(unit, corners, unit.shape[1])[1]
    return np.asarray(sides.prod(axis=1) ** (1 / sides.shape[1]))


def solve_slices(
    problems: Subproblems, corner: FloatArray, unit: FloatArray, x: FloatArray, integers: IntArray
) -> Iterator[SolverResult]:
    """For the solutions (k, n) that bound a box, the deepest one in it with the same integers.

    With its integers fixed the program is convex, and its front is called a slice. The whole front
    consists of pieces of slices (Belotti, Soylu and Wiecek 2013), and they need no branching.
    """
    aim = Scalarization(np.full(len(corner), AUGMENTATION), corner)
    rows = neighbours(unit, corner[None], len(corner))[0][0]
    leeway = LEEWAY * float(gap_widths(unit, corner[None])[0])
    for values in np.unique(x[rows][:, integers], axis=0):
        yield problems.sliced(aim, (integers, values), leeway)
