"""Each built-in example against a twin in plain NumPy, which reads the tables by itself."""

import csv
import json
import runpy
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import indm2
from indm2.catalogue.examples import EXAMPLES, example_files, synthetic_changes
from indm2.formulas import problem_from_text

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "examples"


def table(name, labels=1):
    with (FOLDER / "data" / f"{name}.csv").open() as file:
        return np.array([row[labels:] for row in list(csv.reader(file))[1:]], float)


def outside(values, low, high):
    return np.maximum(low - values, values - high).ravel()


# A twin takes one solution, and gives its objectives, its excesses and its derived quantities.
def battery(x, p):
    level, levels = p["start"], []
    for charge, discharge in zip(x[:24], x[24:], strict=True):
        level += 0.95 * charge - discharge / 0.95
        levels.append(level)
    grid = 1 + x[:24] - x[24:]
    excesses = [*outside(np.array(levels), 0.4, 4), abs(level - 2) - 1e-4]
    hourly = {"grid": grid, "spent": p["price"] * grid, "emitted": p["carbon"] * grid}
    return [p["price"] @ grid, p["carbon"] @ grid], excesses, {"level": levels, **hourly}


def portfolio(x, p):
    variance = x @ table("covariance") @ x
    return [variance, p["expected"] @ x], [abs(x.sum() - 1) - 1e-6], {"volatility": variance**0.5}


def day_dispatch(x, p):
    _, _, ramp, price, curvature, intensity = table("units").T
    power = x.reshape(24, 10)
    objectives = [(power @ price + power**2 @ curvature).sum(), (power @ intensity).sum()]
    steps = np.vstack([np.zeros(10), np.diff(power, axis=0)])
    return objectives, [*abs(power.sum(1) - p["demand"]) - 1e-4, *outside(steps, -ramp, ramp)], {}


def pumps(x, p):
    on = x.reshape(3, 24)
    level = 400 + np.cumsum([70, 120, 200] @ on - p["demand"])
    starts = (np.diff(on, prepend=0) == 1).sum()
    excesses = [*outside(level, 100, 800), 400 - level[-1]]
    return [[19, 30, 54] @ on @ p["price"], starts], excesses, {"level": level}


def transport(x, p):
    ship = x.reshape(10, 10)
    capacity = tomllib.loads((FOLDER / "transport.toml").read_text())["data"]["capacity"]["value"]
    excesses = [*ship.sum(1) - capacity, *abs(ship.sum(0) - p["demand"]) - 1e-4]
    return x @ table("lanes", 2), excesses, {"output": ship.sum(1)}


def route(x, p):
    stops = x.astype(int)
    legs = stops, np.roll(stops, -1)
    return [table("kilometres")[legs].sum(), p["minutes"][legs].sum()], [], {}


TWINS = dict(
    zip(EXAMPLES, [battery, portfolio, day_dispatch, pumps, transport, route], strict=True)
)


@pytest.mark.parametrize("step", [0, 41])
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_computes_what_its_twin_does(name, step):
    problem, rng = indm2.get_problem(name), np.random.default_rng(step)
    parameters = problem.resolve_parameters(synthetic_changes(problem, seed=step)(step))
    x = problem.spec.round_integers(problem.spec.sample(8, rng), rng)
    result, values = problem.evaluate(x, parameters), problem.values(x, parameters)
    for row, solution in enumerate(x):
        objectives, excesses, derived = TWINS[name](solution, parameters)
        np.testing.assert_allclose(result.objectives[row], objectives, rtol=1e-12)
        np.testing.assert_allclose(result.constraints[row], excesses, atol=1e-9)
        assert list(derived) == [block.name for block in problem.spec.outputs]
        for quantity, expected in derived.items():
            np.testing.assert_allclose(values[quantity][row], expected, atol=1e-9)


def test_bounds_and_starting_values_come_from_the_tables():
    least, most = table("units").T[:2]
    units = indm2.get_problem("day-dispatch")
    np.testing.assert_array_equal([units.lower, units.upper], np.tile([least, most], 24))
    assert (indm2.get_problem("route").parameters["minutes"] == table("minutes")).all()
    assert (indm2.get_problem("portfolio").parameters["expected"] == table("assets")[:, 0]).all()


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_its_short_file_wherever_that_goes(name, caplog):
    files, recipe = example_files(name), indm2.get_problem(name).recipe
    text = files[f"{name}.toml"].decode()
    assert problem_from_text(text, files).recipe == recipe
    assert indm2.read_problem(FOLDER / f"{name}.toml").recipe == recipe
    assert not caplog.text
    assert "synthetic" in text
    assert len([line for line in text.splitlines() if line]) <= 30
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    shipped = wheel["targets"]["wheel"]["force-include"]
    assert all(f"examples/{Path(path).parts[0]}" in shipped for path in files)


@pytest.mark.parametrize("name", EXAMPLES)
def test_changes_set_out_from_the_file_and_depend_on_the_step_and_seed_alone(name):
    problem = indm2.get_problem(name)
    changes = synthetic_changes(problem)
    later = changes(30)
    for parameter, values in changes(0).items():
        np.testing.assert_array_equal(values, problem.parameters[parameter])
    assert json.loads(json.dumps(later)) == synthetic_changes(problem)(30) != changes(31)
    assert later != synthetic_changes(problem, seed=1)(30)
    assert "synthetic" in changes.notice


@pytest.mark.parametrize("name", ["battery", "day-dispatch", "pumps", "transport"])
def test_changes_leave_an_example_feasible(name):
    problem = indm2.get_problem(name)
    limits, probes = problem.spec.limits, np.eye(problem.n_variables + 1)[:, :-1]
    for seed, step in enumerate(range(7, 700, 140)):
        parameters = synthetic_changes(problem, seed)(step)
        if name == "battery":
            parameters["start"] = (0.4, 4)[seed % 2]
        result = problem.evaluate(probes, parameters)
        signed = limits.signed(result.constraints, result.two_sided)
        offset = signed[-1]
        rows = LinearConstraint(
            (signed[:-1] - offset).T.round(9), limits.lower - offset, limits.upper - offset
        )
        found = milp(
            np.zeros(problem.n_variables),
            constraints=rows,
            bounds=Bounds(problem.lower, problem.upper),
            integrality=name == "pumps",
        )
        assert found.success


def test_any_other_problem_drifts_around_its_starting_values():
    problem = indm2.problem_from_formulas(
        {
            "name": "battery",
            "dimensions": {"i": 3},
            "parameters": {
                "price": {"over": "i", "value": [10, 0, -5]},
                "pairs": {"over": ["i", "i"], "value": 2},
                "rain": 0,
                "stock": {"value": 1, "next": "x"},
            },
            "variables": {"x": [0, 1]},
            "objectives": {"a": "x", "b": "-x"},
        }
    )
    steps = [synthetic_changes(problem)(step) for step in range(40)]
    assert list(steps[0]) == ["price", "pairs", "rain"]
    prices = np.array([step["price"] for step in steps])
    assert (abs(prices - [10, 0, -5]) <= [1, 0, 0.5]).all()
    assert np.ptp(prices[:, 0]) > 0.5
    assert np.ptp(steps[9]["pairs"]) == 0
    assert 0 < steps[9]["rain"] <= 0.1


def test_the_month_of_prices_is_what_its_generator_prints(capsys):
    runpy.run_path(str(FOLDER / "synthetic_prices.py"), run_name="__main__")
    assert capsys.readouterr().out == (FOLDER / "synthetic_prices.csv").read_text()
