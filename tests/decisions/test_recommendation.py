import json
import re

import numpy as np
import pytest

import indm2
from indm2.decisions.trade_offs import knee, trade_off_rates
from indm2.decisions.wording import trade_off_sentences
from indm2.problems.blocks import Objective
from tests.algorithms.cases import assert_sound, bowls, problem

STEERABLE = ["auto", "smpso-rpd", "wasf-ga", "r-nsga-ii", "mgpso"]


def staged(x, parameters):
    """Two lines. The better one ends outside the region of (0.45, 0.45), and beats part of it."""
    better = (x[:, 1] > 0.5) & (x[:, 0] < 0.55)
    return np.column_stack([x[:, 0] + 0.1 - 0.25 * better, 1.1 - x[:, 0]])


@pytest.mark.parametrize("algorithm", STEERABLE)
def test_the_recommendation_is_the_best_of_all_that_was_evaluated(algorithm):
    seen, point = [], np.array([0.45, 0.45])
    posed = problem(lambda x, p: seen.append(staged(x, p)) or seen[-1], n=2)
    optimizer = indm2.Optimizer(posed, algorithm, [point], 40, seed=1)
    optimizer.step(60)
    front, found = optimizer.front(), np.concatenate(seen)
    assert_sound(front, posed, 40)

    def value(objectives):
        gaps = (objectives - point) / np.ptp(front.whole_objectives, axis=0)
        return gaps.max(axis=1) + 0.001 * gaps.sum(axis=1)

    assert value(front.objectives[front.recommended])[0] <= value(found).min() + 1e-4
    assert (found[:, None] - front.objectives).max(axis=2).min() > -0.005


@pytest.mark.parametrize("algorithm", STEERABLE)
def test_a_relative_point_moves_with_the_front(algorithm):
    def moving(x, p):
        return np.column_stack([x[:, 0] + x[:, 1] ** 2, x[:, 0] - x[:, 1] ** 2]) * p["shift"] + 5

    posed = problem(moving, n=2, maximize=["f2"])
    optimizer = indm2.Optimizer(posed, algorithm, [[0.2, 0.6]], 40, seed=1, relative=True)
    for scale in (1, 100):
        optimizer.set_parameters({"shift": scale})
        optimizer.step(90)
        front = optimizer.front()
        assert front.relative_points.tolist() == [[0.2, 0.6]]
        assert (front.reference_points[0] - 5) / scale == pytest.approx([0.2, 0.4], abs=0.04)
        assert front.variables[front.recommended, 0] == pytest.approx([0.3], abs=0.04)
        assert np.mean(np.abs(front.variables[:, 0] - 0.3) < 0.25) > 0.7
    optimizer.set_reference_points([[20, 40]])
    optimizer.step()
    assert optimizer.front().relative_points is None


@pytest.mark.parametrize("algorithm", ["auto", "smpso-rpd", "nsga-ii"])
def test_a_limit_binds_like_a_constraint_until_it_is_lifted(algorithm):
    posed = problem(
        lambda x, p: bowls(x, p) * [1, -1], maximize=["f2"], constraints=lambda x, p: x - 2
    )
    optimizer = indm2.Optimizer(posed, algorithm, population_size=30, seed=1)
    optimizer.step(20)
    optimizer.set_limits({"f2": -0.25})
    optimizer.step(40)
    front = optimizer.front()
    assert (front.feasible, front.limits, front.constraints.shape[1]) == (True, {"f2": -0.25}, 4)
    assert -0.25 <= front.objectives[:, 1].min() < -0.23
    optimizer.set_limits({"f1": 0.1, "f2": -0.1})
    optimizer.step(10)
    assert not optimizer.front().feasible
    optimizer.set_limits({})
    optimizer.step(40)
    assert optimizer.front().objectives[:, 1].min() < -0.8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"limits": {"cost": 1}}, "limits: unknown objective 'cost'"),
        ({"limits": {"f1": None}}, "limits: 'f1' must be a finite number"),
        ({"limits": [1, 2]}, "limits: must map"),
        ({"reference_points": [[20, 30]], "relative": True}, "shares from 0.*got 20"),
        ({"decide": {"gain": 1}}, "decide: .*'min_gain'"),
        ({"decide": {"min_gain": -1}}, "decide: min_gain"),
        ({"max_evaluations": 0}, "max_evaluations"),
        ({"max_seconds": 0}, "max_seconds"),
    ],
)
def test_a_bad_wish_is_named(arguments, message):
    with pytest.raises(indm2.InputError, match=message):
        indm2.Optimizer(problem(), **arguments)


@pytest.mark.parametrize(("wish", "is_met"), [(0.3, True), (0.2999, False)])
def test_a_wish_that_is_missed_by_rounding_alone_is_met(wish, is_met):
    posed = problem(lambda x, p: np.tile([0.1 + 0.2, 1], (len(x), 1)))
    optimizer = indm2.Optimizer(posed, "smpso-rpd", [[wish, 2]], 8, seed=1)
    optimizer.step()
    front = optimizer.front()
    assert [*front.attainable, *front.reached, front.explain().wishes[0].met] == [is_met] * 3


def test_an_explanation_is_in_the_users_units():
    posed = indm2.Problem(
        lambda x, p: np.column_stack(
            [100 * x[:, 0] ** 2 + x[:, 2], 2 * x[:, 0] + x[:, 1] + x[:, 3]]
        ),
        variables=["size", "flow", "waste", "valve"],
        lower=[0] * 4,
        upper=[1] * 4,
        objectives=["cost", "yield"],
        maximize=["yield"],
        constraints=lambda x, p: x[:, :2] - [5, 0.5],
        constraint_names=["room", "pipe"],
        units={"cost": "EUR", "yield": "t"},
    )
    optimizer = indm2.Optimizer(posed, reference_points=[[15, 2.7]], seed=1)
    optimizer.step(80)
    explanation = optimizer.front().explain()
    assert [(w.objective, w.met) for w in explanation.wishes] == [("cost", False), ("yield", False)]
    assert [wish.shortfall for wish in explanation.wishes] == pytest.approx([10, 0.2], rel=0.03)
    rates = {(one.improve, one.worsen): one.rate for one in explanation.trade_offs}
    assert rates == pytest.approx({("yield", "cost"): 50, ("cost", "yield"): 0.02}, rel=0.04)
    assert {(one.name, one.kind) for one in explanation.binding} == {
        ("pipe", "constraint"),
        ("waste", "lower"),
        ("valve", "upper"),
    }
    assert explanation.knee == pytest.approx({"cost": 25, "yield": 2.5}, rel=0.1)
    assert re.search(r"From here, 1 t more yield costs (49|5[01])[.\d]* EUR\.\n", str(explanation))
    assert json.loads(json.dumps(explanation.to_json()))["wishes"][0]["wish"] == 15


def test_rates_are_one_sided_at_a_kink_and_missing_at_an_end():
    front = np.array([[0, 10], [1, 4], [7, 1.0]])
    np.testing.assert_allclose(trade_off_rates(front, front[1]), [[np.nan, 6], [2, np.nan]])
    assert np.isnan(trade_off_rates(front, front[0])[0]).all()
    assert knee(front) == 1


def test_rates_on_a_rough_front_are_reciprocal_and_near_its_slope():
    rng = np.random.default_rng(1)
    along = np.linspace(0, 1, 100) + rng.uniform(0, 0.005, 100)
    front = np.column_stack([along, 30 * (1 - along + rng.uniform(0, 0.01, 100))])
    rates = np.array([trade_off_rates(front, row) for row in front[15:85]])
    np.testing.assert_allclose(rates[:, 0, 1] * rates[:, 1, 0], 1)
    np.testing.assert_allclose(rates[:, 0, 1], 30, rtol=0.15)


def test_a_fixed_cost_is_spread_over_what_it_buys():
    amounts = np.linspace(0, 100, 401)
    front = np.column_stack([amounts + 10 * (amounts > 50), -amounts])
    rates = trade_off_rates(front, front[200])
    assert rates[0, 1] == pytest.approx(1)
    assert 1.2 < rates[1, 0] < 2  # and not 41, the rate to the very next solution


CO2, COST = Objective("co2", "t"), Objective("cost", "EUR")


@pytest.mark.parametrize(
    ("objectives", "cost", "saving", "words"),
    [
        ((CO2, COST), 41, 41, "1 t less co2 costs 41 EUR"),
        ((CO2, COST), 41, 8, "1 t less co2 costs 41 EUR, and 1 t more co2 saves 8 EUR"),
        ((CO2, Objective("profit", "$", True)), np.nan, 8, "1 t more co2 gains 8 $"),
        ((Objective("risk", "EUR"), COST), 2, 2, "1 EUR less risk costs 2 EUR in cost"),
    ],
)
def test_a_trade_off_is_priced_in_money(objectives, cost, saving, words):
    rates = np.array([[np.nan, cost], [1 / saving, np.nan]])
    assert trade_off_sentences(objectives, rates, np.array([9, 90])) == [f"From here, {words}."]


def test_a_trade_off_takes_a_step_that_fits_the_range():
    objectives = Objective("time", "h"), Objective("purity", maximize=True)
    rates = np.array([[np.nan, 0.002], [500, np.nan]])
    assert trade_off_sentences(objectives, rates, np.array([25, 0.05])) == [
        "From here, raising purity by 0.01 costs 5 h in time."
    ]


def test_rates_on_a_plane_are_the_ratios_of_its_normal():
    front = np.random.default_rng(1).dirichlet([1, 1, 1], 200) / [1, 2, 10]
    rates = trade_off_rates(front, front[knee(front)])
    np.testing.assert_allclose(rates[0], [np.nan, 0.5, 0.1])
    np.testing.assert_allclose(rates[2], [10, 5, np.nan])


def test_a_concave_front_has_its_balanced_compromise_for_a_knee():
    angles = np.linspace(0, np.pi / 2, 11)
    assert knee(np.column_stack([np.sin(angles), np.cos(angles)])) == 5
