"""DF and FDA: values against outside implementations, and fronts against the Pareto sets."""

import json
from math import cos, floor, pi, sin
from pathlib import Path

import moocore
import numpy as np
import pytest
from scipy.spatial import KDTree

import indm2
from indm2.catalogue.problems import SUITES

NAMES = SUITES["DF"] + SUITES["FDA"]
CASES = [
    case
    for suite in ("df", "fda")
    for case in json.loads((Path(__file__).parents[1] / f"data/{suite}_values.json").read_text())[
        "cases"
    ]
]


@pytest.mark.parametrize("name", NAMES)
def test_values_match_outside_implementations(name):
    cases = [case for case in CASES if case["problem"] == name]
    assert cases
    for case in cases:
        found = indm2.get_problem(name, case["n"]).evaluate(case["x"], {"t": case["t"]})
        np.testing.assert_allclose(found.objectives, case["f"], rtol=1e-9, atol=1e-9)


def least_distance_set(problem, t):
    """Positions all over their bounds, closely near the ends, and the rest at their optimum."""
    name, n, split = problem.name, problem.n_variables, problem.n_objectives - 1
    s, c = sin(pi * t / 2), cos(pi * t / 2)
    a, ends = (
        abs(s),
        np.geomspace(1e-60, 1e-3, 3000) if split == 1 else np.geomspace(1e-8, 0.01, 25),
    )
    count = {"DF4": 100_001, "DF13": 401}.get(name, 10_001 if split == 1 else 121)  # two are steep
    line = np.concatenate((np.linspace(0, 1, count), ends, 1 - ends))
    line **= {"FDA3": 10 ** (-2 * s), "FDA5": 1 / (1 + 100 * s**4)}.get(name, 1)
    position = np.stack(np.meshgrid(*[line] * split), axis=-1).reshape(-1, split)
    x = np.zeros((len(position), n))
    x[:, :split] = problem.lower[0] + position * (problem.upper[0] - problem.lower[0])
    x1, groups = x[:, :1], np.arange(1, n) > n // 2
    optima = {
        "DF3": lambda: s + x1 ** (1.5 + s),
        "DF4": lambda: s * (x1 / max(a, s + 1 + abs(c))) ** 2 / np.arange(2, n + 1),
        "DF7": lambda: 1 / (1 + np.exp(5 * c * (x1 - 2.5))),
        "DF8": lambda: s * np.sin(4 * pi * x1) / (1 + a),
        "DF10": lambda: np.sin(4 * pi * (x1 + x[:, 1:2])) / (1 + a),
        "DF11": lambda: a * x1 / 2,
        "DF12": lambda: np.sin(t * x1),
        "FDA2": lambda: groups * min(0.75 + 0.7 * s, 1),
        "FDA2_jmetal": lambda: groups * -1.0,
        **dict.fromkeys(["DF1", "DF2", "FDA3", "FDA4", "FDA5"], lambda: a),
    }
    x[:, split:] = optima.get(name, lambda: s)()
    if name == "DF9":
        for i in range(1, n):
            x[:, i] = np.cos(4 * t + x[:, 0] + x[:, i - 1])
    return np.roll(x, floor((n - 1) * a), axis=1) if name == "DF2" else x


@pytest.mark.parametrize("name", NAMES)
def test_the_true_front_is_what_the_best_solutions_attain(name):
    problem = indm2.get_problem(name, 5)
    for t in (0, 0.3, 1, 2, 2.7):
        attained = problem.evaluate(least_distance_set(problem, t), {"t": t}).objectives
        if name in ("DF4", "DF9", "DF12", "DF13"):  # not every position is optimal
            attained = attained[moocore.is_nondominated(attained.round(14))]
        front = problem.true_front({"t": t})
        size = np.linalg.norm(np.ptp(front, axis=0))
        tolerance = size * (0.002 if problem.n_objectives == 2 else 0.02)
        assert KDTree(attained).query(front)[0].max() < tolerance, f"unattainable at t = {t}"
        # A grid keeps a few dominated points at the rims of pieces and holes.
        assert np.quantile(KDTree(front).query(attained)[0], 0.99) < tolerance, f"gap at t = {t}"


def front_of(name, t):
    return indm2.get_problem(name).true_front({"t": t})


@pytest.mark.parametrize(
    ("name", "t", "residual"),
    [
        ("DF1", 1, lambda f: f[1] + f[0] ** 2 - 1),
        ("DF4", 1, lambda f: f[0] ** 0.4 + f[1] ** 0.4 - 1),
        ("DF7", 9, lambda f: f[0] * f[1] - 1),
        ("DF9", 0.4, lambda f: f[0] + f[1] - 1),
        ("DF10", 2, lambda f: (f**8).sum(axis=0) - 1),
        ("DF11", 1, lambda f: (f**2).sum(axis=0) - 4),
        ("DF14", 2, lambda f: f[0] - 0.5),
        ("FDA2", 1, lambda f: f[1] + f[0] ** (1.45 + 15 * 0.45**2) - 1),
        ("FDA3", 1, lambda f: f[1] - 2 * (1 - np.sqrt(f[0] / 2))),
        ("FDA5", 1, lambda f: (f**2).sum(axis=0) - 4),
    ],
)
def test_points_lie_exactly_on_the_front(name, t, residual):
    assert abs(residual(front_of(name, t).T)).max() < 1e-9


def test_the_front_of_df4_stops_at_the_bound():
    s, c = sin(pi / 4), cos(pi / 4)
    assert front_of("DF4", 0.5)[:, 1].min() == pytest.approx((s + 1 + c - 2) ** (1.5 + s))


def test_df9_has_its_pieces_and_its_lone_point():
    f1 = front_of("DF9", 1)[:, 0]
    assert f1[:2] == pytest.approx([0, 1 / 22])
    assert (np.diff(f1) > 0.01).sum() == 11


def test_the_floor_of_a_hole_in_the_corner_belongs_to_the_front_of_df12():
    assert front_of("DF12", 0)[:, 0].max() == pytest.approx(1)
    assert front_of("DF12", 1)[:, 0].max() == pytest.approx(2)


def test_a_time_without_meaning_is_refused():
    with pytest.raises(ValueError, match="t > -1"):
        front_of("DF7", -1)
    with pytest.raises(ValueError, match="t is too large"):
        indm2.get_problem("DF5").evaluate(np.zeros((1, 10)), {"t": 1e308})
