"""All that a finished survey tells of the surroundings of its centres."""

from dataclasses import dataclass

import numpy as np

from indm2.algorithms.auto.limits import Limits
from indm2.algorithms.auto.survey import Shape, Survey
from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec


@dataclass(frozen=True, eq=False)
class Terrain:
    """A survey of A centres in b variables, and what follows from it.

    Attributes:
        position: (A, b), the centres in the unit cube.
        sliding: (A, b, m), the objectives' slopes along the limits that stand in their way.
    """

    survey: Survey
    shape: Shape
    limits: Limits
    position: FloatArray
    sliding: FloatArray

    @classmethod
    def of(cls, survey: Survey, spec: ProblemSpec, scale: FloatArray) -> "Terrain":
        shape, m = survey.shape(scale), spec.n_objectives
        limits = Limits.of(survey, shape, m)
        position = spec.to_unit(survey.centres)[:, survey.block]
        sliding = _along(limits, shape.slope[:, :, :m], position, survey.far)
        return cls(survey, shape, limits, position, sliding)


def _along(
    limits: Limits, slope: FloatArray, position: FloatArray, reach: FloatArray
) -> FloatArray:
    """Project the slopes on each limit that is within reach and downhill (Rosen 1960).

    Under a quota, say, every objective wants every variable lower. That they disagree on how to
    share it shows only along the limit.
    """
    normals = limits.normals
    for row in range(normals.shape[1]):
        normal = normals[:, row]
        dual = normal * ((position > 0) & (position < 1))
        dual /= np.einsum("ab,ab->a", dual, normal)[:, None] + 1e-300
        near = limits.slack[:, row] < np.abs(normal * reach).sum(axis=1)
        dual *= (near & (np.einsum("ab,abm->a", dual, slope) < 0))[:, None]
        slope = slope - normal[:, :, None] * np.einsum("ab,abm->am", dual, slope)[:, None]
        normals = normals - normal[:, None] * np.einsum("ab,acb->ac", dual, normals)[:, :, None]
    return slope
