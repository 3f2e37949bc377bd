"""A first answer to new parameters, at a small part of a generation's cost."""

from dataclasses import replace

import numpy as np

from indm2 import Front, Problem
from indm2_service.runs.records import RunRevision


def reevaluated(front: Front, problem: Problem, revision: RunRevision) -> Front | None:
    """The front's solutions that are feasible and non-dominated under the revision, if any are.

    The revision's wishes must be the front's. Relative points have no such answer, since they
    need the ranges of the whole front.
    """
    if revision.relative or not len(front):
        return None
    x, parameters, spec = front.variables, revision.parameters, front.spec
    results = problem.evaluate_here(x, parameters)
    worst = np.array([revision.limits.get(name, np.nan) for name in spec.objective_names])
    minimised = results.objectives * spec.signs
    usable = np.isfinite(minimised) & ~(minimised > worst * spec.signs)
    rows = np.flatnonzero(usable.all(axis=1) & (results.violation == 0))
    if not len(rows):
        return None
    no_worse = np.logical_and.reduce([column[:, None] <= column for column in minimised[rows].T])
    rows = rows[~(no_worse & ~no_worse.T).any(axis=0)]
    outputs = problem.values(x[rows], parameters) if front.outputs else {}
    return replace(
        front,
        objectives=results.objectives[rows],
        whole_objectives=results.objectives[rows],
        variables=x[rows],
        constraints=results.constraints[rows],
        violation=np.zeros(len(rows)),
        outputs={name: outputs[name] for name in front.outputs},
        parameters=dict(parameters),
        method="re-evaluation",
        optimal=False,
        conflicts=(),
    )
