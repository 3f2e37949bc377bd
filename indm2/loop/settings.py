"""An optimizer's checked settings, and the loop that they describe."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from indm2.algorithms.algorithm import AlgorithmKind
from indm2.algorithms.catalogue import AlgorithmChoice, check_variable_kinds, choose_algorithm
from indm2.decisions.plans import check_policy
from indm2.errors import InputError
from indm2.inputs.numbers import finite_number, plain, whole_number
from indm2.loop.budget import LEAST_SIZE, population_size_for
from indm2.loop.generation import Loop
from indm2.loop.revision import Revision
from indm2.problems.problem import Problem
from indm2.responses.catalogue import ResponseChoice, ResponseKind, choose_response


@dataclass(frozen=True)
class LoopSettings:
    """`population_size` is None until the time of an evaluation is known, under `max_seconds`."""

    algorithm: AlgorithmKind
    population_size: int | None
    seed: int
    on_problem_change: ResponseKind
    on_preference_change: ResponseKind
    cycle_length: int
    detect_changes: float | None
    max_evaluations: int | None
    max_seconds: float | None
    decide: dict[str, float] | None

    @classmethod
    def checked(
        cls,
        algorithm: AlgorithmChoice,
        population_size: int | None,
        seed: int | None,
        on_problem_change: ResponseChoice | None,
        on_preference_change: ResponseChoice | None,
        cycle_length: int,
        detect_changes: bool | float | None,
        max_evaluations: int | None,
        max_seconds: float | None,
        decide: Mapping[str, float] | None,
    ) -> Self:
        kind = choose_algorithm(algorithm)
        if max_evaluations is not None:
            max_evaluations = whole_number(max_evaluations, "max_evaluations", 1)
        if max_seconds is not None:
            max_seconds = finite_number(max_seconds, "max_seconds")
            if max_seconds <= 0:
                raise InputError("max_seconds", f"must be more than 0, got {max_seconds:g}")
        if population_size is not None:
            population_size = whole_number(population_size, "population_size", 2)
        elif max_seconds is None:
            population_size = population_size_for(max_evaluations)

        def response(choice: ResponseChoice | None, name: str) -> ResponseKind:
            return choose_response(getattr(kind, name) if choice is None else choice, name)

        return cls(
            kind,
            population_size,
            secrets.randbits(32) if seed is None else whole_number(seed, "seed", 0),
            response(on_problem_change, "on_problem_change"),
            response(on_preference_change, "on_preference_change"),
            whole_number(cycle_length, "cycle_length", 1),
            _detection_threshold(plain(detect_changes)),
            max_evaluations,
            max_seconds,
            check_policy(decide),
        )

    def describe(self) -> dict[str, Any]:
        """JSON for `Optimizer`'s keyword arguments. A budget or policy is there only if set."""
        described = dict(vars(self))
        for name in ("algorithm", "on_problem_change", "on_preference_change"):
            described[name] = described[name].describe()
        described["decide"] = self.decide and dict(self.decide)
        optional = ("max_evaluations", "max_seconds", "decide")
        return {key: value for key, value in described.items() if value or key not in optional}

    def loop(self, problem: Problem, first: Revision) -> Loop:
        kind, model = self.algorithm, problem.model
        spec = replace(problem.spec, name="", description="")  # no algorithm may go by those
        check_variable_kinds(kind, spec)
        algorithm = kind.create(
            spec,
            self.population_size or max(LEAST_SIZE, len(first.points)),
            self.cycle_length,
            np.random.default_rng(self.seed),
            model.structure if model.states_structure else None,
        )
        on_problem, on_preference = (
            response.implementation(response.settings)
            for response in (self.on_problem_change, self.on_preference_change)
        )
        # Repeats are many among whole numbers. Elsewhere they are rare, and formulas and built-in
        # problems cost less than looking them up. A function that changes unannounced has none.
        is_discrete = "real" not in spec.kinds
        is_worthwhile = problem.recipe is None or len(spec.integers) > 0
        return Loop(
            algorithm,
            (on_problem, on_preference),
            first,
            detection_threshold=self.detect_changes,
            max_evaluations=self.max_evaluations,
            caches=self.detect_changes is None
            and (is_discrete or (kind.skips_repeats and is_worthwhile)),
        )


def _detection_threshold(given: bool | float | None) -> float | None:
    if given is None or isinstance(given, bool):
        return 0.0 if given else None
    threshold = finite_number(given, "detect_changes")
    if threshold < 0:
        raise InputError("detect_changes", f"must not be negative, got {threshold}")
    return threshold
