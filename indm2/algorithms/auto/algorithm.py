"""The `auto` algorithm: which operators it has, and how it meets the InDM2 loop."""

from typing import ClassVar

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.algorithms.auto.basin_hopping import BasinHopping
from indm2.algorithms.auto.bound_scaling import BoundScaling
from indm2.algorithms.auto.constrained.operator import SequentialProgramming
from indm2.algorithms.auto.coordinate_search import CoordinateSearch
from indm2.algorithms.auto.descent.operator import NewtonDescent
from indm2.algorithms.auto.discrete.operator import DiscreteSearch
from indm2.algorithms.auto.evolution import GeneticVariation
from indm2.algorithms.auto.extrapolation import Extrapolation
from indm2.algorithms.auto.interpolation import Interpolation
from indm2.algorithms.auto.line_descent import LineDescent
from indm2.algorithms.auto.model_sampling import ModelProjection, ModelSampling
from indm2.algorithms.auto.operator import Operator
from indm2.algorithms.auto.polishing import LandmarkPolishing
from indm2.algorithms.auto.publication import publish
from indm2.algorithms.auto.refinement import LandmarkRefinement
from indm2.algorithms.auto.relaxed_search import RelaxedSearch
from indm2.algorithms.auto.restarts import IndependentRestarts
from indm2.algorithms.auto.search import OperatorSearch
from indm2.arrays import FloatArray
from indm2.inputs.settings import Settings
from indm2.search.population import Population

# Reviews in a row without progress, after which a front has converged. More would find a missing
# piece more often, at the cost of time after every change.
_STALLS_OF_CURVE, _STALLS_OF_BROKEN_CURVE, _STALLS_OF_SURFACE = 3, 8, 12
_GAP = 5.0  # in spacings: a curve with a wider one is in pieces
# Models of a hostile function may overflow or divide by zero. That costs a poor proposal at most,
# since `ask` replaces what is not a number, and only evaluated solutions are ever published.
_quietly = np.errstate(all="ignore")


class Auto(Algorithm[Settings]):
    """Refines a few solutions by Newton steps, and carries their gains over to the whole front."""

    remembered = (*Algorithm.remembered, "search")
    state_version = 2
    # The first to claim a whole batch gets it. The last fills what the others leave of one.
    operator_kinds: ClassVar[tuple[type[Operator], ...]] = (
        DiscreteSearch,
        SequentialProgramming,
        NewtonDescent,
        CoordinateSearch,
        ModelProjection,
        ModelSampling,
        LineDescent,
        Interpolation,
        BoundScaling,
        Extrapolation,
        BasinHopping,
        LandmarkRefinement,
        LandmarkPolishing,
        RelaxedSearch,
        IndependentRestarts,
        GeneticVariation,
    )

    def prepare(self) -> None:
        self.search = OperatorSearch(self, self.operator_kinds)
        self.archive = self.search.archive

    @property
    def converged(self) -> bool:
        """Whether the front has stopped moving, and no operator has anything left to try."""
        if self.archive.stalls < _STALLS_OF_CURVE or self.archive.stalls < self._stalls_needed():
            return False
        return not any(operator.unfinished for operator in self.search.operators)

    def _stalls_needed(self) -> int:
        if self.spec.n_objectives > 2:
            return _STALLS_OF_SURFACE
        steps = np.diff(np.sort(self.archive.unit_front, axis=0), axis=0)
        is_broken = np.count_nonzero(steps > _GAP * self.archive.spacing)
        return _STALLS_OF_BROKEN_CURVE if is_broken else _STALLS_OF_CURVE

    @_quietly
    def restart(self, members: Population, elite: Population) -> None:
        self.search.restart(elite + members)
        self.members = self.archive.members

    @_quietly
    def move_points(self, points: FloatArray) -> None:
        self.reference_points = points
        self.archive.move_points(points)

    @_quietly
    def ask(self) -> FloatArray:
        x = self.spec.clip(self.search.ask())
        if np.count_nonzero(undefined := np.isnan(x)):
            x = np.where(undefined, self.spec.sample(len(x), self.rng), x)
        return x

    @_quietly
    def tell(self, evaluated: Population) -> None:
        self.search.tell(evaluated)
        self.members = self.archive.members

    def elite(self) -> Population:
        return self.archive.front.part(slice(self.size, 2 * self.size))

    @_quietly
    def result(self) -> Population:
        return publish(self.archive, self.whole_front())

    @_quietly
    def whole_front(self) -> Population:
        return self.search.noise_filter.front() or self.archive.front
