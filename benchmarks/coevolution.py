"""Cooperative coevolution: what parallel islands gain, and whether it pays at 1,000 variables."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import indm2
from benchmarks.report import Report
from indm2.arrays import FloatArray
from indm2.experiments.statistics import rank_sum
from indm2.indicators import igd
from indm2.problems.parameters import Parameters

VARIABLES = 1000
_PROBLEMS = ("ZDT1", "ZDT4", "DTLZ2", "DF3", "scattered")
_RIVALS = ("smpso", "ccsmpso", "cc-nsga-ii")
_VERDICTS = {1: "better than", 0: "no different from", -1: "worse than"}
_ZDT1 = indm2.get_problem("ZDT1")


def scattered() -> indm2.Problem:
    """ZDT1 with an optimum of its own for each variable; a shared one flatters SMPSO."""
    usual = indm2.get_problem("ZDT1", VARIABLES)
    optima = np.append(0.0, np.random.default_rng(0).random(VARIABLES - 1))
    return indm2.Problem(
        lambda x, _: usual.evaluate(abs(x - optima)).objectives,
        lower=usual.lower,
        upper=usual.upper,
        objectives=2,
        true_front=usual.true_front,
    )


def final_igd(name: str, algorithm: str, evaluations: int, seed: int) -> float:
    problem = scattered() if name == "scattered" else indm2.get_problem(name, VARIABLES)
    optimizer = indm2.Optimizer(problem, algorithm, seed=seed)
    optimizer.step()
    optimizer.step(evaluations // optimizer.evaluations - 1)
    return igd(optimizer.front().objectives, problem.true_front())


def _slow_zdt1(x: FloatArray, parameters: Parameters) -> FloatArray:
    """As a model that computes for a millisecond per solution."""
    done = time.process_time() + 0.001 * len(x)
    while time.process_time() < done:
        pass
    return _ZDT1.evaluate(x).objectives


def _timed(problem: indm2.Problem, design: Any, generations: int) -> tuple[float, FloatArray]:
    """The best of three laps, after a warm-up; and the front reached."""
    optimizer, laps = indm2.Optimizer(problem, design, seed=1), []
    optimizer.step(2)
    for _ in range(3):
        start = time.perf_counter()
        optimizer.step(generations)
        laps.append(time.perf_counter() - start)
    return min(laps) / generations, optimizer.front().variables


def _speed_up(report: Report, work: str, *runs: tuple[float, FloatArray]) -> None:
    (serial, front), (parallel, same) = runs
    if not np.array_equal(front, same):
        raise SystemExit(f"{work}: the parallel run found another front")
    note = f"{1e3 * serial:.1f} ms a generation, then {1e3 * parallel:.1f}; same front"
    report.add(work, serial / parallel, "x", note=note)


def speed_ups(report: Report) -> None:
    for name in ("ccsmpso", "cc-nsga-ii", "cc-spea2"):
        for n in (30, VARIABLES):
            problem = indm2.get_problem("ZDT1", n)
            runs = (_timed(problem, {"name": name, "threads": count}, 20) for count in (1, 2))
            _speed_up(report, f"{name}, ZDT1 with {n:,} variables: 2 threads", *runs)
    slow = partial(indm2.Problem, _slow_zdt1, lower=_ZDT1.lower, upper=_ZDT1.upper, objectives=2)
    runs = (_timed(slow(processes=count), "ccsmpso", 2) for count in (1, 2))
    _speed_up(report, "ccsmpso, 1 ms per solution: 2 processes", *runs)


def quality(report: Report, runs: int, evaluations: int) -> None:
    with ProcessPoolExecutor() as pool:
        for name in _PROBLEMS:
            jobs = [
                pool.map(partial(final_igd, name, a, evaluations), range(runs)) for a in _RIVALS
            ]
            scores = np.array([list(job) for job in jobs])
            for algorithm, own in zip(_RIVALS, scores, strict=True):
                p_value, direction = rank_sum(own, scores[0])
                note = f"{_VERDICTS[direction]} SMPSO, p = {p_value:.2g}"
                work = f"{name}, {algorithm}: median of {runs}, {evaluations:,} evaluations"
                report.add(work, float(np.median(own)), "IGD", note=note * (algorithm != "smpso"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("speed", "quality"))
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--evaluations", type=int, default=100_000)
    options = parser.parse_args()
    if options.only != "quality":
        with Report("Parallel islands") as report:
            speed_ups(report)
    if options.only != "speed":
        with Report(f"Coevolution at {VARIABLES:,} variables") as report:
            quality(report, options.runs, options.evaluations)


if __name__ == "__main__":
    main()
