"""The numerical parts of the constrained search, each against a known answer."""

from types import SimpleNamespace

import numpy as np
import pytest

import indm2
from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.constrained.bands import ConstraintBands
from indm2.algorithms.auto.constrained.cube import UnitCube
from indm2.algorithms.auto.constrained.identification import Identification
from indm2.algorithms.auto.constrained.kinks import LineProbes
from indm2.algorithms.auto.constrained.planner import StepPlanner
from indm2.algorithms.auto.constrained.steps import PendingSteps, PlannedSteps
from indm2.algorithms.auto.constrained.surrogate import Surrogate
from indm2.algorithms.auto.constrained.trust_region import FULL_RADIUS, TrustRegion
from indm2.search.population import Population

INF = np.inf


@pytest.fixture(autouse=True)
def quietly():
    """As `auto` runs them."""
    with np.errstate(all="ignore"):
        yield


class Bench:
    """The parts, on two objectives and some constraints over the unit cube."""

    def __init__(self, n, objectives, **constraints):
        self.problem = indm2.Problem(
            lambda x, _: np.column_stack(objectives(x)),
            lower=[0] * n,
            upper=[1] * n,
            objectives=2,
            **{name: lambda x, _, f=f: f(x) for name, f in constraints.items()},
        )
        spec, self.rng = self.problem.spec, np.random.default_rng(0)
        self.algorithm = SimpleNamespace(spec=spec, limits={}, rng=self.rng)
        cube, self.bands, archive = (
            UnitCube(spec),
            ConstraintBands(self.algorithm),
            Archive(spec, 100),
        )
        self.surrogate = Surrogate(cube.movable)
        parts = cube, self.bands, self.surrogate
        self.identification = Identification(*parts, self.rng)
        self.planner = StepPlanner(self.algorithm, archive, *parts)
        self.trust = TrustRegion(archive, SimpleNamespace(noise=0.0), *parts)
        self.bands.note(self.evaluate(self.rng.random((200, n))))
        self.identification.reset(len(self.bands.slack))

    def evaluate(self, x):
        x = np.atleast_2d(np.array(x, dtype=float))
        result = self.problem.evaluate(x)
        return Population(
            x, result.objectives, result.constraints, result.violation, result.two_sided
        )

    def measure(self, *sites):
        """The number of evaluations for the last of them."""
        for site in sites:
            self.identification.plan_sites(np.array([site], float), 5e-3, np.ones(len(site)), False)
            count = len(self.identification.queue)
            self.identification.learn(self.evaluate(self.identification.queue))
        return count

    def look_for_kinks(self, site):
        self.measure(site)
        wrong = np.ones(len(self.bands.slack), bool)
        while not self.identification.plan_lines(np.array(site), wrong):
            pass
        self.identification.learn(self.evaluate(self.identification.queue))
        self.measure(site)

    def error(self):
        x = self.rng.random((50, self.problem.n_variables))
        predicted = self.surrogate.predict(x, self.surrogate.nearest(x))[0]
        return np.abs(predicted - self.bands.values(self.evaluate(x))).max()

    def steps(self, start, aim, radius=1.0):
        radii, functions = np.array([radius]), len(self.bands.slack)
        return PendingSteps.of(self.evaluate(start), np.array([aim], float), radii, functions)

    def step(self, *arguments):
        return self.planner.plan(self.steps(*arguments)).x[0]


def total(x):
    return x.sum(axis=1) - 1


@pytest.mark.parametrize("site", [[0.3, 0.6, 0.5], [0, 1, 0.5]])
def test_one_site_gives_a_separable_quadratic_and_its_sparsity(site):
    bench = Bench(3, lambda x: (x**2 @ [1, 2, 3], 5 - x[:, 0]), constraints=lambda x: x[:, 2] - 0.5)
    bench.measure(site)
    assert bench.error() < 1e-8
    assert bench.surrogate.pattern[:, 1:].tolist() == [[1, 1], [0, 0], [0, 1]]
    assert bench.surrogate.curved(np.array([0])).tolist() == [True, False, False]


def test_a_linear_problem_takes_one_probe_a_variable_until_it_bends():
    bend = [0.0]
    bench = Bench(6, lambda x: (x[:, 0] + bend[0] * x[:, 1] ** 2, x[:, 1]), equalities=total)
    assert bench.measure([0.5] * 6) == 1 + 12 + 2
    assert bench.measure([0.2] * 6) == 1 + 6 + 2
    bend[0] = 1.0
    bench.measure([0.4] * 6)
    bench.identification.restart()
    bench.measure([0.4] * 6)
    assert bench.error() < 1e-8


def test_a_hessian_is_measured_once_and_again_only_when_it_changes():
    root = np.random.default_rng(1).normal(size=(6, 6))
    bench = Bench(6, lambda x: (((x @ root) ** 2).sum(axis=1), x[:, 0]), equalities=total)
    assert bench.measure([0.5] * 6, [0.4] * 6) == 15 + 15
    assert bench.error() < 1e-7
    bench.identification.restart()
    assert bench.measure([0.3] * 6, [0.6] * 6) == 15
    root[0] *= 2
    bench.identification.restart()
    bench.measure([0.3] * 6)
    bench.identification.restart()
    bench.measure([0.6] * 6)
    assert bench.error() < 1e-7


def test_kinks_are_found_with_their_places_and_jumps_and_only_in_sums():
    probes = LineProbes.plan(np.full(3, 0.45), np.arange(3), np.random.default_rng(0))
    a, b, c = probes.points().T
    kinked = 3 * a**2 + np.abs(a - 0.31) - 0.7 * np.maximum(a - 0.75, 0) + np.abs(c - 0.5)
    results = np.column_stack((kinked, np.exp(3 * b), np.maximum(a, np.maximum(b, c))))
    kinks = probes.kinks(results, np.zeros(3, bool), np.zeros((3, 3)))
    assert kinks.columns.tolist() == [0, 0, 2]
    assert kinks.places == pytest.approx([0.31, 0.75, 0.5])
    assert kinks.slopes == pytest.approx(np.array([[2, -0.7, 2], [0, 0, 0], [0, 0, 0]]))
    assert kinks.separable.tolist() == [True, True, False]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_fold_is_not_taken_for_a_kink(sign):
    probes = LineProbes.plan(np.array([0.2, 0.5]), np.arange(2), np.random.default_rng(0))
    a, b = probes.points().T
    results = np.abs(a + 0.3 * np.maximum(a - 0.4, 0) + b - 0.95)[:, None]
    kinks = probes.kinks(results, np.ones(1, bool), sign * np.ones((1, 2)))
    assert (*kinks.places, *kinks.slopes[0]) == pytest.approx((0.4, 0.3 * sign))


def test_a_count_of_the_variables_in_use_is_exact_and_is_kept_to():
    bench = Bench(
        4,
        lambda x: (x**2 @ [1, 2, 3, 4], x[:, 0]),
        constraints=lambda x: (x > 0).sum(axis=1) - 2.0,
        equalities=total,
    )
    bench.measure([1, 0, 0, 0], [0, 1, 0, 0])
    assert bench.error() < 1e-8
    assert bench.step([0, 0, 0, 1], [0, INF]) == pytest.approx([2 / 3, 1 / 3, 0, 0], abs=1e-3)


def test_the_greatest_of_linear_functions_is_its_cuts_and_the_least_is_not():
    bench = Bench(3, lambda x: (x.max(axis=1), x.min(axis=1)), equalities=total)
    bench.look_for_kinks([0.7, 0.2, 0.4])
    bench.measure([0.2, 0.7, 0.4], [0.4, 0.5, 0.7])
    x = bench.rng.random((20, 3))
    bench.surrogate.check_cuts(x, bench.bands.values(bench.evaluate(x)))
    assert bench.surrogate.polyhedral.tolist() == [True, False, False]
    assert bench.step([1, 0, 0], [0, INF]) == pytest.approx([1 / 3] * 3, abs=1e-6)


def test_a_step_ends_where_the_gaps_to_the_aim_are_equal_or_at_a_limit_or_the_radius():
    bench = Bench(3, lambda x: (x[:, 0] + 2 * x[:, 2], x[:, 1] + 2 * x[:, 2]), equalities=total)
    bench.measure([0.5] * 3)
    assert bench.step([0, 0, 1], [0.4, 0.2]) == pytest.approx([0.6, 0.4, 0], abs=1e-6)
    assert bench.step([0, 0, 1], [0.4, 0.4], 0.2) == pytest.approx([0.1, 0.1, 0.8], abs=1e-6)
    bench.algorithm.limits = {bench.problem.spec.objective_names[0]: 0.3}
    steps = bench.steps([0, 1, 0], [INF, 0])
    limited = np.column_stack(([-0.3], steps.starts.constraints))
    steps.starts.constraints = limited
    assert bench.planner.plan(steps).x[0] == pytest.approx([0.3, 0.7, 0], abs=1e-6)


def test_a_step_finds_the_least_of_a_quadratic_on_a_plane():
    hessian = np.array([[2, 0.5, 0], [0.5, 1, 0.3], [0, 0.3, 3]])
    bench = Bench(3, lambda x: ((x @ hessian * x).sum(axis=1), 0 * x[:, 0]), equalities=total)
    bench.measure([0.5] * 3, [0.4] * 3)
    exact = np.linalg.solve(hessian, np.ones(3))
    assert bench.step([1, 1, 1], [0, INF]) == pytest.approx(exact / exact.sum(), abs=1e-4)


def test_a_step_follows_a_circle_and_a_correction_is_the_shortest_way_to_it():
    bench = Bench(2, lambda x: -x.T, equalities=lambda x: (x**2).sum(axis=1) - 0.25)
    bench.measure([0.5] * 2)
    assert bench.step([0.4, 0.3], [-0.2, -0.3]) == pytest.approx([0.3, 0.4], abs=2e-3)
    assert bench.step([0.36, 0.48], [INF, INF], 0) == pytest.approx([0.3, 0.4], abs=1e-4)


def test_a_step_wastes_nothing_by_being_on_both_sides_of_a_kink():
    def level(x):
        return np.minimum(x - 0.5, 0.5 * (x - 0.5)).sum(axis=1) - 0.1

    bench = Bench(2, lambda x: (-x @ [1, 0.9], x[:, 0]), equalities=level)
    bench.look_for_kinks([0.3, 0.8])
    assert bench.error() < 1e-8
    assert level(bench.step([0.6, 0.6], [-9, INF])[None]) == pytest.approx(0, abs=1e-7)


def test_constraints_that_cannot_be_met_are_broken_as_little_as_possible():
    bench = Bench(2, lambda x: x.T, constraints=lambda x: 3 - x.sum(axis=1))
    bench.measure([0.5] * 2)
    assert bench.step([0.2, 0.1], [0, 0]) == pytest.approx([1, 1])


def test_an_equality_shows_by_mirroring_and_stops_being_one_when_it_shows_slack():
    def gaps(x):
        return np.column_stack((np.abs(x[:, 0] - 0.5) - 1e-6, np.abs(x[:, 1] - 0.5) - 1e-6))

    bench = Bench(2, lambda x: x.T, constraints=gaps)
    values = bench.bands.values(bench.evaluate([0.3, 0.3]))
    assert bench.bands.note_folds(values, np.array([[0, 0, -0.2, -0.01]]))
    assert bench.bands.folded.tolist() == [False, False, True, False]
    slack = bench.evaluate([0.5, 0.5])
    slack.constraints = slack.constraints - 0.1
    bench.bands.note(slack)
    assert not bench.bands.folded.any()


def test_an_equality_whose_excess_doubled_was_on_the_other_side():
    planned = PlannedSteps(None, np.array([[0.1, 0.1]]), np.zeros((1, 2)), None, 0)
    sides, wrong = planned.sides(np.array([[0.19, 0.01]]))
    assert (np.sign(sides).tolist(), wrong.tolist()) == ([[-1, 1]], [[True, False]])


@pytest.mark.parametrize(("power", "holds"), [(2, True), (6, False)])
def test_the_radius_shrinks_only_where_the_surrogate_fails(power, holds):
    bench = Bench(2, lambda x: (3 * x[:, 0] ** power - x[:, 0], x[:, 1]), equalities=total)
    bench.measure([0.05, 0.95] if not holds else [0.9, 0.1])
    steps = bench.steps([0.05, 0.95], [-9, INF])
    steps.trusted[:] = True
    planned = bench.planner.plan(steps)
    ends = bench.evaluate(planned.x)
    bench.trust.judge(steps, planned, bench.bands.values(ends))
    assert bench.trust.mispredicted(ends)[0].tolist() == [not holds, False, False]
    assert (bench.trust.radius == FULL_RADIUS) == holds


def test_a_correction_ends_a_little_inside_an_inequality():
    bench = Bench(2, lambda x: x.T, constraints=total)
    bench.measure([0.5] * 2)
    assert bench.step([0.7, 0.5], [INF, INF], 0) == pytest.approx([0.59, 0.39], abs=1e-5)
