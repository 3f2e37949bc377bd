"""From what someone asks for to a run that is known to be valid and within the limits."""

import secrets
import time
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from indm2 import InputError, Optimizer, Problem
from indm2.algorithms.catalogue import DEFAULT_ALGORITHM, choose_algorithm
from indm2.loop.revision import check_limits, check_reference_points
from indm2.problems.solutions import as_rows
from indm2.problems.spec import ProblemSpec
from indm2_service.control.fields import (
    AutomaticDecisions,
    Body,
    Label,
    ObjectiveLimits,
    Points,
    Seconds,
    Seed,
    Size,
    StreamName,
    Values,
)
from indm2_service.runs.definition import ProblemEntry
from indm2_service.runs.problems import ProblemRegistry
from indm2_service.runs.records import RunPolicy, RunRevision, RunSetup
from indm2_service.runs.run import ServerRun
from indm2_service.runs.sizes import count_cells, count_rows
from indm2_service.runtime.configuration import ServerConfiguration

_Choice = str | dict[str, Any]


class NewRun(Body):
    problem: _Choice = Field(
        description='A name, formulas, or {"text": ...} holding a problem file.', examples=["DF1"]
    )
    n_variables: Size | None = None
    n_objectives: Size | None = None
    algorithm: _Choice | None = Field(
        default=None, description="A name or a design.", examples=["smpso-rpd"]
    )
    on_problem_change: _Choice | None = Field(default=None, examples=["carry"])
    on_preference_change: _Choice | None = Field(default=None, examples=["carry"])
    reference_points: Points | None = Field(default=None, examples=[[[0.5, 0.5]]])
    relative: bool = Field(default=False, description="Whether the points are shares of ranges.")
    limits: ObjectiveLimits | None = None
    parameters: Values | None = Field(default=None, examples=[{"t": 0.0}])
    initial: list[Any] | dict[str, Any] | None = Field(
        default=None, description="Known solutions: flat rows, or values by name.", examples=[[]]
    )
    stream: StreamName | None = None
    name: Label | None = None
    population_size: Annotated[Size, Field(ge=2)] = Field(
        default=100, description="With a budget, the default may be lower."
    )
    seed: Seed | None = None
    detect_changes: bool | float | None = None
    settle_generations: Size | None = Field(
        default=None, description="By default a run rests as soon as it has converged."
    )
    max_evaluations: Size | None = Field(default=None, description="For each change.")
    max_seconds: Seconds | None = Field(default=None, description="For each change.")
    continuous: bool = False
    evaluator: Literal["local", "spark"] | None = None
    decide: AutomaticDecisions | None = None
    max_input_age: Seconds | None = None

    @property
    def given_size(self) -> int | None:
        return self.population_size if "population_size" in self.model_fields_set else None


def find_problem(
    problems: ProblemRegistry,
    limits: ServerConfiguration,
    choice: str | Mapping[str, Any],
    n_variables: int | None = None,
    n_objectives: int | None = None,
) -> Problem:
    # Checked before as well as after, since building a huge problem is itself a cost.
    _within("n_variables", n_variables or 0, limits.max_variables)
    _within("n_objectives", n_objectives or 0, limits.max_objectives)
    problem = problems.find(choice, n_variables, n_objectives)
    _within("n_variables", problem.n_variables, limits.max_variables)
    _within("n_objectives", problem.n_objectives, limits.max_objectives)
    return problem


def check_points(
    points: Points,
    relative: bool,
    spec: ProblemSpec,
    optimizer: Mapping[str, Any],
    limits: ServerConfiguration,
) -> Points:
    """The points, if an optimizer with these settings can take them."""
    _within("reference_points", len(points), limits.max_reference_points)
    kind, size = choose_algorithm(optimizer["algorithm"]), optimizer["population_size"]
    checked: Points = check_reference_points(points, spec, kind, size, relative).tolist()
    return checked


def propose(
    asked: NewRun,
    problems: ProblemRegistry,
    configuration: ServerConfiguration,
    source_run: str | None,
) -> ServerRun:
    """This may parse long formulas, so call it off the event loop."""
    problem = find_problem(
        problems, configuration, asked.problem, asked.n_variables, asked.n_objectives
    )
    spec, origin = problem.spec, problems.origin(asked.problem)
    settings = _optimizer_settings(asked, problem, configuration)
    if asked.continuous and (asked.max_evaluations or asked.max_seconds):
        raise InputError("continuous", "never rests, so it cannot keep to a budget")
    if asked.evaluator == "spark" and configuration.master is None:
        raise InputError("evaluator", "this server has no cluster; it is started with --master")
    on_spark = configuration.master is not None and origin == "registered"
    initial = None if asked.initial is None else as_rows(spec, asked.initial, "initial").tolist()
    _within("initial", len(initial or ()), configuration.max_population)
    setup = RunSetup(
        {"registered": problem.name} if problem.recipe is None else dict(problem.recipe),
        settings,
        asked.settle_generations,
        asked.continuous,
        asked.evaluator or ("spark" if on_spark else "local"),
        asked.max_seconds,
        initial or None,
        source_run,
    )
    first = RunRevision(
        0,
        spec.resolve_parameters(asked.parameters),
        check_points(asked.reference_points or [], asked.relative, spec, settings, configuration),
        asked.relative and bool(asked.reference_points),
        check_limits(asked.limits or {}, spec),
    )
    usual = f"{problem.name[:100]} with {settings['algorithm']['name']}"
    return ServerRun(
        id=secrets.token_hex(6),
        name=asked.name if asked.name and asked.name.strip() else usual,
        stream=asked.stream,
        created=time.time(),
        setup=setup,
        problem=ProblemEntry.of(problem, origin),
        wanted=first,
        policy=RunPolicy(asked.decide.model_dump() if asked.decide else None, asked.max_input_age),
    )


def like(run: ServerRun, changes: Mapping[str, Any], detached: bool) -> NewRun:
    """What to ask for to get another such run, starting from its present revision.

    A `detached` one is on no stream, decides nothing by itself, and starts from the run's front.
    """
    setup, recipe, wanted, policy = run.setup, run.setup.problem, run.wanted, run.policy
    settings = {key: value for key, value in setup.optimizer.items() if key in NewRun.model_fields}
    if "algorithm" in changes:  # another algorithm brings its own responses
        del settings["on_problem_change"], settings["on_preference_change"]
    asked = {
        **settings,
        "problem": recipe.get("formulas") or recipe.get("registered") or recipe["name"],
        "n_variables": recipe.get("n_variables"),
        "n_objectives": recipe.get("n_objectives"),
        "reference_points": wanted.reference_points,
        "relative": wanted.relative,
        "limits": wanted.limits,
        "initial": run.frame.variables if detached and run.frame else setup.initial,
        "name": f"{run.name[:190]} (copy)",
        "settle_generations": setup.settle_generations,
        "max_seconds": setup.max_seconds,
        "continuous": setup.continuous,
        "evaluator": setup.evaluator,
        **changes,
        "parameters": run.spec.resolve_parameters(changes.get("parameters"), wanted.parameters),
    }
    if not detached:
        decide = policy.decide and AutomaticDecisions(**policy.decide)
        asked |= {"stream": run.stream, "decide": decide, "max_input_age": policy.max_input_age}
    return NewRun.model_construct(**asked)


def _optimizer_settings(
    asked: NewRun, problem: Problem, limits: ServerConfiguration
) -> dict[str, Any]:
    if asked.given_size:  # before an optimizer of that size is built
        _within("population_size", asked.population_size, limits.max_population)
        _fits({"population_size": asked.population_size, "algorithm": {}}, problem.spec, limits)
    settings = Optimizer(
        problem,
        DEFAULT_ALGORITHM if asked.algorithm is None else asked.algorithm,
        population_size=asked.given_size,
        seed=asked.seed,
        on_problem_change=asked.on_problem_change,
        on_preference_change=asked.on_preference_change,
        detect_changes=asked.detect_changes,
        max_evaluations=asked.max_evaluations,
    ).settings
    _fits(settings, problem.spec, limits)
    return settings


def _within(argument: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(argument, f"{count:,} is past this server's limit of {most:,}")


def _fits(settings: dict[str, Any], spec: ProblemSpec, limits: ServerConfiguration) -> None:
    rows = count_rows(settings["algorithm"], settings["population_size"], spec.n_objectives)
    if rows > limits.max_population:
        raise InputError(
            "population_size",
            f"{rows:,} solutions at once, over all swarms and islands, are past this server's limit"
            f" of {limits.max_population:,}",
        )
    outputs = sum(block.size for block in spec.outputs if block.over)
    for what, cells in (
        ("variables, objectives and constraints", count_cells(settings, spec)),
        ("elements of derived arrays", settings["population_size"] * outputs),
    ):
        if cells > limits.max_cells:
            raise InputError(
                "population_size",
                f"times the number of {what} is {cells:,}, past this server's limit of"
                f" {limits.max_cells:,}",
            )
