"""One search: operators that share an archive and a model, and compete for evaluations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.interpolation import Interpolation
from indm2.algorithms.auto.model_sampling import ModelProjection
from indm2.algorithms.auto.noise_filter import NoiseFilter
from indm2.algorithms.auto.operator import Operator
from indm2.algorithms.auto.pareto_set import ParetoSetModel
from indm2.algorithms.auto.selection import OperatorSelection
from indm2.arrays import FloatArray
from indm2.search.population import Population
from indm2.search.state import Stateful

# Generations between renewals of the model's prior. A newer prior follows the set more closely,
# but it also takes up the model's own errors.
_PRIOR_LIFE = 12


class OperatorSearch(Stateful):
    """`auto` runs one of these, and at times a second one that ignores the constraints."""

    remembered = ("archive", "model", "noise_filter", "operators", "selection")

    def __init__(self, algorithm: Algorithm[Any], kinds: Sequence[type[Operator]]) -> None:
        spec = algorithm.spec
        self._algorithm = algorithm
        self.archive = archive = Archive(spec, algorithm.size)
        self.model = model = ParetoSetModel(spec, archive)
        self.noise_filter = NoiseFilter(spec, archive, model)
        self.operators = [
            kind(algorithm, archive, model) for kind in kinds if kind.applies_to(spec)
        ]
        self.selection = OperatorSelection(self.operators)

    def restart(self, solutions: Population) -> None:
        """Forget every objective value, and go on from these solutions."""
        points, archive = self._algorithm.reference_points, self.archive
        steered = archive.front and not np.array_equal(archive.points, points)
        archive.restart(points, solutions)
        self.model.restart()
        self._restart_operators()
        self.selection.restart()
        if steered:  # someone is waiting, and interpolation is the quickest way into a new region
            self.selection.favour(Interpolation, archive.size)

    def ask(self) -> FloatArray:
        size = self.archive.size
        x = self.selection.claimed(size)
        return self.selection.gather(size) if x is None else x

    def tell(self, evaluated: Population) -> None:
        progress = self.archive.progress(evaluated)
        for operator, rows in self.selection.credit(progress):
            results = evaluated.part(rows)
            if isinstance(operator, Interpolation):
                operator.note_misses(progress[rows])
            operator.learn(results)
            if self.model.noise and isinstance(operator, ModelProjection | Interpolation):
                self.noise_filter.add(results)
        self.archive.offer(evaluated, progress)
        self.archive.review_progress(self._is_busy)
        for operator in self.operators:
            operator.observe(evaluated)
        if len(self.model.better_basin):
            self.model.enter_better_basin()
            self._restart_operators()
        if (self._algorithm.age + 1) % _PRIOR_LIFE == 0:
            self.model.renew_prior()

    def _is_busy(self) -> bool:
        return any(operator.competes and operator.unfinished for operator in self.operators)

    def _restart_operators(self) -> None:
        self.noise_filter.restart()
        for operator in self.operators:
            operator.restart()
