"""All that a finished stencil tells of the surroundings of its centres."""

from dataclasses import dataclass

from indm2.algorithms.auto.stencil import QuadraticModel, Stencil
from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec


@dataclass(frozen=True, eq=False)
class LocalModel:
    """A stencil of A centres in b variables, and what follows from it.

    Attributes:
        position: (A, b), the centres in the unit cube.
    """

    stencil: Stencil
    quadratic: QuadraticModel
    position: FloatArray

    @classmethod
    def of(cls, stencil: Stencil, spec: ProblemSpec, scale: FloatArray) -> "LocalModel":
        position = spec.to_unit(stencil.centres)[:, stencil.block]
        return cls(stencil, stencil.quadratic_model(scale), position)
