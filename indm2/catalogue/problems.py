"""The built-in problems, by name."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from indm2.catalogue.examples import EXAMPLES, example_problem
from indm2.errors import InputError
from indm2.formulas import problem_from_formulas
from indm2.inputs.names import lookup
from indm2.problems.problem import Problem
from indm2.problems.suites.benchmark import Benchmark
from indm2.problems.suites.df import DF
from indm2.problems.suites.dispatch import Dispatch
from indm2.problems.suites.dtlz import DTLZ
from indm2.problems.suites.engineering import RE
from indm2.problems.suites.fda import FDA
from indm2.problems.suites.wfg import WFG
from indm2.problems.suites.zdt import ZDT

_SUITES: dict[str, tuple[type[Benchmark], ...]] = {
    "DF": DF,
    "FDA": FDA,
    "ZDT": ZDT,
    "DTLZ": DTLZ,
    "WFG": WFG,
    "RE": RE,
}
_BENCHMARKS: dict[str, type[Benchmark]] = {
    **{kind.__name__: kind for suite in _SUITES.values() for kind in suite},
    "dispatch": Dispatch,
}

SUITES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {name: tuple(kind.__name__ for kind in suite) for name, suite in _SUITES.items()}
)


def get_problem(
    name: str, n_variables: int | None = None, n_objectives: int | None = None
) -> Problem:
    """A built-in problem, at its usual size unless told otherwise.

    Examples:
        >>> get_problem("df10", n_variables=20)
        <Problem DF10: 20 variables, 3 objectives>
    """
    name = lookup({key: key for key in problem_names()}, name, "problem")
    if name in _BENCHMARKS:
        return _BENCHMARKS[name](n_variables, n_objectives).problem()
    problem = example_problem(name)
    for size, given in (("n_variables", n_variables), ("n_objectives", n_objectives)):
        if given not in (None, getattr(problem, size)):
            raise InputError(
                size, f"is {getattr(problem, size)} for {name}; edit a copy of {name}.toml instead"
            )
    return problem


def problem_names() -> list[str]:
    """The name of every built-in problem."""
    return [*_BENCHMARKS, *EXAMPLES]


def rebuild(recipe: Mapping[str, Any]) -> Problem:
    """The built-in or formula problem whose `recipe` this is."""
    if "formulas" in recipe:
        return problem_from_formulas(recipe["formulas"])
    return get_problem(recipe["name"], recipe.get("n_variables"), recipe.get("n_objectives"))
