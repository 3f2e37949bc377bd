"""What to say, and what to show, when a stated program has no solution."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec
from indm2.solvers.conflicts import least_violation, smallest_conflict
from indm2.solvers.program import StatedProgram


def limit_names(objectives: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"the limit on {name}" for name in objectives)


def diagnosis(
    program: StatedProgram, spec: ProblemSpec, limits: Iterable[str]
) -> tuple[tuple[str, ...], FloatArray]:
    """A smallest set of linear constraints that conflict, if any do, and rows (k, n) to show."""
    is_used = np.arange(len(program.sources)) >= program.n_objectives
    is_used[program.curvature.rows] = False
    linear = program.only(is_used)
    groups = smallest_conflict(linear.widened(linear.tolerance).region, linear.sources)
    rows = np.empty((0, spec.n_variables))
    if not groups:  # only branch and bound can have found the limits to be at fault
        is_linear = program.kind == "mixed-integer linear program" and program.n_objectives
        return limit_names(limits if is_linear else ()), rows
    region = replace(linear.region, sizes=program.region.column_scale)
    nearest = least_violation(region, np.flatnonzero(linear.sources >= 0))
    rows = nearest.x[None, : spec.n_variables] if nearest.found else rows
    return tuple(spec.constraint_names[group] for group in groups), rows
