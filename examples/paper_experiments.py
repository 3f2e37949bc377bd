"""The three experiments of the SMPSO/RPD paper (Barba-González et al. 2020), drawn as figures.

    python examples/paper_experiments.py --out paper_experiments.html

Time advances by 0.1 after every cycle of 250 generations, and each change restarts as in the
paper: half of the population is replaced at random, and the archives are cleared. Fewer
`--generations` give a quick look.
"""

import argparse
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import indm2
from indm2.arrays import FloatArray
from indm2.reports.page import Page
from indm2.views.charts import PALETTE

Points = Sequence[Sequence[float]]

ALGORITHMS = ("SMPSO/RPD", "WASF-GA", "R-NSGA-II")
FRONTS = 6  # per choice of reference points


def problem_named(name: str) -> indm2.Problem:
    """The paper's DF10 has the competition's fronts, but a Pareto set that winds half as fast."""
    usual = indm2.get_problem(name)
    if name != "DF10":
        return usual

    def objectives(x: FloatArray, parameters: Mapping[str, float]) -> FloatArray:
        angle = 2 * np.pi * (x[:, :1] + x[:, 1:2])
        offset = (np.sin(2 * angle) - np.sin(angle)) / (
            1 + abs(np.sin(np.pi / 2 * parameters["t"]))
        )
        return usual.evaluate(np.hstack((x[:, :2], x[:, 2:] + offset)), parameters).objectives

    return indm2.Problem(
        objectives, lower=usual.lower, upper=usual.upper, objectives=3, parameters=usual.parameters
    )


def track(
    name: str, algorithm: str, stages: Sequence[Points], seed: int, generations: int
) -> Iterator[indm2.Front]:
    """The front at the end of each cycle, while the reference points go through `stages`."""
    optimizer = indm2.Optimizer(
        problem_named(name),
        algorithm,
        seed=seed,
        on_problem_change="paper",
        on_preference_change="paper",
    )
    for cycle in range(FRONTS * len(stages)):
        optimizer.set_parameters({"t": cycle / 10})
        optimizer.set_reference_points(stages[cycle // FRONTS])
        optimizer.step(generations)
        yield optimizer.front()


def markers(rows: Any, label: str, legend: bool = True, **marker: Any) -> dict[str, Any]:
    columns = np.transpose(rows)
    solid = len(columns) == 3
    return {
        **dict(zip("xyz", columns, strict=False)),
        "type": "scatter3d" if solid else "scatter",
        "mode": "markers",
        "name": label,
        "legendgroup": label,
        "showlegend": legend,
        "marker": {**marker, "size": marker["size"] / (2 if solid else 1)},
    }


def figure(name: str, stages: Sequence[Points], fronts: Iterable[indm2.Front]) -> dict[str, Any]:
    """Each stage in a colour of its own, later fronts stronger, over the true fronts in grey."""
    problem, truths, traces = indm2.get_problem(name), [], []
    for cycle, front in enumerate(fronts):
        stage, age = divmod(cycle, FRONTS)
        last, points = age == FRONTS - 1, stages[stage]
        label = " and ".join(str(tuple(point)) for point in points) or "no reference point"
        style = {"color": PALETTE[stage], "opacity": 0.25 + 0.75 * age / (FRONTS - 1)}
        traces.append(markers(front.objectives, label, last, size=4, **style))
        if last and points:
            traces.append(markers(points, label, False, size=11, symbol="diamond", **style))
        if last or problem.n_objectives == 2:  # surfaces would hide each other
            truths.append(problem.true_front(front.parameters, 400))
    truth = markers(np.vstack(truths), "true fronts", size=2, color=PALETTE[6], opacity=0.5)
    names = problem.objective_names
    axes = {f"{axis}axis": {"title": {"text": f}} for axis, f in zip("xyz", names, strict=False)}
    return {"data": [truth, *traces], "layout": {"scene": axes} if len(axes) == 3 else axes}


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the experiments of the SMPSO/RPD paper.")
    parser.add_argument("--out", type=Path, default=Path("paper_experiments.html"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--generations", type=int, default=250, help="for each front")
    options = parser.parse_args()
    settings = f"Population 100, {options.generations} generations a front"
    page = Page("The experiments of the SMPSO/RPD paper", settings)

    def draw(*runs: tuple[str, str, Sequence[Points]]) -> None:
        print("Running", ", ".join(f"{run[1]} on {run[0]}" for run in runs), flush=True)
        charts = {}
        for name, algorithm, stages in runs:
            fronts = track(name, algorithm, stages, options.seed, options.generations)
            charts[f"{algorithm} on {name}"] = figure(name, stages, fronts)
        page.charts(charts, 400)

    def compare(name: str, *points: Sequence[float]) -> None:
        draw(*((name, algorithm, [[point] for point in points]) for algorithm in ALGORITHMS))

    page.heading("1. Tracking the whole front, and regions of it")
    page.paragraph(
        "Six fronts, from t = 0 to 0.5; diamonds mark the reference points."
        " DF6 has many local fronts, on which a run can stay for several cycles."
    )
    draw(("DF1", "SMPSO/RPD", [[]]), ("DF6", "SMPSO/RPD", [[]]))
    draw(("DF1", "SMPSO/RPD", [[(0.2, 0.8), (0.9, 0.4)]]), ("DF6", "SMPSO/RPD", [[(0.2, 0.6)]]))

    page.heading("2. Moving the reference point")
    page.paragraph("Six fronts aim at the origin, and the next six at a point near the middle.")
    compare("DF1", (0, 0), (0.5, 0.5))
    compare("DF6", (0, 0), (0.4, 0.4))

    page.heading("3. Three objectives")
    page.paragraph("The true front is drawn for the last time of each stage. Drag to turn a chart.")
    compare("DF10", (0, 0, 0), (0.5, 0.5, 0.5))
    draw(("DF10", "SMPSO/RPD", [[]]))

    page.write(options.out)
    print(f"Open {options.out.resolve()}")


if __name__ == "__main__":
    main()
