"""Meeting constraints in floating point, where a solver meets them only within its tolerance.

A problem allows an inequality no excess at all, and computes it in another order than a solver
does. So programs are solved a little inside their limits, and what still fails is repaired.
"""

from dataclasses import replace

import numpy as np

from indm2.arrays import BoolArray, FloatArray
from indm2.solvers.convex import ACCURACY, jacobian, with_gradients, with_true_norms
from indm2.solvers.polyhedron import Polyhedron, sums
from indm2.solvers.presolve import with_tight_coefficients
from indm2.solvers.program import StatedProgram
from indm2.solvers.quadratic import minimize_quadratic

# All are shares of a row's or a column's size.
# Above rounding errors, and below the solvers' tolerance, so that no program becomes infeasible.
_MARGIN = 2e-13
# An interior-point method stops about this far short of a bound that is active.
_NEAR_BOUND = 1e-7
# A correction is solved in these units, in which the solver's own error no longer matters.
_CORRECTION = 1e-8
_CORRECTED_MARGIN, _NEARLY_ACTIVE, _PENALTY = 1e-11, 1e-4, 1e7
# Sums of multiples of this are exact, and it is coarse enough to undo the margin.
_GRID = 2.0**-30
# An equality with no more than the default tolerance is solved as an equality. A wider tolerance
# is room that the user meant to give.
_NOMINAL_TOLERANCE = 1e-4


def with_margins(program: StatedProgram, uses_all_tolerance: bool = False) -> StatedProgram:
    """The program to solve: with its limits just inside the problem's."""
    is_meant = uses_all_tolerance | (program.tolerance > _NOMINAL_TOLERANCE)
    program = program.widened(np.where(is_meant, program.tolerance * (1 - 1e-6), 0.0))
    program = with_tight_coefficients(program)
    region, curvature = program.region, program.curvature
    count, linearised = region.shape[0], with_gradients(region, curvature)[0]
    has_reals = sums(linearised.rows, ~region.integer[linearised.columns], count) > 0
    is_tight = (program.sources >= 0) & (program.tolerance == 0) & has_reals
    is_tight[curvature.norm_rows] = True
    is_tight &= region.row_lower < region.row_upper
    margins = _MARGIN * (linearised.largest_terms + np.abs(region.row_upper))
    margins[curvature.rows] = 2 * ACCURACY * linearised.largest_terms[curvature.rows]
    return _with_rows_as_bounds(program.widened(-margins * is_tight))


def _with_rows_as_bounds(program: StatedProgram) -> StatedProgram:
    """A row with one real variable is only a bound, which costs a solver nothing."""
    region, curvature = program.region, program.curvature
    is_bound = np.bincount(region.rows, minlength=region.shape[0]) == 1
    is_bound[curvature.rows] = is_bound[: program.n_objectives] = False
    is_bound[region.rows[region.integer[region.columns]]] = False
    entries = is_bound[region.rows]
    rows, columns = region.rows[entries], region.columns[entries]
    limits = np.array([region.row_lower[rows], region.row_upper[rows]]) / region.values[entries]
    lower, upper, scale = region.lower.copy(), region.upper.copy(), region.column_scale
    np.maximum.at(lower, columns, limits.min(axis=0))
    np.minimum.at(upper, columns, limits.max(axis=0))
    meet = (lower > upper) & (lower - upper < 1e3 * _MARGIN * np.maximum(scale, np.abs(lower)))
    lower[meet] = upper[meet] = np.clip((lower + upper) / 2, region.lower, region.upper)[meet]
    bounded = replace(program, region=replace(region, lower=lower, upper=upper))
    return bounded.only(~is_bound)


def snapped(program: StatedProgram, x: FloatArray) -> FloatArray:
    """With what a solver left next to a bound put on it."""
    region, share = program.region, _NEAR_BOUND if len(program.curvature) else 10 * _MARGIN
    reach = share * np.minimum(region.column_scale, region.upper - region.lower)
    x = np.where(x - region.lower < reach, region.lower, x)
    return np.where(region.upper - x < reach, region.upper, x)


def repair_candidates(program: StatedProgram, x: FloatArray, n: int) -> FloatArray:
    """Rows (k, n) to try, the best first, for a solution that failed by a hair.

    Inequalities that together imply an equality leave no room for a margin. They hold only where
    the arithmetic is exact, which rounding the solution often brings about.
    """
    scale = program.region.column_scale
    is_held: BoolArray = (x == program.region.lower) | (x == program.region.upper)
    is_held[n:] = False
    is_held |= program.region.integer
    size = scale[:n].max(where=~is_held[:n], initial=1e-100)
    rounded = x.round(9 - int(np.log10(size))), np.rint(x / (_GRID * size)) * _GRID * size
    inside = _corrected(program, x, is_held, _CORRECTED_MARGIN)
    corrected = inside, _corrected(program, inside, is_held, 0.0)
    return np.where(is_held, x, [*rounded, *corrected])[:, :n]


def _corrected(
    program: StatedProgram, x: FloatArray, is_held: BoolArray, margin: float
) -> FloatArray:
    """One step of iterative refinement (Gleixner, Steffy and Wolter 2016).

    It minimises |d|² + penalty · |e|², where row i at x + d may fall short of its margin by eᵢ.
    """
    region, curvature, scale = program.region, program.curvature, program.region.column_scale
    x = with_true_norms(region, curvature, x)
    linearised, places = with_gradients(region, curvature)
    sizes = linearised.largest_terms + np.abs(region.row_upper) + 1e-300
    activity, is_equality = program.activity(x), region.row_lower == region.row_upper
    high = (region.row_upper + program.tolerance * ~is_equality - activity) / sizes
    high -= margin * ~is_equality
    is_near = is_equality | (high < _NEARLY_ACTIVE)
    is_near[: program.n_objectives] = False
    values = jacobian(region, curvature, places, x) * scale[linearised.columns]
    n, count = len(x), int(is_near.sum())
    room = np.where(is_held, 0.0, (np.array([region.lower, region.upper]) - x) / scale)
    step = Polyhedron(
        *(linearised.rows, linearised.columns, values / sizes[linearised.rows]),
        *(np.where(is_equality, high, -np.inf) / _CORRECTION, high / _CORRECTION),
        *(room[0] / _CORRECTION, room[1] / _CORRECTION),
        integer=np.zeros(n, np.bool_),
        sizes=np.ones(n),
    ).only(is_near)
    step = step.with_columns(np.full(count, -np.inf), np.full(count, np.inf), np.ones(count))
    step = step.with_entries((np.arange(count), n + np.arange(count), _PENALTY**-0.5))
    result = minimize_quadratic(step, np.zeros(n + count), np.ones(n + count))
    return x + _CORRECTION * scale * result.x[:n] if result.found else x
