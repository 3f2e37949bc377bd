"""The algorithms of a study: ours, by name or design, and pymoo's."""

import importlib.util
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from indm2.algorithms.catalogue import ALGORITHMS, choose_algorithm
from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.experiments.case import Case
from indm2.experiments.timeline import Tracker
from indm2.inputs.names import lookup
from indm2.optimizer import Optimizer
from indm2.problems.evaluation import Evaluation
from indm2.problems.parameters import Parameters
from indm2.problems.problem import Problem
from indm2.responses.catalogue import choose_response

PEERS = {"pymoo-dnsga2-a": "A", "pymoo-dnsga2-b": "B"}
_RESPONSES = ("on_problem_change", "on_preference_change")


@dataclass(frozen=True, eq=False)
class Contender:
    """An algorithm under the label that tables show, with every setting spelled out."""

    label: str
    design: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        choice: str | Mapping[str, Any],
        label: str = "",
        responses: Mapping[str, str | None] | None = None,
    ) -> "Contender":
        """For a name or a design. Responses that are given replace its own; a peer has none."""
        if isinstance(choice, str):
            choice = lookup({name: name for name in (*ALGORITHMS, *PEERS)}, choice, "algorithm")
            if choice in PEERS:
                return cls(label or choice, {"name": choice})
        kind, given = choose_algorithm(choice), responses or {}
        design = kind.describe() | {
            name: choose_response(given.get(name) or getattr(kind, name), name).describe()
            for name in _RESPONSES
        }
        return cls(label or kind.name, design)

    @property
    def is_peer(self) -> bool:
        return self.design["name"] in PEERS

    @property
    def takes_points(self) -> bool:
        """One that takes none is still scored in the regions, as a baseline."""
        return not self.is_peer and choose_algorithm(self.design).max_reference_points != 0

    def check(self, case: Case, most_points: int) -> None:
        """Refuse now what would fail in the middle of a study."""
        if not self.is_peer:
            points = np.zeros((most_points * self.takes_points, case.problem.n_objectives))
            Optimizer(case.problem, self.design, points, case.protocol.population_size)
        elif importlib.util.find_spec("pymoo") is None:
            raise InputError("algorithm", f"{self.label} needs pymoo: pip install pymoo")
        elif case.problem.has_constraints:
            raise InputError("algorithm", f"{self.label} cannot take {case.label}'s constraints")

    def start(self, case: Case, seed: int) -> Tracker:
        if not self.is_peer:
            return _OwnTracker(self, case, seed)
        from indm2.experiments.peer import PeerTracker

        return PeerTracker(PEERS[self.design["name"]], case, seed)


class _BudgetSpent(Exception):
    """Stops a generation before its batch is evaluated; the optimizer then rolls it back."""


class _OwnTracker:
    def __init__(self, contender: Contender, case: Case, seed: int) -> None:
        self._takes_points = contender.takes_points
        self._signs = case.signs
        self._limit = np.inf
        self.evaluations = 0
        settings: dict[str, Any] = {"population_size": case.protocol.population_size, "seed": seed}
        if not case.is_dynamic:
            # Scheduled settings run their course once over the budget.
            batch = Optimizer(case.problem, contender.design, **settings).ask()
            settings["cycle_length"] = max(case.protocol.evaluations // len(batch.variables), 1)
        self._optimizer = Optimizer(
            case.problem, contender.design, evaluator=self._evaluate, **settings
        )

    def enter(self, parameters: dict[str, float], points: FloatArray) -> None:
        self._optimizer.set_parameters(parameters)
        if self._takes_points:
            self._optimizer.set_reference_points(points * self._signs)

    def step(self, limit: float) -> bool:
        self._limit = limit
        try:
            self._optimizer.step()
        except _BudgetSpent:
            return False
        return True

    def front(self) -> FloatArray:
        front = self._optimizer.front()
        return np.asarray(front.objectives[front.violation == 0] * self._signs)

    def _evaluate(self, problem: Problem, x: FloatArray, parameters: Parameters) -> Evaluation:
        if self.evaluations + len(x) > self._limit:
            raise _BudgetSpent
        self.evaluations += len(x)
        # Runs fill the processes already, so a problem's own pool would only compete with them.
        return problem.evaluate_here(x, parameters)
