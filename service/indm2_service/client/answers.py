"""The server's answers: its JSON objects as they are, with types. docs/api.md explains them."""

from typing import Any, Literal, NotRequired, TypedDict


class Frame(TypedDict):
    """A front, with all that it was computed under. Lists of rows have one for each solution."""

    type: Literal["front"]
    run: str
    revision: int
    generation: int
    evaluations: int
    settled: bool
    time: float
    parameters: dict[str, Any]
    reference_points: list[list[float]]
    relative_points: list[list[float]] | None
    limits: dict[str, float]
    method: str
    optimal: bool
    conflicts: list[str]
    undefined: list[str]
    release: str
    objectives: list[list[float]]
    feasible: bool
    least_violation: float
    dropped: int
    regions: list[int]
    reached: list[bool]
    attainable: list[bool]
    recommended: list[int]
    variables: NotRequired[list[list[float]]]
    constraints: NotRequired[list[list[float]]]
    violation: NotRequired[list[float]]
    outputs: NotRequired[dict[str, list[Any]]]


class RunState(TypedDict):
    """A run, as `GET /runs/{id}` describes it."""

    id: str
    name: str
    status: Literal["running", "settled", "paused", "failed"]
    error: str | None
    problem: str
    algorithm: str
    stream: str | None
    revision: int
    parameters: dict[str, Any]
    reference_points: list[list[float]]
    limits: dict[str, float]
    decide: dict[str, float] | None
    decision: int | None
    stale: bool
    generation: int
    evaluations: int
    definition: dict[str, Any]
    settings: dict[str, Any]


class StreamState(TypedDict):
    """A stream, as `GET /streams` lists it."""

    name: str
    runs: list[str]
    parameters: list[str]
    values: dict[str, Any]
    age: float | None
    events: int


class Receipt(TypedDict):
    """What became of an event: the revision it got in each run, and the names that none has."""

    accepted: int
    ignored: int
    revisions: dict[str, int]
    unused: list[str]
    refused: NotRequired[dict[str, str]]
