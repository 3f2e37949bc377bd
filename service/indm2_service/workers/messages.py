"""What a server and its workers tell each other. A ticket names one assignment of one run."""

import pickle
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from indm2_service.runs.frame import EncodedFrame
from indm2_service.runs.records import (
    AppliedRevision,
    RecoveryLog,
    RunFailure,
    RunRevision,
    RunSetup,
    StoredCheckpoint,
)

LENGTH = struct.Struct("Q")


@dataclass(slots=True)
class WarmUp:
    """Compile or load every kernel, or those of `only` some algorithms, from `share` of the way."""

    share: float
    only: Sequence[str]


@dataclass(slots=True)
class RunOrder:
    """All that the server wants of a run just now, so a later order replaces an earlier one."""

    ticket: int
    wanted: RunRevision
    paused: bool
    watched: bool


@dataclass(slots=True)
class Assign:
    """Take up a run.

    Attributes:
        source: What `problems.load` takes.
        shared: Whether to hand the run back if it proves slow.
        checkpoint_revisions: After how many revisions to save, however quickly they come. The
            store can drop old ones only up to a checkpoint.
        newest: The last front that was published.
    """

    order: RunOrder
    run: str
    setup: RunSetup
    source: dict[str, Any]
    master: str | None
    shared: bool
    log: RecoveryLog
    checkpoint_revisions: int
    newest: EncodedFrame | None


@dataclass(slots=True)
class Release:
    ticket: int


@dataclass(slots=True)
class Call:
    function: Callable[[], Any]


@dataclass(slots=True)
class Stop:
    """Send what is not yet checkpointed, and exit."""


@dataclass(slots=True)
class WarmUpProgress:
    done: int
    total: int


@dataclass(slots=True)
class RunReport:
    """A run's news. After a `failure`, or being found `slow`, the worker no longer has it.

    With `new_start`, the checkpoint does not follow from the run's earlier ones.
    """

    ticket: int
    application: AppliedRevision | None = None
    frame: EncodedFrame | None = None
    checkpoint: StoredCheckpoint | None = None
    new_start: bool = False
    failure: RunFailure | None = None
    trace: str = ""
    slow: bool = False
    seconds: float = 0.0


@dataclass(slots=True)
class CallResult:
    value: Any = None
    error: str | None = None


Command: TypeAlias = WarmUp | RunOrder | Assign | Release | Call | Stop
Reply: TypeAlias = WarmUpProgress | RunReport | CallResult


def pack(messages: Sequence[Command | Reply]) -> bytes:
    """Pickle is safe here: both ends are ours, joined by a socket that has no address."""
    payload = pickle.dumps(messages, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(payload)) + payload
