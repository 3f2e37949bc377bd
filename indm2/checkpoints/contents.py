"""What a checkpoint holds, in two parts.

What users own has names that are part of the format: changing one takes a new version and a
migration. The working state is whatever the algorithm and the loop remember, under their private
names. It is used only if it still fits; else the search goes on from the first part.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from indm2.arrays import FloatArray, frozen
from indm2.catalogue.problems import rebuild
from indm2.checkpoints import archive, version1
from indm2.decisions.plans import Decision, Solution
from indm2.errors import InputError
from indm2.front import Front
from indm2.loop.ask_tell import Told
from indm2.loop.revision import Revision
from indm2.problems.evaluation import Evaluation
from indm2.problems.problem import Problem
from indm2.problems.spec import ProblemSpec
from indm2.release import RELEASE
from indm2.responses.response import RememberedFronts
from indm2.search.population import Population

VERSION = 2


@dataclass(frozen=True, eq=False)
class Contents:
    """A saved optimizer.

    Attributes:
        counts: Of evaluations, and what they showed of constraints and outputs.
        applied, wanted: The revision of the front, and the one with all pending changes.
        front: The fields of the published `Front`, but for its spec.
        kept: All solutions worth going on from, evaluated under `applied`, in minimised signs.
        initial: Solutions to start from that are not evaluated yet.
        judged, awaits_input: As in `DecisionLog`.
        asked, told: The revision of a half-done generation, and its batches so far.
        working_version, working: The algorithm's `state_version`, and the working state by path.
    """

    problem: Problem
    settings: dict[str, Any]
    generation: int
    counts: dict[str, Any]
    applied: Revision
    wanted: Revision
    front: dict[str, Any]
    kept: tuple[Population, ...]
    initial: FloatArray
    remembered_fronts: RememberedFronts | None
    decisions: tuple[Decision, ...]
    judged: int
    awaits_input: bool
    asked: Revision | None
    told: tuple[Told, ...]
    working_version: int
    working: dict[str, Any]


def front_fields(front: Front) -> dict[str, Any]:
    return {name: value for name, value in _fields(front).items() if name != "spec"}


def write(file: archive.File, contents: Contents) -> None:
    state = _fields(contents)
    problem = state.pop("problem")
    header = {
        "version": VERSION,
        "release": RELEASE,
        "recipe": None if problem.recipe is None else dict(problem.recipe),
        "spec": problem.spec.to_json(),
        "settings": state.pop("settings"),
    }
    for key in ("applied", "wanted", "asked"):
        state[key] = state[key] and _fields(state[key])
    state["decisions"] = [
        _fields(decision) | {"solution": _fields(decision.solution)}
        for decision in contents.decisions
    ]
    state["told"] = [(x, _fields(evaluation)) for x, evaluation in contents.told]
    archive.write(file, header, state)


def read(file: archive.File, problem: Problem | None) -> Contents:
    """The contents of a checkpoint. Only a problem written in Python has to be given."""
    header, state = archive.read(file, VERSION)
    problem = _named(problem, header["recipe"])
    if header["version"] == 1:
        header, state = version1.migrated(header, state, problem.variable_names)
    if aspect := problem.spec.difference(ProblemSpec.from_json(header["spec"])):
        raise InputError("problem", f"differs from the saved one in its {aspect}")
    if problem.has_constraints and state["counts"]["n_constraints"] == 0:
        raise InputError("problem", "has constraints, and the saved one had none")
    # The loop knows by identity that nothing has changed.
    revisions: dict[int, Revision] = {}
    for key in ("applied", "wanted", "asked"):
        if entry := state[key]:
            _freeze(entry["parameters"])
            state[key] = revisions.setdefault(entry["number"], Revision(**entry))
    state["decisions"] = tuple(
        Decision(**entry | {"solution": Solution(**entry["solution"])})
        for entry in state["decisions"]
    )
    state["told"] = tuple((x, Evaluation(**entry)) for x, entry in state["told"])
    return Contents(problem=problem, settings=header["settings"], **state)


def _named(problem: Problem | None, recipe: dict[str, Any] | None) -> Problem:
    if problem is None:
        if recipe is None:
            raise InputError("problem", "was written in Python, so pass it again to load()")
        problem = rebuild(recipe)
    saved, offered = ((one or {}).get("name") for one in (recipe, problem.recipe))
    if saved and offered and saved != offered:
        raise InputError("problem", f"is {offered}, but {saved} was saved")
    return problem


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}


def _freeze(parameters: dict[str, Any]) -> None:
    for value in parameters.values():
        if isinstance(value, np.ndarray):
            frozen(value)
