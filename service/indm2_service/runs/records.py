"""All that it takes to compute a run: its setup, and which revision applied from when."""

from dataclasses import dataclass
from typing import Any

from indm2 import Optimizer


@dataclass(frozen=True, slots=True)
class RunSetup:
    """What never changes about a run. The field names are keys in the database.

    Attributes:
        problem: A recipe, or `{"registered": name}` for a problem written in Python.
        optimizer: `Optimizer.settings`.
    """

    problem: dict[str, Any]
    optimizer: dict[str, Any]
    settle_generations: int
    continuous: bool
    evaluator: str


@dataclass(frozen=True, slots=True)
class RunRevision:
    """The parameters and reference points after `number` changes."""

    number: int
    parameters: dict[str, float]
    reference_points: list[list[float]]

    def apply_to(self, optimizer: Optimizer) -> None:
        optimizer.set_parameters(self.parameters)
        optimizer.set_reference_points(self.reference_points)


@dataclass(frozen=True, slots=True)
class AppliedRevision:
    """`revision` took effect when `generation` generations were complete.

    Timing decides this and nothing else, so these and the seed reproduce every front.
    """

    generation: int
    revision: RunRevision


@dataclass(frozen=True, slots=True)
class StoredCheckpoint:
    generation: int
    revision: int
    state: bytes


@dataclass(frozen=True, slots=True)
class RecoveryLog:
    """Where to start (from the seed, with no checkpoint), and the applications from there on.

    The first application may be older than the checkpoint: it is the one then in force.
    """

    checkpoint: StoredCheckpoint | None
    applications: list[AppliedRevision]


@dataclass(frozen=True, slots=True)
class RunFailure:
    """Why `revision` could not be computed. Any later one is tried."""

    message: str
    revision: int
