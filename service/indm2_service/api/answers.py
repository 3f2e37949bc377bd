"""The shapes of the answers, for the OpenAPI document. docs/api.md says what they mean."""

from typing import Any, Literal

from pydantic import BaseModel

from indm2_service.runs.run import RunStatus

_Rows = list[list[float]]
_Values = dict[str, float | list[Any]]
_Numbers = list[float | None]  # null stands for a result that is not finite


class ProblemDetails(BaseModel):
    type: str
    title: str
    status: int
    detail: str
    field: str | None = None
    formula: str | None = None
    column: int | None = None


class HealthAnswer(BaseModel):
    status: Literal["ok"]
    storage: Literal["ok", "failing"]


class ServerFactsAnswer(BaseModel):
    version: str
    role: Literal["steer", "watch"]
    user: str | None
    limits: dict[str, int]
    spark: bool
    notice: str | None
    demo_stream: str | None


class ObjectiveAnswer(BaseModel):
    name: str
    unit: str
    maximize: bool


class VariableAnswer(BaseModel):
    name: str
    unit: str
    lower: float
    upper: float
    integer: bool


class DimensionAnswer(BaseModel):
    size: int
    labels: list[str] | None


class BlockAnswer(BaseModel):
    name: str
    unit: str
    over: list[str]
    shape: list[int]


class VariableBlockAnswer(BlockAnswer):
    kind: Literal["real", "integer", "binary", "choice", "permutation"]
    start: int
    choices: list[float | str] | None


class ParameterBlockAnswer(BlockAnswer):
    next: str | None


class ListedProblemAnswer(BaseModel):
    name: str
    description: str
    origin: Literal["built-in", "registered", "formulas"]
    suite: str | None
    n_variables: int
    n_objectives: int
    has_true_front: bool
    objectives: list[ObjectiveAnswer]
    constraints: list[str]
    parameters: _Values
    units: dict[str, str]
    dimensions: dict[str, DimensionAnswer]
    blocks: list[VariableBlockAnswer]
    outputs: list[BlockAnswer]
    parameter_blocks: list[ParameterBlockAnswer]


class DefinitionAnswer(ListedProblemAnswer):
    variables: list[VariableAnswer]


class QuietMistakeAnswer(BaseModel):
    error: ProblemDetails


class StrategyAnswer(BaseModel):
    name: str
    title: str
    summary: str
    settings: dict[str, Any]
    settings_schema: dict[str, Any]


class AlgorithmAnswer(StrategyAnswer):
    default: bool
    max_reference_points: int | None
    variable_kinds: list[str]
    why_limited: str
    on_problem_change: str | dict[str, Any]
    on_preference_change: str | dict[str, Any]


class ListedRunAnswer(BaseModel):
    id: str
    name: str
    status: RunStatus
    error: str | None
    problem: str
    algorithm: str
    stream: str | None
    created: float
    revision: int
    parameters: _Values
    reference_points: _Rows
    generation: int
    evaluations: int
    feasible: bool | None
    undefined: list[str]
    seed: int
    population_size: int
    relative: bool
    relative_points: _Rows | None
    limits: dict[str, float]
    decide: dict[str, float] | None
    decision: int | None
    max_input_age: float | None
    input_time: float | None
    stale: bool
    source_run: str | None


class RunAnswer(ListedRunAnswer):
    definition: DefinitionAnswer
    settings: dict[str, Any]


class FreshnessAnswer(BaseModel):
    input_age: float | None
    stale: bool


class InputAnswer(BaseModel):
    age: float
    streamed: bool


class InputsAnswer(FreshnessAnswer):
    max_input_age: float | None
    parameters: dict[str, InputAnswer]


class AcknowledgementAnswer(BaseModel):
    revision: int


class ConditionsAnswer(BaseModel):
    revision: int
    generation: int
    parameters: _Values


class FrameAnswer(ConditionsAnswer):
    type: Literal["front"]
    run: str
    evaluations: int
    settled: bool
    time: float
    reference_points: _Rows
    objectives: _Rows
    feasible: bool
    least_violation: float | None
    dropped: int
    regions: list[int]
    ranges: _Rows | None
    reached: list[bool]
    attainable: list[bool]
    recommended: list[int]
    variables: _Rows
    constraints: _Rows
    violation: list[float]
    outputs: dict[str, list[Any]] | None = None
    relative_points: _Rows | None
    limits: dict[str, float]
    method: str
    optimal: bool
    conflicts: list[str]
    undefined: list[str]
    release: str


class SolutionAnswer(BaseModel):
    index: int
    objectives: list[float]
    variables: list[float]
    constraints: list[float]
    violation: float
    values: dict[str, Any]


class ExplanationAnswer(BaseModel):
    index: int
    wishes: list[dict[str, Any]]
    trade_offs: list[dict[str, Any]]
    binding: list[dict[str, str]]
    knee: dict[str, float]
    sentences: list[str]


class ExplainedAnswer(SolutionAnswer):
    revision: int
    generation: int
    explanation: ExplanationAnswer


class ResultsAnswer(BaseModel):
    objectives: _Numbers
    constraints: _Numbers
    violation: float | None
    values: dict[str, Any]


class PlanAnswer(ResultsAnswer):
    index: int | None
    variables: list[float]


class EvaluatedAnswer(PlanAnswer):
    feasible: bool
    revision: int


class NowAnswer(ResultsAnswer):
    revision: int
    feasible: bool
    gain: float | None
    error: str | None = None


class DecisionAnswer(BaseModel):
    id: int
    run: str
    time: float
    by: str
    note: str
    revision: int
    generation: int | None
    settled: bool
    parameters: _Values
    solution: PlanAnswer
    next: _Values


class PlanInForceAnswer(DecisionAnswer, FreshnessAnswer):
    now: NowAnswer


class DecisionsAnswer(BaseModel):
    decisions: list[DecisionAnswer]
    latest: int


class RecommendedAnswer(SolutionAnswer):
    reference_point: list[float] | None
    attainable: bool | None
    reached: bool | None
    explanation: ExplanationAnswer


class RecommendationAnswer(ConditionsAnswer, FreshnessAnswer):
    run: str
    settled: bool
    feasible: bool
    status: RunStatus
    latest_revision: int
    recommendations: list[RecommendedAnswer]


class TrueFrontAnswer(BaseModel):
    parameters: _Values
    objectives: _Rows


class ScoreAnswer(ConditionsAnswer):
    time: float
    value: float | None


class QualityAnswer(BaseModel):
    indicator: Literal["igd", "hypervolume"]
    point: list[float] | None
    pending: int
    series: list[ScoreAnswer]


class PastFrontAnswer(ConditionsAnswer):
    type: Literal["front"]
    time: float
    settled: bool
    feasible: bool
    size: int
    pinned: bool
    reference_points: _Rows


class PastChangeAnswer(BaseModel):
    type: Literal["change"]
    revision: int
    time: float
    origin: str
    points: _Rows | None = None
    values: _Values | None = None
    source: str | None = None
    sequence: int | None = None
    relative: bool | None = None
    limits: dict[str, float] | None = None
    by: str | None = None
    decision: int | None = None
    arrays: list[str] | None = None


class PastDecisionAnswer(BaseModel):
    type: Literal["decision"]
    id: int
    revision: int
    time: float
    by: str
    note: str
    objectives: list[float]


class PastActionAnswer(BaseModel):
    type: Literal["action"]
    action: Literal["create", "update", "pause", "resume"]
    revision: int
    time: float
    by: str | None = None
    settings: dict[str, Any] | None = None


class HistoryPageAnswer(BaseModel):
    entries: list[PastFrontAnswer | PastChangeAnswer | PastDecisionAnswer | PastActionAnswer]
    next: str | None
    dropped: dict[str, int]
    retention: dict[str, int]


class PinAnswer(ConditionsAnswer):
    id: int
    label: str
    time: float
    reference_points: _Rows
    solution: SolutionAnswer | None
    now: NowAnswer | None = None


class ReceiptAnswer(BaseModel):
    accepted: int
    ignored: int
    revisions: dict[str, int]
    unused: list[str]
    refused: dict[str, str] | None = None


class LastEventAnswer(BaseModel):
    time: float
    values: _Values
    source: str | None
    sequence: int | None
    used: bool | None = None
    refused: dict[str, str] | None = None


class ListedStreamAnswer(BaseModel):
    name: str
    runs: list[str]
    parameters: list[str]
    values: _Values
    last_event: LastEventAnswer | None
    age: float | None
    interval: float | None
    events: int
    ignored: int
    records: int
    rejected: int


class StreamAnswer(ListedStreamAnswer):
    sources: dict[str, int]
    shapes: dict[str, list[int | list[str]]]
    over: dict[str, list[str]]


class ListedExampleAnswer(BaseModel):
    name: str
    description: str


class ProblemFilesAnswer(BaseModel):
    text: str
    files: dict[str, str]


class TableUseAnswer(BaseModel):
    name: str
    file: str
    column: str | None
    shape: list[int]
    first: list[float | str]


class ReadProblemAnswer(BaseModel):
    text: str
    definition: ListedProblemAnswer
    tables: list[TableUseAnswer]
    notes: list[str]


class UnreadProblemAnswer(QuietMistakeAnswer):
    text: str | None


class RowAnswer(BaseModel):
    line: int
    label: str
    values: _Values


class RowsAnswer(BaseModel):
    total: int
    start: int
    rows: list[RowAnswer]
    columns: dict[str, str]
    unused: list[str]
    notes: list[str]
    skipped: int
    horizon: str | None


class UnreadRowsAnswer(QuietMistakeAnswer):
    offered: list[str]
