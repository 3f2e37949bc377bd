"""The `auto` algorithm: operators that share an archive and compete for evaluations."""

from typing import ClassVar

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.bound_scaling import BoundScaling
from indm2.algorithms.auto.constrained.restoration import Restoration
from indm2.algorithms.auto.coordinate_search import CoordinateSearch
from indm2.algorithms.auto.descent import NewtonDescent
from indm2.algorithms.auto.evolution import DifferentialEvolution, GeneticVariation, UniformMutation
from indm2.algorithms.auto.interpolation import Interpolation
from indm2.algorithms.auto.model_sampling import ModelProjection, ModelSampling
from indm2.algorithms.auto.noise_filter import NoiseFilter
from indm2.algorithms.auto.operator import Operator
from indm2.algorithms.auto.pareto_set import ParetoSetModel
from indm2.algorithms.auto.publication import publish
from indm2.algorithms.auto.selection import OperatorSelection
from indm2.arrays import FloatArray
from indm2.inputs.settings import Settings
from indm2.search.population import Population

_PRIOR_LIFE = 12
# Models of a hostile function may overflow or divide by zero. That costs a poor proposal at most,
# since `ask` replaces what is not finite, and only evaluated solutions are ever published.
_quietly = np.errstate(all="ignore")


class Auto(Algorithm[Settings]):
    """Refines a few solutions by Newton steps, and carries their gains over to the whole front."""

    remembered = (
        *Algorithm.remembered,
        "archive",
        "model",
        "noise_filter",
        "operators",
        "selection",
        "restoration",
    )
    operator_kinds: ClassVar[tuple[type[Operator], ...]] = (
        NewtonDescent,
        CoordinateSearch,
        ModelProjection,
        ModelSampling,
        Interpolation,
        BoundScaling,
        UniformMutation,
        DifferentialEvolution,
        GeneticVariation,
    )

    def prepare(self) -> None:
        self.archive = Archive(self.spec, self.size)
        self.model = ParetoSetModel(self.spec, self.archive)
        self.noise_filter = NoiseFilter(self.spec, self.archive, self.model)
        self.operators = [
            kind(self, self.archive, self.model)
            for kind in self.operator_kinds
            if kind.applies_to(self.spec)
        ]
        self.selection = OperatorSelection(self.operators)
        self.restoration = Restoration(self.spec, self.archive, self.model.jacobians, self.rng)

    @_quietly
    def restart(self, members: Population, elite: Population) -> None:
        steered = self.archive.front and not np.array_equal(
            self.archive.points, self.reference_points
        )
        solutions = elite + members
        self.archive.restart(self.reference_points, solutions)
        self.members = self.archive.members
        self.model.restart()
        self._restart_search()
        self.selection.restart()
        self.restoration.restart(solutions)
        if steered:  # someone is waiting, and filling is the quickest way into a new region
            self.selection.favour(Interpolation, self.size)

    @_quietly
    def ask(self) -> FloatArray:
        x = self.selection.claimed(self.size)
        if x is None:
            repairs = self.restoration.propose()
            x = np.concatenate((self.selection.gather(self.size - len(repairs)), repairs))
        if not np.isfinite(x).all():
            x = np.where(np.isfinite(x), x, self.spec.sample(len(x), self.rng))
        return np.minimum(np.maximum(x, self.spec.lower), self.spec.upper)

    @_quietly
    def tell(self, evaluated: Population) -> None:
        count = self.selection.gathered
        restored = self.restoration.learn(evaluated.take(np.arange(count, len(evaluated))))
        evaluated = evaluated.head(count)
        self.restoration.note(evaluated)
        for operator, rows in self.selection.credit(self.archive.progress(evaluated)):
            results = evaluated.take(rows)
            operator.learn(results)
            if isinstance(operator, ModelProjection | Interpolation):
                self.noise_filter.add(results)
        self.archive.offer(evaluated + restored)
        self.members = self.archive.members
        for operator in self.operators:
            operator.observe(evaluated)
        if len(self.model.better_basin):
            self.model.enter_better_basin()
            self._restart_search()
        if (self.age + 1) % _PRIOR_LIFE == 0:
            self.model.renew_prior()

    def elite(self) -> Population:
        return self.archive.front.take(np.arange(self.size, len(self.archive.front))[: self.size])

    @_quietly
    def result(self) -> Population:
        return publish(self.archive, self.noise_filter.front() or self.archive.front)

    def _restart_search(self) -> None:
        self.noise_filter.restart()
        for operator in self.operators:
            operator.restart()
