"""Making the M of a constraint such as x <= M · on no larger than it needs to be.

A solver takes 1e-9 for a whole 0, so with M = 1e9 it would leave x on while `on` is off. Its
relaxation would also say nothing. Both steps here are those of Savelsbergh (1994).
"""

from dataclasses import replace

import numpy as np

from indm2.arrays import FloatArray
from indm2.solvers.polyhedron import Polyhedron, sums
from indm2.solvers.program import StatedProgram

# Each round carries bounds through one more row. More would follow longer chains of definitions.
_ROUNDS = 3
# What is derived stays this share wider than it could be, so that it never binds by rounding.
_SLACK = 0.01
_ROUNDING = 1e-12  # of the magnitudes in a sum
_LEAST_SHRINKAGE = 2  # a coefficient that would shrink by less is left as the user wrote it


@np.errstate(invalid="ignore", divide="ignore", over="ignore")  # NaN and infinity imply nothing
def with_tight_coefficients(program: StatedProgram) -> StatedProgram:
    """The same whole solutions, and a smaller relaxation.

    If a row aᵀx <= b can pass b by at most d, one step of an integer with |aⱼ| > d makes it
    redundant. So aⱼ may shrink to ±d, with b moved to keep the row as it was before that step.
    """
    if not program.has_integers:
        return program
    region = program.region
    is_linear = np.arange(region.shape[0]) >= program.n_objectives
    is_linear[program.curvature.rows] = False
    lower, upper = _implied_bounds(region.only(is_linear))
    rows, columns, values = region.rows, region.columns, region.values
    worst = np.where(values > 0, upper[columns], lower[columns])
    count, terms = region.shape[0], values * worst
    excess = sums(rows, terms, count) - region.row_upper
    excess = (1 + _SLACK) * excess + _ROUNDING * sums(rows, np.abs(terms), count)
    may_change = is_linear & (region.row_lower == -np.inf) & (excess > 0)
    shrinks = may_change[rows] & region.integer[columns]
    shrinks &= np.abs(values) > _LEAST_SHRINKAGE * excess[rows]
    if not shrinks.any():
        return program
    tight = np.where(shrinks, np.sign(values) * excess[rows], values)
    # In two steps, so that a huge aⱼ cancels before the small one is added.
    row_upper = region.row_upper - sums(rows[shrinks], terms[shrinks], count)
    row_upper += sums(rows[shrinks], (tight * worst)[shrinks], count)
    # The new rows are right only within the bounds that they were derived from.
    is_used = sums(columns, np.isin(rows, rows[shrinks]), len(lower)) > 0
    lower, upper = np.where(is_used, [lower, upper], [region.lower, region.upper])
    region = replace(region, values=tight, row_upper=row_upper, lower=lower, upper=upper)
    return replace(program, region=region)


def _implied_bounds(region: Polyhedron) -> tuple[FloatArray, FloatArray]:
    """Of the reals: aⱼxⱼ is at most the row's limit, less the least that its other terms can be."""
    count, lower, upper = 2 * region.shape[0], region.lower.copy(), region.upper.copy()
    # A lower limit is an upper limit of the negated row.
    rows, columns = np.append(region.rows, region.rows + count // 2), np.tile(region.columns, 2)
    values = np.append(region.values, -region.values)
    limits = np.append(region.row_upper, -region.row_lower)
    for _ in range(_ROUNDS):
        least = values * np.where(values > 0, lower[columns], upper[columns])
        is_open = ~np.isfinite(least)
        least[is_open] = 0
        room = limits - sums(rows, least, count) + _ROUNDING * sums(rows, np.abs(least), count)
        implied = (room[rows] + least) / values
        implied += np.sign(values) * _SLACK * np.abs(implied)
        counts = (sums(rows, is_open, count)[rows] == is_open) & ~region.integer[columns]
        np.fmin.at(upper, columns[counts & (values > 0)], implied[counts & (values > 0)])
        np.fmax.at(lower, columns[counts & (values < 0)], implied[counts & (values < 0)])
    # Bounds that cross show a conflict, which the solvers must find and name for themselves.
    return (region.lower, region.upper) if (lower > upper).any() else (lower, upper)
