"""The problems that a server offers, and how a run's problem is found again."""

import logging
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

from indm2 import InputError, Problem, get_problem
from indm2.catalogue.problems import problem_names, rebuild
from indm2.catalogue.sources import installed_problems, load_problem
from indm2.formulas import problem_from_formulas, problem_from_text
from indm2.inputs.names import canonical, unknown
from indm2.problems.spec import ProblemSpec
from indm2_service.runs.definition import ProblemEntry
from indm2_service.runs.records import RunSetup

_log = logging.getLogger(__name__)


class ProblemRegistry:
    """Only the operator's `sources` are ever imported; a request can but name what they gave."""

    def __init__(self, sources: Sequence[str]) -> None:
        self._registered: dict[str, tuple[Problem, str]] = {}
        self._aliases: dict[str, str] = {}
        for name in installed_problems():
            try:
                self._register(name)
            except InputError as error:
                _log.warning("The installed problem %s is left out: %s", name, error.reason)
        for source in sources:
            self._register(source)

    @property
    def has_python(self) -> bool:
        return any(problem.recipe is None for problem, _ in self._registered.values())

    @cached_property
    def listing(self) -> list[dict[str, Any]]:
        return [ProblemEntry.of(self.find(n), self.origin(n)).summary() for n in self._names()]

    def name_of(self, source: str) -> str:
        """The name of the problem that was registered from that source; else the text itself."""
        names = (problem.name for problem, own in self._registered.values() if own == source)
        return next(names, source)

    def origin(self, choice: str | Mapping[str, Any]) -> str:
        if not isinstance(choice, str):
            return "formulas"
        return "registered" if self._key(choice) in self._registered else "built-in"

    def find(
        self,
        choice: str | Mapping[str, Any],
        n_variables: int | None = None,
        n_objectives: int | None = None,
    ) -> Problem:
        """The problem for a name, for formulas, or for `{"text": ...}` of a problem file."""
        if not isinstance(choice, str):
            text = choice.get("text") if len(choice) == 1 else None
            problem = (
                problem_from_text(text) if isinstance(text, str) else problem_from_formulas(choice)
            )
        elif self._key(choice) in self._registered:
            problem = self._registered[self._key(choice)][0]
        elif canonical(choice) in map(canonical, problem_names()):
            return get_problem(choice, n_variables, n_objectives)
        else:
            raise unknown("problem", "problem", choice, self._names())
        for size, given in (("n_variables", n_variables), ("n_objectives", n_objectives)):
            if given not in (None, getattr(problem, size)):
                raise InputError(size, f"is {getattr(problem, size)} for {problem.name}")
        return problem

    def source(self, setup: RunSetup) -> dict[str, Any]:
        """What `load` takes, in any process, to give the run's problem."""
        name = setup.problem.get("registered")
        return setup.problem if name is None else {"load": self._registered[canonical(name)][1]}

    def obstacle(self, setup: RunSetup, spec: ProblemSpec) -> str | None:
        """Why a stored run's problem cannot be had any more, if it cannot."""
        name = setup.problem.get("registered")
        if name is None:
            return None
        if canonical(name) not in self._registered:
            return (
                f"The problem {name!r} is no longer registered. Start the server with"
                " --problem FILE_OR_MODULE:NAME to go on."
            )
        now = self._registered[canonical(name)][0].spec
        aspect = spec.difference(now)
        if spec.variable_names != now.variable_names:
            aspect = "variables"
        elif spec.constraint_names != now.constraint_names:
            aspect = "constraints"
        return aspect and (
            f"The problem {name!r} now has other {aspect}. Restore it, or start a new run."
        )

    def _register(self, source: str) -> None:
        problem = load_problem(source)
        key = canonical(problem.name)
        if self._registered.get(key, (problem, source))[1] != source:
            other = self._registered[key][1]
            raise InputError("problem", f"{other} and {source} are both named {problem.name!r}")
        self._registered[key] = problem, source
        self._aliases[canonical(source.rpartition(":")[2])] = key

    def _key(self, name: str) -> str:
        key = canonical(name)
        return key if key in self._registered else self._aliases.get(key, key)

    def _names(self) -> list[str]:
        built_in = [name for name in problem_names() if self._key(name) not in self._registered]
        return [problem.name for problem, _ in self._registered.values()] + built_in


def load(source: Mapping[str, Any]) -> Problem:
    return _load_registered(source["load"]) if "load" in source else rebuild(source)


_load_registered = lru_cache(maxsize=None)(load_problem)
