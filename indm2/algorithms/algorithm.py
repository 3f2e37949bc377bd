"""What every algorithm provides."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar, get_args

import numpy as np

from indm2.arrays import FloatArray
from indm2.inputs.settings import Kind, Settings
from indm2.problems.blocks import VariableKind
from indm2.problems.parameters import Parameters
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful

S = TypeVar("S", bound=Settings)


# A larger drift of relative points is followed at once. Each move restarts a swarm's velocities.
_TOLERATED_DRIFT = 0.01


@dataclass(frozen=True)
class Provenance:
    """How a front was found; see `Front.method`, `.optimal` and `.conflicts`."""

    method: str = "search"
    optimal: bool = False
    conflicts: tuple[str, ...] = ()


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
        structure: `structure(parameters)` gives what the model states; None for a black box.
        parameters, limits: Those in force. Each limit on an objective is also one of the first
            columns of every solution's constraints, in this order.
        state_version: Raise it when a remembered attribute changes its meaning. After that, or
            after a change of their names, a checkpoint goes on from its solutions alone.
    """

    state_version: ClassVar[int] = 1
    remembered: ClassVar[tuple[str, ...]] = ("rng", "members", "reference_points", "age")

    def __init__(
        self,
        spec: ProblemSpec,
        settings: S,
        size: int,
        cycle_length: int,
        rng: np.random.Generator,
        structure: Callable[[Parameters], Any] | None = None,
    ) -> None:
        self.structure = structure
        self.parameters: Parameters = {}
        self.limits: Mapping[str, float] = {}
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

    def whole_front(self) -> Population | None:
        """The non-dominated solutions outside the regions too, if the algorithm keeps those.

        It is None always or never. For None, the loop keeps an archive of its own.
        """
        return None

    def move_points(self, points: FloatArray) -> None:
        """Follow relative reference points, which drift with the front's ranges."""
        old, ranges = self.reference_points, np.ptp(self.members.objectives, axis=0)
        if old.shape != points.shape or (np.abs(points - old) > _TOLERATED_DRIFT * ranges).any():
            self.reference_points = points
            self.restart(self.members, self.elite())

    @property
    def converged(self) -> bool:
        """Whether further generations are unlikely to improve the front. Never, if unknown."""
        return False

    def provenance(self) -> Provenance:
        return Provenance()


@dataclass(frozen=True)
class AlgorithmKind(Kind[Algorithm[Any]]):
    """A catalogue entry: an algorithm, what it takes, and its default responses."""

    variable_kinds: tuple[VariableKind, ...] = get_args(VariableKind)
    max_reference_points: int | None = None
    why_limited: str = ""
    skips_repeats: bool = False  # published algorithms count every proposal, as their papers do
    on_problem_change: str | Mapping[str, Any] = "carry"
    on_preference_change: str | Mapping[str, Any] = "carry"

    def create(
        self,
        spec: ProblemSpec,
        size: int,
        cycle_length: int,
        rng: np.random.Generator,
        structure: Callable[[Parameters], Any] | None = None,
    ) -> Algorithm[Any]:
        return self.implementation(spec, self.settings, size, cycle_length, rng, structure)
