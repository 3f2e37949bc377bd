"""How closely `auto` tracks fronts: DF, harder problems, regions, other suites, and its cost.

The default is a short run with one seed. `--full` gives the figures of docs/results.md.
"""

import argparse
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from statistics import geometric_mean, median

import numpy as np

import indm2
from benchmarks.moving_problems import HELD_OUT, TUNING, Moving
from benchmarks.outside_suites import OUTSIDE, SuiteProblem, squeezed_front, winding_set
from benchmarks.report import Report
from indm2.algorithms.auto.algorithm import Auto
from indm2.algorithms.auto.basin_hopping import BasinHopping
from indm2.algorithms.auto.bound_scaling import BoundScaling
from indm2.algorithms.auto.coordinate_search import CoordinateSearch
from indm2.algorithms.auto.descent.operator import NewtonDescent
from indm2.algorithms.auto.extrapolation import Extrapolation
from indm2.algorithms.auto.interpolation import Interpolation
from indm2.algorithms.auto.line_descent import LineDescent
from indm2.algorithms.auto.model_sampling import ModelProjection, ModelSampling
from indm2.algorithms.auto.operator import Operator
from indm2.algorithms.auto.relaxed_search import RelaxedSearch
from indm2.algorithms.auto.restarts import IndependentRestarts
from indm2.algorithms.catalogue import ALGORITHMS, AlgorithmChoice
from indm2.arrays import FloatArray
from indm2.catalogue.problems import SUITES
from indm2.experiments.case import Case
from indm2.experiments.contender import Contender
from indm2.experiments.decision_maker import Seeded
from indm2.experiments.protocol import Protocol
from indm2.experiments.timeline import follow, last_fronts, stages_of
from indm2.indicators import igd, igd_plus, region_igd
from indm2.indicators.dynamic import mean_of_known
from indm2.indicators.vectors import normalize
from indm2.problems.parameters import Parameters

PEER = "pymoo-dnsga2-a"
STEERABLE = ("smpso-rpd", "wasf-ga", "r-nsga-ii")
STATIC: list[tuple[str, int | None]] = [
    (name, None) for suite in ("ZDT", "DTLZ", "WFG") for name in SUITES[suite]
]
STATIC += [(name, 3) for name in SUITES["DTLZ"]]
# Release 0.1.0 on the outside suites: the geometric mean of the worst IGD+ of three seeds.
FIRST_RELEASE = {"MW": 0.00813, "DAS-CMOP": 0.0879, "CTP": 0.00266, "UF": 0.00497, "JY": 0.0104}
ABLATED_DF = ("DF2", "DF3", "DF6", "DF8", "DF9", "DF12")
ABLATED_MOVING = ("bent set", "rotated valley", "rotated kinks", "noise", "100 variables")
# The operators that do nothing on those, each with a problem of the kind that it is there for.
SPECIALISTS: list[tuple[type[Operator], str]] = [
    (Extrapolation, "CTP3"),
    (BasinHopping, "moving rotated Rastrigin, 10 variables"),
    (IndependentRestarts, "Gallagher, 10 variables"),
    (RelaxedSearch, "DAS-CMOP1"),
    (BoundScaling, "squeezed front"),
    (LineDescent, "winding set"),
]


def track(
    problem: indm2.Problem,
    environments: Sequence[Parameters],
    algorithm: AlgorithmChoice,
    seed: int,
) -> list[FloatArray]:
    """The variables of each environment's last front, within the protocol's budgets."""
    optimizer = indm2.Optimizer(problem, algorithm, seed=seed)
    fronts: list[FloatArray] = []
    for parameters in environments:
        generations, limit = (10, optimizer.evaluations + 1200) if fronts else (50, 5000)
        optimizer.set_parameters(parameters)
        optimizer.step(generations)
        if optimizer.evaluations > limit:
            raise RuntimeError(f"{problem.name}: the budget of evaluations was exceeded")
        fronts.append(optimizer.front().variables)
    return fronts


def df_migd(name: str, seed: int, algorithm: AlgorithmChoice = "auto") -> float:
    case = Case.of(indm2.get_problem(name, 10), Protocol())
    fronts = track(case.problem, case.environments, algorithm, seed)
    return mean_of_known(
        [
            igd(case.problem.evaluate(x, parameters).objectives, case.reference(index))
            for index, (x, parameters) in enumerate(zip(fronts, case.environments, strict=True))
        ]
    )


def moving_migd(moving: Moving, seed: int, algorithm: AlgorithmChoice = "auto") -> float:
    """In shares of the true front's ranges, by the noise-free values of feasible solutions."""
    environments, exact = moving.environments(seed), moving.problem()
    noisy = moving.problem(seed)
    fronts = (
        _peer_fronts(noisy, environments, seed)
        if algorithm == PEER
        else track(noisy, environments, algorithm, seed)
    )
    distances = []
    for x, parameters in zip(fronts, environments, strict=True):
        evaluation, reference = exact.evaluate(x, parameters), exact.true_front(parameters)
        found = evaluation.objectives[evaluation.violation == evaluation.violation.min()]
        distances.append(igd(normalize(found, reference), normalize(reference, reference)))
    return mean_of_known(distances)


def _peer_fronts(
    problem: indm2.Problem, environments: Sequence[Parameters], seed: int
) -> list[FloatArray]:
    """The peer's whole population. It takes no constraints, so it gets them as a penalty."""
    last: list[FloatArray] = []

    def penalised(x: FloatArray, parameters: Parameters) -> FloatArray:
        last[:] = [x]
        evaluation = problem.evaluate(x, parameters)
        return evaluation.objectives + 100 * evaluation.violation[:, None]

    posed = indm2.Problem(
        penalised,
        lower=problem.lower,
        upper=problem.upper,
        objectives=problem.n_objectives,
        parameters=environments[0],
    )
    case = Case.of(posed, Protocol(), environments)
    tracker, fronts = Contender.of(PEER).start(case, seed), []
    for _, ends in follow(tracker, case, stages_of(case)):
        if ends:
            tracker.front()  # evaluates the members, which shows them to `penalised`
            fronts.append(last[0])
    return fronts


def region_migd(name: str, seed: int, algorithm: str, changes: int) -> float:
    """Under a decision maker who moves one point every 25 generations."""
    case = Case.of(indm2.get_problem(name, 10), Protocol(changes=changes))
    tracker = Contender.of(algorithm).start(case, seed)
    return mean_of_known(
        [
            region_igd(tracker.front(), case.reference(stage.environment), stage.points)
            for stage, ends in follow(tracker, case, stages_of(case, Seeded(), seed))
            if ends
        ]
    )


def static_igd(name: str, objectives: int | None, seed: int, algorithm: str) -> float:
    case = Case.of(indm2.get_problem(name, n_objectives=objectives), Protocol())
    front, reference = (
        last_fronts(Contender.of(algorithm).start(case, seed), case)[0],
        case.reference(0),
    )
    return igd(normalize(front, reference), normalize(reference, reference))


def outside_score(
    case: SuiteProblem, seed: int, algorithm: AlgorithmChoice = "auto", scaled: bool = False
) -> float:
    """The mean IGD+ of the environments' last fronts; 1 for a front that is infeasible."""
    optimizer, scores = indm2.Optimizer(case.problem, algorithm, seed=seed), list[float]()
    for values, reference in zip(case.environments, case.fronts, strict=True):
        optimizer.set_parameters(values)
        optimizer.step(10 if scores else case.generations)
        front, scale = optimizer.front(), np.ptp(reference, axis=0) if scaled else 1.0
        scores.append(
            igd_plus(front.objectives / scale, reference / scale) if front.feasible else 1
        )
    return float(np.mean(scores))


def settling(problem: indm2.Problem, environments: Sequence[Parameters]) -> tuple[float, float]:
    """The time and the IGD of a run that rests on converging, over those of 250 generations."""
    seconds, distances = np.zeros(2), np.zeros(2)
    for rests in (0, 1):
        optimizer = indm2.Optimizer(problem, seed=1)
        optimizer.settle()
        for parameters in environments:
            optimizer.set_parameters(parameters)
            start = time.process_time()
            if rests:
                optimizer.settle()
            else:
                optimizer.step(250)
            seconds[rests] += time.process_time() - start
            front, reference = optimizer.front().objectives, problem.true_front(parameters)
            distances[rests] += igd(normalize(front, reference), normalize(reference, reference))
    return seconds[1] / seconds[0], distances[1] / distances[0]


def milliseconds(problem: indm2.Problem, size: int = 100, changes: int = 30) -> float:
    """Processor time per generation, evaluations and changes included."""
    for count in (2, changes):  # the first pass compiles
        optimizer, start = indm2.Optimizer(problem, "auto", None, size, 1), time.process_time()
        for change in range(count + 1):
            optimizer.set_parameters(dict.fromkeys(problem.parameters, change / 10))
            optimizer.step(10 if change else 50)
    return 1000 * (time.process_time() - start) / optimizer.generation


def without(*operators: type[Operator]) -> AlgorithmChoice:
    kept = tuple(operator for operator in Auto.operator_kinds if operator not in operators)
    return replace(
        ALGORITHMS["auto"], implementation=type("Ablated", (Auto,), {"operator_kinds": kept})
    )


def _median(
    score: Callable[..., float], seeds: Iterable[int], *before: object, **after: object
) -> float:
    return median(score(*before, seed, **after) for seed in seeds)


def _df(report: Report, seeds: range, full: bool) -> None:
    scores = {name: _median(df_migd, seeds, name) for name in SUITES["DF"]}
    for name, score in scores.items():
        report.add(f"{name}, MIGD", score)
    report.add("DF score", geometric_mean(scores.values()), at_most=0.012)


def _moving(report: Report, seeds: range, full: bool) -> None:
    for moving in TUNING + HELD_OUT if full else HELD_OUT[::2]:
        ours = _median(moving_migd, seeds, moving)
        peer = _median(moving_migd, seeds, moving, algorithm=PEER)
        work = f"{moving.name}{' (held out)' * (moving in HELD_OUT)}"
        report.add(work, peer / ours, "x pymoo", at_least=5, note=f"{ours:.4f} and {peer:.4f}")


def _regions(report: Report, seeds: range, full: bool) -> None:
    for name in SUITES["DF"] if full else ("DF1", "DF6", "DF9", "DF12"):
        ours, *others = (
            _median(region_migd, seeds, name, algorithm=algorithm, changes=30 if full else 10)
            for algorithm in ("auto", *STEERABLE)
        )
        note = ", ".join(f"{a} {b:.4f}" for a, b in zip(STEERABLE, others, strict=True))
        report.add(f"{name}, region MIGD", ours, at_most=float(f"{min(others):.3g}"), note=note)


def _static(report: Report, seeds: range, full: bool) -> None:
    ratios = []
    for name, m in STATIC if full else STATIC[::3]:
        ours, swarm = (_median(static_igd, seeds, name, m, algorithm=a) for a in ("auto", "smpso"))
        ratios.append(ours / swarm)
        work = f"{name}, {m or 2} objectives, IGD"
        report.add(work, ratios[-1], "x SMPSO", at_most=1, note=f"{ours:.5f} and {swarm:.5f}")
    report.add("Static problems, geometric mean", geometric_mean(ratios), "x SMPSO", at_most=1)


def _outside(report: Report, seeds: range, full: bool) -> None:
    """By the worst seed. Rugged problems stand beside NSGA-II, and many objectives NSGA-III."""
    for suite, cases in OUTSIDE.items():
        peer, scores = {"rugged": "nsga-ii", "many": "nsga-iii"}.get(suite), []
        for name, make in list(cases.items())[:: 1 if full else 4]:
            case, scaled = make(), suite == "many"
            score = max(outside_score(case, seed, scaled=scaled) for seed in seeds)
            note, limit = "", 0.05 if suite == "DAS-CMOP" else None
            if rival := "nsga-ii" if name in ("CTP3", "CTP5", "JY3") else peer:
                theirs = max(outside_score(case, seed, rival, scaled) for seed in seeds)
                note = f"{rival} {theirs:.4f}"
                limit = None if scaled else float(f"{theirs * (1 if suite == 'CTP' else 1.2):.3g}")
            report.add(f"{name}, IGD+", score, at_most=limit, note=note)
            scores.append(score / theirs if peer else score)
        limit = {"rugged": 1.2, "many": 0.85}.get(suite) or round(1.1 * FIRST_RELEASE[suite], 5)
        unit = f"x {peer}" if peer else ""
        mean = geometric_mean(scores)
        report.add(f"{suite}, geometric mean", mean, unit, at_most=limit if full else None)


def _resting(report: Report, seeds: range, full: bool) -> None:
    times = [{"t": 0.3 * change} for change in range(1, 5)]
    names = SUITES["DF"] if full else SUITES["DF"][::3]
    df = np.array([settling(indm2.get_problem(name, 10), times) for name in names])
    dispatch = settling(indm2.get_problem("dispatch"), [{"demand": d} for d in (2.5, 2.8, 3.1)])
    for work, (cost, distance) in (("DF", df.mean(axis=0)), ("dispatch", dispatch)):
        report.add(f"Resting on {work}, time", cost, "x 250 generations")
        report.add(f"Resting on {work}, IGD", distance, "x 250 generations", at_most=1.05)


def _speed(report: Report, seeds: range, full: bool) -> None:
    times = {name: milliseconds(indm2.get_problem(name, 10)) for name in SUITES["DF"]}
    report.add("Generation on DF, mean", float(np.mean(list(times.values()))), "ms", at_most=0.7)
    slowest = max(times, key=times.__getitem__)
    report.add(f"Generation on DF, slowest ({slowest})", times[slowest], "ms", at_most=2)
    for work, problem, size in (
        ("population 1,000", indm2.get_problem("DF1", 10), 1000),
        ("population 1,000, three objectives", indm2.get_problem("DF11", 10), 1000),
        ("1,000 variables", indm2.get_problem("DF1", 1000), 100),
        ("10 objectives", indm2.get_problem("DTLZ2", n_objectives=10), 100),
    ):
        report.add(f"Generation, {work}", milliseconds(problem, size, changes=3), "ms")


def _ablation(report: Report, seeds: range, full: bool) -> None:
    variants: dict[str, AlgorithmChoice] = {
        "auto": "auto",
        "without prediction": {"name": "auto", "on_problem_change": "keep"},
        "without descent, and so the model": without(NewtonDescent),
        "without the model": without(ModelProjection, ModelSampling),
        "without coordinate search": without(CoordinateSearch),
        "without interpolation": without(Interpolation),
        "SMPSO with prediction": {"name": "smpso", "on_problem_change": "predict"},
        "SMPSO": "smpso",
    }
    problems = [moving for moving in TUNING if moving.name in ABLATED_MOVING]
    for work, algorithm in variants.items():
        scores = [_median(df_migd, seeds, name, algorithm=algorithm) for name in ABLATED_DF]
        scores += [_median(moving_migd, seeds, one, algorithm=algorithm) for one in problems]
        report.add(work, geometric_mean(scores), note=" ".join(f"{score:.4f}" for score in scores))


def _specialists(report: Report, seeds: range, full: bool) -> None:
    cases = {name: make for suite in OUTSIDE.values() for name, make in suite.items()}
    cases |= {"squeezed front": squeezed_front, "winding set": winding_set}
    for operator, name in SPECIALISTS:
        case = cases[name]()
        ours, ablated = (
            max(outside_score(case, seed, algorithm) for seed in seeds)
            for algorithm in ("auto", without(operator))
        )
        note = f"{ablated:.4f} and {ours:.4f}"
        report.add(f"Without {operator.__name__}, {name}", ablated / ours, "x IGD+", note=note)


PARTS = {
    "df": _df,
    "moving": _moving,
    "regions": _regions,
    "static": _static,
    "outside": _outside,
    "resting": _resting,
    "speed": _speed,
    "ablation": _ablation,
    "specialists": _specialists,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="one part; the last two run only so")
    parser.add_argument("--full", action="store_true", help="every problem")
    parser.add_argument("--seeds", type=int, default=1, help="how many, from 101 on")
    options = parser.parse_args()
    with Report("Tracking by auto") as report:
        for part in [options.only] if options.only else list(PARTS)[:-2]:
            PARTS[part](report, range(101, 101 + options.seeds), options.full)


if __name__ == "__main__":
    main()
