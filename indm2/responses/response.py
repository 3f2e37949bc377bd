"""What every response to a change provides."""

from abc import abstractmethod
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias

from indm2.algorithms.algorithm import Algorithm, S
from indm2.arrays import FloatArray
from indm2.search.population import Population
from indm2.search.state import Stateful

# Work that needs evaluations: it yields decision vectors and is sent their `Population`.
Evaluating: TypeAlias = Generator[FloatArray, Population, None]
# The parameters' values (F, P) of F fronts, oldest first, and their variables in the unit cube.
RememberedFronts: TypeAlias = tuple[FloatArray, tuple[FloatArray, ...]]


@dataclass(frozen=True, eq=False)
class Change:
    """The parameters' values before and after, and whether objective values are now stale.

    They are stale after any change of the problem, also one that no parameter announced.
    """

    before: FloatArray
    after: FloatArray
    stale: bool


class Response(Stateful, Generic[S]):
    """Renews an algorithm's solutions after the problem or the preferences changed."""

    def __init__(self, settings: S) -> None:
        self.settings = settings

    @abstractmethod
    def respond(self, algorithm: Algorithm[Any], change: Change) -> Evaluating:
        """Evaluate what is needed, and end by calling `algorithm.restart`.

        The algorithm has its new reference points already, but its old solutions still.
        """

    def remembered_fronts(self) -> RememberedFronts | None:
        """Past fronts that it learns from. They are the user's, and outlast an upgrade."""
        return None

    def recall(self, fronts: RememberedFronts) -> None:
        """Take up what `remembered_fronts` gave, in this release or an earlier one."""
