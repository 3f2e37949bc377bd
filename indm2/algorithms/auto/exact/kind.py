"""The catalogue's entry for `auto`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from indm2.algorithms.algorithm import Algorithm, AlgorithmKind
from indm2.algorithms.auto.exact.algorithm import StructuredAuto
from indm2.problems.parameters import Parameters
from indm2.problems.spec import ProblemSpec


@dataclass(frozen=True)
class AutoKind(AlgorithmKind):
    """Creates `StructuredAuto` if the model states its structure, and plain `Auto` if not."""

    def create(
        self,
        spec: ProblemSpec,
        size: int,
        cycle_length: int,
        rng: np.random.Generator,
        structure: Callable[[Parameters], Any] | None = None,
    ) -> Algorithm[Any]:
        implementation = self.implementation if structure is None else StructuredAuto
        return implementation(spec, self.settings, size, cycle_length, rng, structure)
