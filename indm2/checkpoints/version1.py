"""The migration from version 1, which was all working state under release 0.1.0's private names."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from indm2.algorithms.components.archives import Archives
from indm2.checkpoints.version1_auto import published_by_auto
from indm2.decisions.achievement import in_regions
from indm2.problems.blocks import Objective, ParameterBlock, VariableBlock
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population

# The other populations that `auto` held were work in progress, some with estimated values.
_KEPT = (".members", ".best", ".archive.front", ".archive.reserve")


def migrated(
    header: dict[str, Any], state: dict[str, Any], names: Sequence[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The header and state of version 2."""
    spec, loop, counts = _spec(header["outline"], names), state["loop"], state["screen"]
    dialogue = state.get("dialogue", {"revision": None, "told": ()})
    applied = {
        "number": loop["revision"],
        "parameters": loop["parameters"],
        "reference_points": loop["algorithm.reference_points"],
    }

    def revision(old: dict[str, Any] | None) -> dict[str, Any] | None:
        return old and {
            "number": old["number"],
            "parameters": old["parameters"],
            "points": old["reference_points"] * spec.signs,
        }

    shown = _result(loop, "algorithm.", spec, header["settings"]["population_size"]).non_dominated()
    memory = "on_problem_change.memory."
    return header | {"spec": spec.to_json()}, {
        "generation": loop["generation"],
        "counts": counts,
        "applied": revision(applied),
        "wanted": revision(state["wanted"]),
        "front": {
            "objectives": shown.objectives * spec.signs,
            "variables": shown.variables,
            "constraints": shown.constraints,
            "violation": shown.violation,
            "parameters": dict(loop["parameters"]),
            "reference_points": applied["reference_points"] * spec.signs,
            "signs": spec.signs,
            "revision": loop["revision"],
            "generation": loop["generation"],
            "evaluations": counts["evaluations"],
            "dropped": counts["dropped"],
            "whole_objectives": shown.objectives * spec.signs,
        },
        "kept": (shown, *(value for path, value in loop.items() if path.endswith(_KEPT))),
        "initial": np.empty((0, spec.n_variables)),
        "remembered_fronts": (loop[f"{memory}parameters"], loop[f"{memory}fronts"])
        if f"{memory}fronts" in loop
        else None,
        "decisions": (),
        "judged": -1,
        "awaits_input": False,
        "asked": revision(dialogue["revision"]),
        "told": [(x, {"objectives": f, "constraints": g}) for x, f, g in dialogue["told"]],
        "working_version": 1,
        "working": loop | {"age": loop["algorithm.age"]},
    }


def _spec(outline: dict[str, Any], names: Sequence[str]) -> ProblemSpec:
    """Version 1 named only the integers, so the variables' `names` come from the problem."""
    whole = {number for number, name in enumerate(names, 1) if name in outline["integers"]}
    return ProblemSpec(
        variables=tuple(
            VariableBlock(
                name=f"x{number}",
                kind="integer" if number in whole else "real",
                lower=(lower,),
                upper=(upper,),
            )
            for number, (lower, upper) in enumerate(zip(*outline["bounds"], strict=True), 1)
        ),
        objectives=tuple(
            Objective(name, maximize=name in outline["directions"])
            for name in outline["objectives"]
        ),
        parameters=tuple(ParameterBlock(name=key, value=(0.0,)) for key in outline["parameters"]),
    )


def _result(loop: dict[str, Any], prefix: str, spec: ProblemSpec, size: int) -> Population:
    """What release 0.1.0 published of the algorithm whose paths start with `prefix`."""
    state = {path.removeprefix(prefix): v for path, v in loop.items() if path.startswith(prefix)}
    if "archive.front" in state:
        return published_by_auto(state, size)
    if "shared" in state:
        count = len({path.split(".")[1] for path in state if path.startswith("islands.")})
        results = [_result(state, f"islands.{index}.", spec, size) for index in range(count)]
        archives = Archives(spec, size)
        archives.clear(state["reference_points"])
        archives.offer(Population.join(results), np.random.default_rng(0))
        return archives.result()
    members: Population = state.get("archives.members", state["members"])
    points = state.get("archives.points", ())
    if not len(points):
        return members
    archive = np.repeat(np.arange(len(points)), np.diff(state["archives.starts"]))
    inside = in_regions(members.objectives, points)[np.arange(len(archive)), archive]
    return members.where(inside | ~(np.bincount(archive, inside, len(points)) > 0)[archive])
