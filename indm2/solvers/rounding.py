"""From the solution of a relaxation to a whole one nearby."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from indm2.arrays import BoolArray, FloatArray
from indm2.solvers.convex import ContinuousSolver
from indm2.solvers.polyhedron import Polyhedron, SolverResult, sums
from indm2.solvers.program import Curvature

WHOLE = 1e-6  # a number this near to a whole one counts as whole
GAP = 1e-7  # a solution is optimal once none can cost this much less, where costs are about 1
# If making nearly whole numbers whole costs more than this, they mattered and a proof is void.
ROUNDING_GAP = 10 * GAP
# A dive fixes this share of the fractions at each step. More takes fewer solves, and rounds worse.
_SHARE_AT_ONCE = 0.2
# After so many steps, what is whole stays so. Otherwise each step could bring a new fraction.
_FREE_STEPS, _MOST_STEPS = 6, 200
_NODE_WORK = 1000  # a node that takes more or less work than this counts for more or less


def dive(
    solver: ContinuousSolver,
    region: Polyhedron,
    curvature: Curvature,
    cost: FloatArray,
    x: FloatArray,
) -> SolverResult:
    """Fractional diving (Berthold 2006): fix the clearest fractions, solve again, and repeat.

    `x` solves the relaxation, whose present limits are those of `region`.
    """
    lower, upper, work, result = region.lower, region.upper, 0.0, SolverResult("unknown")
    for step in range(_MOST_STEPS):
        is_fraction = region.integer & (np.abs(x - np.rint(x)) > WHOLE)
        for chosen, values in _roundings(region, curvature, x, is_fraction, step):
            bounds = np.where(chosen, values, lower), np.where(chosen, values, upper)
            solver.set_bounds(*bounds)
            result = solver.minimize(cost)
            work += result.work + 250
            if result.found:
                (lower, upper), x = bounds, result.x
                break
        if not (result.found and (lower < upper)[region.integer].any()):
            break
    solver.set_bounds(region.lower, region.upper)
    is_whole = result.found and not (lower < upper)[region.integer].any()
    return replace(result, status="feasible" if is_whole else "unknown", work=work)


def _roundings(
    region: Polyhedron, curvature: Curvature, x: FloatArray, is_fraction: BoolArray, step: int
) -> list[tuple[BoolArray, FloatArray]]:
    """Which columns to fix next and at what, the boldest first."""
    values = np.rint(x)
    if not is_fraction.any():
        return [(region.integer, values)]
    up, down = np.ceil(x), np.floor(x)
    # Rounding a binary up usually settles more than rounding it down does.
    order = np.flatnonzero(is_fraction)[(up - x)[is_fraction].argsort(kind="stable")]
    rises, falls = (is_fraction & _has_room(region, curvature, x, end - x) for end in (up, down))
    is_free = rises | falls
    values = np.where(rises & falls | ~is_fraction, values, np.where(falls, down, up))
    one, many = np.zeros((2, len(x)), np.bool_)
    order = order[is_free[order].argsort(kind="stable")]
    one[order[0]] = many[order[: int(_SHARE_AT_ONCE * len(order)) + 1]] = True
    many |= region.integer & ~is_fraction & (step >= _FREE_STEPS)
    other_way = up + down - values
    tries = [(one, values), (one, other_way)]
    if (many != one).any():
        tries = [(many, values), (many, np.where(is_fraction, other_way, values)), *tries]
    if (is_free == is_fraction).all():
        return [(region.integer, values), *tries]
    return tries


def _has_room(
    region: Polyhedron, curvature: Curvature, x: FloatArray, moves: FloatArray
) -> BoolArray:
    """Whether each column can make its move alone, and break no row."""
    moved = region.activity(x)[region.rows] + region.values * moves[region.columns]
    excess = np.maximum(
        moved - region.row_upper[region.rows], region.row_lower[region.rows] - moved
    )
    is_broken = (excess > WHOLE * region.row_scale[region.rows]) | np.isin(
        region.rows, curvature.rows
    )
    has_room: BoolArray = sums(region.columns, is_broken, len(x)) == 0
    has_room[curvature.first] = False
    return has_room


class _Node(NamedTuple):
    """Bounds of the variables, and its parent's cost, which nothing within them can beat."""

    lower: FloatArray
    upper: FloatArray
    bound: float
    is_rounded: bool = False


def branch_and_bound(
    solver: ContinuousSolver, region: Polyhedron, cost: FloatArray, nodes: int, cutoff: float
) -> SolverResult:
    """The whole solution of least cost below `cutoff`, by depth-first search (Dakin 1965).

    It is for quadratic programs, which HiGHS does not take with integers.
    """
    pending, best, work, is_proof = [_Node(region.lower, region.upper, -np.inf)], None, 0.0, True
    while work < nodes * _NODE_WORK:
        pending = [node for node in pending if node.bound < cutoff]
        if not pending:
            break
        lower, upper, bound, is_rounded = pending.pop()
        solver.set_bounds(lower, upper)
        result = solver.minimize(cost)
        work += result.work + 300
        is_proof &= result.status in ("optimal", "infeasible")
        value = float(cost @ result.x) if result.found else np.inf
        is_proof &= not is_rounded or value <= bound + ROUNDING_GAP
        if value >= cutoff:
            continue
        x, is_open = result.x, region.integer & (lower < upper)
        is_fraction = is_open & (np.abs(x - np.rint(x)) > WHOLE)
        if not is_open.any():
            best, cutoff = result, value - GAP
        elif not is_fraction.any():
            lower, upper = np.where(is_open, np.rint(x), [lower, upper])
            pending.append(_Node(lower, upper, value, is_rounded=True))
        else:
            is_chosen = np.arange(len(x)) == np.where(is_fraction, x % 1, 0).argmax()
            pending.append(_Node(lower, np.where(is_chosen, np.floor(x), upper), value))
            pending.append(_Node(np.where(is_chosen, np.ceil(x), lower), upper, value))
    is_proof &= not any(node.bound < cutoff for node in pending)
    if best is None:
        return SolverResult("infeasible" if is_proof else "unknown", work=work)
    return replace(best, status="optimal" if is_proof else "feasible", work=work)
