"""All that a finished stencil tells of the surroundings of its centres."""

from dataclasses import dataclass

from indm2.algorithms.auto.constrained.linearization import LinearizedConstraints
from indm2.algorithms.auto.constrained.projection import project_gradients
from indm2.algorithms.auto.stencil import QuadraticModel, Stencil
from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec


@dataclass(frozen=True, eq=False)
class LocalModel:
    """A stencil of A centres in b variables, and what follows from it.

    Attributes:
        position: (A, b), the centres in the unit cube.
        projected_gradient: (A, b, m), the objectives' gradients along the active constraints.
    """

    stencil: Stencil
    quadratic: QuadraticModel
    constraints: LinearizedConstraints
    position: FloatArray
    projected_gradient: FloatArray

    @classmethod
    def of(cls, stencil: Stencil, spec: ProblemSpec, scale: FloatArray) -> "LocalModel":
        quadratic, m = stencil.quadratic_model(scale), spec.n_objectives
        limits = LinearizedConstraints.of(stencil, quadratic, m)
        position = spec.to_unit(stencil.centres)[:, stencil.block]
        projected_gradient = project_gradients(
            limits, quadratic.gradient[:, :, :m], position, stencil.far
        )
        return cls(stencil, quadratic, limits, position, projected_gradient)
