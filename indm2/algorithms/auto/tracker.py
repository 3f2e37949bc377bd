"""The `auto` algorithm: operators that share an archive and compete for evaluations."""

from typing import ClassVar

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.algorithms.auto.allocation import Allocation
from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.consensus import Consensus
from indm2.algorithms.auto.descent import Descent
from indm2.algorithms.auto.evolution import Crossover, Differential, Resetting
from indm2.algorithms.auto.filling import Filling
from indm2.algorithms.auto.mending import Mending
from indm2.algorithms.auto.operator import Operator
from indm2.algorithms.auto.publication import publish
from indm2.algorithms.auto.scanning import Scanning
from indm2.algorithms.auto.sharing import Drawing, Sharing
from indm2.algorithms.auto.sketch import Sketch
from indm2.algorithms.auto.stretching import Stretching
from indm2.arrays import FloatArray
from indm2.inputs.settings import Settings
from indm2.search.population import Population

_TEMPLATE_LIFE = 12
# Models of a hostile function may overflow or divide by zero. That costs a poor proposal at most,
# since `ask` replaces what is not finite, and only evaluated solutions are ever published.
_quietly = np.errstate(all="ignore")


class Auto(Algorithm[Settings]):
    """Refines a few solutions by Newton steps, and carries their gains over to the whole front."""

    remembered = (
        *Algorithm.remembered,
        "archive",
        "sketch",
        "consensus",
        "operators",
        "allocation",
        "mending",
    )
    repertoire: ClassVar[tuple[type[Operator], ...]] = (
        Descent,
        Scanning,
        Sharing,
        Drawing,
        Filling,
        Stretching,
        Resetting,
        Differential,
        Crossover,
    )

    def prepare(self) -> None:
        self.archive = Archive(self.spec, self.size)
        self.sketch = Sketch(self.spec, self.archive)
        self.consensus = Consensus(self.spec, self.archive, self.sketch)
        shared = (self.spec, self.archive, self.sketch, self.rng)
        self.operators = [operator(*shared) for operator in self.repertoire]
        self.allocation = Allocation(self.operators)
        self.mending = Mending(self.spec, self.archive, self.sketch.normals, self.rng)

    @_quietly
    def restart(self, members: Population, elite: Population) -> None:
        steered = self.archive.front and not np.array_equal(
            self.archive.points, self.reference_points
        )
        solutions = elite + members
        self.archive.restart(self.reference_points, solutions)
        self.members = self.archive.members
        self.sketch.restart()
        self._restart_search()
        self.allocation.restart()
        self.mending.restart(solutions)
        if steered:  # someone is waiting, and filling is the quickest way into a new region
            self.allocation.favour(Filling, self.size)

    @_quietly
    def ask(self) -> FloatArray:
        repairs = self.mending.propose()
        x = np.concatenate((self.allocation.gather(self.size - len(repairs)), repairs))
        if not np.isfinite(x).all():
            x = np.where(np.isfinite(x), x, self.spec.sample(len(x), self.rng))
        return np.minimum(np.maximum(x, self.spec.lower), self.spec.upper)

    @_quietly
    def tell(self, evaluated: Population) -> None:
        count = self.allocation.gathered
        mended = self.mending.learn(evaluated.take(np.arange(count, len(evaluated))))
        evaluated = evaluated.head(count)
        self.mending.note(evaluated)
        for operator, rows in self.allocation.credit(self.archive.progress(evaluated)):
            results = evaluated.take(rows)
            operator.learn(results)
            if isinstance(operator, Sharing | Filling):
                self.consensus.add(results)
        self.archive.offer(evaluated + mended)
        self.members = self.archive.members
        if len(self.sketch.leap):
            self.sketch.follow_leap()
            self._restart_search()
        if (self.age + 1) % _TEMPLATE_LIFE == 0:
            self.sketch.renew_template()

    def elite(self) -> Population:
        return self.archive.front.take(np.arange(self.size, len(self.archive.front))[: self.size])

    @_quietly
    def result(self) -> Population:
        return publish(self.archive, self.consensus.front() or self.archive.front)

    def _restart_search(self) -> None:
        self.consensus.restart()
        for operator in self.operators:
            operator.restart()
