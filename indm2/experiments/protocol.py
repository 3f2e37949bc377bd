"""The rules that every algorithm of a study runs under. The defaults are CEC 2018's."""

from collections.abc import Sequence
from dataclasses import dataclass

from indm2.errors import InputError
from indm2.inputs.numbers import finite_number, whole_number
from indm2.problems.parameters import Parameters
from indm2.problems.problem import Problem

_CLOCK = "t"
_CLOCK_CHANGES = 30


@dataclass(frozen=True)
class Protocol:
    """Sizes and budgets.

    Attributes:
        evaluations: The budget of a run on a static problem.
        first_generations, generations: The length of a dynamic run's first environment, and of
            each later one (tau_t).
        changes: How many; by default 30 of the clock, or as many as a feed has.
        changes_per_unit: The changes in which t grows by 1 (n_t).
        normalize: Score in shares of the reference front's ranges, not in the problem's units.
        recovered_within: The IGD that counts as recovered, as a share of the front's diagonal.
    """

    population_size: int = 100
    evaluations: int = 25_000
    first_generations: int = 50
    generations: int = 10
    changes: int | None = None
    changes_per_unit: int = 10
    normalize: bool = False
    recovered_within: float = 0.05

    def __post_init__(self) -> None:
        whole_number(self.population_size, "population_size", 2)
        whole_number(self.evaluations, "evaluations", 1)
        for name in ("first_generations", "generations", "changes_per_unit"):
            whole_number(getattr(self, name), name, 1)
        if self.changes is not None:
            whole_number(self.changes, "changes", 0)
        if self.evaluations < self.population_size:
            raise InputError(
                "evaluations", f"must be at least one population, {self.population_size}"
            )
        if finite_number(self.recovered_within, "recovered_within") <= 0:
            raise InputError("recovered_within", f"must be positive, got {self.recovered_within}")

    def environments(
        self, problem: Problem, feed: Sequence[Parameters] = ()
    ) -> tuple[dict[str, float], ...]:
        """The parameters' values in turn: a feed's rows, else the clock's ticks, else one set."""
        if not feed and _CLOCK in problem.parameters:
            count, start = self.changes, problem.parameters[_CLOCK]
            ticks = range((_CLOCK_CHANGES if count is None else count) + 1)
            # From the count, since adding 0.1 again and again would miss the whole numbers.
            feed = [{_CLOCK: start + tick / self.changes_per_unit} for tick in ticks]
        environments = [dict(problem.parameters)]
        for row in feed[: None if self.changes is None else self.changes + 1]:
            environments.append(problem.resolve_parameters(row, environments[-1]))
        return tuple(environments[1:] or environments)

    def first_generations_of(self, environments: int) -> list[int]:
        """The generation at which each environment begins, and one past the run's last.

        A static run counts one generation per population's worth of evaluations.
        """
        if environments == 1:
            return [1, -(-self.evaluations // self.population_size) + 1]
        return [
            1,
            *(self.first_generations + 1 + n * self.generations for n in range(environments)),
        ]
