"""The numerical parts of descent and polishing, against known answers."""

import numpy as np
import pytest
from scipy.optimize import minimize

import indm2
from indm2.algorithms.auto.descent import steps
from indm2.algorithms.auto.descent.hessian import ScaledHessian
from indm2.algorithms.auto.descent.stencil import Stencil
from indm2.algorithms.auto.descent.trials import TrialSteps
from indm2.algorithms.auto.minimax import minimax_step, weighted_step
from indm2.algorithms.auto.refinement import equalizing_shares
from indm2.search.population import Population

N = 4
RNG = np.random.default_rng(0)
ROOTS = np.eye(N) + 0.3 * RNG.normal(size=(2, N, N))
HESSIANS = 2 * ROOTS @ ROOTS.swapaxes(1, 2)
MINIMA = np.array([[0.4, 0.5, 0.45, 0.6], [0.6, 0.4, 0.55, 0.5]])
SPAN = np.array([1.0, 2.0, 10.0, 0.5])
SPEC = indm2.Problem(lambda x, _: x[:, :2], lower=[0] * N, upper=SPAN, objectives=2).spec
PAIRS = np.column_stack(np.triu_indices(N, 1))
NONE_HELD, HALVES = np.zeros(N, dtype=bool), np.array([[0.5, 0.5]])


def bowls(unit, minima=MINIMA):
    offsets = unit[..., None, :] - minima
    return np.einsum("...mi,mij,...mj->...m", offsets, HESSIANS, offsets) / 2


def gradients(unit):
    return np.einsum("mij,mj->im", HESSIANS, unit - MINIMA)


def solutions(objectives, violation=None):
    objectives = np.array(objectives, dtype=float)
    count = len(objectives)
    violation = np.zeros(count) if violation is None else np.array(violation, dtype=float)
    return Population(np.zeros((count, N)), objectives, np.zeros((count, 0)), violation)


def modelled(function, centre, pairs=PAIRS, batch=7):
    stencil = Stencil.plan(SPEC, np.array([centre]) * SPAN, np.array([0.1]), np.arange(N), pairs)
    while stencil.remaining:
        x = stencil.probes(SPEC, batch)
        assert ((x >= 0) & (x <= SPAN)).all()
        stencil = stencil.told(solutions(function(x / SPAN)))
    return stencil, stencil.quadratic_model(np.ones(2))


def scaled(hessian):
    return hessian / np.sqrt(np.outer(hessian.diagonal(), hessian.diagonal()))


def suggested(function, centre, held=NONE_HELD, pattern=None):
    stencil, model = modelled(function, centre)
    pattern = scaled(HESSIANS.sum(axis=0)) if pattern is None else pattern
    unit = np.array([[0.0, 1.0]])
    return centre + steps.suggest_steps(stencil, model, HALVES, unit, held, pattern[None].copy())[0]


def least(function, start, bounds=((0, 1),) * N):
    return minimize(function, start, method="SLSQP", bounds=bounds, tol=1e-14).x


@pytest.mark.parametrize("centre", [[0.3, 0.6, 0.5, 0.7], [0.0, 1.0, 0.01, 0.95]])
def test_a_stencil_gives_the_derivatives_of_a_quadratic(centre):
    stencil, model = modelled(bowls, centre)
    assert stencil.starts.objectives[0] == pytest.approx(bowls(np.array(centre)))
    assert model.gradient[0] == pytest.approx(gradients(np.array(centre)))
    assert model.hessian_diagonal[0] == pytest.approx(np.einsum("mii->im", HESSIANS))
    assert model.mixed_partials[0] == pytest.approx(HESSIANS[:, PAIRS[:, 0], PAIRS[:, 1]].T)
    assert model.noise == 0


def test_a_stencil_measures_noise():
    def drifting(unit):
        return np.arange(len(unit))[:, None] * [0.001, 0.003]

    assert modelled(drifting, [0.5] * N, batch=99)[1].noise == pytest.approx(15 * 0.002)


def test_the_scaled_hessian_is_learnt_and_then_seldom_measured():
    hessian = ScaledHessian(N)
    for _ in range(14):
        stencil, model = modelled(bowls, [0.5] * N, hessian.pairs[hessian.due])
        matrix = hessian.measure(stencil, model, HALVES, NONE_HELD, 0.0)[0]
    assert matrix == pytest.approx(scaled(HESSIANS.sum(axis=0)))
    assert len(hessian.due) == 2


def test_the_balancing_weights_are_those_that_a_pareto_optimum_minimises():
    optimum = least(lambda x: bowls(x) @ [0.3, 0.7], MINIMA[0])
    found = steps.balancing_weights(gradients(optimum)[None].copy(), optimum[None].copy())
    assert found[0] == pytest.approx([0.3, 0.7], abs=1e-3)


def test_a_variable_pressed_onto_its_bound_does_not_sway_the_weights():
    gradient = np.array([[[3.0, -1.0], [50.0, 1.0], [-1.0, -70.0]]])
    found = steps.balancing_weights(gradient, np.array([[0.5, 0.0, 1.0]]))
    assert found[0] == pytest.approx([0.25, 0.75], abs=1e-3)


def test_newton_steps_reach_the_minimum_of_a_quadratic():
    centre, held = np.array([0.3, 0.6, 0.5, 0.7]), np.arange(N) == 0
    ends = suggested(bowls, centre, held)
    bounds = [(0.3, 0.3), *[(0, 1)] * 3]
    fixed = least(lambda x: bowls(x).sum(), centre, bounds)
    assert ends[steps.FREE] == pytest.approx(least(lambda x: bowls(x).sum(), centre), abs=1e-5)
    assert ends[steps.NEWTON] == pytest.approx(fixed, abs=1e-5)
    assert ends[steps.SCALED] == pytest.approx(centre + 0.4 * (fixed - centre), abs=1e-5)
    alone = gradients(centre).sum(axis=1) / HESSIANS.sum(axis=0).diagonal()
    assert ends[steps.DIAGONAL] == pytest.approx(centre - alone * ~held)


def test_the_outward_step_reaches_an_end_of_the_front():
    ends = suggested(bowls, np.array([0.3, 0.6, 0.5, 0.7]), pattern=scaled(HESSIANS[0]))
    assert ends[steps.OUTWARD] == pytest.approx(MINIMA[0], abs=1e-3)


def test_a_newton_step_is_the_least_within_the_bounds():
    def beyond(unit):
        return bowls(unit, MINIMA + np.array([0.7, -0.6, 0, 0]))

    centre = np.array([0.9, 0.1, 0.5, 0.5])
    exact = least(lambda x: beyond(x).sum(), centre)
    assert exact[:2] == pytest.approx([1, 0])
    assert suggested(beyond, centre)[steps.FREE] == pytest.approx(exact, abs=1e-4)


def test_an_indefinite_hessian_is_damped_twice_as_much_as_is_just_enough():
    centre, pattern = np.array([0.3, 0.6, 0.5, 0.7]), 1.4 * np.eye(N) - 0.4  # least eigenvalue -0.2
    roots = np.sqrt(HESSIANS.sum(axis=0).diagonal())
    damped = (pattern + 2 * 0.3 * np.eye(N)) * np.outer(roots, roots)
    exact = centre - np.linalg.solve(damped, gradients(centre).sum(axis=1))
    assert suggested(bowls, centre, pattern=pattern)[steps.FREE] == pytest.approx(exact)


def test_without_a_minimum_a_step_goes_a_few_probe_lengths_downhill():
    def falling(unit):
        return -(unit + 0.01 * unit**2).sum(axis=1)[:, None] * [1, 1]

    assert suggested(falling, np.full(N, 0.5))[steps.DIAGONAL] == pytest.approx([0.8] * N)


def test_a_step_reaches_the_tips_of_kinks():
    tips = np.array([0.53, 0.44, 0.5, 0.9])
    ends = suggested(lambda x: np.abs(x - tips).sum(axis=1)[:, None] * [1, 2], np.full(N, 0.5))
    assert ends[steps.TO_KINKS, :3] == pytest.approx(tips[:3])
    assert ends[steps.TO_KINKS, 3] > 0.55


def test_the_best_trial_is_feasible_and_does_not_slide_along_the_front():
    tried = [[0.9, 0.9], [0.0, 1.3], [0, 0], [0.8, 0.7], [2, 2], [1, 1]]
    tried = solutions(tried + [[3, 3]] * 6, [0, 0, 1, 0, 0, 0] + [0] * 6)
    starts = solutions([[1, 1], [2, 2]])
    trials = TrialSteps(starts, HALVES.repeat(2, 0), np.ones(2), tried.variables, tried)
    ends, gains, best = trials.outcome(np.ones(2), 0.0)
    assert ends.objectives.tolist() == [[0.8, 0.7], [2, 2]]
    assert gains == pytest.approx([0.25, 0])
    assert best[0] == 3


def test_a_weighted_step_uses_the_whole_hessian():
    start = np.array([0.3, 0.6, 0.5, 0.7])
    step = weighted_step(gradients(start), HESSIANS.transpose(1, 2, 0), start, np.array([0.0, 1.0]))
    assert start + step == pytest.approx(MINIMA[1])


@pytest.mark.parametrize("point", [[0.01, 0.0], [0.0, 5.0]], ids=["between", "beyond an end"])
def test_minimax_steps_reach_the_least_achievement_value(point):
    x = np.array([0.3, 0.6, 0.5, 0.7])
    for _ in range(8):
        x = x + minimax_step(gradients(x), HESSIANS.transpose(1, 2, 0), x, bowls(x) - point)
    exact = minimize(
        lambda z: z[N] + 0.001 * bowls(z[:N]).sum(),
        np.full(N + 1, 0.5),
        constraints={"type": "ineq", "fun": lambda z: z[N] - bowls(z[:N]) + point},
        method="SLSQP",
        tol=1e-15,
    ).x
    assert x == pytest.approx(exact[:N], abs=1e-5)


def test_a_secant_step_makes_the_gaps_equal():
    gaps, secants = np.array([[0.1, 0.0, 0.05]]), np.array([[[-0.1, 0.1, 0.0], [0.0, -0.1, 0.2]]])
    assert np.ptp(gaps[0] + equalizing_shares(gaps, secants)[0] @ secants[0]) < 1e-8
