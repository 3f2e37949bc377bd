"""What every operator of `auto` provides."""

from abc import abstractmethod

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.sketch import Sketch
from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful


class Operator(Stateful):
    """One way of proposing solutions. All operators share an archive and a sketch.

    Attributes:
        least_share: The share of the evaluations that it gets however badly it does.
        saves_up: Whether its work is so dear that it must save up for it, even through changes.
    """

    least_share = 0.02
    saves_up = False

    def __init__(
        self, spec: ProblemSpec, archive: Archive, sketch: Sketch, rng: np.random.Generator
    ) -> None:
        self.spec = spec
        self.archive = archive
        self.sketch = sketch
        self.rng = rng
        self.prepare()
        self.restart()

    def prepare(self) -> None:
        """Set up what outlasts changes."""

    def restart(self) -> None:
        """Forget whatever rests on objective values."""

    @property
    def promise(self) -> float:
        """The progress per evaluation that it has reason to expect, whatever it made so far."""
        return 0.0

    @property
    def owed(self) -> int:
        """The evaluations that work under way is waiting for. They go before all else."""
        return 0

    def wanted(self, balance: int, room: int) -> int:
        """How many further evaluations it asks for, given its entitlement and what is left.

        A turn costs about the same time whatever its size, so by default it takes all the room,
        and the overdrawn balance then makes it wait.
        """
        return room

    @abstractmethod
    def propose(self, count: int) -> FloatArray:
        """At most `count` decision vectors, which the caller clips to the bounds."""

    def learn(self, evaluated: Population) -> None:
        """Take in the proposals' results, before the archive does."""

    def _nothing(self) -> FloatArray:
        return np.empty((0, self.spec.n_variables))
