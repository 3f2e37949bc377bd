"""Exercising every kernel, so that no run waits for the compiler."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from indm2 import Binary, Optimizer, Problem, get_problem
from indm2.algorithms.catalogue import ALGORITHMS


def warm_up(share: float, only: Sequence[str] = ()) -> Iterator[tuple[int, int]]:
    """Yields how many steps are done, and of how many. `only` names some published algorithms.

    Workers start at different places in the list, so each finds on disk what the others compiled.
    The two longest steps lie half of the list apart.
    """
    names = {kind.implementation: name for name, kind in [*ALGORITHMS.items()][::-1]}
    steps: list[Callable[[], None]] = [
        *(partial(_warm_up_named, name) for name in only or names.values()),
        _warm_up_whole_front,
    ]
    if not only:
        steps = [_warm_up_auto, *steps, _warm_up_solvers]
        steps.insert((len(steps) + 1) // 2, _warm_up_discrete)
    first = int(share * len(steps))
    for done, step in enumerate(steps[first:] + steps[:first]):
        yield done, len(steps)
        step()
    yield len(steps), len(steps)


def compile_all() -> None:
    """Leave every kernel on disk, for other processes to load."""
    for _ in warm_up(0.0):
        pass


def _warm_up_named(algorithm: str) -> None:
    for name in ("DF1", "DF10"):
        problem = get_problem(name)
        optimizer = Optimizer(problem, algorithm, population_size=30, seed=0)
        optimizer.step(6)
        optimizer.set_parameters({"t": 0.1})
        if ALGORITHMS[algorithm].max_reference_points != 0:
            optimizer.set_reference_points([[0.5] * problem.n_objectives])
        optimizer.step(3)
        optimizer.front()


def _warm_up_whole_front() -> None:
    """So many solutions at once that the archive behind the recommendations has to be thinned."""
    line = Problem(lambda x, _: np.hstack((x, -x)), lower=[0], upper=[1], objectives=2)
    Optimizer(line, "smpso-rpd", [[0.5, -0.5]], population_size=2500, seed=0).step()


def _warm_up_discrete() -> None:
    Optimizer(get_problem("ZDT1"), "smpso").step()  # the one suite that is itself a kernel
    Optimizer(get_problem("pumps"), "nsga-ii", population_size=10, seed=0).step(2)
    bits = {"x": Binary(shape=2)}  # a black box, so that auto learns a model and anneals on it
    Optimizer(Problem(lambda v, _: v["x"] * 1.0, variables=bits, objectives=2), seed=0).step(4)


def _warm_up_solvers() -> None:
    for name in ("battery", "day-dispatch"):  # between them they import both solvers
        Optimizer(get_problem(name), population_size=10, seed=0).settle()


def _warm_up_auto() -> None:
    """What `auto` needs only after several changes, or with many objectives."""
    moving = Optimizer(get_problem("DF11"), seed=0)
    for change in range(3):
        moving.set_parameters({"t": change / 10})
        moving.step(12)
    moving.front()
    moving.set_reference_points([[0.5] * 3])
    moving.step(12)
    many = Optimizer(get_problem("DTLZ2", n_objectives=4), population_size=10, seed=0)
    many.step(10)
    many.front()
