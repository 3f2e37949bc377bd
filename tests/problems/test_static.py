"""ZDT, DTLZ, WFG and RE against pymoo, jMetalPy and the suites' own figures."""

from math import pi

import numpy as np
import pymoo.problems
import pytest
from pymoo.problems.many import wfg
from scipy.spatial import KDTree

import indm2
from indm2.catalogue.problems import SUITES
from indm2.indicators import normalized_hypervolume
from tests.problems.test_conformance import sample


def assert_agrees_with_pymoo(ours, theirs):
    x = sample(ours, 200)
    assert np.array_equal([ours.lower, ours.upper], [theirs.xl, theirs.xu])
    np.testing.assert_allclose(ours.evaluate(x).objectives, theirs.evaluate(x), 1e-9, 1e-9)


@pytest.mark.parametrize("name", SUITES["ZDT"])
@pytest.mark.parametrize("n", [2, 30])
def test_zdt_agrees_with_pymoo(name, n):
    assert_agrees_with_pymoo(indm2.get_problem(name, n), pymoo.problems.get_problem(name, n_var=n))


@pytest.mark.parametrize("name", SUITES["DTLZ"])
@pytest.mark.parametrize(("n", "m"), [(12, 2), (7, 3), (15, 6)])
def test_dtlz_agrees_with_pymoo(name, n, m):
    theirs = pymoo.problems.get_problem(name, n_var=n, n_obj=m)
    assert_agrees_with_pymoo(indm2.get_problem(name, n, m), theirs)


@pytest.mark.parametrize("name", SUITES["WFG"])
@pytest.mark.parametrize(("n", "m"), [(6, 2), (24, 3), (14, 5), (9, 3)])
def test_wfg_agrees_with_pymoo(name, n, m):
    # pymoo refuses the two position variables of the published studies, but computes them well.
    lenient = type(name, (getattr(wfg, name),), {"validate": lambda *_: None})
    n += n % 2 * (name in ("WFG2", "WFG3"))
    assert_agrees_with_pymoo(indm2.get_problem(name, n, m), lenient(n, m, k=2 * (m - 1)))


@pytest.mark.parametrize("name", ["ZDT1", "ZDT2", "ZDT3", "ZDT4", "ZDT6"])
def test_zdt_fronts_agree_with_pymoo(name):
    ours = indm2.get_problem(name).true_front()
    size = {"n_points" if name == "ZDT3" else "n_pareto_points": 20_000}
    theirs = pymoo.problems.get_problem(name).pareto_front(**size)
    assert KDTree(ours).query(theirs)[0].max() < 0.002
    assert KDTree(theirs).query(ours)[0].max() < 0.004


@pytest.mark.parametrize(
    ("name", "m", "volume"),
    [
        ("ZDT1", 2, 2 / 3),
        ("ZDT2", 2, 1 / 3),
        ("DTLZ1", 2, 1 / 2),
        ("DTLZ1", 3, 5 / 6),
        ("DTLZ2", 2, 1 - pi / 4),
        ("DTLZ4", 3, 1 - pi / 6),
        ("DTLZ6", 2, 1 - pi / 4),
        ("WFG3", 2, 1 / 2),
        ("WFG9", 2, 1 - pi / 4),
        ("WFG4", 3, 1 - pi / 6),
    ],
)
def test_fronts_hold_nearly_the_exact_hypervolume(name, m, volume):
    front = indm2.get_problem(name, n_objectives=m).true_front()
    assert 0 < volume - normalized_hypervolume(front, front) < (0.001 if m == 2 else 0.015)


@pytest.mark.parametrize(("name", "pieces"), [("ZDT3", 5), ("DTLZ7", 2), ("WFG2", 6)])
def test_disconnected_fronts_have_all_their_pieces(name, pieces):
    steps = np.linalg.norm(np.diff(indm2.get_problem(name).true_front(), axis=0), axis=1)
    assert (steps > 3 * np.median(steps)).sum() == pieces - 1


# A test point and its values, then the ends and hypervolume of Tanabe and Ishibuchi's fronts.
RE = {
    "RE21": ([2, 2, 2, 2], [2048.528, 0.02], [1237.84, 0.00276142], [2886.37, 0.04], 0.679),
    "RE22": ([2, 10, 20], [178.8, 143.094], [5.88, 0], [361.263, 180.015], 0.553),
    "RE23": ([10, 5, 40, 100], [2878.726, 525262.8], [15.9018, 0], [5852.06, 1288670], 0.954),
    "RE24": ([1, 2], [241, 3.214286], [60.5, 0], [481.608, 44.2819], 0.961),
    "RE25": ([10, 1, 0.207], [1.268708, 190854.2], [0.0375913, 0], [0.40397, 2224670], 0.871),
}


@pytest.mark.parametrize("name", RE)
def test_re_matches_the_suites_own_figures(name):
    x, values, least, most, volume = RE[name]
    problem = indm2.get_problem(name)
    front = problem.true_front()
    assert problem.evaluate([x]).objectives[0] == pytest.approx(values, rel=1e-6)
    assert front.min(axis=0) == pytest.approx(least, rel=1e-5)
    assert front.max(axis=0) == pytest.approx(most, rel=5e-4)
    assert normalized_hypervolume(front, front) == pytest.approx(volume, abs=0.001)


@pytest.mark.parametrize("name", RE)
def test_re_agrees_with_jmetalpy(name):
    from jmetal.problem.multiobjective import re

    ours, theirs = indm2.get_problem(name), getattr(re, name)()
    x = np.random.default_rng(0).uniform(ours.lower, ours.upper, (300, ours.n_variables))
    if name == "RE22":  # jMetalPy has the stock size 3.10 where the suite's own code has 10
        x = x[(abs(x[:, 0] - 3.1) > 0.05) & (abs(x[:, 0] - 10) > 0.3)]
    found = ours.evaluate(x).objectives
    if name == "RE23":  # jMetalPy takes thicknesses, and the suite their number of sixteenths
        x[:, :2] /= 16
    for row, values in zip(x, found, strict=True):
        solution = theirs.create_solution()
        solution.variables = row.tolist()
        theirs.evaluate(solution)
        assert values == pytest.approx(solution.objectives, rel=1e-9, abs=1e-9)


def test_stock_sizes_take_the_smaller_on_a_tie_and_halves_round_to_even():
    beam, vessel = indm2.get_problem("RE22"), indm2.get_problem("RE23")
    assert beam.evaluate([[12.5, 1, 0]]).objectives[0, 0] == 29.4 * 12
    halves, wholes = vessel.evaluate([[2.5, 3.5, 10, 10], [2, 4, 10, 10]]).objectives
    assert np.array_equal(halves, wholes)
