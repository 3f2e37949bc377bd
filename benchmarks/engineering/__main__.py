"""The share of the exact hypervolume that each side finds, and how soon after a change.

A share is the mean over five parameter sets in sequence, for the worst seed. A time is the median
over the changes, after the first set. What each side knows:

  function  `auto` with the bounds, the kinds of variable and 25,000 evaluations for each set.
  formulas  `auto` with the same, and the model's formulas.
  pymoo     NSGA-II with what `function` has.
  scipy     An epsilon-constraint loop with the model's matrices.
"""

import argparse
import time
from collections.abc import Iterator
from statistics import mean, median

import indm2
from benchmarks.engineering.cases import CASES, EngineeringCase
from benchmarks.engineering.instance import PARAMETER_SETS, Instance, hypervolume_share
from benchmarks.engineering.sides import Answer, Clock, by_auto, by_pymoo, by_scipy
from benchmarks.report import Report

SIDES = ("function", "formulas", "pymoo", "scipy")


def answers(side: str, instance: Instance, seed: int, clock: Clock) -> Iterator[Answer]:
    if side == "scipy":
        return by_scipy(instance, clock)
    if side == "pymoo":
        return by_pymoo(instance, seed, clock)
    stated = side == "formulas"
    problem = indm2.problem_from_formulas(instance.formulas()) if stated else instance.function()
    return by_auto(problem, instance.parameter_sets, seed, clock)


def add_lines(
    report: Report, work: str, side: str, case: EngineeringCase, runs: list[list[Answer]]
) -> None:
    changes = [answer for run in runs for answer in run[1:] or run]
    settled = median(answer.settled for answer in changes)
    if side == "formulas":
        first = median(answer.first for answer in changes)
        report.add(f"{work}: first feasible front", first, "s", at_most=case.first)
    limit = case.settled if side == "formulas" else None
    note = f"{mean(answer.evaluations for answer in changes):,.0f} evaluations" * (
        side in SIDES[:2]
    )
    report.add(f"{work}: settled front", settled, "s", at_most=limit, note=note)
    if side == "function" and case.generation:
        each = sum(a.settled for a in changes) / sum(a.generations for a in changes)
        report.add(f"{work}: a generation", 1000 * each, "ms", at_most=1000 * case.generation)


def measure(report: Report, name: str, side: str, options: argparse.Namespace) -> None:
    case = CASES[name]
    if case.function is None and side in ("function", "pymoo"):
        return
    instance = case.family(options.size or case.size, options.instance)
    del instance.parameter_sets[options.sets :]
    clock = time.process_time if options.cpu else time.perf_counter
    seeds = range(1, 2 if side == "scipy" else options.seeds + 1)
    runs = [list(answers(side, instance, seed, clock)) for seed in seeds]
    if not runs[0]:
        return
    shares = [
        [hypervolume_share(one.objectives, instance.exact_front(i)) for i, one in enumerate(run)]
        for run in runs
    ]
    worst, work = min(shares, key=mean), f"{name}, {side}"
    target = {"function": case.function, "formulas": case.formulas}.get(side)
    note = " ".join(f"{share:.3f}" for share in worst)
    report.add(f"{work}: share", mean(worst), at_least=target, note=note)
    add_lines(report, work, side, case, runs)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--sides", nargs="+", choices=SIDES, default=SIDES[:2])
    parser.add_argument("--seeds", type=int, default=1, help="how many, from 1 on")
    parser.add_argument("--instance", type=int, default=0, help="from 10 on they are held out")
    parser.add_argument("--size", type=int, help="another number of steps, units, items or cities")
    parser.add_argument("--sets", type=int, default=PARAMETER_SETS, help="fewer parameter sets")
    parser.add_argument("--cpu", action="store_true", help="processor time, for a busy machine")
    options = parser.parse_args()
    with Report("Engineering problems") as report:
        for name in options.only:
            for side in options.sides:
                measure(report, name, side, options)


if __name__ == "__main__":
    main()
