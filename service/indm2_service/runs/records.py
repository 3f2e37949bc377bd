"""All that it takes to compute a run: its setup, and which revision applied from when.

The field names of these classes are keys in the database.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from indm2 import Optimizer
from indm2.arrays import frozen
from indm2.problems.parameters import same_parameters


@dataclass(frozen=True, slots=True)
class RunSetup:
    """What never changes about a run.

    Attributes:
        problem: A recipe, or `{"registered": name}` for a problem written in Python.
        optimizer: `Optimizer.settings`.
        settle_generations: None to rest as soon as the search has converged.
        max_seconds: The time for each change. The worker keeps it, and not the optimizer, whose
            generations must not depend on a clock.
        initial: Known solutions to start from, as flat rows.
        source_run: The run that this one was cloned from.
    """

    problem: dict[str, Any]
    optimizer: dict[str, Any]
    settle_generations: int | None
    continuous: bool
    evaluator: str
    max_seconds: float | None = None
    initial: list[list[float]] | None = None
    source_run: str | None = None


@dataclass(frozen=True, slots=True)
class RunPolicy:
    """When a run decides by itself, and when its inputs count as stale."""

    decide: dict[str, float] | None = None
    max_input_age: float | None = None


@dataclass(frozen=True, slots=True, eq=False)
class RunRevision:
    """The parameters and the wishes after `number` changes.

    Attributes:
        relative: Whether the reference points are shares of the front's ranges.
        last_input: The last revision that set parameters from outside, and not by a decision.
    """

    number: int
    parameters: dict[str, Any]
    reference_points: list[list[float]]
    relative: bool = False
    limits: dict[str, float] = field(default_factory=dict)
    last_input: int = 0

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{**stored, "parameters": parameters_from_json(stored["parameters"])})

    @property
    def wishes(self) -> object:
        return self.reference_points, self.relative, self.limits

    def has_problem_of(self, parameters: Mapping[str, Any], limits: Mapping[str, float]) -> bool:
        return self.limits == limits and same_parameters(self.parameters, parameters)

    def apply_to(self, optimizer: Optimizer) -> None:
        optimizer.set_parameters(self.parameters)
        optimizer.set_reference_points(self.reference_points, relative=self.relative)
        optimizer.set_limits(self.limits)


@dataclass(frozen=True, slots=True)
class AppliedRevision:
    """`revision` took effect when `generation` generations were complete.

    Timing decides this and nothing else, so these and the seed reproduce every front. With
    `preview`, its first generation only evaluated the last front's solutions again.
    """

    generation: int
    revision: RunRevision
    preview: bool = False


@dataclass(frozen=True, slots=True)
class StoredCheckpoint:
    """A saved optimizer.

    After an upgrade the run's counts go on from those of its last stored front, and so are ahead
    of the optimizer's own: `generation` is the run's, and `earlier_evaluations` the difference.
    """

    generation: int
    revision: int
    state: bytes
    earlier_evaluations: int


@dataclass(frozen=True, slots=True)
class RecoveryLog:
    """Where to start (from the seed, with no checkpoint), and the applications from there on.

    The first application may be older than the checkpoint: it is the one then in force. Only the
    `release` that wrote these computes the same fronts from them.
    """

    checkpoint: StoredCheckpoint | None
    applications: list[AppliedRevision]
    release: str


@dataclass(frozen=True, slots=True)
class RunFailure:
    """Why `revision` could not be computed. Any later one is tried."""

    message: str
    revision: int


@dataclass(frozen=True, slots=True)
class Retention:
    """How many of a run's fronts, changes of parameters and changes of wishes are kept."""

    fronts: int
    changes: int
    wishes: int


def parameters_from_json(stored: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: frozen(np.array(value, np.float64)) if isinstance(value, list) else value
        for name, value in stored.items()
    }
