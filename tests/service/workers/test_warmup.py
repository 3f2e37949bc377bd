import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

from numba.core.dispatcher import Dispatcher

import indm2
from indm2.algorithms.catalogue import ALGORITHMS
from indm2.catalogue.examples import EXAMPLES
from indm2_service.workers.warmup import warm_up
from tests.service.conftest import SHOP


def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("indm2.")]
    kernels = [k for module in modules for k in vars(module).values() if isinstance(k, Dispatcher)]
    return {f"{kernel.__name__}{types}" for kernel in kernels for types in kernel.signatures}


def compiled_after_warming_up():
    list(warm_up(0.5))
    warm = compiled()
    for problem in (*map(indm2.get_problem, ("DF1", "DF10")), indm2.problem_from_formulas(SHOP)):
        for kind in ALGORITHMS.values():
            optimizer = indm2.Optimizer(problem, kind, population_size=30, seed=1)
            optimizer.step(12)
            optimizer.set_parameters(dict.fromkeys(problem.parameters, 0.3))
            points = [[0.4] * problem.n_objectives, [0.6] * problem.n_objectives]
            optimizer.set_reference_points(points[: kind.max_reference_points])
            optimizer.step(12)
            optimizer.front()
    indm2.Optimizer(indm2.get_problem("DF10"), "smpso-rpd", [[0.5] * 3], seed=1).step(100)
    for name in EXAMPLES:
        for algorithm in ("auto", "nsga-ii"):
            indm2.Optimizer(indm2.get_problem(name), algorithm, population_size=10, seed=1).step(3)
    return compiled() - warm


def test_no_named_algorithm_waits_for_the_compiler_after_warming_up():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        assert fresh.submit(compiled_after_warming_up).result() == set()
