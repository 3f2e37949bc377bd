"""Rerun every row of two papers' tables, and say which are matched.

published.csv holds medians and interquartile ranges over 100 runs, from Durillo et al. (2009),
Tables 3.2-3.4, and Atashpendar et al. (2016), Tables II-IV. docs/results.md has the method.
"""

import argparse
import csv
import itertools
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import indm2
from benchmarks.report import Report
from indm2 import indicators

_INDICATORS = ("epsilon", "hv", "spread")

# The papers scored against stored fronts that fell short of the true ones. These are their ends.
_CUT_ARC = [[0.00785, 1.0], [1.0, 0.0]]
_STORED_ENDS = {
    "WFG2": [[0.0, 4.0], [1.9764, 0.0848]],
    "WFG4": [[0.0830, 3.9966], [2.0, 0.0]],
    "WFG5": [[0.1568, 3.9877], [1.9996, 0.0828]],
    "WFG9": [[0.2401, 3.9711], [1.9988, 0.1392]],
    "DTLZ5": _CUT_ARC,
    "DTLZ6": _CUT_ARC,
}
_STORED_ENDS_2009 = {**_STORED_ENDS, "DTLZ2": _CUT_ARC, "DTLZ3": _CUT_ARC}


@dataclass(frozen=True)
class Figure:
    median: float
    iqr: float


@dataclass(frozen=True)
class Case:
    """One algorithm on one problem, and what a paper gives for each indicator."""

    paper: str
    algorithm: str
    problem: str
    evaluations: int
    published: dict[str, Figure]

    @property
    def is_held(self) -> bool:
        """Whether a mismatch is a failure. The other rows are guidance."""
        return self.algorithm in ("SMPSO", "CCSMPSO") and not self.problem.startswith("WFG")

    @property
    def runs(self) -> int:
        """More where runs are cheap and held: some runs on DTLZ3 stay on a local front."""
        return 41 if self.is_held and self.evaluations <= 25_000 else 11

    def limit(self, indicator: str) -> float:
        """The worst median that matches."""
        figure, sign = self.published[indicator], -1 if indicator == "hv" else 1
        if self.published["hv"].median == 0 or figure.iqr >= figure.median:
            return figure.median * 10.0**sign  # the runs scatter; only the magnitude counts
        allowed = {"epsilon": 0.15 * figure.median, "hv": 0.003, "spread": 0.05}[indicator]
        return figure.median + sign * max(allowed, figure.iqr)

    def matches(self, indicator: str, median: float) -> bool:
        limit = self.limit(indicator)
        return median >= limit if indicator == "hv" else median <= limit


def read_cases() -> list[Case]:
    cases: dict[tuple[str, str, str], Case] = {}
    with Path(__file__).with_name("published.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            key = row["paper"], row["algorithm"], row["problem"]
            case = cases.setdefault(key, Case(*key, int(row["evaluations"]), {}))
            case.published[row["indicator"]] = Figure(float(row["median"]), float(row["iqr"]))
    return sorted(cases.values(), key=lambda case: (case.paper, case.algorithm))


def measure(case: Case, runs: int | None = None) -> dict[str, float]:
    """Each indicator's median over the seeds 0, 1, ..."""
    problem = indm2.get_problem(case.problem)
    truth = problem.true_front(points=5000)
    stored = _STORED_ENDS_2009 if case.paper == "Durillo2009" else _STORED_ENDS
    ends = np.array(stored.get(case.problem, truth))
    truth = truth[(truth >= ends.min(axis=0)).all(axis=1)]
    scores = []
    for seed in range(runs or case.runs):
        optimizer = indm2.Optimizer(problem, case.algorithm, seed=seed)
        optimizer.step()
        optimizer.step(case.evaluations // optimizer.evaluations - 1)
        front = optimizer.front().objectives
        scores.append(
            (
                indicators.additive_epsilon(front, truth),
                indicators.normalized_hypervolume(front, ends),
                indicators.spread(front, ends),
            )
        )
    return dict(zip(_INDICATORS, np.median(scores, axis=0).tolist(), strict=True))


def _rows(report: Report, case: Case, medians: dict[str, float]) -> Iterator[bool]:
    for indicator, median in medians.items():
        matched, limit = case.matches(indicator, median), round(case.limit(indicator), 6)
        note = f"published {case.published[indicator].median:g}"
        work = f"{case.paper} {case.algorithm} {case.problem} {indicator}"
        if not case.is_held:
            report.add(work, median, note=f"{note}: {'matched' if matched else 'NOT matched'}")
        elif indicator == "hv":
            report.add(work, median, at_least=limit, note=note)
        else:
            report.add(work, median, at_most=limit, note=note)
        yield matched


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, help="seeds per row, in place of 11 or 41")
    parser.add_argument("--held", action="store_true", help="only SMPSO and CCSMPSO on ZDT, DTLZ")
    parser.add_argument("--problems", nargs="+", metavar="NAME", help="only these, such as ZDT1")
    options = parser.parse_args()
    cases = [case for case in read_cases() if case.is_held or not options.held]
    if options.problems:
        cases = [case for case in cases if case.problem in map(str.upper, options.problems)]
    with Report("Published medians, rerun") as report, ProcessPoolExecutor() as pool:
        medians = pool.map(partial(measure, runs=options.runs), cases)
        results = zip(cases, medians, strict=True)
        tallies = {
            f"{paper} {algorithm}": [ok for result in group for ok in _rows(report, *result)]
            for (paper, algorithm), group in itertools.groupby(
                results, lambda result: (result[0].paper, result[0].algorithm)
            )
        }
        for name, verdicts in tallies.items():
            report.add(f"{name}: rows matched", sum(verdicts), f"of {len(verdicts)}")


if __name__ == "__main__":
    main()
