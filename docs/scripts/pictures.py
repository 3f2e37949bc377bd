"""Draw the manual's charts from real results: python docs/scripts/pictures.py"""

import csv
import io
import re
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

import indm2
from indm2.formulas import problem_from_text

ROOT = Path(__file__).parents[2]
BLUE, GREY, ORANGE = "#2563b8", "#9aa3ad", "#d9600b"
HOURS_AHEAD, HOURS_SHOWN = 24, 72


def first_problem(page: str) -> indm2.Problem:
    text = (ROOT / page).read_text(encoding="utf-8")
    return problem_from_text(re.findall(r"```toml\n(.*?)```", text, re.DOTALL)[0])


def mark_wish(axes: Axes, front: indm2.Front) -> None:
    axes.plot(*front.reference_points[0], "P", color="black", ms=9, label="reference point")
    axes.plot(*front.solution().objectives, "*", color=ORANGE, ms=16, label="recommended")
    axes.legend(frameon=False)


def steps(axes: Axes, values: object, label: str, color: str) -> None:
    axes.stairs(np.asarray(values, float), color=color, fill=True)
    axes.set(ylabel=label, xmargin=0)


def battery() -> Figure:
    problem = first_problem("README.md")
    whole = indm2.Optimizer(problem, seed=1).settle()
    front = indm2.Optimizer(problem, reference_points=[[0.2, 0.8]], relative=True, seed=1).settle()
    plan = front.solution().values
    layout = [["front", "price"], ["front", "power"]]
    figure, axes = pyplot.subplot_mosaic(layout, figsize=(9, 3.4))  # type: ignore[arg-type]
    axes["front"].plot(*whole.objectives.T, ".", color=BLUE, ms=4, label="front")
    axes["front"].set(title="The best trade-offs", xlabel="cost (EUR)", ylabel="CO2 (kg)")
    mark_wish(axes["front"], front)
    steps(axes["price"], problem.parameters["price"], "price\n(EUR/MWh)", GREY)
    steps(axes["power"], plan["charge"] - plan["discharge"], "charging\n(MW)", ORANGE)
    axes["price"].set(title="The recommended plan", xticklabels=[])
    axes["power"].set(xlabel="hour")
    return figure


def concepts() -> Figure:
    problem = first_problem("docs/tutorial.md")
    whole = indm2.Optimizer(problem, seed=1).settle()
    front = indm2.Optimizer(problem, reference_points=[[55, 7.8]], seed=1).settle()
    figure, axes = pyplot.subplots(figsize=(7, 3.6))
    axes.plot(*whole.objectives.T, ".", color=GREY, ms=5, label="front")
    axes.plot(*front.objectives[front.regions[:, 0]].T, ".", color=BLUE, ms=6, label="region")
    cost, crop = front.reference_points[0]
    axes.plot([cost, cost, 160], [3, crop, crop], ":", color="black", lw=1)
    axes.set(xlabel="cost (EUR)", ylabel="yield (t)")
    mark_wish(axes, front)
    return figure


def backtest() -> Figure:
    with (ROOT / "examples" / "synthetic_prices.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    series = {name: [float(row[name]) for row in rows] for name in ("price", "carbon")}
    optimizer = indm2.Optimizer(
        indm2.get_problem("battery"), "auto", [[0.2, 0.8]], 20, seed=1, relative=True, decide={}
    )
    for hour in range(HOURS_SHOWN):
        optimizer.set_parameters({name: series[name][hour : hour + HOURS_AHEAD] for name in series})
        optimizer.settle()
    levels = [decision.solution.values["level"][0] for decision in optimizer.decisions]
    figure, (above, below) = pyplot.subplots(2, sharex=True, figsize=(8, 3))
    steps(above, series["price"][:HOURS_SHOWN], "price\n(EUR/MWh)", GREY)
    steps(below, levels, "level\n(MWh)", ORANGE)
    below.set(xlabel="hour", xticks=range(0, HOURS_SHOWN + 1, 12))
    return figure


def main() -> None:
    pyplot.style.use({"axes.spines.top": False, "axes.spines.right": False})
    for draw in (battery, concepts, backtest):
        figure, png = draw(), io.BytesIO()
        figure.tight_layout()
        figure.savefig(png, dpi=120)
        few_colours = Image.open(png).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
        few_colours.save(ROOT / "docs" / "images" / f"{draw.__name__}.png", optimize=True)


if __name__ == "__main__":
    main()
