"""A problem as a study poses it: its environments, and the reference front of each."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import lru_cache

import numpy as np

from indm2.arrays import FloatArray
from indm2.catalogue.sources import failure
from indm2.errors import EvaluationError
from indm2.experiments.protocol import Protocol
from indm2.experiments.runner import digest
from indm2.problems.parameters import Parameters, parameters_as_json
from indm2.problems.problem import Problem


@dataclass(frozen=True)
class Case:
    """Two cases with the same key give the same results.

    Attributes:
        estimates: Each environment's reference front, where the true one is not known.
    """

    key: str
    label: str = field(compare=False)
    problem: Problem = field(compare=False)
    protocol: Protocol = field(compare=False)
    environments: tuple[dict[str, float], ...] = field(compare=False)
    estimates: tuple[FloatArray, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, problem: Problem, protocol: Protocol, feed: Sequence[Parameters] = ()) -> "Case":
        environments = protocol.environments(problem, feed)
        identity = dict(problem.recipe) if problem.recipe else _fingerprint(problem, environments)
        key = digest(identity, asdict(protocol), list(map(parameters_as_json, environments)))
        return cls(key, problem.name, problem, protocol, environments)

    @property
    def is_dynamic(self) -> bool:
        return len(self.environments) > 1

    @property
    def is_normalized(self) -> bool:
        """Always so without a true front: a user's objectives rarely share a scale."""
        return self.protocol.normalize or not self.problem.has_true_front

    @property
    def signs(self) -> FloatArray:
        return self.problem.spec.signs

    def reference(self, environment: int) -> FloatArray:
        """The minimised reference front; empty if nothing is feasible there."""
        return self.estimates[environment] if self.estimates else _true_front(self, environment)


@lru_cache(maxsize=2048)
def _true_front(case: Case, environment: int) -> FloatArray:
    return case.problem.true_front(case.environments[environment]) * case.signs


def _fingerprint(problem: Problem, environments: Sequence[Parameters]) -> list[object]:
    """What tells a Python problem from an edited one: its outline, and a few of its values."""
    shares = np.random.default_rng(0).random((3, problem.n_variables))
    x = problem.lower + shares * (problem.upper - problem.lower)
    x = np.where(np.isin(problem.variable_names, problem.integers), x.round(), x)
    for columns in problem.spec.permutations:
        x[:, columns] = shares[:, columns].argsort(axis=1)

    def values(parameters: Parameters) -> str:
        try:
            evaluation = problem.evaluate_here(x, parameters)
        except (Exception, SystemExit) as error:
            reason = failure(error)
            raise EvaluationError(f"{problem.name} cannot be evaluated: {reason}") from error
        return np.hstack((evaluation.objectives, evaluation.constraints)).tobytes().hex()

    first = values(environments[0])
    is_noisy = first != values(environments[0])
    return [
        problem.name,
        problem.lower.tolist(),
        problem.upper.tolist(),
        problem.objective_names,
        problem.maximize,
        problem.integers,
        problem.has_true_front and problem.true_front(environments[0], 5).tolist(),
        None if is_noisy else [first, values(environments[-1])],
    ]
