"""What every algorithm provides."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from indm2.arrays import FloatArray
from indm2.inputs.settings import Kind, Settings
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful

S = TypeVar("S", bound=Settings)


class Algorithm(Stateful, Generic[S]):
    """Proposes batches and is told their evaluations; it never calls the problem.

    The first generation is `sample` and `start`, and each later one `ask` and `tell`. After a
    change, a response calls `restart`. Proposals stay within the bounds. Integers are rounded on
    the way, so what counts is the `variables` that come back.

    Attributes:
        size: The most solutions that the front may hold, and by default the batch size.
        members: The working population, which a response renews.
        reference_points: (K, m), in minimised signs. New ones are set just before `restart`.
        age: Generations since the start or the last restart.
    """

    remembered: ClassVar[tuple[str, ...]] = ("rng", "members", "reference_points", "age")

    def __init__(
        self,
        spec: ProblemSpec,
        settings: S,
        size: int,
        cycle_length: int,
        rng: np.random.Generator,
    ) -> None:
        self.spec = spec
        self.settings = settings
        self.size = size
        self.cycle_length = cycle_length
        self.rng = rng
        self.members = spec.no_solutions()
        self.reference_points: FloatArray = np.empty((0, spec.n_objectives))
        self.age = 0
        self.prepare()

    def prepare(self) -> None:
        """Give the subclass's own attributes their first values."""

    @property
    def progress(self) -> float:
        """How far the current cycle has come, in [0, 1), for scheduled settings."""
        return self.age % self.cycle_length / self.cycle_length

    def sample(self) -> FloatArray:
        """The first batch."""
        return self.spec.sample(self.size, self.rng)

    def start(self, members: Population) -> None:
        self.restart(members, self.spec.no_solutions())

    @abstractmethod
    def restart(self, members: Population, elite: Population) -> None:
        """Forget every objective value, and go on from these freshly evaluated solutions.

        `members` has as many rows as `self.members` had; `elite` has any number.
        """

    @abstractmethod
    def ask(self) -> FloatArray:
        """The next batch to evaluate."""

    @abstractmethod
    def tell(self, evaluated: Population) -> None:
        """Take in the evaluation of the batch last asked, row for row."""

    def elite(self) -> Population:
        """Good solutions kept apart from the members, which a response may carry over."""
        return self.spec.no_solutions()

    def result(self) -> Population:
        """At most `size` solutions; the non-dominated among them are published."""
        return self.members


@dataclass(frozen=True)
class AlgorithmKind(Kind[Algorithm[Any]]):
    """A catalogue entry: an algorithm, how many points it takes, and its default responses."""

    max_reference_points: int | None = None
    why_limited: str = ""
    on_problem_change: str | Mapping[str, Any] = "carry"
    on_preference_change: str | Mapping[str, Any] = "carry"
