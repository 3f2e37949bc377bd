"""The library's speed beside jMetalPy's and pymoo's, with each result's quality.

All runs are warm and have 25,000 evaluations unless stated. Ours and the peers' take turns, so
that a slow spell of the machine falls on both. Figures are medians over the seeds.
"""

import gc
import logging
import random
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median

import numpy as np

import indm2
from benchmarks.report import Report
from indm2.arrays import FloatArray
from indm2.indicators import igd

ROUNDS = 5
QUICK_RUNS = 9  # in each round; the slow solvers run once
GENERATIONS = 250
POINT = [[0.5, 0.5]]
ZDT1 = indm2.get_problem("ZDT1", n_variables=30)

Solver = Callable[[int], FloatArray]


@dataclass
class Timed:
    """A solver's times and fronts, seed by seed."""

    solve: Solver
    runs_per_round: int
    problem: indm2.Problem = ZDT1
    times: list[float] = field(default_factory=list)
    fronts: list[FloatArray] = field(default_factory=list)

    def run_once(self) -> None:
        start = time.perf_counter()
        front = self.solve(len(self.times) + 1)
        self.times.append(time.perf_counter() - start)
        self.fronts.append(front)

    @property
    def milliseconds(self) -> float:
        return 1000 * median(self.times)

    def coverage(self) -> str:
        truth = self.problem.true_front()
        return f"IGD {median(igd(front, truth) for front in self.fronts):.4f}"

    def closeness(self) -> str:
        """For runs that aim at a part of the front: the mean distance to the true front."""
        truth = self.problem.true_front(points=20_000)
        return f"GD {median(igd(truth, front) for front in self.fronts):.5f}"


def ours(
    algorithm: str,
    points: list[list[float]] | None = None,
    problem: indm2.Problem = ZDT1,
    size: int = 100,
    runs_per_round: int = QUICK_RUNS,
) -> Timed:
    def solve(seed: int) -> FloatArray:
        optimizer = indm2.Optimizer(problem, algorithm, points, size, seed)
        optimizer.step(GENERATIONS)
        return optimizer.front().objectives

    solve(0)
    return Timed(solve, runs_per_round, problem)


def numpy_zdt1() -> indm2.Problem:
    """The built-in one is compiled, and is spared the checks on what a function does."""

    def objectives(x: FloatArray, parameters: object) -> FloatArray:
        g = 1 + 9 * x[:, 1:].sum(axis=1) / 29
        return np.column_stack((x[:, 0], g - np.sqrt(x[:, 0] * g)))

    return indm2.Problem(
        objectives, lower=ZDT1.lower, upper=ZDT1.upper, objectives=2, true_front=ZDT1.true_front
    )


def jmetalpy_smpso(seed: int) -> FloatArray:
    from jmetal.algorithm.multiobjective.smpso import SMPSO
    from jmetal.operator.mutation import PolynomialMutation
    from jmetal.problem import ZDT1
    from jmetal.util.archive import CrowdingDistanceArchive
    from jmetal.util.termination_criterion import StoppingByEvaluations

    random.seed(seed)
    algorithm = SMPSO(
        problem=ZDT1(),
        swarm_size=100,
        mutation=PolynomialMutation(probability=1 / 30, distribution_index=20),
        leaders=CrowdingDistanceArchive(100),
        termination_criterion=StoppingByEvaluations(100 * GENERATIONS),
    )
    algorithm.run()
    return np.array([solution.objectives for solution in algorithm.result()])


def pymoo(points: list[list[float]] | None) -> Timed:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.rnsga2 import RNSGA2
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    def solve(seed: int, generations: int = GENERATIONS) -> FloatArray:
        algorithm = RNSGA2(np.array(points), pop_size=100) if points else NSGA2(pop_size=100)
        result = minimize(get_problem("zdt1"), algorithm, ("n_gen", generations), seed=seed)
        return np.asarray(result.pop.get("F"))

    solve(0, generations=2)
    return Timed(solve, 1)


def to_equal_quality(peer: Timed) -> tuple[float, float]:
    """Median generations and milliseconds until `auto` has the IGD that the peer ends with."""
    problem, truth, counts, times = numpy_zdt1(), ZDT1.true_front(), [], []
    goal = median(igd(front, truth) for front in peer.fronts)
    for seed in range(1, ROUNDS * QUICK_RUNS + 1):
        optimizer = indm2.Optimizer(problem, seed=seed)
        while (
            igd(optimizer.front().objectives, truth) > goal and optimizer.generation < GENERATIONS
        ):
            optimizer.step()
        counts.append(optimizer.generation)
        start = time.perf_counter()
        optimizer = indm2.Optimizer(problem, seed=seed)
        optimizer.step(counts[-1])
        optimizer.front()
        times.append(time.perf_counter() - start)
    return median(counts), 1000 * median(times)


def seconds_to_run(*arguments: str) -> float:
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return median(times)


def main() -> None:
    logging.disable(logging.INFO)  # jMetalPy logs every run
    wide = indm2.get_problem("ZDT1", n_variables=300)
    whole = {
        "SMPSO": ours("smpso"),
        "jMetalPy SMPSO": Timed(jmetalpy_smpso, 1),
        "SMPSO, with ZDT1 as a user's NumPy function": ours("smpso", problem=numpy_zdt1()),
        "NSGA-II": ours("nsga-ii"),
        "pymoo NSGA-II": pymoo(None),
        "SMPSO/RPD, DF1": ours("smpso-rpd", problem=indm2.get_problem("DF1")),
        "SMPSO/RPD, DF10": ours("smpso-rpd", problem=indm2.get_problem("DF10")),
        "SMPSO, population 1,000": ours("smpso", size=1000, runs_per_round=1),
        "NSGA-II, population 1,000": ours("nsga-ii", size=1000, runs_per_round=1),
        "SMPSO, 300 variables": ours("smpso", problem=wide, runs_per_round=1),
        "NSGA-II, 300 variables": ours("nsga-ii", problem=wide, runs_per_round=1),
        "auto": ours("auto", runs_per_round=1),
    }
    aimed = {
        "SMPSO/RPD, two points": ours("smpso-rpd", [[0.2, 0.8], [0.9, 0.4]]),
        "WASF-GA": ours("wasf-ga", POINT),
        "R-NSGA-II": ours("r-nsga-ii", POINT),
        "pymoo R-NSGA-II": pymoo(POINT),
    }
    runs = whole | aimed
    for _ in range(ROUNDS):
        for turn in range(QUICK_RUNS):
            for timed in runs.values():
                if turn < timed.runs_per_round:
                    timed.run_once()
            gc.collect()  # the peers leave much garbage, which is not ours to pay for

    with Report("The library: ZDT1, 30 variables, 250 generations of 100, unless stated") as report:
        for name, timed in runs.items():
            quality = timed.coverage() if name in whole else timed.closeness()
            limit = 35 if name.startswith("SMPSO, with") or name == "SMPSO" else None
            report.add(name, timed.milliseconds, "ms", at_most=limit, note=quality)
        for slow, quick, least, most in (
            ("jMetalPy SMPSO", "SMPSO", 300, None),
            ("pymoo NSGA-II", "NSGA-II", 40, None),
            ("pymoo R-NSGA-II", "R-NSGA-II", 40, None),
            ("pymoo NSGA-II", "WASF-GA", 30, None),
            ("SMPSO/RPD, two points", "SMPSO", None, 1.3),
            ("SMPSO/RPD, DF10", "SMPSO/RPD, DF1", None, 4),
            ("SMPSO, population 1,000", "SMPSO", None, 20),
            ("NSGA-II, population 1,000", "NSGA-II", None, 20),
            ("SMPSO, 300 variables", "SMPSO", None, 10),
            ("NSGA-II, 300 variables", "NSGA-II", None, 10),
        ):
            ratio = runs[slow].milliseconds / runs[quick].milliseconds
            report.add(f"{slow} over {quick}", ratio, "x", at_least=least, at_most=most)
        generations, milliseconds = to_equal_quality(runs["pymoo NSGA-II"])
        report.add(
            "pymoo NSGA-II over auto, to equal IGD on a NumPy function",
            runs["pymoo NSGA-II"].milliseconds / milliseconds,
            "x",
            at_least=120,
            note=f"{generations:.0f} generations, {milliseconds:.1f} ms",
        )
        help_time = seconds_to_run("-m", "indm2_service", "--help")
        report.add("indm2 --help", help_time, "s", at_most=0.4)
        report.add("import indm2", seconds_to_run("-c", "import indm2"), "s", at_most=1)


if __name__ == "__main__":
    main()
