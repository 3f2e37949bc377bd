"""What computes a problem's results: a user's function, formulas, or another library's problem."""

from abc import ABC, abstractmethod
from typing import Any

from indm2.arrays import FloatArray
from indm2.problems.blocks import Values
from indm2.problems.evaluation import Evaluation
from indm2.problems.parameters import Parameters
from indm2.problems.spec import ProblemSpec


class Model(ABC):
    """Its arguments are checked already: `x` is (k, n), and every parameter has a value."""

    spec: ProblemSpec

    @abstractmethod
    def evaluate(self, x: FloatArray, parameters: Parameters) -> Evaluation:
        """A complete evaluation, as `evaluation.from_signed` makes."""

    def derived(self, x: FloatArray, parameters: Parameters) -> Values | None:
        """The spec's outputs, where they are cheap to compute for just the published solutions.

        None says that they come with each evaluation instead.
        """
        return None

    def next_parameters(
        self, x: FloatArray, parameters: Parameters, values: Values
    ) -> dict[str, Any]:
        """What each parameter with a `next` becomes, once the one row of `x` is decided on.

        `values` holds that row's variables and outputs, each (1, ...).
        """
        return {}

    def undefined(self, row: FloatArray, parameters: Parameters) -> list[str]:
        """The formulas, such as `derived.growth`, that leave one row (n,) without results."""
        return []

    @property
    def states_structure(self) -> bool:
        return False

    def structure(self, parameters: Parameters) -> Any:
        """The linear and quadratic parts that the model states, in the solvers' terms."""
        return None
