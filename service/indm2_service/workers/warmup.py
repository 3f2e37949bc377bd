"""Exercising every kernel, so that no run waits for the compiler."""

from collections.abc import Iterator

from indm2 import Binary, Optimizer, Problem, get_problem
from indm2.algorithms.catalogue import ALGORITHMS


def warm_up(share: float) -> Iterator[tuple[int, int]]:
    """Yields how many algorithms are done, and of how many.

    Workers start at different places in the list, so each finds on disk what the others compiled.
    """
    kinds = list({kind.implementation: kind for kind in [*ALGORITHMS.values()][::-1]}.values())
    first = int(share * len(kinds))
    for done, kind in enumerate(kinds[first:] + kinds[:first]):
        yield done, len(kinds)
        for name in ("DF1", "DF10"):
            problem = get_problem(name)
            optimizer = Optimizer(problem, kind, population_size=30, seed=0)
            optimizer.step(6)
            optimizer.set_parameters({"t": 0.1})
            if kind.max_reference_points != 0:
                optimizer.set_reference_points([[0.5] * problem.n_objectives])
            optimizer.step(3)
            optimizer.front()
    Optimizer(get_problem("ZDT1"), "smpso").step()  # the one suite that is itself a kernel
    Optimizer(get_problem("pumps"), "nsga-ii", population_size=10, seed=0).step(2)  # discrete
    bits = {"x": Binary(shape=2)}  # a black box, so that auto learns a model and anneals on it
    Optimizer(Problem(lambda v, _: v["x"] * 1.0, variables=bits, objectives=2), seed=0).step(4)
    for name in ("battery", "day-dispatch"):  # between them they import both solvers
        Optimizer(get_problem(name), population_size=10, seed=0).settle()
    _warm_up_auto()
    yield len(kinds), len(kinds)


def _warm_up_auto() -> None:
    """What `auto` needs only after several changes, or with many objectives."""
    moving = Optimizer(get_problem("DF10"), reference_points=[[0.5] * 3], seed=0)
    for change in range(3):
        moving.set_parameters({"t": change / 10})
        moving.step(12)
    many = Optimizer(get_problem("DTLZ2", n_objectives=4), population_size=10, seed=0)
    many.step(10)
    many.front()
