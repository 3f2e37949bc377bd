"""What every operator of `auto` provides."""

from abc import abstractmethod
from typing import Any

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.pareto_set import ParetoSetModel
from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful


class Operator(Stateful):
    """One way of proposing solutions. A new one is a subclass, listed in `Auto.operator_kinds`.

    All operators share an archive and a model of the Pareto set. They get evaluations in one of
    three ways: by their recent reward, as `pending` work, or all of them while `exclusive`.

    Attributes:
        competes: Whether it takes part in shared batches. If not, it works only when `exclusive`.
        least_share: The share of the evaluations that it gets however badly it does.
        saves_up: Whether a turn is so costly that it must save up for it, even through changes.
    """

    competes = True
    least_share = 0.02
    saves_up = False

    def __init__(self, algorithm: Algorithm[Any], archive: Archive, model: ParetoSetModel) -> None:
        self.algorithm = algorithm
        self.spec = algorithm.spec
        self.rng = algorithm.rng
        self.archive = archive
        self.model = model
        self.prepare()
        self.restart()

    @classmethod
    def applies_to(cls, spec: ProblemSpec) -> bool:
        """Whether it is of use on such a problem. If not, it is never created."""
        return True

    def prepare(self) -> None:
        """Set up what outlasts changes."""

    def restart(self) -> None:
        """Forget whatever rests on objective values. The archive is up to date already."""

    @property
    def exclusive(self) -> bool:
        """Whether it claims the whole next batch. It may then propose fewer, but at least one."""
        return False

    @property
    def dormant(self) -> bool:
        """Whether it has no use for a share just now. Pending work is still done."""
        return False

    @property
    def unfinished(self) -> bool:
        """Whether it has more to try even if the front stands still, so that no run should rest."""
        return False

    @property
    def expected_reward(self) -> float:
        """The progress per evaluation that it has reason to expect, whatever it made so far."""
        return 0.0

    @property
    def pending(self) -> int:
        """The evaluations that work under way is waiting for. They go before new work."""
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
        """Take in its own proposals' results, before the archive does."""

    def observe(self, evaluated: Population) -> None:
        """Take in the results of the whole batch, after the archive has."""

    def _nothing(self) -> FloatArray:
        return np.empty((0, self.spec.n_variables))


class ContinuousOperator(Operator):
    """Moves the variables along which a slope means something, `spec.ordered`, and no others."""

    @classmethod
    def applies_to(cls, spec: ProblemSpec) -> bool:
        return len(spec.ordered) > 0
