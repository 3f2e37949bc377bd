"""From what someone asks for to a run that is known to be valid and within the limits."""

import secrets
import time
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from indm2 import InputError, Optimizer, Problem
from indm2.algorithms.catalogue import DEFAULT_ALGORITHM
from indm2_service.control.fields import Body, Label, Points, Seed, Size, StreamName, Values
from indm2_service.runs.problems import ProblemRegistry, define
from indm2_service.runs.records import RunRevision, RunSetup
from indm2_service.runs.run import ServerRun, count_cells, count_rows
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
    parameters: Values | None = Field(default=None, examples=[{"t": 0.0}])
    stream: StreamName | None = None
    name: Label | None = None
    population_size: Annotated[Size, Field(ge=2)] = 100
    seed: Seed | None = None
    detect_changes: bool | float | None = None
    settle_generations: Size = 250
    continuous: bool = False
    evaluator: Literal["local", "spark"] | None = None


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


def check_points(optimizer: Optimizer, points: Points, limits: ServerConfiguration) -> Points:
    _within("reference_points", len(points), limits.max_reference_points)
    checked: Points = optimizer.check_reference_points(points).tolist()
    return checked


def propose(
    asked: NewRun, problems: ProblemRegistry, configuration: ServerConfiguration
) -> ServerRun:
    """This may parse long formulas, so call it off the event loop."""
    problem = find_problem(
        problems, configuration, asked.problem, asked.n_variables, asked.n_objectives
    )
    definition = define(problem, problems.origin(asked.problem))
    _within("population_size", asked.population_size, configuration.max_population)
    _fits({"population_size": asked.population_size, "algorithm": {}}, definition, configuration)
    optimizer = Optimizer(
        problem,
        DEFAULT_ALGORITHM if asked.algorithm is None else asked.algorithm,
        population_size=asked.population_size,
        seed=asked.seed,
        on_problem_change=asked.on_problem_change,
        on_preference_change=asked.on_preference_change,
        detect_changes=asked.detect_changes,
    )
    settings = optimizer.settings
    _fits(settings, definition, configuration)
    if asked.evaluator == "spark" and configuration.master is None:
        raise InputError("evaluator", "this server has no cluster; it is started with --master")
    on_spark = configuration.master is not None and definition["origin"] == "registered"
    setup = RunSetup(
        {"registered": problem.name} if problem.recipe is None else dict(problem.recipe),
        settings,
        asked.settle_generations,
        asked.continuous,
        asked.evaluator or ("spark" if on_spark else "local"),
    )
    first = RunRevision(
        0,
        problem.resolve_parameters(asked.parameters),
        check_points(optimizer, asked.reference_points or [], configuration),
    )
    usual = f"{problem.name[:100]} with {settings['algorithm']['name']}"
    name = asked.name if asked.name and asked.name.strip() else usual
    return ServerRun(
        secrets.token_hex(6), name, asked.stream, time.time(), setup, definition, first
    )


def like(run: ServerRun, changes: Mapping[str, Any]) -> NewRun:
    """What to ask for to get another such run, starting from its present revision."""
    setup, recipe = run.setup, run.setup.problem
    settings = {key: value for key, value in setup.optimizer.items() if key in NewRun.model_fields}
    if "algorithm" in changes:  # another algorithm brings its own responses
        del settings["on_problem_change"], settings["on_preference_change"]
    asked = {
        **settings,
        "problem": recipe.get("formulas") or recipe.get("registered") or recipe["name"],
        "n_variables": recipe.get("n_variables"),
        "n_objectives": recipe.get("n_objectives"),
        "reference_points": run.wanted.reference_points,
        "parameters": run.wanted.parameters,
        "stream": run.stream,
        "name": f"{run.name[:190]} (copy)",
        "settle_generations": setup.settle_generations,
        "continuous": setup.continuous,
        "evaluator": setup.evaluator,
    }
    return NewRun.model_construct(**{**asked, **changes})


def _within(argument: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(argument, f"{count:,} is past this server's limit of {most:,}")


def _fits(
    settings: dict[str, Any], definition: dict[str, Any], limits: ServerConfiguration
) -> None:
    rows = count_rows(
        settings["algorithm"], settings["population_size"], definition["n_objectives"]
    )
    if rows > limits.max_population:
        raise InputError(
            "population_size",
            f"{rows:,} solutions at once, over all swarms and islands, are past this server's limit"
            f" of {limits.max_population:,}",
        )
    cells = count_cells(settings, definition)
    if cells > limits.max_cells:
        raise InputError(
            "population_size",
            f"times the number of variables, objectives and constraints is {cells:,}, past this"
            f" server's limit of {limits.max_cells:,}",
        )
