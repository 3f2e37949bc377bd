"""The loop's solutions as a front in the user's terms."""

import numpy as np

from indm2.front import Front
from indm2.loop.evaluations import EvaluationLog
from indm2.loop.generation import Loop
from indm2.problems.model import Model


def current_front(loop: Loop, log: EvaluationLog, model: Model) -> Front:
    shown, whole, points = loop.publish()
    spec, revision = log.spec, loop.revision
    outputs = model.derived(shown.variables, revision.parameters)
    provenance = loop.algorithm.provenance()
    return Front(
        objectives=shown.objectives * spec.signs,
        variables=shown.variables,
        constraints=np.ascontiguousarray(shown.constraints[:, len(revision.limits) :]),
        violation=shown.violation,
        parameters=dict(revision.parameters),
        reference_points=points * spec.signs,
        signs=spec.signs,
        revision=revision.number,
        generation=loop.generation,
        evaluations=log.evaluations,
        dropped=log.dropped,
        spec=spec,
        outputs=log.outputs_of(shown) if outputs is None else outputs,
        whole_objectives=whole.objectives * spec.signs,
        relative_points=revision.points.copy() if revision.relative else None,
        limits=dict(revision.limits),
        method=provenance.method,
        optimal=provenance.optimal,
        conflicts=provenance.conflicts,
        constraint_spread=log.constraint_spread,
    )
