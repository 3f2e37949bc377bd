"""The sides of the comparison. Each meets the parameter sets in turn, and yields its fronts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import indm2
from benchmarks.engineering.instance import Inputs, Instance
from benchmarks.engineering.programs import solved
from indm2.arrays import FloatArray

EVALUATIONS, POINTS = 25_000, 100
Clock = Callable[[], float]


@dataclass(frozen=True)
class Answer:
    """The response to one parameter set.

    Attributes:
        objectives: Those of the feasible solutions, minimised.
        first, settled: Seconds from the change to the first feasible front, and to the last.
    """

    objectives: FloatArray
    first: float
    settled: float
    generations: int = 1
    evaluations: int = 0


def by_auto(
    problem: indm2.Problem, parameter_sets: list[Inputs], seed: int, clock: Clock
) -> Iterator[Answer]:
    """`auto` works until it rests, or has spent the budget."""
    optimizer = indm2.Optimizer(
        problem, population_size=POINTS, max_evaluations=EVALUATIONS, seed=seed
    )
    for parameters in parameter_sets:
        generation, evaluations = optimizer.generation, optimizer.evaluations
        start, first = clock(), np.inf
        optimizer.set_parameters(parameters)
        while optimizer.generation == generation or not optimizer.settled:
            optimizer.step()
            if first == np.inf and optimizer.front().feasible:
                first = clock() - start
        front = optimizer.front()
        settled = clock() - start
        yield Answer(
            _feasible_objectives(problem, front.variables, parameters),
            first,
            settled,
            optimizer.generation - generation,
            optimizer.evaluations - evaluations,
        )


def by_pymoo(instance: Instance, seed: int, clock: Clock) -> Iterator[Answer]:
    """NSGA-II on the function, with operators for its kind of variable, from its last population.

    Binaries among real variables are rounded, as pymoo's manual advises for integers.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    problem = instance.function()
    spec, rng = problem.spec, np.random.default_rng(seed)
    operators, dtype = _pymoo_operators(spec.kinds)
    x: Any = spec.round_integers(spec.sample(POINTS, rng), rng).astype(dtype)
    width = problem.evaluate(x.astype(float)).constraints.shape[1]

    def rows(x: Any) -> FloatArray:
        rounded = np.array(x, dtype=float)
        rounded[:, spec.integers] = rounded[:, spec.integers].round()
        return rounded

    class Wrapped(Problem):  # type: ignore[misc]
        def _evaluate(self, x: Any, out: dict[str, Any]) -> None:
            result = problem.evaluate(rows(x), self.data["parameters"])
            out["F"], out["G"] = result.objectives * spec.signs, result.constraints

    for parameters in instance.parameter_sets:
        start = clock()
        shape = {"n_var": spec.n_variables, "n_obj": 2, "n_ieq_constr": width}
        wrapped = Wrapped(**shape, xl=spec.lower, xu=spec.upper, parameters=parameters)
        algorithm = NSGA2(POINTS, sampling=x, **operators)
        x = minimize(wrapped, algorithm, ("n_eval", EVALUATIONS), seed=seed).pop.get("X")
        took = clock() - start
        yield Answer(_feasible_objectives(problem, rows(x), parameters), took, took)


def by_scipy(instance: Instance, clock: Clock) -> Iterator[Answer]:
    """An epsilon-constraint loop on the matrices, each solved afresh. Nothing if there are none."""
    for parameters in instance.parameter_sets:
        start = clock()
        if (program := instance.program(parameters)) is None:
            return
        found = [program.objectives(solved(program, weights)) for weights in np.eye(2)]
        first = clock() - start
        for cap in np.linspace(found[0][1], found[1][1], POINTS)[1:]:
            if len(found) > 2 and found[-1][1] <= cap:  # the last solution is the best here too
                continue
            if (x := program.minimise(np.eye(2)[0], cap)) is not None:
                found.append(program.objectives(x))
        yield Answer(np.array(found), first, clock() - start)


def _pymoo_operators(kinds: frozenset[str]) -> tuple[dict[str, Any], type]:
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.crossover.pntx import TwoPointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.mutation.inversion import InversionMutation

    if kinds == {"binary"}:
        return {"crossover": TwoPointCrossover(), "mutation": BitflipMutation()}, bool
    if kinds == {"permutation"}:
        return {"crossover": OrderCrossover(), "mutation": InversionMutation()}, int
    return {}, float


def _feasible_objectives(problem: indm2.Problem, x: FloatArray, parameters: Inputs) -> FloatArray:
    """Evaluated again, since no side is taken at its word. Rounding may move the last bits."""
    result = problem.evaluate(x, parameters)
    return np.asarray((result.objectives * problem.spec.signs)[result.violation <= 1e-9])
