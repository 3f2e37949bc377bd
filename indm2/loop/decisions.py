"""An optimizer's decisions, by hand and automatic."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from indm2.arrays import FloatArray
from indm2.decisions.plans import AUTOMATIC, Decision, Solution, next_parameters, should_switch
from indm2.errors import InputError
from indm2.front import Front, assess
from indm2.loop.revision import Revision
from indm2.problems.model import Model


class DecisionLog:
    """The decisions so far, and the state of the automatic rule.

    Each method that decides returns the new values of the parameters that have a `next`.

    Attributes:
        judged: The revision whose settled front was last put to the automatic rule.
        awaits_input: Whether the last decision is newer than the last parameters from outside.
    """

    def __init__(self, model: Model, evaluate: Callable[[FloatArray, Revision], Solution]) -> None:
        self._model = model
        self._evaluate = evaluate
        self._latest: tuple[Decision, Revision, Solution] | None = None
        self.decisions: list[Decision] = []
        self.judged = -1
        self.awaits_input = False

    def in_force(self, front: Front, revision: Revision) -> Decision | None:
        """The last decision, judged under `revision`, which is the front's."""
        if not self.decisions:
            return None
        decision, latest = self.decisions[-1], self._latest
        if latest is None or latest[0] is not decision or not latest[1].same_problem(revision):
            latest = decision, revision, self._evaluate(decision.solution.variables, revision)
        self._latest = latest
        return replace(decision, now=assess(front, latest[2]))

    def accept(
        self, solution: Solution, wanted: Revision, is_current: bool, by: str, note: str
    ) -> dict[str, Any]:
        """Put a solution in force. Unless it `is_current`, it is evaluated under `wanted` first."""
        if not is_current:
            solution = self._evaluate(solution.variables, wanted)
        if not solution.feasible:
            raise InputError("index", "this solution is infeasible under the present parameters")
        carried = next_parameters(self._model, solution)
        number = len(self.decisions) + 1
        decision = Decision(
            number, by, note, wanted.number, solution.parameters, solution, time=time.time()
        )
        self.decisions.append(decision)
        self._latest, self.awaits_input = (decision, wanted, solution), True
        return carried

    def at_settled_front(self, front: Front, revision: Revision, min_gain: float) -> dict[str, Any]:
        """Apply the automatic rule. An infeasible front is judged again if the search goes on."""
        if not front.feasible:
            return {}
        if self._model.spec.carries_state:
            is_due = not self.awaits_input
        else:
            plan = self.in_force(front, revision)
            is_due = should_switch(plan.now if plan else None, min_gain)
        carried = self.accept(front.solution(), revision, True, AUTOMATIC, "") if is_due else {}
        self.judged = revision.number
        return carried
